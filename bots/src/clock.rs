//! Spreads a game clock over the moves left.

use std::time::Duration;

/// The least that a move is assumed to lose to the network and the server.
const MIN_LAG: Duration = Duration::from_millis(50);
/// Kept back for one long stall, such as a reconnect: this much, or a quarter of a shorter clock.
const RESERVE: Duration = Duration::from_secs(8);
/// A lag spike is forgotten at this rate per move.
const LAG_DECAY: f64 = 0.85;

#[derive(Clone, Debug, Default)]
pub struct Budget {
    lag: Duration,
}

impl Budget {
    /// Learns the lag from one move: what the server `charged` beyond what we `thought`.
    pub fn observe(&mut self, thought: Duration, charged: Duration) {
        self.lag = charged.saturating_sub(thought).max(self.lag.mul_f64(LAG_DECAY));
    }

    /// What a move is expected to lose outside our own thinking, with a margin.
    pub fn lag(&self) -> Duration {
        self.lag.saturating_add(self.lag / 2).max(MIN_LAG)
    }

    /// The time to think now, when `remaining` must last for `moves_left` moves, this one included.
    pub fn allot(&self, remaining: Duration, moves_left: u32) -> Duration {
        let usable = remaining - RESERVE.min(remaining / 4);
        (usable / moves_left.max(1)).saturating_sub(self.lag())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock_after_a_game(total: Duration, moves: u32, lag: Duration) -> Option<Duration> {
        let mut budget = Budget::default();
        (1..=moves).rev().try_fold(total, |remaining, moves_left| {
            let thought = budget.allot(remaining, moves_left);
            budget.observe(thought, thought + lag);
            remaining.checked_sub(thought + lag)
        })
    }

    #[test]
    fn the_clock_lasts_whenever_the_lag_allows() {
        for (total, moves, lag) in
            [(219_000, 80, 1), (219_000, 80, 2500), (21_900, 8, 2000), (900, 16, 20)]
        {
            let (total, lag) = (Duration::from_millis(total), Duration::from_millis(lag));
            assert!(clock_after_a_game(total, moves, lag).is_some(), "{total:?} at {lag:?}");
        }
    }

    #[test]
    fn most_of_the_clock_is_used() {
        let left = clock_after_a_game(Duration::from_secs(219), 80, Duration::from_millis(5));
        assert!(left.unwrap() < Duration::from_secs(10));
    }
}
