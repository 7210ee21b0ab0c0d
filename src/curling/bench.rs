//! `shiai curling bench`.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::json;
use shiai_bots::curling::Player;
use shiai_bots::{Limit, Resources};
use shiai_games::curling::{Action, Edition, GuardRule, Rules, Settings, Simulator, State, View};

use super::shot_file::{self, Case};
use crate::output::{print, print_json};

const MIN_TIME: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(after_help = "Example:\n  shiai curling bench --threads 2")]
pub struct Args {
    /// DC3 shots to time, as for `simulate` [default: the shots of seeded ends]
    #[arg(long, value_name = "FILE")]
    shots: Option<PathBuf>,
    /// Also time `best`'s search, on one thread and on this many
    #[arg(long, value_parser = Resources::parse_threads)]
    threads: Option<usize>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let cases = match &args.shots {
        Some(path) => shot_file::read(path, Edition::Dc3)?.collect::<Result<_>>()?,
        None => shots_of_seeded_ends()?,
    };
    ensure!(!cases.is_empty(), "the file has no shots");
    let [exact, fast] =
        [Simulator::Exact, Simulator::Fast].map(|simulator| rate(&cases, simulator));
    let search = |threads| anyhow::Ok((threads, search_rate(threads)?));
    let searches: Vec<_> =
        args.threads.iter().flat_map(|&many| [1, many]).map(search).collect::<Result<_>>()?;
    if args.json {
        let mut figures = json!({ "exact": exact, "fast": fast });
        for (threads, rate) in searches {
            figures["search"][threads.to_string()] = json!(rate);
        }
        return print_json(&figures);
    }
    print(format_args!("Shots a second on one thread, over {} shots", cases.len()))?;
    print(format_args!("  exact {exact:10.0}\n  fast  {fast:10.0}"))?;
    searches.iter().try_for_each(|(threads, rate)| {
        print(format_args!(
            "`best` on {threads} thread(s) simulates and judges {rate:.0} shots a second"
        ))
    })
}

/// Over one end of self-play.
fn search_rate(threads: usize) -> Result<f64> {
    const TRIALS_A_THREAD: usize = 40_000;
    let spec = format!("best:threads={threads},playouts={}", threads * TRIALS_A_THREAD);
    let player = Player::new(&spec.parse()?, &Resources::default())?;
    let settings = Settings::new(Rules::new(Edition::Dc3, GuardRule::FiveRock), 8);
    let (mut view, mut spent) = (View { state: State::new(&settings), settings }, Duration::ZERO);
    for stone in 0..16 {
        let start = Instant::now();
        let action = player.decide(&view, &Limit::default(), stone);
        spent += start.elapsed();
        if let Action::Throw(shot) = action {
            view.state.throw(&view.settings, shot, 0)?;
        }
    }
    Ok((16 * threads * TRIALS_A_THREAD) as f64 / spent.as_secs_f64())
}

/// Shots a second, over whole passes.
fn rate(cases: &[Case], simulator: Simulator) -> f64 {
    // The first call builds the fast simulator's table.
    black_box(cases[0].simulate(simulator));
    let (start, mut shots) = (Instant::now(), 0);
    while start.elapsed() < MIN_TIME {
        for case in cases {
            black_box(black_box(case).simulate(simulator));
        }
        shots += cases.len();
    }
    shots as f64 / start.elapsed().as_secs_f64()
}

/// Ends between `rule` and `random`, which mix take-outs with stray stones.
fn shots_of_seeded_ends() -> Result<Vec<Case>> {
    let settings = Settings::new(Rules::new(Edition::Dc3, GuardRule::FiveRock), 32);
    let player = |name: &str| anyhow::Ok(Player::new(&name.parse()?, &Resources::default())?);
    let players = [player("rule")?, player("random")?];
    let (mut view, mut cases) = (View { state: State::new(&settings), settings }, Vec::new());
    while let Some(team) = view.state.to_act() {
        let Action::Throw(intended) =
            players[team.index()].decide(&view, &Limit::default(), cases.len() as u64)
        else {
            break;
        };
        let before = view.state.position;
        let shot = view.state.throw(&view.settings, intended, 0)?.actual;
        cases.push(Case::in_position(view.settings.rules, &before, shot));
    }
    Ok(cases)
}
