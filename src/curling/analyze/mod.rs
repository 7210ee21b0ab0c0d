//! `shiai curling analyze`.

mod classes;
mod picture;
mod report;
pub mod source;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::value_parser;
use shiai_bots::Limit;
use shiai_bots::curling::best::Analyst;

use self::report::Report;
use crate::failure::usage;
use crate::flags::{BotFlags, cores};
use crate::output::{print, print_json, write_whole};

const DEFAULT_THINK: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai curling analyze games/curling-1.jsonl --end 2 --shot 16 --svg shot.svg
  echo '{\"shot\": 15, \"team0\": [[0.1, 38.4]], \"team1\": [[1.2, 38.0]]}' | shiai curling analyze -
  shiai curling analyze --classes games")]
pub struct Args {
    /// A record, or a position in JSON; `-` is standard input. With --classes, records or folders
    /// of them [default: the first stone of a game]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The record's end, from 1 [default: its last]
    #[arg(long, value_parser = value_parser!(u8).range(1..))]
    end: Option<u8>,
    /// The stone of that end, from 1 [default: its last]
    #[arg(long, value_parser = value_parser!(u8).range(1..=16))]
    shot: Option<u8>,
    /// How many shots to list
    #[arg(long, default_value_t = 5, value_parser = value_parser!(u8).range(1..=26))]
    top: u8,
    /// Also draw the sheet and the heat map into this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Count the records' shots by the classes of Matsui and Hoki instead
    #[arg(long, requires = "files", conflicts_with_all = ["end", "shot", "svg"])]
    classes: bool,
    #[command(flatten)]
    bot_flags: BotFlags,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if args.classes || args.files.len() > 1 || args.files.iter().any(|file| file.is_dir()) {
        if args.end.is_some() || args.shot.is_some() || args.svg.is_some() {
            return Err(usage("--end, --shot and --svg need a single file"));
        }
        let counts = classes::count(&args.files)?;
        return if args.json { print_json(&counts.json()) } else { print(counts) };
    }
    let subject = source::subject(args.files.first().map(PathBuf::as_path), args.end, args.shot)?;
    let (view, resources) = (&subject.view, args.bot_flags.resources(cores()));
    let analyst = Analyst::new(&resources)?;
    let limit = Limit::after(resources.think.unwrap_or(DEFAULT_THINK));
    let analysis = analyst.analyze(view, &limit, args.top.into(), args.seed);
    let report = Report {
        view,
        analysis: analysis.context("no stone is left to throw")?,
        played: subject.played.map(|shot| analyst.rate(view, shot)),
    };
    if let Some(path) = &args.svg {
        write_whole(path, picture::svg(&report).as_bytes())?;
    }
    if args.json {
        return print_json(&report.json());
    }
    print(format_args!("{report}\n{}", picture::for_terminal(&report)))
}
