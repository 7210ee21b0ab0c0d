//! `shiai mahjong selfplay`: one shard of training data for the rank net.

use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use shiai_bots::mahjong::{Bot, RoundResult, rank};
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::{Event, Length, Scores, Standing, ranks};
use shiai_games::seed;

use super::referee::Referee;
use crate::arena::play_games;
use crate::flags::cores;
use crate::shard::Shard;

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong selfplay --games 100 --recombined 10000")]
pub struct Args {
    /// The file to write
    #[arg(long, value_name = "FILE", default_value = "mahjong-shard.safetensors")]
    out: PathBuf,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The bot in all four seats
    #[arg(long, default_value = "search:effort=low,goal=points")]
    bot: BotSpec,
    /// Games played, east-only and east-south in turn
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u64).range(1..=100_000))]
    games: u64,
    /// Write this many games made of those games' rounds, drawn at random, in their place
    #[arg(long, value_parser = value_parser!(u64).range(1..=300_000))]
    recombined: Option<u64>,
    /// The shard is the same for any number [default: all cores]
    #[arg(long, value_parser = Resources::parse_threads)]
    threads: Option<usize>,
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

fn length_of(game: u64) -> Length {
    if game.is_multiple_of(2) { Length::East } else { Length::South }
}

pub fn run(args: &Args) -> Result<()> {
    let bot = Bot::new(&args.bot, &Resources::default())?;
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
    let mut games = vec![Default::default(); args.games as usize];
    play_games(args.games, args.threads.unwrap_or_else(cores), play, |number, game| {
        games[number as usize] = game
    })?;

    let mut samples = Samples::default();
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
    let (mut shard, count) = (Shard::default(), samples.ranks.len());
    shard.add("features", &[count, rank::FEATURES], samples.features);
    shard.add("ranks", &[count], samples.ranks);
    shard.write(&args.out, &rank::CONTRACT, args.seed)
}
