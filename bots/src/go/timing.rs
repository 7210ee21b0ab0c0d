//! How long to think under each time system.

use std::time::Duration;

use shiai_games::go::{Clock, Game, TimeControl};

use crate::Budget;

/// A larger jump of the clock is a correction by the controller, not lag.
const MAX_LAG: f64 = 5.0;

pub(super) struct Timing {
    /// Seconds that are never planned for, before any deadline.
    margin: f64,
    budget: Budget,
    /// What the clock would show if there were no lag.
    expected: Option<Clock>,
}

impl Timing {
    pub fn new(margin: Duration) -> Self {
        Self { margin: margin.as_secs_f64(), budget: Budget::default(), expected: None }
    }

    /// `None` if there is no clock.
    pub fn allot(&mut self, game: &Game, clock: Clock) -> Option<Duration> {
        let is_comparable =
            |then: &Clock| (then.control, then.overtime) == (clock.control, clock.overtime);
        if let Some(expected) = self.expected.take().filter(is_comparable)
            && expected.left - clock.left < MAX_LAG
        {
            self.budget.observe(Duration::ZERO, seconds(expected.left - clock.left));
        }
        let lag = self.budget.lag().as_secs_f64();
        let safely = |time: f64| (time - self.margin).max(time / 2.0).min(time - lag);
        let moves_left = (game.board().empty().len() * 2 / 5).max(15) as u32;
        let share = self.budget.allot(seconds(safely(clock.left)), moves_left).as_secs_f64();
        let of_period = |time: f64, stones: u32| match stones {
            ..=1 => safely(time),
            _ => safely(time) / f64::from(stones) - lag,
        };
        Some(seconds(match (clock.control, clock.overtime) {
            (TimeControl::Unlimited, _) => return None,
            (TimeControl::Absolute { .. }, _) => share,
            (TimeControl::Fischer { increment, per_move, .. }, _) => {
                (share + (increment - lag).max(0.0)).min(safely(clock.left.min(per_move)))
            }
            (TimeControl::Canadian { period, stones, .. }, 0) => share + of_period(period, stones),
            (TimeControl::Canadian { .. }, stones) => of_period(clock.left, stones),
            (TimeControl::Byoyomi { period, .. }, 0) => share + safely(period),
            (TimeControl::Byoyomi { period, .. }, _) => safely(clock.left.min(period)),
        }))
    }

    pub fn record(&mut self, mut clock: Clock, thought: Duration) {
        clock.spend(thought.as_secs_f64());
        self.expected = Some(clock);
    }
}

fn seconds(time: f64) -> Duration {
    Duration::try_from_secs_f64(time).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use shiai_games::go::{Rules, Size};

    use super::*;

    const ENDLESS: f64 = f64::INFINITY;

    #[test]
    fn every_time_system_is_used_and_never_overrun() {
        let game = Game::new(Size::FULL, Rules::default(), 7.5);
        for (control, least_used) in [
            (TimeControl::Absolute { main: 900.0 }, 500.0),
            (TimeControl::Canadian { main: 60.0, period: 30.0, stones: 10 }, 400.0),
            (TimeControl::Canadian { main: 0.0, period: 2.0, stones: 1 }, 150.0),
            (TimeControl::Byoyomi { main: 30.0, period: 5.0, periods: 1 }, 700.0),
            (TimeControl::Fischer { main: 10.0, increment: 3.0, cap: 20.0, per_move: 4.0 }, 400.0),
            (
                TimeControl::Fischer { main: 2.0, increment: 5.0, cap: ENDLESS, per_move: ENDLESS },
                800.0,
            ),
        ] {
            let (mut timing, mut clock) =
                (Timing::new(Duration::from_secs(1)), Clock::new(control));
            let mut used = 0.0;
            for _ in 0..200 {
                let thought = timing.allot(&game, clock).unwrap();
                timing.record(clock, thought);
                let charged = thought.as_secs_f64() + 0.3;
                let reserve = match (control, clock.overtime) {
                    (
                        TimeControl::Canadian { period, .. } | TimeControl::Byoyomi { period, .. },
                        0,
                    ) => period,
                    _ => 0.0,
                };
                assert!(charged < clock.left + reserve, "{charged} s on {clock:?}");
                clock.spend(charged);
                used += thought.as_secs_f64();
            }
            assert!(used > least_used, "only {used} s of {control:?}");
        }
    }
}
