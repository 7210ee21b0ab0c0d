//! `shiai mahjong bench`.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;
use shiai_bots::mahjong::Bot;
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::{Game, IllegalAction, Length};
use shiai_games::seed;

use super::referee::Referee;
use crate::flags::BotFlags;
use crate::output::{print, print_json};

const ENGINE_GAMES: u64 = 2000;

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong bench --bot search:effort=low")]
pub struct Args {
    /// The bot whose decisions are timed, in all four seats
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// East-only games for the bot
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    games: u64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print results as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: BotFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let mut times = decision_times(args)?;
    times.sort_unstable();
    let millis = |time: Duration| 1e3 * time.as_secs_f64();
    let [median, p99, longest] =
        [50, 99, 100].map(|percent| millis(times[(times.len() - 1) * percent / 100]));
    let mean = millis(times.iter().sum()) / times.len() as f64;
    let games_per_second = engine_speed(args.seed)?;
    if args.json {
        let decision_ms = json!({"mean": mean, "median": median, "p99": p99, "max": longest});
        return print_json(
            &json!({"games_per_second": games_per_second, "decisions": times.len(), "decision_ms": decision_ms}),
        );
    }
    print(format_args!(
        "engine: {games_per_second:.0} east-only games a second with tsumogiri, on one thread"
    ))?;
    print(format_args!(
        "{}: {} decisions; mean {mean:.2} ms, median {median:.2}, 99% under {p99:.2}, longest {longest:.2}",
        args.bot,
        times.len()
    ))
}

fn engine_speed(seed: u64) -> Result<f64> {
    let mut referee = Referee::of(&Bot::new(&"tsumogiri".parse()?, &Resources::default())?);
    let started = Instant::now();
    for game in 0..ENGINE_GAMES {
        referee.play(seed::derive(seed, game), Length::East, |_| {})?;
    }
    Ok(ENGINE_GAMES as f64 / started.elapsed().as_secs_f64())
}

/// Of the decisions that offer a choice.
fn decision_times(args: &Args) -> Result<Vec<Duration>> {
    let mut bots = vec![Bot::new(&args.bot, &args.flags.resources(1))?; 4];
    let mut times = Vec::new();
    for game in 0..args.games {
        Game::new(seed::derive(args.seed, game), Length::East).play(|round| {
            while let Some((seat, actions)) = round.due() {
                let (started, limit) = (Instant::now(), bots[seat].limit(None));
                let decision = bots[seat].decide(round.view(seat), actions, &limit);
                times.extend((actions.len() > 1).then(|| started.elapsed()));
                round.act(decision.action)?;
            }
            Ok::<_, IllegalAction>(())
        })?;
    }
    Ok(times)
}
