//! Estimates with 95% intervals.

pub(super) const Z_95: f64 = 1.959_964;

/// Wilson's interval for a proportion.
pub fn proportion_interval(successes: f64, trials: u64) -> [f64; 2] {
    if trials == 0 {
        return [0.0, 1.0];
    }
    let (trials, z_squared) = (trials as f64, Z_95 * Z_95);
    let centre = successes + z_squared / 2.0;
    let spread = Z_95 * (successes * (trials - successes) / trials + z_squared / 4.0).sqrt();
    [centre - spread, centre + spread].map(|bound| (bound / (trials + z_squared)).clamp(0.0, 1.0))
}

/// The mean of independent samples. Games that share a seed are one sample.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    count: f64,
    sum: f64,
    sum_of_squares: f64,
}

impl Mean {
    pub fn add(&mut self, sample: f64) {
        self.count += 1.0;
        self.sum += sample;
        self.sum_of_squares += sample * sample;
    }

    pub fn value(&self) -> f64 {
        self.sum / self.count.max(1.0)
    }

    /// `None` with fewer than two samples.
    pub fn interval(&self) -> Option<[f64; 2]> {
        (self.count > 1.0).then(|| {
            let freedom = self.count - 1.0;
            let variance = (self.sum_of_squares - self.sum * self.value()).max(0.0) / freedom;
            let spread = student_95(freedom) * (variance / self.count).sqrt();
            [self.value() - spread, self.value() + spread]
        })
    }
}

/// The two-sided 95% point of Student's t: tabulated at first, then by its series in 1 / `freedom`.
fn student_95(freedom: f64) -> f64 {
    let series = Z_95 + 2.3723 / freedom + 2.8225 / freedom.powi(2) + 2.556 / freedom.powi(3);
    [12.706, 4.303, 3.182, 2.776].get(freedom as usize - 1).copied().unwrap_or(series)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: [f64; 2], wanted: [f64; 2]) {
        assert!((0..2).all(|i| (found[i] - wanted[i]).abs() < 2e-3), "{found:?}");
    }

    #[test]
    fn wilson_matches_known_values() {
        assert_close(proportion_interval(90.0, 100), [0.8256, 0.9448]);
        assert_close(proportion_interval(0.0, 10), [0.0, 0.2775]);
    }

    #[test]
    fn a_mean_uses_students_t() {
        let mut mean = Mean::default();
        mean.add(1.0);
        assert_eq!(mean.interval(), None);
        (2..=10).for_each(|sample| mean.add(sample.into()));
        assert_close(mean.interval().unwrap(), [3.334, 7.666]);
    }
}
