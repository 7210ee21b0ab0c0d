//! `shiai curling simulate`.

use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;
use shiai_games::curling::{Board, Delivery, Edition, Simulator};

use super::shot_file;
use crate::output::print_json;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  shiai curling simulate shots.jsonl --rules dc3 --engine fast")]
pub struct Args {
    /// JSON lines, one shot each; `-` is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// dc4, dc4-early, dc3 or dc1
    #[arg(long, default_value = "dc4")]
    rules: Edition,
    #[arg(long, default_value = "exact", ignore_case = true)]
    engine: Engine,
    /// The output is always JSON
    #[arg(long, hide = true)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    Exact,
    Fast,
}

#[derive(Serialize)]
struct Simulated {
    id: Value,
    after: Board,
    foul: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let simulator = match args.engine {
        Engine::Exact => Simulator::Exact,
        Engine::Fast => Simulator::Fast,
    };
    for case in shot_file::read(&args.file, args.rules)? {
        let case = case?;
        let Delivery { board, foul } = case.simulate(simulator);
        print_json(&Simulated { id: case.id, after: board, foul })?;
    }
    Ok(())
}
