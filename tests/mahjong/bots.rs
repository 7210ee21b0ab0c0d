//! How the bots play.

use std::time::Duration;

use shiai_bots::Limit;
use shiai_bots::mahjong::Threat;
use shiai_games::mahjong::{
    Action, Deal, Decision, Event, Game, IllegalAction, Length, Observer, Standing, Tile, others,
    shanten,
};

use crate::common::{assert_fails, json_of};
use crate::support::{bot, game_count, run, tiles};

/// Seat 1's view of a round, built up event by event.
struct Scene(Observer);

impl Scene {
    fn new(standing: Standing, hand: &str) -> Self {
        let hands = [None, Some(tiles(hand).into_iter().collect()), None, None];
        let mut scene = Self(Observer::new(1, Length::East));
        scene.0.apply(&Event::Deal(Box::new(Deal {
            standing,
            indicator: Some(tiles("N")[0]),
            hands,
        })));
        scene
    }

    /// Seats draw and discard these in turn.
    fn discards(mut self, text: &str) -> Self {
        for tile in tiles(text) {
            let seat = self.0.view().table.next_to_draw();
            self.0.apply(&Event::Draw { seat, tile: Some(tile) });
            self.0.apply(&Event::Discard { seat, tile, drawn: true });
        }
        self
    }

    /// The last discard declared riichi.
    fn riichi(mut self) -> Self {
        self.0.apply(&Event::RiichiAccepted { seat: self.0.view().table.turn, scores: None });
        self
    }

    fn draw(mut self, tile: &str) -> Self {
        self.0.apply(&Event::Draw { seat: 1, tile: Some(tiles(tile)[0]) });
        self
    }

    fn decision(&self, spec: &str, limit: &Limit) -> Decision {
        bot(spec).decide(self.0.view(), &self.0.view().actions(), limit)
    }

    fn choice(&self, spec: &str) -> String {
        self.decision(spec, &Limit::default()).action.to_string()
    }
}

fn early(hand: &str) -> Scene {
    Scene::new(Standing::default(), hand)
}

#[test]
fn greedy_keeps_the_most_useful_tiles_and_never_calls() {
    assert_eq!(
        early("123m 456m 23p 78p 99s 1s").discards("W").draw("2m").choice("greedy"),
        "discard 1s"
    );
    assert_eq!(early("123m 456m 789p 99s 23s").discards("W").draw("N").choice("greedy"), "riichi");
    assert_eq!(early("123m 456m 23p PP 99s 1s").discards("P").choice("greedy"), "pass");
}

#[test]
fn search_calls_only_towards_a_yaku() {
    assert_eq!(early("123m 406m 23p PP 99s 1s").discards("P").choice("search"), "pon P P P");
    assert_eq!(early("123m 406m 23p WW 99s 1s").discards("W").choice("search"), "pass");
}

#[test]
fn search_keeps_dora_and_red_fives() {
    assert_eq!(
        early("123m 789m 23p 78p 9s E 1s").discards("W").draw("9s").choice("search"),
        "discard 1s"
    );
    let decision = early("123m 789m 23p 99p 05s 6s")
        .discards("W")
        .draw("7s")
        .decision("search", &Limit::default());
    assert_eq!(decision.candidates[0].then.or(decision.action.discarded()), Some(Tile::plain(22)));
}

#[test]
fn search_folds_a_poor_hand_against_riichi_and_pushes_a_good_one() {
    let threatened =
        |hand| early(hand).discards("WSS 9m 1s 9p 1p 1m 9s 1s W 9p 1p 1m 9m 1s 6s").riichi();
    let folding =
        threatened("23m 68m 24p 78p 567s N C").draw("5m").decision("search", &Limit::default());
    assert_eq!(
        (folding.action.to_string(), folding.candidates[0].danger < Some(0.005)),
        ("discard 6s".into(), true)
    );
    let pushing =
        threatened("234m 406p 067s EE 78m").draw("3p").decision("search", &Limit::default());
    let discard = pushing.candidates[0].then.or(pushing.action.discarded()).unwrap();
    assert!(tiles("36p").contains(&discard), "only these keep the hand ready, unlike {discard}");
}

#[test]
fn search_plays_for_rank_in_the_last_round() {
    let last = |scores| {
        let standing = Standing { dealer: 3, scores, ..Standing::default() };
        Scene::new(standing, "123m 456m 789p 99s 23s").discards("WS").draw("N").choice("search")
    };
    assert_eq!(last([24_000, 33_000, 22_000, 21_000]), "discard N");
    assert_eq!(last([31_000, 18_000, 26_000, 25_000]), "riichi");
}

#[test]
fn search_has_an_answer_with_no_time_at_all() {
    let scene = early("13m 57m 24p 68p 35s 79s W").discards("N").draw("4m");
    assert_eq!(
        scene.decision("search:effort=high", &Limit::after(Duration::ZERO)).action.to_string(),
        "discard W"
    );
}

#[test]
fn best_pons_its_dragons_and_risks_little_on_a_poor_hand() {
    assert_eq!(early("123m 406m 23p PP EE 1s").discards("P").choice("best"), "pon P P P");
    assert_eq!(early("123m 406m 23p WW 99s 1s").discards("W").choice("best"), "pass");
    let scene = early("23m 68m 24p 78p 567s N C")
        .discards("WSS 9m 1s 9p 1p 1m 9s 1s W 9p 1p 1m 9m 1s 6s")
        .riichi()
        .draw("5m");
    let (decision, dangers) =
        (scene.decision("best", &Limit::default()), bot("best").dangers(scene.0.view()));
    assert!(decision.candidates[0].danger < Some(0.03), "{decision:?}");
    for candidate in decision.candidates {
        let kind = candidate.action.discarded().unwrap().kind();
        assert!((candidate.danger.unwrap() - dangers[kind]).abs() < 1e-6);
    }
    let [safe, middle] = ["6s", "5m"].map(|tile| dangers[tiles(tile)[0].kind()]);
    assert!(safe < 0.01 && middle > 0.05, "{safe} and {middle}");
}

#[test]
fn best_sees_a_flush_that_the_main_graph_cannot_reach() {
    let scene = early("135789m WW CC 678p").discards("N").draw("F");
    let value = |spec| {
        let candidates = scene.decision(spec, &Limit::default()).candidates;
        candidates.iter().find(|it| it.action.to_string() == "discard 8p").unwrap().value
    };
    assert!(value("best:effort=low,reader=none,residual=none") > value("search:effort=low") + 0.05);
}

#[test]
fn best_lets_a_win_go_by_only_if_it_would_end_the_game_in_last_place() {
    let choice = |scores| {
        let standing = Standing { dealer: 3, scores, ..Standing::default() };
        Scene::new(standing, "123m 456m 789p 99s 23s").discards("1s").choice("best")
    };
    assert_eq!(choice([35_000, 19_000, 23_000, 23_000]), "pass");
    assert_eq!(choice([35_000, 21_000, 21_500, 22_500]), "win");
}

#[test]
fn a_model_takes_the_place_of_the_net_that_it_says_it_is() {
    let scene = early("13m 57m 24p 68p 35s 79s W").discards("N").draw("4m");
    let nets = concat!(env!("CARGO_MANIFEST_DIR"), "/models/nets/mahjong-");
    let decide = |spec: &str| scene.decision(spec, &Limit::default());
    let residual = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/mahjong-residual-v1.onnx");
    assert_eq!(decide("best:residual=none"), decide("best"));
    assert_ne!(decide(&format!("best:residual={residual}")), decide("best"));
    assert_eq!(
        decide(&format!("best:residual={residual}")),
        decide(&format!("best:model={residual}"))
    );
    for (name, net) in [("best", "rank"), ("best", "reader"), ("afterstate", "afterstate")] {
        assert_eq!(decide(&format!("{name}:model={nets}{net}.onnx")), decide(name));
    }
    let wrong = format!("best:reader={nets}rank.onnx");
    assert_fails(&run(&["match", &wrong, "greedy"], ""), 1, "not the \"reader\" net");
}

#[test]
fn afterstate_plays_whole_games() {
    let args = ["match", "afterstate:effort=low", "tsumogiri", "--games=8", "--seed=1", "--json"];
    assert!(json_of(run(&args, ""))["players"][0]["average_rank"].as_f64() < Some(2.5));
}

#[test]
fn estimates_of_readiness_and_danger_match_what_happens() {
    let mut bots = vec![bot("search:effort=low"); 4];
    // By band: the number of cases, the sum of the estimates, and how many came true.
    let (mut danger, mut readiness) = ([[0.0f32; 3]; 4], [[0.0f32; 3]; 4]);
    let add = |bands: &mut [[f32; 3]; 4], edges: [f32; 3], estimate: f32, happened: bool| {
        let band = &mut bands[edges.partition_point(|&edge| edge <= estimate)];
        *band = [band[0] + 1.0, band[1] + estimate, band[2] + f32::from(happened)];
    };
    for seed in 0..game_count(40) {
        let scores = Game::new(seed, Length::East).play(|round| {
            while let Some((seat, actions)) = round.due() {
                let view = round.view(seat);
                for other in others(seat).into_iter().filter(|_| view.drawn().is_some()) {
                    let threat = Threat::read(view.table, other, &view.unseen());
                    let waits = shanten::waits(round.view(other).hand());
                    if !view.table.seats[other].riichi {
                        add(&mut readiness, [0.1, 0.3, 0.6], threat.ready, !waits.is_empty());
                    }
                    for kind in view.hand().kinds().iter().filter(|_| !waits.is_empty()) {
                        add(
                            &mut danger,
                            [0.02, 0.06, 0.11],
                            threat.waits[kind],
                            waits.contains(kind),
                        );
                    }
                }
                let action: Action = bots[seat].decide(view, actions, &Limit::default()).action;
                round.act(action)?;
            }
            Ok::<_, IllegalAction>(())
        });
        scores.unwrap();
    }
    for (name, bands, tolerance) in [("danger", danger, 0.03), ("readiness", readiness, 0.15)] {
        let rates = bands.map(|[cases, estimated, happened]| [estimated / cases, happened / cases]);
        println!("{name}, estimated and true: {rates:.3?}");
        assert!(
            rates.iter().all(|[estimated, happened]| (estimated - happened).abs() < tolerance),
            "{name} {rates:?}"
        );
    }
}

#[test]
fn equal_bots_tie_exactly_on_duplicate_deals() {
    let report =
        json_of(run(&["match", "greedy", "greedy", "--games=8", "--json", "--length=south"], ""));
    for player in report["players"].as_array().unwrap() {
        assert_eq!(player["average_rank_interval"], serde_json::json!([2.5, 2.5]));
    }
    assert_eq!(report["players"][0]["wins"], 2);
}

#[test]
fn mistakes_in_naming_bots_are_explained() {
    assert_fails(&run(&["match", "serch", "greedy"], ""), 2, "the bots are");
    assert_fails(&run(&["match", "search:effort=max", "greedy"], ""), 2, "low, normal or high");
}
