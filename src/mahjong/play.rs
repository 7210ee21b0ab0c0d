//! `shiai mahjong play`.

use std::path::PathBuf;
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result};
use clap::value_parser;
use shiai_bots::mahjong::Bot;
use shiai_bots::{BotSpec, Stop};
use shiai_games::mahjong::{Length, Observer};
use shiai_games::seed;

use shiai_protocols::mahjong::{Client, Dialect, Link, LinkError, Lobby, VALIDATION_PATH};

use super::log::LogWriter;
use super::seating::{Entrant, seat};
use super::session::{Finished, Session};
use super::shutdown::{self, POLL, join};
use super::unattended::Unattended;
use crate::address::{endpoint, parse_url};
use crate::flags::{BotFlags, RunFlags};
use crate::output::{print, print_json};
use crate::secret;

const AKAGI_SEAT: &str = "AKAGI_PLAYER_ID";
pub const GIMITE_PORT: u16 = 11600;
/// How long a host of the array style has to start another game, before we exit as Akagi expects.
const LINGER: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong play mjsonp://127.0.0.1:11600/default --games 10")]
pub struct Args {
    /// mjsonp://HOST:PORT/ROOM, ws://…, wss://… or stdio
    url: Option<String>,
    /// The seat, as hosts on standard I/O give it
    #[arg(value_name = "SEAT", value_parser = value_parser!(u8).range(..4))]
    trailing_seat: Option<u8>,
    /// 0 to 3, if the host sends none
    #[arg(long, value_parser = value_parser!(u8).range(..4))]
    seat: Option<u8>,
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// Our name on an mjsonp host
    #[arg(long, default_value = "shiai")]
    name: String,
    /// east or south, if the host does not say [default: east on mjsonp and in validation, else south]
    #[arg(long)]
    length: Option<Length>,
    /// Games in all [default: one for each table; on stdio, as many as the host sends]
    #[arg(long, value_parser = value_parser!(u64).range(1..))]
    games: Option<u64>,
    /// Play until Ctrl-C, and never give up on the host
    #[arg(long, conflicts_with_all = ["games", "retries"])]
    forever: bool,
    /// Games played at once, each on its own connection
    #[arg(long, default_value_t = 1, value_parser = value_parser!(u16).range(1..=1000))]
    tables: u16,
    /// Failed tries to join, in a row, before giving up [default: 4, or 20 for more than one game]
    #[arg(long)]
    retries: Option<u32>,
    /// The file with the WebSocket token [default: the SHIAI_TOKEN variable]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let bot = Bot::new(&args.bot, &args.flags.resources(1))?;
    args.run.prepare_record_folder()?;
    match args.url.as_deref() {
        None => play_at_home(args, &bot),
        Some(word) if word.trim().eq_ignore_ascii_case("stdio") => {
            play_on_stdio(args, bot.explaining())
        }
        Some(url) => play_on_network(args, &bot, url, shutdown::on_ctrl_c()?),
    }
}

impl Args {
    fn client(&self, dialect: Dialect, usual_length: Length, room: &str) -> Client {
        let from_akagi = || env::var(AKAGI_SEAT).ok()?.parse().ok();
        let seat = self.trailing_seat.or(self.seat).or_else(from_akagi).unwrap_or(0);
        let observer = Observer::new(seat.into(), self.length.unwrap_or(usual_length));
        Client::new(dialect, observer, &self.name, room)
    }

    fn game_count(&self) -> Option<u64> {
        (!self.forever).then_some(self.games.unwrap_or(self.tables.into()))
    }

    fn report(&self, finished: &Finished) -> Result<()> {
        if self.run.json {
            return print_json(finished);
        }
        let Finished { seat, rank, scores, faults, validated } = finished;
        let faults =
            if *faults > 0 { format!(", {faults} replies late or refused") } else { String::new() };
        let validated = if validated.is_some() { "; validation passed" } else { "" };
        print(format_args!("rank {rank} from seat {seat}, scores {scores:?}{faults}{validated}"))
    }
}

fn play_on_network(args: &Args, bot: &Bot, text: &str, stop: Stop) -> Result<()> {
    let url = parse_url(text, &["mjsonp://HOST:PORT/ROOM", "ws://…", "wss://…"])?;
    let over_tcp = url.scheme() == "mjsonp";
    let address = endpoint(&url, Some(GIMITE_PORT))?;
    let room =
        Some(url.path().trim_matches('/')).filter(|room| !room.is_empty()).unwrap_or("default");
    let validating = !over_tcp && url.path().trim_end_matches('/').ends_with(VALIDATION_PATH);
    let token = secret::read(secret::TOKEN, args.token_file.as_deref())?;
    let connect = || {
        let (link, client) = if over_tcp {
            (Link::tcp(&address)?, args.client(Dialect::Gimite, Length::East, room))
        } else {
            let link = Link::web_socket(url.as_str(), token.as_ref());
            let length = if validating { Length::East } else { Length::South };
            (
                link.with_context(|| format!("cannot connect to {address}"))?,
                args.client(Dialect::RiichiLab, length, room),
            )
        };
        let mut session = Session::new(link, client, bot.clone(), args.run.record.as_deref());
        // At home the referee keeps the record, with every seat's tiles.
        session.recording = args.url.is_some();
        session.narrating = args.url.is_none() && !args.run.json && args.tables == 1;
        Ok(session)
    };
    let games = args.game_count();
    let retries = games.map(|games| args.retries.unwrap_or(if games > 1 { 20 } else { 4 }));
    let report = |finished: &Finished| args.report(finished);
    Unattended { games, retries, validating, stop, connect: &connect, report: &report }
        .run(args.tables.into())
}

fn play_on_stdio(args: &Args, bot: Bot) -> Result<()> {
    let mut client = args.client(Dialect::Events, Length::South, "default");
    if env::var("MORTAL_REVIEW_MODE").is_ok_and(|mode| mode == "1") {
        client.answer_everything();
    }
    if env::var_os(AKAGI_SEAT).is_some() {
        client.name_riichi_discard();
    }
    let mut session = Session::new(Link::stdio(), client, bot, args.run.record.as_deref());
    let mut patience = Duration::MAX;
    for _ in 0..args.games.unwrap_or(u64::MAX) {
        match session.play_game(&Stop::default(), patience) {
            Ok(Some(_)) => {}
            Ok(None) => break,
            Err(error) if matches!(error.downcast_ref(), Some(LinkError::Closed)) => break,
            Err(error) => return Err(error),
        }
        if session.client.dialect() == Dialect::Arrays && args.games.is_none() && !args.forever {
            patience = LINGER;
        }
    }
    Ok(())
}

/// Against three `greedy` bots, through our own referee on a loopback port.
fn play_at_home(args: &Args, bot: &Bot) -> Result<()> {
    let mut lobby = Lobby::default();
    let url = lobby.listen_mjsonp(([127, 0, 0, 1], 0).into(), "default")?;
    let (stop, done) = (shutdown::on_ctrl_c()?, Stop::default());
    let host_game = |number: u64, guest| {
        let mut referee = seat(Entrant::against(guest, "greedy")?, |usual| usual);
        referee.log = LogWriter::create(args.run.record.as_deref(), Some(number))?;
        referee
            .play(seed::derive(args.run.seed, number), args.length.unwrap_or_default(), |_| {})
            .map(drop)
    };
    thread::scope(|scope| {
        let playing = scope.spawn(|| {
            let result = play_on_network(args, bot, &url, stop);
            done.stop();
            result
        });
        let guests =
            std::iter::from_fn(|| (!done.is_stopped()).then(|| lobby.next_guest(POLL))).flatten();
        for (number, guest) in (0..).zip(guests) {
            scope.spawn(move || {
                host_game(number, guest).inspect_err(|error| tracing::error!("{error:#}"))
            });
        }
        join(playing)
    })
}
