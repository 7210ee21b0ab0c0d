//! Bandit formulas shared by the searches.

/// UCB1's uncertainty about an arm. `log_total` is the logarithm of all arms' visits.
#[inline]
pub fn uncertainty(log_total: f32, visits: f32) -> f32 {
    (log_total / visits).sqrt()
}
