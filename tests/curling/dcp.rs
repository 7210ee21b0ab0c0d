//! DCP: recorded traffic, and whole games over TCP and standard I/O.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::Stdio;

use serde_json::json;
use shiai_games::curling::{Board, Position, Reason, Simulator, Team, Vec2, dc1};
use shiai_protocols::Secret;
use shiai_protocols::curling::Event;
use shiai_protocols::curling::dcp::Client;

use crate::common::{json_of, read_json_lines, shared, stdout_of};
use crate::support::{Referee, assert_adds_up, boards, curling, join, record_in};

const EMPTY: &str = "POSITION 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0";

#[test]
fn the_client_follows_ayumus_server() {
    let Some(path) = shared("curling/dc1_wire.jsonl.gz") else { return };
    let wire = read_json_lines(&path);
    for (case, expected) in [
        ("two_ends", (Team::Team0, Reason::Score)),
        ("concede", (Team::Team0, Reason::Concede)),
        ("timeout", (Team::Team1, Reason::TimeLimit)),
    ] {
        for (seat, team) in [("first", Team::Team0), ("second", Team::Team1)] {
            let (mut client, mut events) =
                (Client::new("p", Some(("p", Secret::new("x")))), Vec::new());
            for entry in wire.iter().filter(|entry| {
                entry["case"] == case && entry["seat"] == seat && entry["dir"] == "s2c"
            }) {
                let line = entry["line"].as_str().unwrap();
                let step = client.receive(line).unwrap();
                assert_eq!(
                    step.prompt.map(|prompt| prompt.view.state.to_act()),
                    line.starts_with("GO ").then_some(Some(team))
                );
                events.extend(step.events);
            }
            let outcome = client.outcome().unwrap();
            assert_eq!((outcome.winner.unwrap(), outcome.reason), expected, "{case} {seat}");
            assert_adds_up(&events);
            assert_replays(&events, team);
            assert!(case != "two_ends" || boards(&events).len() == 32);
        }
    }
}

/// Each reported shot, thrown on our simulator, gives the reported board.
fn assert_replays(events: &[Event], team: Team) {
    let Event::Start { settings, seat, .. } = &events[0] else { panic!("no start") };
    assert_eq!(*seat, Some(team));
    let mut before = Board::default();
    for event in events {
        let Event::Shot { shot, team, actual, board, .. } = *event else { continue };
        let hammer = if shot % 2 == 1 { team } else { team.other() };
        let mut position =
            Position { board: if shot == 0 { Board::default() } else { before }, shot, hammer };
        settings.rules.advance(Simulator::Exact, &mut position, actual.unwrap());
        assert!(position.board.distance(&board) < 0.01, "{event:?}");
        before = board;
    }
}

#[test]
fn the_client_takes_the_noise_that_the_server_states() {
    let mut client = Client::new("p", None);
    for line in ["GAMEINFO 0 0", "NEWGAME a b", "RANDOMSIZE 0.145 0.145", EMPTY, "SETSTATE 0 0 8 0"]
    {
        client.receive(line).unwrap();
    }
    let view = client.receive("GO 1000 1000").unwrap().prompt.unwrap().view;
    let spread = dc1::spread(&view.settings.throwers[0][0]);
    assert!((spread.x - 0.145).abs() < 1e-4 && (spread.y - 0.145).abs() < 1e-4);
    for bad in
        ["POSITION 1 2", "SETSTATE 0 0 8 2", "RUNSHOT nan 1 0", "RANDOMSIZE -1 0", "LOGIN NG"]
    {
        assert!(client.receive(bad).is_err(), "{bad}");
    }
}

#[test]
fn no_shot_is_sent_faster_than_ayumus_server_can_take() {
    let too_fast = dc1::shot_from_wire(Vec2::new(0.0, -40.0), false);
    assert!(Client::throw(too_fast).starts_with("BESTSHOT 0.000000 -33.70"));
}

#[test]
fn serve_referees_a_game_and_its_record_agrees_with_the_clients() {
    let [theirs, ours] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let mut referee =
        Referee::start(&format!("--protocol dcp --ends 2 --record {}", theirs.path().display()));
    let first =
        join(&referee.dcp, "a", &format!("--think 0.002 --record {}", ours.path().display()));
    let second = join(&referee.dcp, "b", "--bot random");
    let results = [first, second].map(|client| json_of(client.wait_with_output().unwrap()));
    assert_eq!(results[0]["winner"], results[0]["seat"]);
    assert_eq!(referee.result()["score"], results[1]["score"]);
    let [theirs, ours] = [theirs, ours].map(|folder| record_in(folder.path()));
    assert_adds_up(&ours);
    assert_eq!(boards(&ours).len(), 32);
    assert!(boards(&ours).iter().zip(boards(&theirs)).all(|(a, b)| a.distance(&b) < 1e-4));
}

#[test]
fn a_client_that_sends_nonsense_concedes() {
    let mut referee = Referee::start("--protocol dcp --ends 1");
    let mut stream = TcpStream::connect(referee.dcp.trim_start_matches("dcp://")).unwrap();
    stream.write_all(b"LOGIN id secret name\0READYOK\0BESTSHOT nan 1 0\0").unwrap();
    let result = json_of(join(&referee.dcp, "b", "--bot rule").wait_with_output().unwrap());
    assert_eq!(result["winner"], result["seat"]);
    assert_eq!(referee.result()["reason"], "concede");
}

#[test]
fn idle_talk_does_not_stop_a_clients_clock() {
    let mut referee = Referee::start("--protocol dcp --ends 1 --time 1");
    let mut stream = TcpStream::connect(referee.dcp.trim_start_matches("dcp://")).unwrap();
    stream.write_all(b"LOGIN id secret name\0READYOK\0").unwrap();
    let other = join(&referee.dcp, "b", "--bot rule");
    let gave_up = (0..1200).all(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        stream.write_all(b"READYOK\0").is_ok()
    });
    assert!(!gave_up, "the referee was still listening after a minute");
    let result = json_of(other.wait_with_output().unwrap());
    assert_eq!(result["winner"], result["seat"]);
    assert_eq!(referee.result()["reason"], "time_limit");
}

#[test]
fn over_standard_io_only_answers_are_written() {
    let mut engine = curling("play stdio --bot rule").stdin(Stdio::piped()).spawn().unwrap();
    let (mut input, output) = (engine.stdin.take().unwrap(), engine.stdout.take().unwrap());
    write!(input, "ISREADY\r\nNEWGAME a b\n{EMPTY}\nSETSTATE 0 0 1 0\nGO 9000 9000\nCONCEDE b\nGAMEOVER WIN\nDISCONNECT\n").unwrap();
    let lines: Vec<_> = BufReader::new(output).lines().map(Result::unwrap).collect();
    assert!(
        matches!(&lines[..], [ready, shot] if ready == "READYOK" && shot.starts_with("BESTSHOT 0.98")),
        "{lines:?}"
    );
    assert!(engine.wait().unwrap().success());
}

#[test]
fn a_match_seats_engines_on_standard_io_and_over_tcp() {
    let engine =
        |url: &str| format!("cmd:'{}' curling play {url} --bot rule", env!("CARGO_BIN_EXE_shiai"));
    for url in ["stdio", "dcp://{host}:{port}"] {
        let mut command = curling("match --rules dc1 --games 2 --ends 2 --seed 1 --json");
        let report = json_of(command.args([&engine(url), "random"]).output().unwrap());
        assert_eq!(
            (&report["players"][0]["wins"], &report["players"][1]["forfeits"]),
            (&json!(2), &json!(0))
        );
    }
    let local = stdout_of(
        curling("play --rules dc1 --bot rule --opponent random --seed 1").output().unwrap(),
    );
    assert!(local.lines().last().unwrap().starts_with("shiai wins"), "{local}");
}
