//! Reproducible random streams, the same on every platform and in every release.

use rand::SeedableRng;

pub type Rng = rand::rngs::Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// The seed of one of `seed`'s independent streams, such as a game of a match or a shot of a game.
/// What one stream draws cannot disturb another, which is what makes paired games comparable.
pub fn derive(seed: u64, stream: u64) -> u64 {
    scramble(scramble(seed) ^ stream)
}

/// One output of SplitMix64.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn neighbouring_seeds_share_no_stream() {
        let streams: HashSet<_> =
            (0..100).flat_map(|seed| (0..100).map(move |stream| derive(seed, stream))).collect();
        assert_eq!(streams.len(), 10_000);
    }
}
