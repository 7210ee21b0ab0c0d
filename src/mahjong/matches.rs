//! `shiai mahjong match`. Each deal is played four times, with the players moved on one seat.

use std::io;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::mahjong::Bot;
use shiai_bots::{BotSpec, Resources};
use shiai_games::mahjong::{Length, Seat};
use shiai_protocols::mahjong::{Clock, Dialect, Host, Link, Lobby, Remote};

use super::log::LogWriter;
use super::referee::{Player, Referee};
use super::standings::{Finished, Habits, Tally};
use crate::arena::{Fixture, Tournament, TournamentFlags};
use crate::flags::{BotFlags, RunFlags};
use crate::outside::{self, command};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai mahjong match search greedy --games 400")]
pub struct Args {
    #[command(flatten)]
    tournament: TournamentFlags,
    /// Of two bots, the first takes one seat and the second three. cmd:COMMAND is an outside
    /// program: it is given its seat as a last argument, or joins over mjsonp if COMMAND has {url}
    #[arg(required = true, num_args = 2.., value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// east or south
    #[arg(long, default_value = "east")]
    length: Length,
    /// What outside programs read on standard input
    #[arg(long, value_enum, default_value = "array")]
    style: Style,
    /// An outside program's limit for each reply
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = Resources::parse_seconds)]
    timeout: Duration,
    #[command(flatten)]
    bot_flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Style {
    /// An array of events a line, as mjai.app and Akagi send
    Array,
    /// One event a line, as Mortal reads
    Event,
}

enum Contestant {
    Bot(Bot),
    /// The words of its command.
    Program(Vec<String>),
}

impl Contestant {
    fn new(spec: &BotSpec, resources: &Resources) -> Result<Self> {
        let Some(command) = spec.command() else {
            return Ok(Self::Bot(Bot::new(spec, resources)?));
        };
        Ok(Self::Program(outside::words(command)?))
    }

    /// An outside program is started afresh for each game.
    fn seated(&self, seat: Seat, args: &Args) -> Result<Player> {
        let clock = Clock { grace: args.timeout, bank: Duration::ZERO };
        let remote = match self {
            Self::Bot(bot) => return Ok(Player::Bot(bot.clone())),
            Self::Program(words) if words.iter().any(|word| word.contains("{url}")) => {
                let with_url =
                    |url: &str| command(words.iter().map(|word| word.replace("{url}", url)));
                let host = Host::new(Dialect::Gimite, seat, clock);
                match Lobby::invite(with_url) {
                    Err(error) if error.kind() == io::ErrorKind::NotConnected => {
                        Remote::absent(host, error.into())
                    }
                    link => Remote::new(host, link?),
                }
            }
            Self::Program(words) => {
                let dialect = match args.style {
                    Style::Array => Dialect::Arrays,
                    Style::Event => Dialect::Events,
                };
                let link = Link::spawn(command(words.iter().cloned().chain([seat.to_string()])))?;
                Remote::new(Host::new(dialect, seat, clock), link)
            }
        };
        Ok(Player::Remote(Box::new(remote)))
    }
}

pub fn run(args: &Args) -> Result<()> {
    let resources = args.bot_flags.resources(1);
    let contestants: Vec<_> =
        args.bots.iter().map(|spec| Contestant::new(spec, &resources)).collect::<Result<_>>()?;
    let play = |Fixture { number, seed, seats }: Fixture<4>| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|seat| contestants[seats[seat]].seated(seat, args));
        let mut referee = Referee {
            // A command line may hold a secret, and records are passed around.
            names: seats.map(|bot| match &contestants[bot] {
                Contestant::Bot(_) => args.bots[bot].to_string(),
                Contestant::Program(words) => format!("cmd:{}", words[0]),
            }),
            players: [a?, b?, c?, d?],
            log: LogWriter::create(args.run.record.as_deref(), Some(number))?,
        };
        let mut habits = [Habits::default(); 4];
        let played = referee.play(seed, args.length, |round| {
            habits.iter_mut().enumerate().for_each(|(seat, habits)| habits.count(round, seat));
        })?;
        Ok(Finished { played, habits })
    };
    let (bots, flags, run) = (&args.bots, &args.tournament, &args.run);
    Tournament { game: "mahjong", bots, threads: 1, flags, run }.play::<Tally, 4>(play)
}
