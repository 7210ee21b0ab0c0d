//! `shiai go bench`: visits a second, read from GTP analysis so that any engine can be compared.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use serde_json::json;
use shiai_bots::BotSpec;
use shiai_games::go::{Move, Size};
use shiai_protocols::go::referee::Seat;

use super::flags::SearchFlags;
use super::seat::Player;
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
  shiai go bench best best:model=katago-net.bin.gz --size 19")]
pub struct Args {
    /// Bots to time side by side. cmd:COMMAND must know kata-genmove_analyze and kata-set-param
    #[arg(default_value = "best", value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// Boards to time
    #[arg(long, default_values = ["9", "19"], num_args = 1..)]
    size: Vec<Size>,
    #[command(flatten)]
    search: SearchFlags,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let start = |spec| Player::new(spec, &args.search, cores(), args.size[0])?.seat(0);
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
            let rate = visits / time.as_secs_f64();
            rows.push(json!({ "bot": spec.to_string(), "size": size.to_string(), "visits_per_second": rate }));
            if !args.json {
                print(format_args!("{:>5} {rate:9.0} visits a second  {spec}", size.to_string()))?;
            }
        }
    }
    if args.json { print_json(&json!({ "results": rows })) } else { Ok(()) }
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
