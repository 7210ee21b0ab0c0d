//! `shiai engarde bench`.

use std::time::Instant;

use anyhow::Result;
use serde::Serialize;
use shiai_bots::BotSpec;
use shiai_bots::engarde::Player;
use shiai_protocols::engarde::Event;

use super::matches::play_directly;
use crate::flags::BotFlags;
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde bench best")]
pub struct Args {
    #[arg(value_name = "BOT", default_values = ["random", "basic", "qtable", "dqn", "exploit", "best"])]
    specs: Vec<BotSpec>,
    /// The length of each bot's game against `basic`
    #[arg(long, default_value_t = 2000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    points: u32,
    #[command(flatten)]
    bots: BotFlags,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Timing {
    bot: String,
    start_seconds: f64,
    decisions: usize,
    median_seconds: f64,
    /// Of the slowest in a thousand.
    slow_seconds: f64,
    slowest_seconds: f64,
}

pub fn run(args: &Args) -> Result<()> {
    let timings = args.specs.iter().map(|spec| time(spec, args)).collect::<Result<Vec<_>>>()?;
    if args.json {
        return print_json(&serde_json::json!({ "bots": timings }));
    }
    print(format_args!(
        "{:12}{:>10}{:>12}{:>12}{:>12}",
        "milliseconds", "start", "median", "99.9%", "slowest"
    ))?;
    for Timing { bot, start_seconds, median_seconds, slow_seconds, slowest_seconds, .. } in timings
    {
        let [start, median, slow, slowest] =
            [start_seconds, median_seconds, slow_seconds, slowest_seconds].map(|it| 1e3 * it);
        print(format_args!("{bot:12}{start:10.1}{median:12.4}{slow:12.4}{slowest:12.4}"))?;
    }
    Ok(())
}

fn time(spec: &BotSpec, args: &Args) -> Result<Timing> {
    let (resources, start) = (args.bots.resources(1), Instant::now());
    let player = Player::new(spec, &resources)?;
    let start_seconds = start.elapsed().as_secs_f64();
    let (basic, mut seconds) = (Player::new(&"basic".parse()?, &resources)?, Vec::new());
    let mut since = Instant::now();
    play_directly([&player, &basic], 0, args.points, |event| {
        if matches!(event, Event::Play(play) if play.seat == 0) {
            seconds.push(since.elapsed().as_secs_f64());
        }
        since = Instant::now();
    })?;
    seconds.sort_by(f64::total_cmp);
    let [median_seconds, slow_seconds, slowest_seconds] =
        [500, 999, 1000].map(|share| seconds[(seconds.len() - 1) * share / 1000]);
    Ok(Timing {
        bot: spec.to_string(),
        start_seconds,
        decisions: seconds.len(),
        median_seconds,
        slow_seconds,
        slowest_seconds,
    })
}
