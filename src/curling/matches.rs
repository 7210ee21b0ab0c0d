//! `shiai curling match`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::curling::Player;
use shiai_bots::{BotSpec, Limit};
use shiai_games::curling::{Edition, Reason, Settings, State};
use shiai_protocols::curling::{Observer, Table};

use super::flags::GameFlags;
use super::local::{self, Entrant};
use super::record::recorder;
use super::seat::{BotSeat, decision_seed};
use crate::arena::duel::{Fixture, Played, Tally};
use crate::arena::{Tournament, TournamentFlags};
use crate::failure::usage;
use crate::flags::{BotFlags, RunFlags};

const DEFAULT_THINK: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai curling match best rule --games 20 --think 0.05
  shiai curling match best \"cmd:./my-dc3-client {host} {port}\" --games 2")]
pub struct Args {
    #[command(flatten)]
    tournament: TournamentFlags,
    /// best, rollout, qnet, rule, random, or cmd:COMMAND for a DC3 or DCP client
    #[arg(required = true, value_name = "BOT")]
    bots: Vec<BotSpec>,
    /// dc4, dc4-early, dc3 or dc1 [default: dc4, but dc3 with an outside program]
    #[arg(long)]
    rules: Option<Edition>,
    /// Count a tie after the last end as a draw
    #[arg(long)]
    no_extra_ends: bool,
    #[command(flatten)]
    game: GameFlags,
    #[command(flatten)]
    bot_flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

enum Contestant<'a> {
    Bot(Arc<Player>),
    Program(&'a str),
}

pub fn run(args: &Args) -> Result<()> {
    let resources = args.bot_flags.resources(1);
    let (mut contestants, mut threads) = (Vec::new(), 1);
    for bot in &args.bots {
        contestants.push(match bot.command() {
            Some(command) => Contestant::Program(command),
            None => {
                let player = Player::new(bot, &resources)?;
                threads = threads.max(player.threads());
                Contestant::Bot(Arc::new(player))
            }
        });
    }
    let settings = settings(args)?;
    let (bots, flags, run) = (&args.bots, &args.tournament, &args.run);
    Tournament { game: "curling", bots, threads, flags, run }.play::<Tally, 2>(
        |Fixture { number, seed, seats }| {
            let (names, record) = (
                seats.map(|bot| args.bots[bot].to_string()),
                recorder(args.run.record.as_deref(), Some(number))?,
            );
            let state = match seats.map(|bot| &contestants[bot]) {
                [Contestant::Bot(first), Contestant::Bot(second)] => {
                    play_directly(&settings, [first, second], names, seed, record)?
                }
                pair => {
                    let entrants = pair.map(|contestant| contestant.entrant(seed));
                    let game = local::game(
                        settings.clone(),
                        args.game.control(),
                        seed,
                        names,
                        entrants,
                        record,
                    );
                    crate::runtime::on_this_thread()?.block_on(game)?
                }
            };
            let outcome = state.outcome();
            Ok(Played {
                winner: outcome.and_then(|outcome| outcome.winner).map(|team| team.index()),
                forfeit: outcome.is_some_and(|outcome| {
                    matches!(outcome.reason, Reason::Concede | Reason::TimeLimit)
                }),
                points: state.totals().map(f64::from),
            })
        },
    )
}

fn settings(args: &Args) -> Result<Settings> {
    let needs_dc3 = args.bots.iter().any(|bot| bot.command().is_some());
    let edition = args.rules.unwrap_or(if needs_dc3 { Edition::Dc3 } else { Edition::Dc4 });
    if needs_dc3 && !matches!(edition, Edition::Dc3 | Edition::Dc1) {
        return Err(usage(
            "an outside program plays over DC3 or DCP, so it needs --rules dc3 or dc1",
        ));
    }
    let usual = args.game.settings(edition, GameFlags::USUAL_ENDS)?;
    Ok(Settings { extra_ends: usual.extra_ends && !args.no_extra_ends, ..usual })
}

impl Contestant<'_> {
    fn entrant(&self, seed: u64) -> Entrant<'_> {
        match self {
            Self::Bot(player) => Entrant::Bot(Box::new(BotSeat::new(
                player.clone(),
                Some(DEFAULT_THINK),
                seed,
                Box::new(|_| {}),
            ))),
            Self::Program(command) => Entrant::Program(command),
        }
    }
}

/// Between our own bots there is no socket and no game clock.
fn play_directly(
    settings: &Settings,
    players: [&Player; 2],
    names: [String; 2],
    seed: u64,
    record: Observer,
) -> Result<State> {
    let mut table = Table::new(settings.clone(), None, names, seed, record);
    while let Some(team) = table.view().state.to_act() {
        let (player, view) = (players[team.index()], table.view());
        let action = player.decide(
            view,
            &Limit::after(player.think(DEFAULT_THINK)),
            decision_seed(seed, view),
        );
        table.act(action, Duration::ZERO)?;
    }
    Ok(table.view().state.clone())
}
