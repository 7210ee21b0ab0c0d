//! `shiai mahjong selfplay`: one shard of training data, from games played for it or from logs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::value_parser;
use shiai_bots::mahjong::lessons::{Columns, Subject, Teacher, Values};
use shiai_bots::mahjong::{Bot, RoundResult, rank};
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::{Event, Length, Scores, Standing, ranks};
use shiai_games::seed;

use super::corpus::{self, Logged};
use super::referee::Referee;
use crate::arena::play_games;
use crate::failure::usage;
use crate::flags::cores;
use crate::shard::Shard;

#[derive(clap::Args)]
#[command(
    after_help = "Example: shiai mahjong selfplay --games 100 --recombined 10000\n         shiai mahjong selfplay --net reader --logs records/*.mjson"
)]
pub struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "mahjong-shard.safetensors")]
    out: PathBuf,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The net that the data is for
    #[arg(long, value_enum, default_value = "rank")]
    net: Net,
    /// The bot that plays, and whose values are learnt from [default: search:effort=low,goal=points
    /// for rank, best for residual, and otherwise search]
    #[arg(long)]
    bot: Option<BotSpec>,
    /// A bot of another style, which takes a quarter of the seats; repeat it for several
    #[arg(long, value_name = "BOT")]
    rival: Vec<BotSpec>,
    /// The chance that a decision explores: any action for afterstate, a near best one for residual
    #[arg(long, default_value_t = 0.0, value_parser = parse_chance)]
    epsilon: f64,
    /// Learn from these Mjai logs, which must pass `check`, and play no games
    #[arg(long, value_name = "LOG", num_args = 1.., conflicts_with_all = ["games", "recombined", "rival", "epsilon"])]
    logs: Vec<PathBuf>,
    /// east or south [default: each in turn, or what a log shows]
    #[arg(long)]
    length: Option<Length>,
    /// Games played
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u64).range(1..=100_000))]
    games: u64,
    /// Write this many games made of those games' rounds, drawn at random, in their place
    #[arg(long, value_parser = value_parser!(u64).range(1..=300_000))]
    recombined: Option<u64>,
    /// The shard is the same for any number [default: all cores]
    #[arg(long, value_parser = Resources::parse_threads)]
    threads: Option<usize>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Net {
    Rank,
    Reader,
    Residual,
    Afterstate,
    /// Every afterstate of each decision, to compare an afterstate net's choices with the bot's
    Choices,
}

fn parse_chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|it| (0.0..=1.0).contains(it)).ok_or("expected a number from 0 to 1")
}

#[derive(Default)]
struct Samples {
    features: Vec<f32>,
    ranks: Vec<u8>,
}

impl Samples {
    /// One sample for each seat at the start of each round.
    fn add_game(&mut self, starts: &[Standing], scores: &Scores, length: Length) {
        for standing in starts {
            for (seat, rank) in ranks(scores).into_iter().enumerate() {
                self.features.extend(rank::features(standing, length, seat));
                self.ranks.push(rank as u8);
            }
        }
    }
}

impl Args {
    fn length_of(&self, game: u64) -> Length {
        self.length.unwrap_or(if game.is_multiple_of(2) { Length::East } else { Length::South })
    }

    fn bot_or(&self, default: &str) -> Result<Bot> {
        Ok(Bot::new(self.bot.as_ref().unwrap_or(&default.parse()?), &Resources::default())?)
    }

    /// The result of `work` for each number below `count`, in order.
    fn each<T: Send>(&self, count: u64, work: impl Fn(u64) -> Result<T> + Sync) -> Result<Vec<T>> {
        let mut results = BTreeMap::new();
        play_games(count, self.threads.unwrap_or_else(cores), work, |number, result| {
            results.insert(number, result);
        })?;
        Ok(results.into_values().collect())
    }
}

pub fn run(args: &Args) -> Result<()> {
    let subject = match args.net {
        Net::Rank => return write_ranks(args),
        Net::Reader => Subject::Reader,
        Net::Residual => Subject::Residual,
        Net::Afterstate => Subject::Afterstate,
        Net::Choices => Subject::Choices,
    };
    if args.recombined.is_some() {
        return Err(usage("--recombined is for --net rank only"));
    }
    let bot = args.bot_or(if subject == Subject::Residual { "best" } else { "search" })?;
    let rivals = args.rival.iter().map(|spec| Bot::new(spec, &Resources::default()));
    let teacher = Teacher::new(subject, bot, rivals.collect::<Result<_, _>>()?, args.epsilon)?;
    let seed = |number| seed::derive(args.seed, number);
    let games = if args.logs.is_empty() {
        args.each(args.games, |number| Ok(teacher.play(seed(number), args.length_of(number))?))?
    } else {
        let logged = corpus::read(&args.logs, args.length)?;
        args.each(logged.len() as u64, |number| {
            let Logged { events, scores, length } = &logged[number as usize];
            Ok(teacher.study(events, *scores, *length, seed(number)))
        })?
    };
    let (mut columns, mut shard) = (Columns::default(), Shard::default());
    games.into_iter().for_each(|game| columns.append(game));
    if columns.is_empty() {
        bail!("these games gave nothing to learn from");
    }
    for (name, shape, values) in columns.into_tensors() {
        match values {
            Values::Bytes(bytes) => shard.add(name, &shape, bytes),
            Values::Floats(floats) => shard.add(name, &shape, floats),
        }
    }
    shard.write(&args.out, &subject.contract(), args.seed)
}

fn write_ranks(args: &Args) -> Result<()> {
    if !args.rival.is_empty() || args.epsilon > 0.0 {
        return Err(usage("--rival and --epsilon are not for --net rank"));
    }
    let mut samples = Samples::default();
    if args.logs.is_empty() {
        play_for_ranks(args, &mut samples)?;
    } else {
        for Logged { events, scores, length } in corpus::read(&args.logs, args.length)? {
            let starts = events.iter().filter_map(|event| match event {
                Event::Deal(deal) => Some(deal.standing),
                _ => None,
            });
            samples.add_game(&starts.collect::<Vec<_>>(), &scores, length);
        }
    }
    let (mut shard, count) = (Shard::default(), samples.ranks.len());
    shard.add("features", &[count, rank::FEATURES], samples.features);
    shard.add("ranks", &[count], samples.ranks);
    shard.write(&args.out, &rank::CONTRACT, args.seed)
}

fn play_for_ranks(args: &Args, samples: &mut Samples) -> Result<()> {
    let bot = args.bot_or("search:effort=low,goal=points")?;
    let length_of = |number| args.length_of(number);
    let play = |number| {
        let (mut starts, mut results) = (Vec::new(), Vec::new());
        let played = Referee::of(&bot).play(
            seed::derive(args.seed, number),
            length_of(number),
            |round| {
                if let Some(Event::Deal(deal)) = round.events().first() {
                    starts.push(deal.standing);
                }
                results.extend(RoundResult::of(round));
            },
        )?;
        Ok((starts, played.scores, results))
    };
    let games = args.each(args.games, play)?;
    if let Some(count) = args.recombined {
        let results: Vec<_> = games.into_iter().flat_map(|(_, _, results)| results).collect();
        let mut rng = seed::rng(args.seed);
        for length in (0..count).map(length_of) {
            let (starts, scores) = RoundResult::recombine(&results, length, &mut rng);
            samples.add_game(&starts, &scores, length);
        }
    } else {
        (0..).zip(games).for_each(|(number, (starts, scores, _))| {
            samples.add_game(&starts, &scores, length_of(number))
        });
    }
    Ok(())
}
