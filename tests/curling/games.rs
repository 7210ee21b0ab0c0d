//! Whole games through the command line.

use std::io::Write;
use std::net::TcpStream;

use serde_json::json;
use shiai_games::curling::{Edition, Reason, Team};
use shiai_protocols::curling::Event;

use crate::common::{json_of, stdout_of};
use crate::support::{Referee, assert_adds_up, boards, curling, events_of, join, record_in};

#[test]
fn play_with_no_url_draws_the_house_and_the_score() {
    let text = stdout_of(curling("play --think 0.005 --ends 1").output().unwrap());
    assert!(text.contains(":+") || text.contains("+:"), "{text}");
    assert!(
        text.contains("total")
            && text.contains("X shiai")
            && text.lines().last().unwrap().contains(" wins ")
    );
}

#[test]
fn every_dialect_plays_a_local_game_and_records_it() {
    for flags in [
        "--rules dc3",
        "--mode no-tick --seat 1",
        "--rules dc4-early",
        "--mode mixed-doubles",
        "--rules dc4-early --mode mixed-doubles",
    ] {
        let folder = tempfile::tempdir().unwrap();
        let mut play =
            curling(&format!("play --bot rule --opponent random --seed 3 --json {flags} --record"));
        let result = json_of(play.arg(folder.path()).output().unwrap());
        assert_eq!(
            (&result["winner"], &result["reason"]),
            (&result["seat"], &json!("score")),
            "{flags}"
        );
        let events = record_in(folder.path());
        assert_eq!(
            boards(&events).len(),
            if flags.contains("doubles") { 20 } else { 32 },
            "{flags}"
        );
        assert_adds_up(&events);
    }
}

#[test]
fn serve_referees_both_protocols_and_its_record_agrees_with_the_clients() {
    for dc3 in [false, true] {
        let [theirs, ours] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let mut referee = Referee::start(&format!("--ends 1 --record {}", theirs.path().display()));
        let url = |seat: usize| if dc3 { &referee.dc3[seat] } else { &referee.dc4 };
        let first = join(url(0), "a", &format!("--bot rule --record {}", ours.path().display()));
        let second = join(url(1), "b", "--bot rule --seat 1");
        let results = [first, second].map(|client| json_of(client.wait_with_output().unwrap()));
        let result = referee.result();
        assert!(
            results
                .iter()
                .all(|seen| seen["score"] == result["score"] && seen["names"] == json!(["a", "b"]))
        );
        assert_eq!(boards(&record_in(ours.path())), boards(&record_in(theirs.path())));
    }
}

#[test]
fn a_created_match_can_be_played() {
    let referee = Referee::start("--early");
    let create =
        format!("create http://{} --user a --mode mixed-doubles --ends 1", referee.dc4_parts().0);
    let url = stdout_of(curling(&create).output().unwrap());
    let clients = ["a", "b"].map(|user| join(url.trim(), user, "--bot rule"));
    let [first, second] = clients.map(|client| json_of(client.wait_with_output().unwrap()));
    assert!(first["winner"] == second["winner"] && first["seat"] != second["seat"]);
}

#[test]
fn a_dc3_client_that_sends_nonsense_concedes() {
    let mut referee = Referee::start("--protocol dc3");
    let mut rogue = TcpStream::connect(referee.dc3[1].trim_start_matches("dc3://")).unwrap();
    let lines = [
        json!({ "cmd": "dc_ok", "name": "\u{1b}[2J" }),
        json!({ "cmd": "ready_ok", "player_order": [3, 2, 1, 0] }),
        json!(7),
    ];
    lines.iter().for_each(|line| writeln!(rogue, "{line}").unwrap());
    let shown =
        stdout_of(curling(&format!("play {} --bot rule", referee.dc3[0])).output().unwrap());
    assert!(shown.contains("shiai wins by concession") && !shown.contains('\u{1b}'), "{shown}");
    assert_eq!(referee.result()["reason"], "concede");
}

#[test]
fn a_seeded_match_is_the_same_on_any_number_of_cores() {
    let report = |jobs| {
        json_of(curling(&format!("match rule random rollout:playouts=20 --games 6 --ends 1 --seed 5 --json --jobs {jobs}")).output().unwrap())
    };
    let one = report(1);
    assert_eq!(one, report(3));
    assert_eq!(
        (&one["games"], &one["players"][1]["bot"], &one["players"][1]["losses"]),
        (&json!(6), &json!("random"), &json!(4))
    );
}

#[test]
fn an_outside_program_plays_over_dc3_and_forfeits_if_it_does_not_come() {
    let binary = shlex::try_quote(env!("CARGO_BIN_EXE_shiai")).unwrap();
    let standing = |words: &str| {
        let mut command = curling("match random --games 2 --ends 1 --seed 1 --json");
        let player =
            json_of(command.arg(format!("cmd:{binary} {words}")).output().unwrap())["players"][1]
                .clone();
        (player["wins"].clone(), player["forfeits"].clone())
    };
    assert_eq!(standing("curling play dc3://{host}:{port} --bot rule"), (json!(2), json!(0)));
    assert_eq!(standing("--version"), (json!(0), json!(2)));
}

#[test]
fn a_record_of_version_1_opens_whole() {
    let events = events_of(include_str!("record-v1.jsonl"));
    assert!(
        matches!(&events[0], Event::Start { settings, seat: Some(Team::Team0), .. } if settings.rules.edition == Edition::Dc4)
    );
    assert!(matches!(events.last(), Some(Event::Result { reason: Reason::Score, .. })));
    assert_eq!(boards(&events).len(), 10);
    assert_adds_up(&events);
}
