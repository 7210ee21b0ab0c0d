//! `shiai mahjong check`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde_json::json;
use shiai_games::mahjong::{Checker, Event, Length, Violation};

use super::log;
use crate::input;
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong check records/*.mjson")]
pub struct Args {
    /// Logs that show every seat's tiles; - is standard input
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// east or south [default: either, and a game may stop after any round]
    #[arg(long)]
    length: Option<Length>,
    /// Print a JSON line for each log
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<()> {
    args.logs.iter().try_for_each(|path| check(path, args))
}

fn check(path: &Path, args: &Args) -> Result<()> {
    let name = input::name_of(path);
    let (mut checker, mut games, mut last_line, mut whole) =
        (Checker::new(args.length), 0, 0, false);
    let reading = log::read(path, |line, event| {
        (last_line, whole) = (line, matches!(event, Event::EndGame { .. }));
        games += u64::from(whole);
        Ok(checker.push(line, event)?)
    });
    let placed = |violation: Violation| anyhow!("{name}, line {}: {violation}", violation.line);
    let unreadable = match reading.map_err(anyhow::Error::downcast) {
        Err(Ok(violation)) => return Err(placed(violation)),
        Err(Err(error)) => Some(error),
        Ok(()) => None,
    };
    // A wrong action comes before the line that could not be read.
    checker.finish().map_err(placed)?;
    let (rounds, whole) = (checker.rounds(), whole && unreadable.is_none());
    if last_line > 0 && args.json {
        print_json(
            &json!({"log": name, "games": games, "rounds": rounds, "lines": last_line, "whole": whole}),
        )?;
    } else if last_line > 0 {
        let extent = if whole {
            "all legal".into()
        } else {
            format!("legal up to line {last_line}, where it stops")
        };
        print(format_args!("{name}: {games} games, {rounds} rounds, {extent}"))?;
    }
    unreadable.map_or(Ok(()), Err)
}
