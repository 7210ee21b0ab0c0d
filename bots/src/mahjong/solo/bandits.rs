//! Rules for choosing which discard gets the next playout.

use super::first_best;
use crate::bandit::uncertainty;

pub trait Bandit {
    fn select(&self) -> usize;
    fn update(&mut self, arm: usize, won: bool);
    /// The arm with the highest estimate.
    fn best(&self) -> usize;
}

/// LinUCB's rewards, as the paper changes them.
pub fn reward(won: bool) -> f32 {
    if won { 1.0 } else { -1.0 }
}

pub struct Ucb1 {
    /// Wins and playouts.
    arms: Vec<(f32, f32)>,
    total: usize,
    alpha: f32,
}

impl Ucb1 {
    pub fn new(arms: usize, alpha: f32) -> Self {
        Self { arms: vec![(0.0, 0.0); arms], total: 0, alpha }
    }
}

impl Bandit for Ucb1 {
    fn select(&self) -> usize {
        if self.total < self.arms.len() {
            return self.total;
        }
        let log_total = 2.0 * (self.total as f32).ln();
        let bound = |&(wins, tries): &_| wins / tries + self.alpha * uncertainty(log_total, tries);
        first_best(self.arms.iter().map(bound))
    }

    fn update(&mut self, arm: usize, won: bool) {
        self.arms[arm] = (self.arms[arm].0 + f32::from(won), self.arms[arm].1 + 1.0);
        self.total += 1;
    }

    fn best(&self) -> usize {
        first_best(self.arms.iter().map(|(wins, tries)| wins / tries.max(1.0)))
    }
}

/// LinUCB with one feature for each arm.
pub struct Independent {
    /// The paper's `b` and `A`.
    arms: Vec<(f32, f32)>,
    bounds: Vec<f32>,
    alpha: f32,
}

impl Independent {
    pub fn new(arms: usize, alpha: f32) -> Self {
        Self { arms: vec![(0.0, 1.0); arms], bounds: vec![alpha; arms], alpha }
    }
}

impl Bandit for Independent {
    fn select(&self) -> usize {
        first_best(self.bounds.iter().copied())
    }

    fn update(&mut self, arm: usize, won: bool) {
        let (b, a) = (self.arms[arm].0 + reward(won), self.arms[arm].1 + 1.0);
        (self.arms[arm], self.bounds[arm]) = ((b, a), b / a + self.alpha / a.sqrt());
    }

    fn best(&self) -> usize {
        first_best(self.arms.iter().map(|(b, a)| b / a))
    }
}

/// LinUCB with the whole of its matrix, for one decision. Only the arms' estimates `θᵀx` and the
/// products `xᵀA⁻¹y` between arms are ever needed, so those are kept in place of the 1,752 weights,
/// and updated by Sherman and Morrison's formula.
pub struct Correlated {
    means: Vec<f32>,
    products: Vec<Vec<f32>>,
    alpha: f32,
}

impl Correlated {
    pub fn new(means: Vec<f32>, products: Vec<Vec<f32>>, alpha: f32) -> Self {
        Self { means, products, alpha }
    }
}

impl Bandit for Correlated {
    fn select(&self) -> usize {
        let doubt = |arm: usize| self.products[arm][arm].max(0.0).sqrt();
        first_best(self.means.iter().enumerate().map(|(arm, mean)| mean + self.alpha * doubt(arm)))
    }

    fn update(&mut self, arm: usize, won: bool) {
        let (tried, surprise) = (self.products[arm].clone(), reward(won) - self.means[arm]);
        for ((mean, row), product) in self.means.iter_mut().zip(&mut self.products).zip(&tried) {
            let gain = product / (1.0 + tried[arm]);
            *mean += gain * surprise;
            row.iter_mut().zip(&tried).for_each(|(entry, other)| *entry -= gain * other);
        }
    }

    fn best(&self) -> usize {
        first_best(self.means.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_matrix_gives_the_ridge_estimate() {
        // The arms are (1, 1) and (1, 0). After a win of the first and a loss of the second,
        // A = [[3, 1], [1, 2]] and b = (0, 1), so the weights are (-0.2, 0.6).
        let mut bandit = Correlated::new(vec![0.0; 2], vec![vec![2.0, 1.0], vec![1.0, 1.0]], 1.0);
        bandit.update(0, true);
        bandit.update(1, false);
        assert!((bandit.means[0] - 0.4).abs() + (bandit.means[1] + 0.2).abs() < 1e-6);
    }
}
