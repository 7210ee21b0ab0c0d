//! What the players choose.

use std::time::Duration;

use shiai_bots::curling::Player;
use shiai_bots::curling::best::Analyst;
use shiai_bots::{Limit, Resources};
use shiai_games::curling::sheet::TEE;
use shiai_games::curling::{
    Action, Edition, GuardRule, Rules, Settings, Simulator, State, Team, Thrower, Vec2, View,
};

use crate::common::{json_of, shiai};
use crate::support::curling;

fn player(spec: &str) -> Player {
    Player::new(&spec.parse().unwrap(), &Resources::default()).unwrap()
}

/// Team1's last stone of the game, with stones at offsets from the tee.
fn last_stone(score: [u8; 2], stones: &[(usize, f32, f32)]) -> View {
    let settings = Settings::new(Rules::new(Edition::Dc4, GuardRule::FiveRock), 2);
    let mut state = State { end: 1, scores: vec![score], ..State::new(&settings) };
    state.position.shot = 15;
    stones.iter().for_each(|&(slot, x, y)| state.position.board.place(slot, TEE + Vec2::new(x, y)));
    View { settings, state }
}

/// Team1's score if the bot's shot comes off.
fn score_after(spec: &str, view: &View, limit: &Limit) -> i8 {
    let Action::Throw(shot) = player(spec).decide(view, limit, 1) else { panic!("no shot") };
    let mut position = view.state.position;
    view.settings.rules.advance(Simulator::Exact, &mut position, shot);
    position.board.score_for(Team::Team1)
}

#[test]
fn the_search_finds_the_take_out_for_three() {
    let view = last_stone([2, 0], &[(0, 0.1, 0.0), (8, 1.2, 0.0), (9, -1.0, 0.9)]);
    for spec in ["rollout:playouts=2000", "best:playouts=2000,threads=2"] {
        assert_eq!(score_after(spec, &view, &Limit::default()), 3, "{spec}");
    }
}

#[test]
fn the_search_draws_when_a_take_out_cannot_score() {
    let view = last_stone([0, 0], &[(0, 1.3, 0.0), (1, -1.0, 0.3), (2, 0.0, 1.4)]);
    assert_eq!(score_after("best:playouts=2000", &view, &Limit::default()), 1);
}

#[test]
fn a_search_with_no_time_or_told_to_stop_still_throws_a_sound_shot() {
    let (view, stopped) = (last_stone([0, 0], &[(0, 0.5, 0.0)]), Limit::default());
    stopped.stop_handle().stop();
    for limit in [Limit::after(Duration::ZERO), stopped] {
        assert_eq!(score_after("best", &view, &limit), 1);
    }
}

#[test]
fn every_bot_copes_with_odd_throwers() {
    for thrower in
        [Thrower::FLAWLESS, Thrower { max_speed: 0.0, speed_noise: 1.0, angle_noise: 1.0 }]
    {
        let mut view = last_stone([0, 0], &[(0, 0.5, 0.0), (8, 0.5, 0.0)]);
        (view.settings.throwers, view.state.position.shot) = ([[thrower; 4]; 2], 13);
        for spec in ["random", "rule", "qnet:shots=2", "best:playouts=50"] {
            let action = player(spec).decide(&view, &Limit::default(), 1);
            assert!(matches!(action, Action::Throw(shot) if shot.is_playable()), "{spec}");
        }
    }
}

#[test]
fn the_built_in_net_beats_random_on_either_engine() {
    for runtime in ["auto", "rten"] {
        let mut command = curling(
            "match qnet:shots=512 random --games 10 --ends 1 --no-extra-ends --seed 1 --json",
        );
        let report = json_of(command.env("SHIAI_RUNTIME", runtime).output().unwrap());
        assert!(report["players"][0]["margin"].as_f64().unwrap() > 2.0, "{report}");
    }
}

#[test]
fn doctor_finds_the_cpu_and_every_net() {
    let findings = json_of(shiai().args(["doctor", "--json"]).output().unwrap());
    assert_eq!(
        (findings["devices"][0]["name"].as_str(), findings["devices"][0]["ok"].as_bool()),
        (Some("cpu"), Some(true))
    );
    let nets = findings["nets"].as_array().unwrap();
    assert!(
        nets.iter().any(|net| net["name"] == "curling-qnet")
            && nets.iter().all(|net| net["ok"] == true)
    );
}

#[test]
fn a_shard_depends_on_its_seed_alone() {
    let folder = tempfile::tempdir().unwrap();
    let shard = |flags: &str| {
        let path = folder.path().join("shard");
        assert!(
            curling(&format!("selfplay --boards 20 --shots 4 {flags} --out"))
                .arg(&path)
                .status()
                .unwrap()
                .success()
        );
        std::fs::read(path).unwrap()
    };
    for net in ["", "--net best --ends 3 --playouts 20", "--net critic --ends 3 --rules dc1"] {
        let first = shard(&format!("{net} --seed 1 --threads 1"));
        assert_eq!(first, shard(&format!("{net} --seed 1 --threads 3")));
        assert_ne!(first, shard(&format!("{net} --seed 2")));
    }
}

#[test]
fn the_grid_methods_find_the_take_out_too() {
    let view = last_stone([2, 0], &[(0, 0.1, 0.0), (8, 1.2, 0.0), (9, -1.0, 0.9)]);
    for method in ["expectimax", "grid-uct"] {
        let spec = format!("best:method={method},playouts=6000");
        assert_eq!(score_after(&spec, &view, &Limit::default()), 3, "{method}");
    }
}

#[test]
fn best_blanks_or_scores_as_the_game_calls_for() {
    // One opposing stone in the house, and the score tied.
    let mut view = last_stone([0, 0], &[(0, 0.9, 0.0)]);
    assert_eq!(score_after("best:playouts=2000", &view, &Limit::default()), 1);
    view.settings.ends = 3;
    assert_eq!(score_after("best:playouts=2000", &view, &Limit::default()), 0);
}

#[test]
fn best_follows_the_stated_noise() {
    // Only a draw to within 0.25 m of the tee beats the two stones, and no shot removes both.
    let mut view = last_stone([0, 0], &[(0, -0.33, 0.25), (1, 0.33, 0.25)]);
    let chance = |view: &View| {
        let analyst = Analyst::new(&Resources::default()).unwrap();
        let Action::Throw(shot) = player("best:playouts=3000").decide(view, &Limit::default(), 1)
        else {
            panic!("no shot")
        };
        analyst.rate(view, shot).win
    };
    let usual = chance(&view);
    view.settings.throwers =
        [[Thrower { speed_noise: 0.03, angle_noise: 0.008, ..Thrower::default() }; 4]; 2];
    let sloppy = chance(&view);
    view.settings.throwers = [[Thrower::FLAWLESS; 4]; 2];
    assert!(sloppy < usual - 0.2 && chance(&view) > 0.99, "{sloppy} {usual}");
}

#[test]
fn chances_rise_with_the_lead_and_the_hammer_counts() {
    let analyst = Analyst::new(&Resources::default()).unwrap();
    for guard in [GuardRule::FiveRock, GuardRule::NoTick, GuardRule::MixedDoubles] {
        let settings = Settings::new(Rules::new(Edition::Dc4, guard), 8);
        let chances = [[2, 0], [1, 0], [0, 0], [0, 1], [0, 2]].map(|score| {
            let state = State { end: 5, scores: vec![score], ..State::new(&settings) };
            analyst.win_chance(&View { settings: settings.clone(), state }, Team::Team1)
        });
        assert!(chances.is_sorted() && (0.52..0.85).contains(&chances[2]), "{guard:?} {chances:?}");
    }
}

#[test]
fn best_sets_up_an_end_legally_whatever_the_score() {
    let (settings, best) =
        (Settings::new(Rules::new(Edition::Dc4, GuardRule::MixedDoubles), 8), player("best"));
    for (end, score, used) in [
        (0, [0, 0], None),
        (7, [3, 0], None),
        (7, [3, 0], Some(2)),
        (8, [4, 4], None),
        (7, [0, 40], None),
    ] {
        let state =
            State { end, scores: vec![score], power_plays: [None, used], ..State::new(&settings) };
        let mut view = View { settings: settings.clone(), state };
        let Action::SetUp(setup) = best.decide(&view, &Limit::default(), 1) else {
            panic!("no set-up")
        };
        assert_eq!(view.state.set_up(&settings, setup), Ok(setup));
    }
}

#[test]
fn best_still_takes_a_qnet_as_its_model() {
    let view = last_stone([2, 0], &[(0, 0.1, 0.0), (8, 1.2, 0.0), (9, -1.0, 0.9)]);
    let spec = concat!(
        "best:playouts=2000,model=",
        env!("CARGO_MANIFEST_DIR"),
        "/models/nets/curling-qnet.onnx"
    );
    assert_eq!(score_after(spec, &view, &Limit::default()), 3);
}
