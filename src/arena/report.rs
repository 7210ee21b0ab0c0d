//! The result of a match: each game's own standings, then Elo, the cross table and the SPRT.

use anyhow::Result;
use serde::Serialize;

use super::elo;
use super::ledger::{Ledger, Tally};
use super::meetings::Pairing;
use super::sprt::{Evidence, Hypothesis};
use super::state::Heading;
use crate::output::print;

#[derive(Serialize)]
pub struct Report<'a, S> {
    games: u64,
    seed: u64,
    players: Vec<Player<'a, S>>,
    pairings: Vec<Pairing>,
    elo_adjusted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    sprt: Option<Evidence>,
}

#[derive(Serialize)]
struct Player<'a, S> {
    #[serde(skip)]
    name: &'a str,
    #[serde(flatten)]
    standing: S,
    elo: Option<f64>,
    elo_interval: Option<[f64; 2]>,
}

impl<'a, S> Report<'a, S> {
    pub fn new<T: Tally<SEATS, Standing = S>, const SEATS: usize>(
        heading: &'a Heading,
        ledger: &Ledger<T, SEATS>,
    ) -> Self {
        let ratings = elo::rate(heading.bots.len(), &ledger.meetings);
        let players = heading.bots.iter().zip(&ledger.tallies).zip(ratings.bots);
        let players = players.map(|((name, (tally, games)), rating)| Player {
            name,
            standing: tally.standing(name.clone(), *games),
            elo: rating.map(|rating| rating.elo),
            elo_interval: rating.map(|rating| rating.interval),
        });
        Self {
            games: ledger.games,
            seed: heading.seed,
            players: players.collect(),
            pairings: ledger.meetings.totals(),
            elo_adjusted: ratings.adjusted,
            sprt: ledger.evidence,
        }
    }

    pub fn print(&self, print_table: impl Fn(&str, &[&S]) -> Result<()>) -> Result<()> {
        let standings: Vec<_> = self.players.iter().map(|player| &player.standing).collect();
        let title = format!("{} games, seed {}, 95% intervals", self.games, self.seed);
        print_table(&title, &standings)?;
        print(format_args!("\n{}", aligned(&self.cross_table())))?;
        if self.elo_adjusted {
            print(
                "A clean sweep has no finite Elo, so each one is rated as if it had a draw too.",
            )?;
        }
        let Some(evidence) = self.sprt else { return Ok(()) };
        let [low, high] = evidence.test.elo;
        let verdict = match evidence.accepted {
            Some(Hypothesis::H0) => format!("H0 accepted: the lead is {low:+} Elo, not {high:+}"),
            Some(Hypothesis::H1) => format!("H1 accepted: the lead is {high:+} Elo, not {low:+}"),
            None => "undecided: raise --games".into(),
        };
        print(format_args!("\nSPRT: {evidence}, {verdict}"))
    }

    fn cross_table(&self) -> Vec<Vec<String>> {
        let bots = 0..self.players.len();
        let mut heading = ["#", "bot", "Elo"].map(String::from).to_vec();
        heading.extend(bots.clone().map(|bot| format!("W-D-L v {}", bot + 1)));
        let row = |(bot, player): (usize, &Player<S>)| {
            let elo = match player.elo.zip(player.elo_interval) {
                None => "unknown".into(),
                Some(_) if bot + 1 == bots.end => "0".into(),
                Some((elo, [low, high])) => format!("{elo:+.0} ({low:+.0} to {high:+.0})"),
            };
            let mut row = vec![(bot + 1).to_string(), player.name.into(), elo];
            row.extend(bots.clone().map(|other| self.results(bot, other)));
            row
        };
        [heading].into_iter().chain(self.players.iter().enumerate().map(row)).collect()
    }

    fn results(&self, bot: usize, other: usize) -> String {
        let pair = [bot.min(other), bot.max(other)];
        match self.pairings.iter().find(|pairing| pairing.bots == pair) {
            Some(it) if bot < other => format!("{}-{}-{}", it.wins, it.draws, it.losses),
            Some(it) => format!("{}-{}-{}", it.losses, it.draws, it.wins),
            None => "-".into(),
        }
    }
}

fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}"));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
