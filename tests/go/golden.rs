//! Positions recorded from KataGo 1.17.2: what it fed its nets, and what they gave.

use serde_json::Value;
use shiai_bots::go::features::{Encoding, Features};
use shiai_games::go::{Color, Game, Size};

use crate::common::{read_json_lines, shared, shiai};
use crate::engine::{Engine, numbers};

fn positions() -> Vec<Value> {
    shared("go/golden/katago-raw-nn.jsonl.gz").map_or_else(Vec::new, |path| read_json_lines(&path))
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn game(position: &Value) -> Game {
    let size: Size = position["size"].to_string().parse().unwrap();
    let komi = position["komi"].as_f64().unwrap() as f32;
    let mut game = Game::new(size, text(&position["rules"]).parse().unwrap(), komi);
    let vertex = |vertex| size.parse_vertex(text(vertex)).unwrap();
    if list(&position["handicap"]).count() > 0 {
        game.place_handicap(
            list(&position["handicap"]).filter_map(|v| vertex(v).point()).collect(),
        );
    }
    for mv in list(&position["moves"]) {
        game.play(Color::parse(text(&mv[0])).unwrap(), vertex(&mv[1])).unwrap();
    }
    game
}

#[test]
fn the_inputs_equal_katagos() {
    for position in positions() {
        let (game, id) = (game(&position), &position["id"]);
        let features = Features::new(&game, Encoding::default());
        for (number, (plane, wanted)) in
            features.planes.iter().zip(list(&position["planes"])).enumerate()
        {
            let found: Value = plane.iter().map(|point| game.size().index(point)).collect();
            assert_eq!(&found, wanted, "position {id}, plane {number}");
        }
        for (number, (found, wanted)) in
            features.globals.iter().zip(list(&position["globals"])).enumerate()
        {
            let error = (f64::from(*found) - wanted.as_f64().unwrap()).abs();
            assert!(error < 1e-6, "position {id}, global {number}: {found}, not {wanted}");
        }
    }
}

const NETS: [&str; 3] = [
    "g170-b6c96-s175395328-d26788732",
    "b7c96h3tfrs-test5-cnorm",
    "b7c96h6kv3qk32v16tflrs-fson-bnh",
];
const LIMITS: [(&str, f64); 12] = [
    ("whiteWin", 1e-4),
    ("whiteLoss", 1e-4),
    ("noResult", 1e-4),
    ("policy", 1e-4),
    ("policyPass", 1e-4),
    ("whiteOwnership", 1e-3),
    ("whiteLead", 0.01),
    ("whiteScoreSelfplay", 0.01),
    ("whiteScoreSelfplaySq", 0.1),
    ("varTimeLeft", 0.01),
    ("shorttermWinlossError", 0.01),
    ("shorttermScoreError", 0.01),
];

fn check_outputs(environment: &[(&str, &str)], every: usize) {
    for net in NETS {
        let Some(path) = shared(&format!("go/nets/{net}.bin.gz")) else { return };
        let mut command = shiai();
        command
            .args(["go", "gtp", "--size", "9", "--model"])
            .arg(path)
            .envs(environment.iter().copied());
        let mut engine = Engine::spawn(&mut command);
        for position in positions().iter().step_by(every) {
            let (size, komi, rules) =
                (&position["size"], &position["komi"], text(&position["rules"]));
            engine.ok(&format!("boardsize {size};komi {komi};kata-set-rules {rules}"));
            let handicap: Vec<_> = list(&position["handicap"]).map(text).collect();
            if !handicap.is_empty() {
                engine.ok(&format!("set_free_handicap {}", handicap.join(" ")));
            }
            for mv in list(&position["moves"]) {
                engine.ok(&format!("play {} {}", text(&mv[0]), text(&mv[1])));
            }
            let answer = engine.ok("kata-raw-nn 0");
            for (key, limit) in LIMITS {
                let wanted: Vec<_> = match &position["out"][net][key] {
                    Value::Null if key.starts_with("var") || key.starts_with("short") => continue,
                    Value::Array(values) => values.iter().map(Value::as_f64).collect(),
                    value => vec![value.as_f64()],
                };
                let found = numbers(&answer, key);
                assert_eq!(found.len(), wanted.len(), "{key}");
                for (found, wanted) in found.into_iter().zip(wanted) {
                    let agrees =
                        wanted.map_or(found.is_nan(), |wanted| (found - wanted).abs() <= limit);
                    assert!(
                        agrees,
                        "{net}, position {}, {key}: {found}, not {wanted:?}",
                        position["id"]
                    );
                }
            }
        }
    }
}

#[test]
fn the_outputs_equal_katagos() {
    check_outputs(&[], 1);
}

#[test]
fn the_general_engine_runs_the_conversions_too() {
    check_outputs(&[("SHIAI_GO_KERNELS", "off")], 9);
}

#[test]
fn the_embedded_engine_runs_the_conversions_too() {
    check_outputs(&[("SHIAI_RUNTIME", "rten")], 9);
}
