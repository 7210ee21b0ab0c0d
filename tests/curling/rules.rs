//! Guard rules, the hammer, extra ends and mixed doubles.

use shiai_games::curling::Edition::{Dc3, Dc4, Dc4Early};
use shiai_games::curling::GuardRule::{FiveRock, FourRock, MixedDoubles, NoTick};
use shiai_games::curling::Team::{Team0, Team1};
use shiai_games::curling::sheet::TEE;
use shiai_games::curling::{
    Board, Edition, GuardRule, Illegal, Outcome, Phase, Reason, Rules, Settings, Setup, Shot,
    Simulator, State, Team, Thrower, Turn, Vec2, aim,
};

const GUARD: Vec2 = Vec2::new(0.0, 34.5);

/// Whether team0's `shot` is a foul against one `stone` of `owner`.
fn is_foul(
    edition: Edition,
    guard: GuardRule,
    thrown_before: u8,
    owner: Team,
    stone: Vec2,
    shot: Shot,
) -> bool {
    let mut board = Board::default();
    board.place(owner.slot(0), stone);
    let [exact, fast] = [Simulator::Exact, Simulator::Fast].map(|simulator| {
        Rules::new(edition, guard).deliver(simulator, &board, 3, thrown_before, shot)
    });
    assert_eq!((exact.board == board, fast.foul), (exact.foul, exact.foul));
    exact.foul
}

#[test]
fn guards_are_protected_for_the_first_stones() {
    for (edition, guard, thrown_before, owner, stone, foul) in [
        (Dc3, FiveRock, 4, Team1, GUARD, true),
        (Dc3, FiveRock, 5, Team1, GUARD, false),
        (Dc3, FourRock, 3, Team1, GUARD, true),
        (Dc3, FourRock, 4, Team1, GUARD, false),
        (Dc3, FiveRock, 2, Team1, TEE, false),
        (Dc4, FiveRock, 2, Team0, GUARD, false),
        (Dc4Early, FiveRock, 2, Team0, GUARD, true),
        (Dc4, NoTick, 2, Team1, GUARD + Vec2::new(1.0, 0.0), true),
        (Dc4Early, NoTick, 2, Team1, GUARD + Vec2::new(1.0, 0.0), false),
        (Dc4, MixedDoubles, 2, Team0, TEE, true),
        (Dc4, MixedDoubles, 3, Team1, GUARD, false),
    ] {
        let peel = aim::through(stone, 3.8, Turn::Ccw);
        assert_eq!(
            is_foul(edition, guard, thrown_before, owner, stone, peel),
            foul,
            "{edition:?} {guard:?} {thrown_before}"
        );
    }
}

#[test]
fn only_no_tick_forbids_moving_a_guard_off_the_centre_line() {
    let tick = aim::through(GUARD + Vec2::new(0.18, 0.0), 2.36, Turn::Ccw);
    assert!(is_foul(Dc4, NoTick, 1, Team1, GUARD, tick));
    assert!(!is_foul(Dc4, FiveRock, 1, Team1, GUARD, tick));
    assert!(!is_foul(Dc4, NoTick, 2, Team0, GUARD, tick));
}

fn game(edition: Edition, guard: GuardRule, ends: u8) -> (Settings, State) {
    let settings = Settings {
        throwers: [[Thrower::FLAWLESS; 4]; 2],
        ..Settings::new(Rules::new(edition, guard), ends)
    };
    let state = State::new(&settings);
    (settings, state)
}

/// Plays an end in which `scorer` gets one point and every other stone is wasted.
fn play_end(settings: &Settings, state: &mut State, scorer: Option<Team>) {
    let (end, last) = (state.end, settings.rules.shots_per_end() - 2);
    state.position.board = Board::default();
    while state.end == end && state.phase == Phase::Throw {
        let scores = state.position.shot >= last && state.to_act() == scorer;
        let shot = if scores { aim::draw(TEE, Turn::Cw) } else { Shot::new(Vec2::ZERO, Turn::Cw) };
        state.throw(settings, shot, 0).unwrap();
    }
}

#[test]
fn the_scorer_throws_first_and_a_tie_goes_on_until_someone_scores() {
    let (settings, mut state) = game(Dc4, FiveRock, 2);
    for (scorer, next_hammer) in [(Some(Team1), Team0), (Some(Team0), Team1), (None, Team1)] {
        play_end(&settings, &mut state, scorer);
        assert_eq!((state.phase, state.position.hammer), (Phase::Throw, next_hammer));
    }
    play_end(&settings, &mut state, Some(Team0));
    assert_eq!(state.outcome(), Some(Outcome { winner: Some(Team0), reason: Reason::Score }));
    assert_eq!(state.scores, [[0, 1], [1, 0], [0, 0], [1, 0]]);
    assert_eq!(state.throw(&settings, aim::draw(TEE, Turn::Cw), 0), Err(Illegal::GameOver));
}

#[test]
fn in_early_dc4_the_scorer_keeps_the_hammer() {
    let (settings, mut state) = game(Dc4Early, FiveRock, 2);
    play_end(&settings, &mut state, Some(Team0));
    assert_eq!(state.position.hammer, Team0);
}

#[test]
fn mixed_doubles_passes_the_choice_and_allows_one_power_play() {
    let (settings, mut state) = game(Dc4, MixedDoubles, 4);
    assert_eq!(state.throw(&settings, aim::draw(TEE, Turn::Cw), 0), Err(Illegal::SetupRequired));
    state.set_up(&settings, Setup::PowerPlayLeft).unwrap();
    let stones: Vec<_> = state.position.board.stones().collect();
    assert_eq!(stones, [(0, Vec2::new(-1.073, 34.435)), (8, Vec2::new(-1.219, 38.26))]);
    assert_eq!(state.set_up(&settings, Setup::House), Err(Illegal::EndStarted));
    play_end(&settings, &mut state, Some(Team0));

    assert_eq!(state.phase, Phase::Setup(Team1));
    assert_eq!(state.set_up(&settings, Setup::PowerPlayRight), Err(Illegal::PowerPlayUsed));
    state.set_up(&settings, Setup::Guard).unwrap();
    assert_eq!(state.to_act(), Some(Team1));
    play_end(&settings, &mut state, None);

    for (chooser, scorer) in [(Team0, Some(Team1)), (Team0, None)] {
        assert_eq!(state.phase, Phase::Setup(chooser));
        state.set_up(&settings, Setup::House).unwrap();
        play_end(&settings, &mut state, scorer);
    }
    assert_eq!(state.set_up(&settings, Setup::PowerPlayLeft), Ok(Setup::House));
}
