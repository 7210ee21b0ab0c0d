//! Seeded games against riichienv-core, and a benchmark beside it.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use rand::RngExt;
use rand::seq::IndexedRandom;
use riichienv_core::action::ActionType;
use riichienv_core::state::legal_actions::GameStateLegalActions;
use shiai_bots::Limit;
use shiai_games::mahjong::{Action, Event, Game, IllegalAction, Length, Next, Standing};
use shiai_games::seed;

use crate::riichienv::{Pair, new_game};
use crate::support::{bot, game_count};

#[test]
fn seeded_games_agree_event_by_event() {
    let (mut greedy, mut seen) = (bot("greedy"), BTreeMap::<String, u64>::new());
    for game in 0..game_count(100) {
        let length = if game % 4 == 3 { Length::South } else { Length::East };
        let (mut pair, mut rng) =
            (Pair::new(new_game(game << 8, length, true), length), seed::rng(game));
        // From sound players to wild ones, who call, pass wins and leave their waits.
        let wildness = [0.02, 0.1, 0.3, 0.7, 0.95][game as usize % 5];
        let mut next = Next::Round(Standing::default());
        while let Next::Round(standing) = next {
            let round;
            (round, next) = pair.play_round(standing, |view, actions| {
                let special: Vec<_> =
                    actions.iter().filter(|it| it.discarded().is_none()).collect();
                match special.choose(&mut rng) {
                    Some(&&action) if rng.random_bool(wildness) => action,
                    _ if rng.random_bool(0.03) => *actions.choose(&mut rng).unwrap(),
                    _ => greedy.decide(view, actions, &Limit::default()).action,
                }
            });
            let mut note = |name: &str| *seen.entry(name.into()).or_default() += 1;
            note("rounds");
            for event in round.events() {
                note("events");
                match event {
                    Event::Call { meld, .. } => note(meld.shape().name()),
                    Event::Win(win) => win
                        .score
                        .unwrap()
                        .items()
                        .chain([("wins", 0)])
                        .for_each(|(name, _)| note(name)),
                    Event::Stalemate(stalemate) => {
                        note(&format!("{:?}", stalemate.reason.unwrap()))
                    }
                    _ => {}
                }
            }
        }
    }
    println!("{seen:?}");
    for name in ["chi", "pon", "daiminkan", "kakan", "ankan", "riichi", "ura_dora", "Exhausted"] {
        assert!(seen.contains_key(name), "the games never had {name}");
    }
}

/// CPU time where the system tells it, since the machine may be busy.
fn time_of(work: impl FnOnce()) -> Duration {
    let cpu = || {
        std::thread::yield_now();
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
        Some(Duration::from_nanos(text.split(' ').next()?.parse().ok()?))
    };
    let (started, before) = (Instant::now(), cpu());
    work();
    cpu().zip(before).map_or(started.elapsed(), |(after, before)| after - before)
}

/// Discards every draw and passes every claim.
fn play_theirs(seed: u64, through_observations: bool) {
    let mut state = new_game(seed << 8, Length::East, through_observations);
    while !state.is_done {
        let seats = state.active_players.clone();
        let reply = |seat: u8| {
            let mut actions = match through_observations {
                true => state.get_observation(seat).legal_actions_method(),
                false => state._get_legal_actions_internal(seat),
            };
            let drawn = state.drawn_tile;
            let trivial = actions.iter().position(|action| match action.action_type {
                ActionType::Discard => action.tile == drawn,
                other => other == ActionType::Pass,
            });
            (seat, actions.swap_remove(trivial.unwrap()))
        };
        let replies: HashMap<_, _> = seats.into_iter().map(reply).collect();
        state.step(&replies);
    }
}

fn play_ours(seed: u64) {
    let scores = Game::new(seed, Length::East).play(|round| {
        while let Some((_, actions)) = round.due() {
            round.act(Action::default_among(actions))?;
        }
        Ok::<_, IllegalAction>(())
    });
    std::hint::black_box(scores.unwrap());
}

#[test]
#[ignore = "a benchmark"]
fn speed_beside_riichienv() {
    const GAMES: u64 = 200;
    let rate = |games: u64, play: &dyn Fn(u64)| {
        games as f64 / time_of(|| (0..games).for_each(play)).as_secs_f64()
    };
    let ours = rate(50 * GAMES, &play_ours);
    println!("shiai: {ours:.0} east-only games a second");
    for (name, through_observations) in
        [("with observations and events", true), ("with neither", false)]
    {
        let theirs = rate(GAMES, &|seed| play_theirs(seed, through_observations));
        println!("riichienv-core {name}: {theirs:.0}, a ratio of {:.1}", ours / theirs);
    }
}
