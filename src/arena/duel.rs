//! Matches of a two-seat game. Every seed is played twice with the seats swapped, and with more
//! than two bots the pairs of games go round all pairings in turn.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;
use shiai_bots::BotSpec;
use shiai_games::seed;

use super::play_games;
use super::stats::{Mean, proportion_interval};
use crate::failure::usage;
use crate::flags::RunFlags;
use crate::output::{print, print_json};

/// One game to play.
#[derive(Clone, Copy, Debug)]
pub struct Fixture {
    pub number: u64,
    pub seed: u64,
    /// Each seat's index in the list of bots.
    pub seats: [usize; 2],
}

/// How a game went, by seat.
#[derive(Clone, Copy, Debug)]
pub struct Played {
    pub winner: Option<usize>,
    /// The loser ran out of time, broke the rules or vanished.
    pub forfeit: bool,
    pub points: [f64; 2],
}

#[derive(Default)]
struct Tally {
    wins: u64,
    draws: u64,
    losses: u64,
    forfeits: u64,
    points: f64,
    margin: Mean,
}

#[derive(Serialize)]
struct Standing {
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

#[derive(Serialize)]
struct Report {
    games: u64,
    seed: u64,
    players: Vec<Standing>,
}

/// Plays the match and prints the standings.
pub fn run(
    bots: &[BotSpec],
    games: u64,
    jobs: usize,
    flags: &RunFlags,
    play: impl Fn(Fixture) -> Result<Played> + Sync,
) -> Result<()> {
    if bots.len() < 2 {
        return Err(usage("a match needs at least two bots"));
    }
    let report = rate(bots, games, jobs, flags.seed, play)?;
    if flags.json { print_json(&report) } else { print_table(&report) }
}

fn rate(
    bots: &[BotSpec],
    games: u64,
    jobs: usize,
    seed: u64,
    play: impl Fn(Fixture) -> Result<Played> + Sync,
) -> Result<Report> {
    let pairings: Vec<_> = (0..bots.len()).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
    let fixture = |number: u64| {
        let [a, b] = pairings[(number / 2 % pairings.len() as u64) as usize];
        let seats = if number.is_multiple_of(2) { [a, b] } else { [b, a] };
        Fixture { number, seed: seed::derive(seed, number / 2), seats }
    };
    let mut tallies: Vec<_> = bots.iter().map(|_| Tally::default()).collect();
    // Seat 0's margin in each game whose twin has not come in yet.
    let mut unpaired = BTreeMap::new();
    let collect = |number: u64, played: Played| {
        let seats = fixture(number).seats;
        for (seat, &bot) in seats.iter().enumerate() {
            tallies[bot].count(seat, played);
        }
        let margin = played.points[0] - played.points[1];
        let sample = match unpaired.remove(&(number ^ 1)) {
            Some(twin) => (margin - twin) / 2.0,
            None if number ^ 1 == games => margin,
            None => {
                unpaired.insert(number, margin);
                return;
            }
        };
        tallies[seats[0]].margin.add(sample);
        tallies[seats[1]].margin.add(-sample);
    };
    play_games(games, jobs, |number| play(fixture(number)), collect)?;
    let players = bots.iter().zip(tallies).map(|(bot, tally)| tally.standing(bot)).collect();
    Ok(Report { games, seed, players })
}

impl Tally {
    fn count(&mut self, seat: usize, played: Played) {
        self.points += played.points[seat];
        match played.winner {
            None => self.draws += 1,
            Some(winner) if winner == seat => self.wins += 1,
            Some(_) => {
                self.losses += 1;
                self.forfeits += u64::from(played.forfeit);
            }
        }
    }

    fn standing(self, bot: &BotSpec) -> Standing {
        let Self { wins, draws, losses, forfeits, points, margin } = self;
        let (games, score) = (wins + draws + losses, wins as f64 + draws as f64 / 2.0);
        // Whole points print without a fraction.
        let fractional = serde_json::Number::from_f64(points).filter(|_| points.fract() != 0.0);
        Standing {
            bot: bot.to_string(),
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
}

fn print_table(report: &Report) -> Result<()> {
    let width = report.players.iter().map(|player| player.bot.chars().count()).fold(3, usize::max);
    print(format_args!("{} games, seed {}, 95% intervals", report.games, report.seed))?;
    print(format_args!(
        "{:width$}    wins   draws  losses  forfeits   points  {:23}  margin a game",
        "bot", "win rate"
    ))?;
    for player in &report.players {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairing_cancels_the_luck_of_seat_and_seed() {
        let bots = ["a", "b"].map(|name| name.parse().unwrap());
        let play = |Fixture { seed, seats, .. }| {
            let mut points = [(seed % 100) as f64 + 2.0, 0.0];
            points[seats[0]] += 1.0;
            Ok(Played { winner: Some(0), forfeit: seats[1] == 1, points })
        };
        let report = rate(&bots, 20, 3, 7, play).unwrap();
        let [a, b] = &report.players[..] else { panic!() };
        assert_eq!((a.wins, a.losses, a.forfeits, b.forfeits), (10, 10, 0, 10));
        assert_eq!((a.margin_interval, b.margin), (Some([1.0, 1.0]), -1.0));
    }

    #[test]
    fn three_bots_meet_equally_often() {
        let bots = ["a", "b", "c"].map(|name| name.parse().unwrap());
        let draw = |_| Ok(Played { winner: None, forfeit: false, points: [0.0; 2] });
        let report = rate(&bots, 12, 2, 7, draw).unwrap();
        assert!(report.players.iter().all(|player| player.draws == 8));
    }
}
