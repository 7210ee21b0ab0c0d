//! `shiai engarde play`.

use std::time::Duration;

use anyhow::Result;
use serde_json::json;
use shiai_bots::engarde::Player;
use shiai_bots::{BotSpec, Resources};
use shiai_protocols::engarde::{DEFAULT_PORT, Finish};

use super::hosted::{Contestant, Hosted};
use super::record::{Recorder, finish_line};
use super::seat::Seat;
use super::terminal::{self, Detail};
use crate::address::{endpoint, parse_url};
use crate::flags::{BotFlags, RunFlags};
use crate::output::{print, print_json};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde play tcp://127.0.0.1:12052")]
pub struct Args {
    /// The server, as tcp://HOST:PORT [default: the built-in referee]
    url: Option<String>,
    /// best, exploit, dqn, qtable, basic or random, with options as in best:adapt=false
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    /// Play yourself, in the terminal; on the built-in referee, against --bot
    #[arg(long)]
    human: bool,
    /// The other bot on the built-in referee [default: basic]
    #[arg(long, value_name = "BOT", conflicts_with = "url")]
    opponent: Option<BotSpec>,
    /// Our seat on the built-in referee; 0 opens the first round
    #[arg(long, default_value_t = 0, conflicts_with = "url", value_parser = clap::value_parser!(u8).range(0..=1))]
    seat: u8,
    /// A game on the built-in referee ends when the scores add up to this
    #[arg(long, default_value_t = 5, value_parser = super::points_parser())]
    points: u32,
    /// The name sent to the server
    #[arg(long, default_value = "shiai")]
    name: String,
    /// Give up when the server is silent for this long during the game
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = Resources::parse_seconds)]
    timeout: Duration,
    #[command(flatten)]
    bots: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let (seat, finish) = match &args.url {
        Some(url) => {
            let url = parse_url(url, &["tcp://HOST:PORT"])?;
            on_server(args, &endpoint(&url, Some(DEFAULT_PORT))?)?
        }
        None => (args.seat.into(), on_own_referee(args)?),
    };
    let result =
        finish.winner().map_or("draw", |winner| if winner == seat { "win" } else { "loss" });
    if args.run.json {
        let mut line = finish_line(&finish);
        (line["seat"], line["result"]) = (json!(seat), json!(result));
        return print_json(&line);
    }
    let who = if args.human { "you".into() } else { args.bot.to_string() };
    print(format_args!("{}: a {result} for {who}", terminal::summary(&finish)))
}

fn on_server(args: &Args, address: &str) -> Result<(usize, Finish)> {
    let player =
        (!args.human).then(|| Player::new(&args.bot, &args.bots.resources(1))).transpose()?;
    let detail = match (args.human, args.run.json) {
        (true, _) => Detail::Plays,
        (false, false) => Detail::Rounds,
        (false, true) => Detail::Nothing,
    };
    let bot = player.map(|player| player.seat(args.run.seed));
    // Before connecting: a server plays one game, which a folder that cannot be written would spoil.
    let recorder = Recorder::create(args.run.record.as_deref(), None)?;
    Seat { name: args.name.clone(), bot, detail, patience: args.timeout }.play(address, recorder)
}

fn on_own_referee(args: &Args) -> Result<Finish> {
    let usual = if args.human { args.bot.clone() } else { "basic".parse()? };
    let (opponent, resources) = (args.opponent.as_ref().unwrap_or(&usual), args.bots.resources(1));
    let (name, ours) = match args.human {
        true => ("human".into(), Contestant::Person),
        false => (args.bot.to_string(), Contestant::new(&args.bot, &resources)?),
    };
    // `--model` is for `--bot`; another opponent can name its own.
    let model = resources.model.clone().filter(|_| args.human);
    let theirs = Contestant::new(opponent, &Resources { model, ..resources })?;
    let (mut names, mut contestants) = ([name, opponent.to_string()], [&ours, &theirs]);
    names.swap(0, args.seat.into());
    contestants.swap(0, args.seat.into());
    if !args.run.json {
        print(format_args!(
            "Seat 0 is {} and seat 1 is {}, for {} points",
            names[0], names[1], args.points
        ))?;
    }
    let mut recorder = Recorder::create(args.run.record.as_deref(), None)?;
    if args.human {
        // The person's own client feeds the viewer, without the other hand.
        recorder.stop_feeding();
    }
    recorder.start(names.each_ref().map(|name| Some(&**name)), Some(args.run.seed));
    // A person is shown the game by their own client, which cannot see the other hand.
    let detail = if args.human || args.run.json { Detail::Nothing } else { Detail::Plays };
    let game = Hosted { contestants, seed: args.run.seed, points: args.points, clock: None };
    let finish = game.play(|event| {
        recorder.event(&event);
        // The summary reports an output that has failed.
        let _ = terminal::show(&event, detail);
    });
    recorder.close(finish)
}
