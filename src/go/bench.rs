//! `shiai go bench`: visits a second, read from GTP analysis so that any engine can be compared.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use serde_json::json;
use shiai_bots::BotSpec;
use shiai_bots::go::playout::{Policy, Weights};
use shiai_games::go::{Game, Move, Rules, Size};
use shiai_protocols::go::referee::Seat;

use super::flags::SearchFlags;
use super::seat::Contestant;
use crate::flags::cores;
use crate::output::{print, print_json};

/// A slow engine may need long to load its net.
const PATIENCE: Duration = Duration::from_secs(600);

/// Moves as tenths of the board's width and height. The search is timed after every fourth.
const OPENING: [(usize, usize); 12] = [
    (7, 2),
    (2, 7),
    (7, 7),
    (2, 2),
    (5, 5),
    (2, 5),
    (5, 2),
    (5, 8),
    (8, 5),
    (4, 4),
    (6, 8),
    (4, 1),
];

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go bench
  shiai go bench best best:model=katago-net.bin.gz --size 19
  shiai go bench --playouts 100000 --size 9")]
pub struct Args {
    /// Bots to time side by side. cmd:COMMAND must know kata-genmove_analyze and kata-set-param
    #[arg(default_value = "best", value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// Boards to time
    #[arg(long, default_values = ["9", "19"], num_args = 1..)]
    size: Vec<Size>,
    #[command(flatten)]
    search: SearchFlags,
    /// Time bare playouts from the empty board instead, uniform and learned, on one thread
    #[arg(long, value_name = "COUNT", conflicts_with = "bots", value_parser = clap::value_parser!(u32).range(1..))]
    playouts: Option<u32>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let (unit, rates) = match args.playouts {
        Some(count) => ("playouts", time_playouts(args, count)),
        None => ("visits", time_searches(args)?),
    };
    if args.json {
        let row = |(bot, size, rate): &Rate| json!({ "bot": bot, "size": size.to_string(), format!("{unit}_per_second"): rate });
        return print_json(&json!({ "results": rates.iter().map(row).collect::<Vec<_>>() }));
    }
    rates.iter().try_for_each(|(bot, size, rate)| {
        print(format_args!("{:>5} {rate:9.0} {unit} a second  {bot}", size.to_string()))
    })
}

/// A bot, a board, and how much it does there in a second.
type Rate = (String, Size, f64);

fn time_playouts(args: &Args, count: u32) -> Vec<Rate> {
    let mut rates = Vec::new();
    for &size in &args.size {
        let game = Game::new(size, Rules::default(), Game::DEFAULT_KOMI);
        for (bot, weights) in
            [("playout:weights=uniform", Weights::default()), ("playout", Weights::built_in())]
        {
            let (policy, began) = (Policy::new(&weights), Instant::now());
            std::hint::black_box(policy.mean_lead(&game, count, 0));
            rates.push((bot.to_owned(), size, f64::from(count) / began.elapsed().as_secs_f64()));
        }
    }
    rates
}

fn time_searches(args: &Args) -> Result<Vec<Rate>> {
    let start = |spec| Contestant::new(spec, &args.search, cores(), args.size[0])?.seat(0);
    let mut seats = args.bots.iter().map(start).collect::<Result<Vec<_>>>()?;
    let visits = args.search.visits.map_or(400, |visits| visits.get());
    let mut rows = Vec::new();
    for &size in &args.size {
        let mut totals = vec![(0.0, Duration::ZERO); seats.len()];
        // Taking turns spreads any other load evenly.
        for moves in (4..=OPENING.len()).step_by(4) {
            for ((seat, total), spec) in seats.iter_mut().zip(&mut totals).zip(&args.bots) {
                let (visits, time) = search(&mut **seat, size, moves, visits)
                    .with_context(|| format!("cannot time {spec}"))?;
                *total = (total.0 + visits, total.1 + time);
            }
        }
        for (spec, (visits, time)) in args.bots.iter().zip(totals) {
            rows.push((spec.to_string(), size, visits / time.as_secs_f64()));
        }
    }
    Ok(rows)
}

/// The visits made and the time taken, from an empty cache.
fn search(seat: &mut dyn Seat, size: Size, moves: usize, visits: u32) -> Result<(f64, Duration)> {
    let mut ask = |command: &str| {
        seat.ask(command, PATIENCE)?.map_err(|cause| anyhow!("`{command}`: {cause}"))
    };
    ask(&format!("rectangular_boardsize {} {}", size.columns(), size.rows()))?;
    ask("komi 7.5")?;
    for (&(across, down), color) in OPENING[..moves].iter().zip(["b", "w"].iter().cycle()) {
        let point = size
            .point(across * size.columns() / 10, down * size.rows() / 10)
            .context("off the board")?;
        // On a tiny board some of these moves are illegal, for every engine alike.
        let _ = ask(&format!("play {color} {}", size.vertex(Move::Place(point))));
    }
    ask(&format!("kata-set-param maxVisits {visits}"))?;
    // Warms the net up, if there is one.
    let _ = ask("kata-raw-nn 0");
    ask("clear_cache")?;
    let began = Instant::now();
    let answer = ask("kata-genmove_analyze b rootInfo true")?;
    let time = began.elapsed();
    let made = answer
        .rsplit_once("rootInfo visits ")
        .and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
    Ok((made.context("it reported no visits")?, time))
}
