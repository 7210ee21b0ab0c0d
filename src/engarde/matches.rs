//! `shiai engarde match`.

use std::time::Duration;

use anyhow::Result;
use shiai_bots::engarde::{Decision, Player};
use shiai_bots::{BotSpec, Resources};
use shiai_games::engarde::{Game, Outcome};
use shiai_protocols::engarde::{Event, Finish, Play};

use super::hosted::{Contestant, Hosted};
use super::record::Recorder;
use super::seat_seed;
use crate::arena::duel::{Fixture, Played, Tally};
use crate::arena::{Tournament, TournamentFlags};
use crate::flags::{BotFlags, RunFlags};

#[derive(clap::Args)]
#[command(after_help = "Example: shiai engarde match best basic --games 100")]
pub struct Args {
    #[command(flatten)]
    tournament: TournamentFlags,
    #[arg(value_name = "BOT", num_args = 2.., required = true)]
    bots: Vec<BotSpec>,
    /// A game ends when the scores add up to this
    #[arg(long, default_value_t = super::USUAL_POINTS, value_parser = super::points_parser())]
    points: u32,
    /// The time for each play in a game with an outside program
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = Resources::parse_seconds)]
    clock: Duration,
    #[command(flatten)]
    bot_flags: BotFlags,
    #[command(flatten)]
    run: RunFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let resources = args.bot_flags.resources(1);
    let contestants = args
        .bots
        .iter()
        .map(|spec| Contestant::new(spec, &resources))
        .collect::<Result<Vec<_>>>()?;
    let play = |Fixture { number, seed, seats }| {
        let mut recorder = Recorder::create(args.run.record.as_deref(), Some(number))?;
        let names = seats.map(|bot| args.bots[bot].to_string());
        recorder.start(names.each_ref().map(|name| Some(&**name)), Some(seed));
        let watch = |event| recorder.event(&event);
        let finish = match seats.map(|bot| &contestants[bot]) {
            [Contestant::Bot(first), Contestant::Bot(second)] => {
                play_directly([first, second], seed, args.points, watch)
            }
            contestants => {
                Hosted { contestants, seed, points: args.points, clock: Some(args.clock) }
                    .play(watch)
            }
        };
        let finish = recorder.close(finish)?;
        Ok(Played {
            winner: finish.winner(),
            forfeit: finish.forfeit.is_some(),
            points: finish.scores.map(f64::from),
        })
    };
    let (bots, flags, run) = (&args.bots, &args.tournament, &args.run);
    Tournament { game: "engarde", bots, threads: 1, flags, run }.play::<Tally, 2>(play)
}

/// The game that the referee would hold between these bots, with no sockets.
pub fn play_directly(
    players: [&Player; 2],
    seed: u64,
    points: u32,
    mut watch: impl FnMut(Event),
) -> Result<Finish> {
    let mut bots = [0, 1].map(|seat| players[seat].seat(seat_seed(seed, seat)));
    let mut game = Game::new(seed, points);
    while !game.is_over() {
        let round = game.round();
        let Decision { action, ratings } = bots[round.mover()].decide(&round.view())?;
        watch(Event::Play(Play::in_round(round, action, ratings)));
        if let Some(Outcome { winner, ending }) = game.play(action)? {
            watch(Event::RoundEnd { winner, ending: Some(ending), scores: game.scores() });
            for (seat, bot) in bots.iter_mut().enumerate() {
                bot.end_round(winner.map(|winner| winner == seat));
            }
        }
    }
    Ok(Finish { scores: game.scores(), forfeit: None })
}
