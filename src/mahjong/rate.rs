//! `shiai mahjong match`. Each deal is played four times, with the players moved on one seat.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::mahjong::Bot;
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::{Length, Seat};
use shiai_games::seed;
use shiai_protocols::mahjong::{Clock, Dialect, Host, Link, Lobby, Remote};

use super::log::LogWriter;
use super::referee::{Played, Player, Referee};
use super::standings::{Habits, Report, Tally};
use crate::arena::play_games;
use crate::failure::usage;
use crate::flags::{BotFlags, MatchFlags, RunFlags};
use crate::output::print_json;
use crate::outside::{self, command};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong match search greedy --games 400")]
pub struct Args {
    /// Two bots (one seat of the first, three of the second) or four. cmd:COMMAND is an outside
    /// program: it is given its seat as a last argument, or joins over mjsonp if COMMAND has {url}
    #[arg(required = true, num_args = 2..=4, value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// east or south
    #[arg(long, default_value = "east")]
    length: Length,
    /// What outside programs read on standard input
    #[arg(long, value_enum, default_value = "array")]
    style: Style,
    /// An outside program's limit for each reply
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = Resources::parse_seconds)]
    timeout: Duration,
    #[command(flatten)]
    size: MatchFlags,
    #[command(flatten)]
    flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Style {
    /// An array of events a line, as mjai.app and Akagi send
    Array,
    /// One event a line, as Mortal reads
    Event,
}

enum Contestant {
    Bot(Bot),
    /// The words of its command.
    Program(Vec<String>),
}

impl Contestant {
    fn new(spec: &BotSpec, resources: &Resources) -> Result<Self> {
        let Some(command) = spec.command() else {
            return Ok(Self::Bot(Bot::new(spec, resources)?));
        };
        Ok(Self::Program(outside::words(command)?))
    }

    /// An outside program is started afresh for each game.
    fn seated(&self, seat: Seat, args: &Args) -> Result<Player> {
        let (dialect, link) = match self {
            Self::Bot(bot) => return Ok(Player::Bot(bot.clone())),
            Self::Program(words) if words.iter().any(|word| word.contains("{url}")) => {
                let with_url =
                    |url: &str| command(words.iter().map(|word| word.replace("{url}", url)));
                (Dialect::Gimite, Lobby::invite(with_url)?)
            }
            Self::Program(words) => {
                let dialect = match args.style {
                    Style::Array => Dialect::Arrays,
                    Style::Event => Dialect::Events,
                };
                (dialect, Link::spawn(command(words.iter().cloned().chain([seat.to_string()])))?)
            }
        };
        let host = Host::new(dialect, seat, Clock { grace: args.timeout, bank: Duration::ZERO });
        Ok(Player::Remote(Box::new(Remote::new(host, link))))
    }
}

pub fn run(args: &Args) -> Result<()> {
    let lineup = match args.bots.len() {
        2 => [0, 1, 1, 1],
        4 => [0, 1, 2, 3],
        _ => return Err(usage("name two bots or four")),
    };
    let (games, resources) = (args.size.games, args.flags.resources(1));
    let contestants: Vec<_> =
        args.bots.iter().map(|spec| Contestant::new(spec, &resources)).collect::<Result<_>>()?;
    let seating =
        |number: u64| [0, 1, 2, 3].map(|seat| lineup[(seat + 4 - number as usize % 4) % 4]);
    let play = |number: u64| {
        let seats = seating(number);
        let [a, b, c, d] = [0, 1, 2, 3].map(|seat| contestants[seats[seat]].seated(seat, args));
        let mut referee = Referee {
            // A command line may hold a secret, and records are passed around.
            names: seats.map(|bot| match &contestants[bot] {
                Contestant::Bot(_) => args.bots[bot].to_string(),
                Contestant::Program(words) => format!("cmd:{}", words[0]),
            }),
            players: [a?, b?, c?, d?],
            log: LogWriter::create(args.run.record.as_deref(), Some(number))?,
        };
        let mut habits = [Habits::default(); 4];
        let played =
            referee.play(seed::derive(args.run.seed, number / 4), args.length, |round| {
                habits.iter_mut().enumerate().for_each(|(seat, habits)| habits.count(round, seat));
            })?;
        Ok((played, habits))
    };
    let mut tallies = vec![Tally::default(); contestants.len()];
    // Each bot and rank so far, for the deals that still have games to come.
    let mut open_deals = BTreeMap::<u64, Vec<(usize, usize)>>::new();
    let collect = |number: u64, (played, habits): (Played, [Habits; 4])| {
        let (deal, seats) = (number / 4, seating(number));
        (0..4).for_each(|seat| tallies[seats[seat]].count(&played, seat, habits[seat]));
        let results = open_deals.entry(deal).or_default();
        results.extend(seats.into_iter().zip(played.ranks()));
        if results.len() as u64 == 4 * (games - 4 * deal).min(4) {
            for (bot, tally) in tallies.iter_mut().enumerate() {
                let ranks: Vec<_> =
                    results.iter().filter(|it| it.0 == bot).map(|it| it.1 as f64).collect();
                tally.rank_by_deal.add(1.0 + ranks.iter().sum::<f64>() / ranks.len() as f64);
            }
            open_deals.remove(&deal);
        }
    };
    play_games(games, args.size.jobs(1), play, collect)?;
    let players = tallies
        .into_iter()
        .zip(&args.bots)
        .map(|(tally, bot)| tally.standing(bot.to_string(), games));
    let report = Report { games, seed: args.run.seed, players: players.collect() };
    if args.run.json { print_json(&report) } else { report.print_table() }
}
