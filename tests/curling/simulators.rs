//! Both simulators against the recorded shots, and against each other.

use rand::RngExt;
use serde_json::Value;
use shiai_games::curling::sheet::{STONE_DIAMETER, TEE};
use shiai_games::curling::{
    Board, Edition, GuardRule, Position, Rules, Shot, Simulator, Team, Turn, Vec2,
};
use shiai_games::seed;

use crate::common::{json_of, read_json_lines, shared, stdout_of};
use crate::support::curling;

fn board(value: &Value) -> Board {
    serde_json::from_value(value.clone()).unwrap()
}

fn share_within(errors: impl Iterator<Item = f32>, tolerance: f32) -> f64 {
    let hits: Vec<_> = errors.map(|error| f64::from(error <= tolerance)).collect();
    hits.iter().sum::<f64>() / hits.len() as f64
}

fn check_recorded(rules: &str, file: &str, key: &str) {
    let Some(path) = shared(file) else { return };
    let recorded = read_json_lines(&path);
    let errors = |engine: &str| -> Vec<(f32, bool)> {
        let output = stdout_of(
            curling(&format!("simulate --rules {rules} --engine {engine}"))
                .arg(&path)
                .output()
                .unwrap(),
        );
        assert_eq!(output.lines().count(), recorded.len());
        let pairs = recorded.iter().zip(output.lines()).filter(|(shot, _)| !shot[key].is_null());
        let error = |(shot, line): (&Value, &str)| {
            let simulated: Value = serde_json::from_str(line).unwrap();
            assert_eq!(simulated["id"], shot["id"]);
            assert!(
                key != "after"
                    || engine != "exact"
                    || rules == "dc1"
                    || simulated["foul"] == shot["foul"],
                "{line}"
            );
            (
                board(&shot[key]).distance(&board(&simulated["after"])),
                shot["stones_in_contact"] == 0
                    || rules == "dc1" && shot["kind"] == "draw" && shot["shot"] == 0,
            )
        };
        pairs.map(error).collect()
    };
    assert!(share_within(errors("exact").iter().map(|error| error.0), 0.001) >= 0.99);
    let fast = errors("fast");
    assert!(share_within(fast.iter().filter(|error| error.1).map(|error| error.0), 0.01) >= 0.99);
    assert!(share_within(fast.iter().map(|error| error.0), 0.05) >= 0.95);
    assert!(share_within(fast.iter().map(|error| error.0), f32::MAX) >= 0.985);
}

#[test]
fn recorded_dc1_shots() {
    check_recorded("dc1", "curling/dc1_shots.jsonl.gz", "after");
}

#[test]
fn recorded_dc3_shots() {
    check_recorded("dc3", "curling/dc3_shots.jsonl.gz", "after");
}

#[test]
fn recorded_dc4_shots() {
    check_recorded("dc4", "curling/dc4_shots.jsonl.gz", "after");
}

#[test]
fn recorded_early_dc4_shots() {
    check_recorded("dc4-early", "curling/dc4_shots.jsonl.gz", "after_feb2026");
}

#[test]
fn a_draw_stops_where_the_official_library_stops_it() {
    let rules = Rules::new(Edition::Dc3, GuardRule::FiveRock);
    let shot = Shot::new(Vec2::new(0.132, 2.3995), Turn::Ccw);
    let stop = rules.deliver(Simulator::Exact, &Board::default(), 0, 0, shot).board.get(0).unwrap();
    assert!((stop - Vec2::new(0.004_729_317_5, 38.394_14)).length() < 1e-4, "{stop:?}");
}

#[test]
fn aimed_shots_reach_their_targets() {
    let mut rng = seed::rng(1);
    for (turn, edition) in Turn::BOTH
        .repeat(30)
        .into_iter()
        .zip([Edition::Dc4, Edition::Dc4, Edition::Dc1].into_iter().cycle())
    {
        let rules = Rules::new(edition, GuardRule::FiveRock);
        let target = Vec2::new(rng.random_range(-1.5..1.5), rng.random_range(33.0..40.0));
        let stop = rules
            .deliver(Simulator::Exact, &Board::default(), 0, 8, rules.draw(target, turn))
            .board
            .get(0);
        assert!((stop.unwrap() - target).length() < 0.01, "{target:?} {stop:?}");

        let mut board = Board::default();
        board.place(8, target);
        let hit = rules
            .deliver(
                Simulator::Exact,
                &board,
                0,
                8,
                rules.through(target, 3.5 * rules.pace(), turn),
            )
            .board;
        // A hit on the nose leaves the thrown stone just in front of where the other lay.
        assert!(
            hit.get(8).is_none() && (hit.get(0).unwrap() - target).length() < STONE_DIAMETER + 0.01
        );
    }
}

#[test]
fn fast_follows_exact_through_random_ends_and_stones_never_overlap() {
    let (mut rng, mut errors) = (seed::rng(2), Vec::new());
    for edition in [Edition::Dc3, Edition::Dc4, Edition::Dc4Early, Edition::Dc1].repeat(12) {
        let (rules, mut position) =
            (Rules::new(edition, GuardRule::FiveRock), Position::empty(Team::Team1));
        while position.shot < 16 {
            let target = TEE + Vec2::new(rng.random_range(-1.5..1.5), rng.random_range(-3.0..1.0));
            let speed = [0.1, 0.1, 2.6, 3.8][rng.random_range(0..4)];
            let (shot, mut fast) = (
                rules.through(target, speed * rules.pace(), Turn::BOTH[rng.random_range(0..2)]),
                position,
            );
            rules.advance(Simulator::Exact, &mut position, shot);
            rules.advance(Simulator::Fast, &mut fast, shot);
            errors.push(position.board.distance(&fast.board));
            for board in [position.board, fast.board] {
                let apart = |(a, first): (usize, Vec2)| {
                    board.stones().all(|(b, second)| {
                        a == b || (first - second).length() > STONE_DIAMETER - 0.006
                    })
                };
                assert!(board.stones().all(apart), "{board:?}");
            }
        }
    }
    assert!(share_within(errors.into_iter(), 0.05) >= 0.95);
}

#[test]
fn odd_shots_end_with_no_stone_in_play() {
    let velocities = [(0.0, 0.0), (0.0, -2.4), (1e-30, 1e-30), (3.0, 0.0), (0.0, 7.5), (0.0, 99.0)];
    for simulator in [Simulator::Exact, Simulator::Fast] {
        for edition in [Edition::Dc3, Edition::Dc4, Edition::Dc4Early] {
            for (x, y) in velocities {
                let (rules, shot) = (
                    Rules::new(edition, GuardRule::FiveRock),
                    Shot::new(Vec2::new(x, y), Turn::Cw),
                );
                assert_eq!(
                    rules.deliver(simulator, &Board::default(), 0, 0, shot).board,
                    Board::default()
                );
            }
        }
    }
}

#[test]
fn bench_reports_both_simulators() {
    let figures = json_of(curling("bench --json").output().unwrap());
    assert!(figures["exact"].as_f64().unwrap() > 0.0 && figures["fast"].as_f64().unwrap() > 0.0);
}
