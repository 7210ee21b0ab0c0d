//! `shiai curling play`.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Result, ensure};
use shiai_bots::curling::Player;
use shiai_bots::{BotSpec, Resources};
use shiai_games::curling::{Edition, Team};
use shiai_protocols::curling::dc4::Api;
use shiai_protocols::curling::{Event, Observer, dc3, dc4, dcp};
use url::Url;

use super::flags::{GameFlags, LoginFlags};
use super::local::{self, Entrant};
use super::record::recorder_of_games;
use super::result::result_printer;
use super::screen;
use super::seat::BotSeat;
use crate::address::{endpoint, parse_url, refuse_login};
use crate::failure::usage;
use crate::flags::{BotFlags, RunFlags, cores};

const URL_FORMS: [&str; 5] = [
    "http://HOST:PORT/matches/ID",
    "https://HOST:PORT/matches/ID",
    "dc3://HOST:PORT",
    "dcp://HOST:PORT",
    "stdio",
];
const LOCAL_ENDS: u8 = 2;
const LOCAL_THINK: Duration = Duration::from_millis(400);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai curling play
  shiai curling play dc3://localhost:10000
  shiai curling play dcp://localhost:9876
  SHIAI_PASSWORD=... shiai curling play http://localhost:5000/matches/ID --user alice")]
pub struct Args {
    /// http(s)://HOST:PORT/matches/ID for DC4, dc3://HOST:PORT, or for DC1 dcp://HOST:PORT or stdio
    url: Option<String>,
    /// best, rollout, qnet, rule or random, with options as in best:think=0.1
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// The team name that the server shows
    #[arg(long, default_value = "shiai")]
    name: String,
    /// The seat to ask DC4 for, and ours in a local game: 0 throws first
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u8).range(0..=1))]
    seat: u8,
    #[command(flatten)]
    login: LoginFlags,
    #[command(flatten)]
    bot_flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
    /// The other team
    #[arg(long, default_value = "rule", help_heading = "With no URL")]
    opponent: BotSpec,
    /// dc4, dc4-early, dc3 or dc1; it picks the protocol too
    #[arg(long, default_value = "dc4", help_heading = "With no URL")]
    rules: Edition,
    #[command(flatten, next_help_heading = "With no URL")]
    game: GameFlags,
}

enum Venue {
    Local,
    /// With no address, over standard I/O.
    Dcp {
        address: Option<String>,
        client: Box<dcp::Client>,
    },
    Dc3 {
        address: String,
    },
    Dc4 {
        api: Box<Api>,
        match_id: String,
    },
}

pub fn run(args: &Args) -> Result<()> {
    let venue = match args.url.as_deref() {
        None => Venue::Local,
        Some(word) if word.trim().eq_ignore_ascii_case("stdio") => {
            Venue::Dcp { address: None, client: Box::new(dcp::Client::new(&args.name, None)) }
        }
        Some(url) => venue(&refuse_login(parse_url(url, &URL_FORMS)?)?, args)?,
    };
    let resources = args.bot_flags.resources(cores());
    let player = Arc::new(Player::new(&args.bot, &resources)?);
    let is_local = matches!(venue, Venue::Local);
    let mut record = recorder_of_games(args.run.record.clone())?;
    std::thread::scope(|scope| {
        let mut show: Observer = if matches!(venue, Venue::Dcp { address: None, .. }) {
            // Standard output carries the protocol.
            Box::new(|_| {})
        } else if args.run.json {
            result_printer(true)
        } else {
            let (sender, events) = mpsc::channel();
            scope.spawn(move || screen::watch(&events, is_local));
            Box::new(move |event: &Event| drop(sender.send(event.clone())))
        };
        let observer = Box::new(move |event: &Event| {
            record(event);
            show(event);
        });
        let seat = BotSeat::new(player, is_local.then_some(LOCAL_THINK), args.run.seed, observer);
        // In a local game, the opponent needs the same cores.
        let seat = if is_local { seat } else { seat.pondering() };
        let runtime = tokio::runtime::Runtime::new()?;
        let result = runtime.block_on(play_at(venue, args, seat, &resources));
        // A read of standard input cannot be cancelled, so it must not be waited for.
        runtime.shutdown_background();
        result
    })
}

async fn play_at(
    venue: Venue,
    args: &Args,
    mut seat: BotSeat,
    resources: &Resources,
) -> Result<()> {
    match venue {
        Venue::Local => return play_locally(args, seat, resources).await,
        Venue::Dcp { address, client } => {
            let link = match &address {
                Some(address) => dcp::Link::connect(address).await?,
                None => dcp::Link::pipes(tokio::io::stdin(), tokio::io::stdout()),
            };
            let outcome = dcp::play(link, *client, &mut seat).await?;
            ensure!(outcome.is_some() || address.is_none(), "the server left before any game");
            return Ok(());
        }
        Venue::Dc3 { address } => dc3::play(&address, &args.name, &mut seat).await?,
        Venue::Dc4 { api, match_id } => {
            dc4::play(&api, &match_id, &args.name, args.team(), &mut seat).await?
        }
    };
    Ok(())
}

impl Args {
    fn team(&self) -> Team {
        Team::BOTH[usize::from(self.seat)]
    }

    fn in_seat_order<T>(&self, ours: T, theirs: T) -> [T; 2] {
        if self.team() == Team::Team0 { [ours, theirs] } else { [theirs, ours] }
    }
}

fn venue(url: &Url, args: &Args) -> Result<Venue> {
    let bad_url = || usage(format!("the URL must look like {}", URL_FORMS.join(" or ")));
    match url.scheme() {
        "dc3" => Ok(Venue::Dc3 { address: endpoint(url, None)? }),
        "dcp" => {
            let address = endpoint(url, Some(dcp::DEFAULT_PORT))?;
            Ok(Venue::Dcp {
                address: Some(address),
                client: Box::new(args.login.dcp_client(&args.name)?),
            })
        }
        "http" | "https" => {
            let (prefix, rest) = url.path().rsplit_once("/matches/").ok_or_else(bad_url)?;
            let match_id =
                rest.split('/').next().filter(|id| !id.is_empty()).ok_or_else(bad_url)?.to_owned();
            let base = format!("{}{prefix}", url.origin().ascii_serialization()).parse()?;
            Ok(Venue::Dc4 { api: Box::new(Api::new(base, args.login.login()?)?), match_id })
        }
        _ => Err(bad_url()),
    }
}

async fn play_locally(args: &Args, ours: BotSeat, resources: &Resources) -> Result<()> {
    let (seed, ignore) = (args.run.seed, || Box::new(|_: &Event| {}));
    // `--model` is for our bot; the opponent can name its own.
    let opponent = Player::new(&args.opponent, &Resources { model: None, ..resources.clone() })?;
    let seats = args
        .in_seat_order(ours, BotSeat::new(Arc::new(opponent), Some(LOCAL_THINK), seed, ignore()));
    let names = args.in_seat_order(args.name.clone(), args.opponent.to_string());
    if matches!(args.rules, Edition::Dc3 | Edition::Dc1) {
        let (settings, entrants) = (
            args.game.settings(args.rules, LOCAL_ENDS)?,
            seats.map(|seat| Entrant::Bot(Box::new(seat))),
        );
        local::game(settings, args.game.control(), seed, names, entrants, ignore()).await.map(drop)
    } else {
        local::dc4_game(args.game.new_match("local", LOCAL_ENDS), args.rules, seed, names, seats)
            .await
    }
}
