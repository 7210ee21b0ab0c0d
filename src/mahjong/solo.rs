//! `shiai mahjong solo`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use serde_json::json;
use shiai_bots::mahjong::solo::{Player, Pupil};
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::solo::Position;
use shiai_games::seed;

use crate::arena::play_games;
use crate::arena::stats::proportion_interval;
use crate::flags::cores;
use crate::output::{print, print_json, write_whole};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong solo --bot ucb1 --deals 1000")]
pub struct Args {
    /// greedy, ucb1, linucb-independent, linucb, pretrained, linucb-pretrained or best
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// Each is 13 tiles and 27 draws
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    deals: u64,
    /// The same seed gives every bot the same deals
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Deals played at once; the result is the same for any number [default: all cores]
    #[arg(long, visible_alias = "jobs", value_parser = Resources::parse_threads)]
    threads: Option<usize>,
    /// Also learn the table of `pretrained` from this bot's discards, and write it here
    #[arg(long, value_name = "FILE")]
    pretrain: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let player = Player::new(&args.bot)?;
    let learner = player.learns().then(|| Mutex::new(player.clone()));
    let threads = if learner.is_some() { 1 } else { args.threads.unwrap_or_else(cores) };
    let play = |number| {
        let mut discards = Vec::new();
        let deal = seed::derive(args.seed, number);
        let watch = |position: &Position, kind| {
            discards.extend(args.pretrain.is_some().then_some((*position, kind)));
        };
        let won = match &learner {
            Some(learner) => {
                learner.lock().unwrap_or_else(PoisonError::into_inner).play(deal, watch)
            }
            None => player.clone().play(deal, watch),
        };
        Ok((won, discards))
    };
    let (mut wins, mut pupil) = (0u64, Pupil::default());
    // The pupil takes the deals in order, whichever ends first.
    let (mut early, mut next) = (BTreeMap::new(), 0);
    play_games(args.deals, threads, play, |number, (won, discards)| {
        wins += u64::from(won);
        early.insert(number, discards);
        while let Some(discards) = early.remove(&next) {
            discards.iter().for_each(|(position, kind)| pupil.study(position, *kind));
            next += 1;
        }
    })?;
    if let Some(path) = &args.pretrain {
        write_whole(path, &pupil.to_bytes())?;
    }
    let Args { bot, deals, seed, .. } = args;
    let (rate, interval) = (wins as f64 / *deals as f64, proportion_interval(wins as f64, *deals));
    if args.json {
        return print_json(&json!({
            "deals": deals,
            "wins": wins,
            "win_rate": rate,
            "win_rate_interval": interval,
            "bot": bot.to_string(),
            "seed": seed,
        }));
    }
    let [rate, low, high] = [rate, interval[0], interval[1]].map(|share| 100.0 * share);
    print(format_args!(
        "{bot} won {wins} of {deals} deals: {rate:.1}% (95% interval {low:.1} to {high:.1})"
    ))
}
