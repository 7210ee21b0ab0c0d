//! `shiai curling serve`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::json;
use shiai_games::curling::{Edition, GuardRule, Team};
use shiai_games::seed;
use shiai_protocols::Secret;
use shiai_protocols::curling::dc4::{Server, Users};
use shiai_protocols::curling::{Event, Observers, Table, dc3, dcp};
use tokio::sync::mpsc;

use super::flags::GameFlags;
use super::record::recorder;
use super::result::result_printer;
use crate::address::Listen;
use crate::flags::RunFlags;
use crate::input::Lines;
use crate::output::{print, print_json};
use crate::secret;

const DC4_PORT: u16 = 5000;
const DC3_PORT: u16 = 10_000;
/// Lets the last game's clients read its result before the server goes.
const CLOSING_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Protocol {
    /// DC4 and DC3
    Both,
    Dc4,
    Dc3,
    /// DC1
    #[value(alias = "dc1")]
    Dcp,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  shiai curling serve --ends 2 --record games")]
pub struct Args {
    /// HOST, PORT or HOST:PORT. Ports count up from PORT, DC4's first; 0 picks free ones
    /// [default ports: 5000 for DC4, 10000 and 10001 for DC3, 9876 for DCP]
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    listen: Listen,
    #[arg(long, default_value = "both", ignore_case = true)]
    protocol: Protocol,
    /// Play DC4 as its early build does, with the older spellings
    #[arg(long)]
    early: bool,
    /// DC4's users, a NAME:PASSWORD on each line [default: any name, with SHIAI_PASSWORD if that
    /// is set, else with the first password that the name uses]
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,
    /// Stop after this many games [default: never]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    games: Option<u64>,
    #[command(flatten)]
    game: GameFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    args.run.prepare_record_folder()?;
    tokio::runtime::Runtime::new()?.block_on(serve(args))
}

async fn serve(args: &Args) -> Result<()> {
    let (finished, mut results) = mpsc::unbounded_channel();
    let observers = observers(args.run.clone(), finished);
    let with_dc4 = matches!(args.protocol, Protocol::Both | Protocol::Dc4);
    let with_dc3 = args.protocol == Protocol::Dc3
        || args.protocol == Protocol::Both && args.game.guard() == GuardRule::FiveRock;
    let with_dcp = args.protocol == Protocol::Dcp;
    let dcp = if with_dcp { Some(start_dcp(args, observers.clone())?) } else { None };
    let dc4 = if with_dc4 { Some(start_dc4(args, observers.clone())?) } else { None };
    let dc3 = if with_dc3 { Some(start_dc3(args, u16::from(with_dc4), observers)?) } else { None };
    if args.run.json {
        print_json(&json!({ "dc4": dc4, "dc3": dc3, "dcp": dcp }))?;
    } else {
        dcp.map(|url| print(format_args!("DCP        {url}"))).transpose()?;
        dc4.map(|url| print(format_args!("DC4 match  {url}"))).transpose()?;
        dc3.map(|[first, second]| print(format_args!("DC3 team0  {first}\nDC3 team1  {second}")))
            .transpose()?;
    }
    for _ in 0..args.games.unwrap_or(u64::MAX) {
        results.recv().await.context("the referee has stopped")?;
    }
    tokio::time::sleep(CLOSING_TIME).await;
    Ok(())
}

/// Returns the URL of a first match, so that two bots can start without creating one.
fn start_dc4(args: &Args, observers: Observers) -> Result<String> {
    let users = match (&args.users, secret::read(secret::PASSWORD, None)?) {
        (Some(file), _) => Users::Listed(read_users(file)?),
        (None, Some(password)) => Users::SharedPassword(password),
        (None, None) => Users::FirstUse(HashMap::new()),
    };
    let listener = args.listen.bind(0, DC4_PORT)?;
    let server = Server::new(
        users,
        if args.early { Edition::Dc4Early } else { Edition::Dc4 },
        args.run.seed,
        observers,
    );
    let id = server
        .create(args.game.new_match("shiai", GameFlags::USUAL_ENDS))
        .context("the referee is full")?;
    let url = format!("http://{}/matches/{id}", listener.local_addr()?);
    tokio::spawn(server.run(listener));
    Ok(url)
}

/// Returns each team's URL. Clients are paired in the order in which they come.
fn start_dc3(args: &Args, first_place: u16, observers: Observers) -> Result<[String; 2]> {
    let settings = args.game.settings(Edition::Dc3, GameFlags::USUAL_ENDS)?;
    let listeners = [
        args.listen.bind(first_place, DC3_PORT)?,
        args.listen.bind(first_place + 1, DC3_PORT + 1)?,
    ];
    let mut host = dc3::Host::new(listeners, settings, args.game.control());
    let urls = [host.address(Team::Team0)?, host.address(Team::Team1)?]
        .map(|address| format!("dc3://{address}"));
    let seed = args.run.seed;
    tokio::spawn(async move {
        for number in 0.. {
            let entrants = host.admit_both().await;
            tokio::spawn(host.referee(entrants, seed::derive(seed, number), observers()));
        }
    });
    Ok(urls)
}

/// Returns the URL. Of each two clients, the first to log in throws first.
fn start_dcp(args: &Args, observers: Observers) -> Result<String> {
    let settings = args.game.settings(Edition::Dc1, GameFlags::USUAL_ENDS)?;
    let mut host = dcp::Host::new(args.listen.bind(0, dcp::DEFAULT_PORT)?);
    let (url, seed, control) =
        (format!("dcp://{}", host.address()?), args.run.seed, args.game.control());
    tokio::spawn(async move {
        for number in 0.. {
            let entrants = [host.admit().await, host.admit().await];
            let names = entrants.each_ref().map(|entrant| entrant.name.clone());
            let table = Table::new(
                settings.clone(),
                Some(control),
                names,
                seed::derive(seed, number),
                observers(),
            );
            tokio::spawn(dcp::referee(table, entrants));
        }
    });
    Ok(url)
}

fn read_users(file: &Path) -> Result<HashMap<String, Secret>> {
    let (mut lines, mut users) = (Lines::open(file)?, HashMap::new());
    while let Some(line) = lines.next().transpose()? {
        let (name, password) = line
            .text
            .split_once(':')
            .with_context(|| format!("{}: expected NAME:PASSWORD", lines.place()))?;
        users.insert(name.trim().to_owned(), Secret::new(password.trim()));
    }
    Ok(users)
}

/// Each game is recorded, and its result printed and counted.
fn observers(flags: RunFlags, finished: mpsc::UnboundedSender<()>) -> Observers {
    Arc::new(move || {
        let record = recorder(flags.record.as_deref(), None)
            .inspect_err(|error| tracing::warn!("{error:#}"));
        let (mut record, finished) = (record.ok(), finished.clone());
        let mut announce = result_printer(flags.json);
        Box::new(move |event| {
            record.iter_mut().chain([&mut announce]).for_each(|observer| observer(event));
            if matches!(event, Event::Result { .. }) {
                let _ = finished.send(());
            }
        })
    })
}
