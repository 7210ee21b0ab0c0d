//! Throwing errors, spread evenly instead of drawn at random. A few of them then stand for the
//! whole noise, and shots that are tried with the same ones compare fairly.

use std::f32::consts::TAU;
use std::sync::LazyLock;

pub const GROUP: usize = 4;
const GROUPS: usize = 1024;

/// Of the speed and of the angle, in standard deviations.
pub type Errors = [f32; 2];

static TABLE: LazyLock<Vec<[Errors; GROUP]>> = LazyLock::new(|| (0..GROUPS).map(cross).collect());

/// Two opposite pairs at a right angle, one as far out in the distribution as the other is in.
fn cross(index: usize) -> [Errors; GROUP] {
    const GOLDEN: f32 = 0.618_034;
    let quantile =
        (((index as u32).reverse_bits() >> (32 - GROUPS.ilog2())) as f32 + 0.5) / GROUPS as f32;
    let [a, b] = [quantile, 1.0 - quantile].map(|quantile| (-2.0 * quantile.ln()).sqrt());
    let (sin, cos) = (TAU * (index as f32 * GOLDEN).fract()).sin_cos();
    [[a * cos, a * sin], [-a * cos, -a * sin], [-b * sin, b * cos], [b * sin, -b * cos]]
}

#[inline]
pub fn group(index: usize) -> [Errors; GROUP] {
    TABLE[index % GROUPS]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_have_the_moments_of_a_standard_normal() {
        for axis in 0..2 {
            let moment = |power| {
                let all = (0..GROUPS).flat_map(group).map(|errors| errors[axis].powi(power));
                all.sum::<f32>() / (GROUPS * GROUP) as f32
            };
            assert!(moment(1).abs() < 1e-4 && (moment(2) - 1.0).abs() < 0.02);
            assert!((moment(4) - 3.0).abs() < 0.15);
        }
    }
}
