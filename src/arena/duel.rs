//! The standings of a two-seat game.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::stats::{Mean, proportion_interval};
use crate::output::print;

pub type Fixture = super::Fixture<2>;

/// How a game went, by seat.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Played {
    pub winner: Option<usize>,
    /// The loser ran out of time, broke the rules or vanished.
    pub forfeit: bool,
    pub points: [f64; 2],
}

#[derive(Default)]
pub struct Tally {
    wins: u64,
    draws: u64,
    losses: u64,
    forfeits: u64,
    points: f64,
    margin: Mean,
}

#[derive(Serialize)]
pub struct Standing {
    bot: String,
    wins: u64,
    draws: u64,
    losses: u64,
    forfeits: u64,
    points: serde_json::Number,
    /// A draw counts as half.
    win_rate: f64,
    win_rate_interval: [f64; 2],
    /// Own points less the opponent's, for each game.
    margin: f64,
    margin_interval: Option<[f64; 2]>,
}

impl super::Tally<2> for Tally {
    type Played = Played;
    type Standing = Standing;

    fn places(played: &Played) -> [usize; 2] {
        [0, 1].map(|seat| usize::from(played.winner.is_some_and(|winner| winner != seat)))
    }

    fn count_set(&mut self, held: &[(usize, &Played)]) {
        let mut margin = 0.0;
        for &(seat, played) in held {
            self.points += played.points[seat];
            margin += played.points[seat] - played.points[1 - seat];
            match played.winner {
                None => self.draws += 1,
                Some(winner) if winner == seat => self.wins += 1,
                Some(_) => {
                    self.losses += 1;
                    self.forfeits += u64::from(played.forfeit);
                }
            }
        }
        self.margin.add(margin / held.len() as f64);
    }

    fn standing(&self, bot: String, games: u64) -> Standing {
        let &Self { wins, draws, losses, forfeits, points, margin } = self;
        let score = wins as f64 + draws as f64 / 2.0;
        // Whole points print without a fraction.
        let fractional = serde_json::Number::from_f64(points).filter(|_| points.fract() != 0.0);
        Standing {
            bot,
            wins,
            draws,
            losses,
            forfeits,
            points: fractional.unwrap_or_else(|| (points as i64).into()),
            win_rate: score / games.max(1) as f64,
            win_rate_interval: proportion_interval(score, games),
            margin: margin.value(),
            margin_interval: margin.interval(),
        }
    }

    fn print_table(title: &str, standings: &[&Standing]) -> Result<()> {
        let width = standings.iter().map(|player| player.bot.chars().count()).fold(3, usize::max);
        print(title)?;
        print(format_args!(
            "{:width$}    wins   draws  losses  forfeits   points  {:23}  margin a game",
            "bot", "win rate"
        ))?;
        for player in standings {
            let Standing { bot, wins, draws, losses, forfeits, points, margin, .. } = player;
            let [low, high] = player.win_rate_interval.map(|bound| 100.0 * bound);
            let rate = format!("{:.1}% ({low:.1} to {high:.1})", 100.0 * player.win_rate);
            let interval =
                player.margin_interval.map(|[low, high]| format!(" ({low:+.2} to {high:+.2})"));
            let (points, interval) = (points.to_string(), interval.unwrap_or_default());
            print(format_args!(
                "{bot:width$} {wins:7} {draws:7} {losses:7} {forfeits:9} {points:>8}  {rate:23}  {margin:+.2}{interval}"
            ))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::Tally as _;
    use super::super::ledger::Ledger;
    use super::super::schedule::Schedule;
    use super::super::sprt::Sprt;
    use super::*;

    #[test]
    fn pairing_cancels_the_luck_of_seat_and_seed_in_any_order() {
        let schedule = Schedule::new(2, false, 7).unwrap();
        let mut ledger = Ledger::<Tally, 2>::new(2, &schedule, 0..20, None);
        // Backwards, each twice, and with some that are not of this match.
        for number in (0..50).rev().map(|twice| twice / 2) {
            let Fixture { seed, seats, .. } = schedule.fixture(number);
            let mut points = [(seed % 100) as f64 + 2.0, 0.0];
            points[seats[0]] += 1.0;
            ledger.enter(number, Played { winner: Some(0), forfeit: seats[1] == 1, points });
        }
        let [a, b] = [0, 1].map(|bot| ledger.tallies[bot].0.standing(String::new(), 20));
        assert_eq!((a.wins, a.losses, a.forfeits, b.forfeits), (10, 10, 0, 10));
        assert_eq!((a.margin_interval, b.margin), (Some([1.0, 1.0]), -1.0));
    }

    #[test]
    fn a_verdict_ends_the_count_whatever_else_has_finished() {
        let schedule = Schedule::new(2, false, 7).unwrap();
        let sprt = Sprt { elo: [0.0, 400.0 * 3f64.log10()], alpha: 0.05, beta: 0.05 };
        let mut ledger = Ledger::<Tally, 2>::new(2, &schedule, 0..100, Some(sprt));
        let first_bot_wins = |number: u64| Played {
            winner: Some(number as usize % 2),
            forfeit: false,
            points: [0.0; 2],
        };
        (1..40).for_each(|number| ledger.enter(number, first_bot_wins(number)));
        assert!(ledger.missing().eq([0].into_iter().chain(40..100)));
        ledger.enter(0, first_bot_wins(0));
        assert_eq!((ledger.games, ledger.missing().count()), (16, 0));
    }
}
