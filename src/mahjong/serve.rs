//! `shiai mahjong serve`.

use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use rand::seq::SliceRandom;
use serde_json::json;
use shiai_bots::mahjong::Bot;
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::Length;
use shiai_games::seed;
use shiai_protocols::mahjong::{Clock, Guest, Lobby};

use super::log::LogWriter;
use super::play::GIMITE_PORT;
use super::referee::{Played, Player};
use super::seating::{Entrant, seat};
use super::shutdown::{self, POLL, join};
use crate::address::Listen;
use crate::failure::usage;
use crate::flags::{BotFlags, RunFlags};
use crate::output::{print, print_json};
use crate::secret;

/// Further players wait in the lobby.
const MAX_TABLES: usize = 1000;

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong serve --bot greedy --bot greedy --bot search")]
pub struct Args {
    /// HOST, PORT or HOST:PORT for mjsonp; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:11600")]
    listen: Listen,
    /// The address for WebSocket [default: the next port]
    #[arg(long, value_name = "ADDRESS")]
    listen_ws: Option<Listen>,
    #[arg(long, default_value = "default")]
    room: String,
    /// Seat a built-in bot at every table; up to three times
    #[arg(long = "bot", value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// Stop after this many games [default: never]
    #[arg(long)]
    games: Option<u64>,
    /// east or south
    #[arg(long, default_value = "east")]
    length: Length,
    /// The free time for each reply [default: 60 on mjsonp, 3 on WebSocket]
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    timeout: Option<Duration>,
    /// Further time for each round [default: 0 on mjsonp, 15 on WebSocket]
    #[arg(long, value_name = "SECONDS", value_parser = Resources::parse_seconds)]
    bank: Option<Duration>,
    /// WebSocket players must give the token in this file, or else the one in SHIAI_TOKEN if it is set
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    if args.bots.len() > 3 {
        return Err(usage("give --bot at most three times, to leave a seat free"));
    }
    let resources = args.flags.resources(1);
    let house = args.bots.iter().map(|spec| Ok((spec.to_string(), Bot::new(spec, &resources)?)));
    let house: Vec<_> = house.collect::<Result<_>>()?;
    let stop = shutdown::on_ctrl_c()?;
    let lobby = open_lobby(args)?;
    thread::scope(|scope| {
        let (mut waiting, mut tables, mut started) = (Vec::<Guest>::new(), Vec::new(), 0);
        while !stop.is_stopped() && args.games.is_none_or(|games| started < games) {
            let finished = tables
                .extract_if(.., |table: &mut thread::ScopedJoinHandle<_>| table.is_finished());
            finished.into_iter().try_for_each(join)?;
            if tables.len() >= MAX_TABLES {
                thread::sleep(POLL);
                continue;
            }
            let arrival = lobby.next_guest(POLL);
            // Reading answers pings, and finds those who have left.
            waiting.retain_mut(|guest| guest.link.receive(Duration::ZERO).is_ok());
            let Some(guest) = arrival else { continue };
            let (number, validating) = (started, guest.validating);
            let entrants = if validating {
                Entrant::against(guest, "tsumogiri")?
            } else {
                waiting.push(guest);
                if waiting.len() + house.len() < 4 {
                    continue;
                }
                let guests = waiting.drain(..).map(Box::new).map(Entrant::Guest);
                let bots = house.iter().cloned().map(|(name, bot)| Entrant::House(name, bot));
                let mut entrants: Vec<_> = guests.chain(bots).collect();
                entrants.shuffle(&mut seed::rng(seed::derive(args.run.seed, !number)));
                entrants
            };
            tables.push(scope.spawn(move || host_game(args, number, entrants, validating)));
            started += 1;
        }
        drop((lobby, waiting));
        tables.into_iter().try_for_each(join)
    })
}

fn open_lobby(args: &Args) -> Result<Lobby> {
    let address = args.listen.or_port(GIMITE_PORT);
    let next_port = if address.port() == 0 { 0 } else { address.port().wrapping_add(1) };
    let ws_address =
        args.listen_ws.unwrap_or(Listen { port: None, ..args.listen }).or_port(next_port);
    let mut lobby = Lobby::default();
    let mjsonp = lobby.listen_mjsonp(address, &args.room)?;
    let ws = lobby
        .listen_web_socket(ws_address, secret::read(secret::TOKEN, args.token_file.as_deref())?)?;
    match args.run.json {
        true => print_json(&json!({"mjsonp": mjsonp, "ws": ws}))?,
        false => print(format_args!("listening on {mjsonp} and {ws}"))?,
    }
    Ok(lobby)
}

fn host_game(args: &Args, number: u64, entrants: Vec<Entrant>, validating: bool) -> Result<()> {
    let mut referee = seat(entrants, |usual| Clock {
        grace: args.timeout.unwrap_or(usual.grace),
        bank: args.bank.unwrap_or(usual.bank),
    });
    referee.log = LogWriter::create(args.run.record.as_deref(), Some(number))?;
    let length = if validating { Length::East } else { args.length };
    let played = referee.play(seed::derive(args.run.seed, number), length, |_| {})?;
    if let Player::Remote(remote) = &mut referee.players[0]
        && validating
    {
        remote.send_validation();
    }
    let (Played { scores, forfeits }, names) = (&played, &referee.names);
    let ranks = played.ranks().map(|rank| rank + 1);
    if args.run.json {
        return print_json(
            &json!({"game": number, "names": names, "scores": scores, "ranks": ranks, "forfeits": forfeits}),
        );
    }
    let seats = [0, 1, 2, 3].map(|seat| {
        format!(
            "{} {}{}",
            names[seat],
            scores[seat],
            if forfeits[seat] { " (forfeit)" } else { "" }
        )
    });
    print(format_args!("game {number}: {}", seats.join(", ")))
}
