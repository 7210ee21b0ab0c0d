//! `shiai engarde audit`.

use anyhow::Result;
use clap::value_parser;
use serde::Serialize;
use shiai_bots::engarde::{Player, Searched, audit, audit_by_search};
use shiai_bots::{BotSpec, Resources};

use crate::arena::stats::proportion_interval;
use crate::flags::BotFlags;
use crate::output::{print, print_json, progress};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde audit best
It takes minutes and about 5 GB of memory; the search alone needs far less.")]
pub struct Args {
    /// It plays every round as the first of a game, so `best` keeps to its equilibrium
    #[arg(default_value = "best")]
    bot: BotSpec,
    /// Rounds of the best reply over positions, discards and hand; 0 leaves a reply out
    #[arg(long, default_value_t = 100_000)]
    rounds: u64,
    /// Rounds of the reply that also reads the hand, which is far slower
    #[arg(long, default_value_t = 5_000)]
    reader_rounds: u64,
    /// Rounds of the reply that reads the hand and searches ahead, which is slower still
    #[arg(long, default_value_t = 1_000)]
    search_rounds: u32,
    /// The search follows each line that has a chance of more than one in this many
    #[arg(long, default_value_t = 30, value_parser = value_parser!(u32).range(1..=100_000))]
    breadth: u32,
    #[command(flatten)]
    bots: BotFlags,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Share {
    rounds: u64,
    win_rate: f64,
    win_rate_interval: [f64; 2],
}

#[derive(Default, Serialize)]
struct Report {
    reply: Option<Share>,
    hand_reader: Option<Share>,
    searcher: Option<Share>,
    searcher_without_luck: Option<Share>,
}

pub fn run(args: &Args) -> Result<()> {
    let (resources, mut report) = (args.bots.resources(1), Report::default());
    let player = Player::new(&args.bot, &resources)?;
    if args.rounds > 0 || args.reader_rounds > 0 {
        tracing::info!("working out the best reply to {}", args.bot);
        let [reply, reader] = audit(&player, [args.rounds, args.reader_rounds], args.seed)?;
        report.reply = Share::counted(reply, args.rounds);
        report.hand_reader = Share::counted(reader, args.reader_rounds);
    }
    if args.search_rounds > 0 {
        let (rounds, sizes) = (args.search_rounds.into(), [args.search_rounds, args.breadth]);
        let (bar, built_in) = (progress(rounds, "rounds"), Resources { model: None, ..resources });
        let searched = audit_by_search(&player, &built_in, sizes, args.seed, || bar.inc(1))?;
        report.searcher = Share::counted(searched.won, rounds);
        report.searcher_without_luck = Some(Share::earned(searched, rounds));
    }
    if args.json {
        return print_json(&serde_json::to_value(report)?);
    }
    print(format_args!(
        "Rounds won against {}, a draw counting half, with 95% intervals",
        args.bot
    ))?;
    for (name, share) in [
        ("best reply", report.reply),
        ("also reading the hand", report.hand_reader),
        ("also searching ahead", report.searcher),
        ("the same, without luck", report.searcher_without_luck),
    ] {
        if let Some(Share { rounds, win_rate, win_rate_interval }) = share {
            let share = super::percent(win_rate, win_rate_interval);
            print(format_args!("  {name:22} {share} of {rounds}"))?;
        }
    }
    Ok(())
}

impl Share {
    fn counted(won: f64, rounds: u64) -> Option<Self> {
        let win_rate = won / rounds as f64;
        (rounds > 0).then(|| Self {
            rounds,
            win_rate,
            win_rate_interval: proportion_interval(won, rounds),
        })
    }

    fn earned(sums: Searched, rounds: u64) -> Self {
        let (count, win_rate) = (rounds as f64, sums.earned / rounds as f64);
        let variance = (sums.earned_squares / count - win_rate.powi(2)).max(0.0);
        let error = if rounds > 1 { 1.96 * (variance / (count - 1.0)).sqrt() } else { 1.0 };
        let win_rate_interval = [win_rate - error, win_rate + error].map(|it| it.clamp(0.0, 1.0));
        Self { rounds, win_rate, win_rate_interval }
    }
}
