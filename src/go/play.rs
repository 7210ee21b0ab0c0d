//! `shiai go play`.

use std::io::{self, IsTerminal};
use std::net::TcpStream;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::json;
use shiai_bots::BotSpec;
use shiai_games::go::Game;
use shiai_games::go::sgf::Heading;
use shiai_protocols::go::cgos::Client;

use super::cgos::Visit;
use super::flags::{EngineFlags, GameFlags, SearchFlags};
use super::gtp::Session;
use super::matches::Table;
use crate::address::{endpoint, parse_url, refuse_login};
use crate::arena::duel::Fixture;
use crate::failure::usage;
use crate::flags::{RunFlags, cores};
use crate::output::{print, print_json};
use crate::secret;

/// Keeps the game with no URL short.
const SHOW_THINK: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go play --size 13
  SHIAI_PASSWORD=... shiai go play cgos://localhost:6809 --user mybot --games 10")]
pub struct Args {
    /// tcp://HOST:PORT (a GTP controller) or cgos://HOST:PORT
    url: Option<String>,
    /// random, playout or best, with options as in best:visits=100
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// With no URL: who plays White, which can also be cmd:COMMAND
    #[arg(long, default_value = "best", value_name = "BOT")]
    opponent: BotSpec,
    /// The account on CGOS; its password comes from SHIAI_PASSWORD
    #[arg(long)]
    user: Option<String>,
    /// A file that holds the password instead
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Games to play on CGOS
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    games: u64,
    #[command(flatten)]
    game: GameFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    engine: EngineFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let Some(url) = &args.url else { return show_game(args) };
    let url = refuse_login(parse_url(url, &["tcp://HOST:PORT", "cgos://HOST:PORT"])?)?;
    let address = endpoint(&url, None)?;
    let bot =
        || anyhow::Ok(args.search.entrant(&args.bot, cores(), args.game.size)?.bot(args.run.seed)?);
    match url.scheme() {
        "tcp" if args.run.record.is_some() => {
            Err(usage("over GTP the controller keeps the record; drop --record"))
        }
        "tcp" => {
            let session = Session {
                bot: bot()?,
                game: args.game.rules.game(args.game.size),
                flags: &args.engine,
            };
            let stream = TcpStream::connect(&address)
                .with_context(|| format!("cannot connect to {address}"))?;
            session.serve_tcp(stream).with_context(|| format!("lost the connection to {address}"))
        }
        _ => {
            let password = secret::read(secret::PASSWORD, args.password_file.as_deref())?;
            let login = args.user.clone().zip(password);
            let (user, password) =
                login.ok_or_else(|| usage("CGOS needs --user and SHIAI_PASSWORD"))?;
            let client = Client::new(user, password);
            Visit::new(client, bot()?, args.engine.ponder, &args.run).play(&address, args.games)
        }
    }
}

fn show_game(args: &Args) -> Result<()> {
    let mut search = args.search.clone();
    if search.visits.is_none() && args.game.clock.is_none() {
        search.common.think.get_or_insert(SHOW_THINK);
    }
    let specs = [args.bot.clone(), args.opponent.clone()];
    let table = Table::new(&specs, &args.game, &search, cores(), args.run.record.as_deref())?;
    let (mut latest, mut shown) = (args.game.game()?, Ok(()));
    let fixture = Fixture { number: 0, seed: args.run.seed, seats: [0, 1] };
    let (heading, _) = table.play(fixture, &mut |game| {
        latest = game.clone();
        if shown.is_ok() && !args.run.json {
            shown = show_move(game);
        }
    })?;
    shown?;
    if !args.run.json && !io::stdout().is_terminal() {
        print(latest.board())?;
    }
    print_result(&latest, &heading, args.run.json)
}

/// A terminal gets a board that is drawn over the last one, and anything else a line.
fn show_move(game: &Game) -> Result<()> {
    let Some((color, mv)) = game.now().last else { return Ok(()) };
    let number = game.moves().count();
    let line = format!("{number:3} {} {}", color.name(), game.size().vertex(mv));
    if !io::stdout().is_terminal() {
        return print(line);
    }
    let erase =
        if number > 1 { format!("\x1b[{}F\x1b[J", game.size().rows() + 2) } else { String::new() };
    print(format_args!("{erase}{}\n{line}", game.board()))
}

pub fn print_result(game: &Game, heading: &Heading, json: bool) -> Result<()> {
    let [black, white, result] = [&heading.players[0], &heading.players[1], &heading.result]
        .map(|text| text.as_deref().unwrap_or("?"));
    let moves = game.moves().count();
    if json {
        return print_json(
            &json!({ "black": black, "white": white, "result": result, "moves": moves }),
        );
    }
    print(format_args!("{black} (black) against {white} (white): {result} after {moves} moves"))
}
