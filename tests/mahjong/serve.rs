//! Our referee, with our client and with hand-driven ones.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::process::ChildStdout;
use std::time::Duration;

use riichienv_core::observation::Observation;
use serde_json::{Value, json};
use shiai_protocols::mahjong::{Link, LinkError};

use crate::common::{Running, assert_fails, json_of, shiai, stdout_of};
use crate::support::{gist, json_lines, run};

const THREE_BOTS: [&str; 3] = ["--bot=greedy"; 3];

struct Server {
    _process: Running,
    output: Lines<BufReader<ChildStdout>>,
    urls: Value,
}

impl Server {
    fn start(flags: &[&str]) -> Self {
        let mut command = shiai();
        command
            .args(["mahjong", "serve", "--listen=127.0.0.1:0", "--json", "--seed=1"])
            .args(flags);
        let mut process = Running(command.spawn().unwrap());
        let output = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let mut server = Self { _process: process, output, urls: Value::Null };
        server.urls = server.next_line();
        server
    }

    fn next_line(&mut self) -> Value {
        serde_json::from_str(&self.output.next().unwrap().unwrap()).unwrap()
    }

    fn url(&self, scheme: &str) -> &str {
        self.urls[scheme].as_str().unwrap()
    }
}

fn receive(link: &mut Link) -> Value {
    serde_json::from_str(&link.receive(Duration::from_secs(60)).unwrap().unwrap()).unwrap()
}

fn forfeits(game: &Value) -> usize {
    game["forfeits"].as_array().unwrap().iter().filter(|&it| it == true).count()
}

#[test]
fn play_alone_shows_a_whole_game() {
    let text = stdout_of(run(&["play", "--seed=1"], ""));
    assert!(text.contains("E1-0") && text.lines().last().unwrap().starts_with("rank "), "{text}");
}

#[test]
fn several_tables_of_both_dialects_play_and_leave_records_that_check() {
    let folder = tempfile::tempdir().unwrap();
    let mut server = Server::start(&["--games=3", "--record", folder.path().to_str().unwrap()]);
    let clients = ["mjsonp", "ws"].map(|scheme| {
        let flags = ["--bot=search:effort=low", "--tables=6", "--json"];
        shiai().args(["mahjong", "play", server.url(scheme)]).args(flags).spawn().unwrap()
    });
    let games = [(); 3].map(|()| server.next_line());
    assert!(games.iter().all(|game| forfeits(game) == 0));
    for client in clients {
        let results = json_lines(&stdout_of(client.wait_with_output().unwrap()));
        assert_eq!(results.len(), 6);
        assert!(results.iter().all(|it| games.iter().any(|game| game["scores"] == it["scores"])));
    }
    let records = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    let checked = stdout_of(shiai().args(["mahjong", "check"]).args(records).output().unwrap());
    assert_eq!(checked.matches("all legal").count(), 3);
}

#[test]
fn our_client_passes_validation_and_its_record_can_be_reviewed() {
    let (server, folder) = (Server::start(&[]), tempfile::tempdir().unwrap());
    let url = server.url("ws").replace("ranked", "validate");
    let result = run(
        &["play", &url, "--bot=greedy", "--json", "--record", folder.path().to_str().unwrap()],
        "",
    );
    assert_eq!(json_of(result)["validated"], true);
    let record =
        fs::read(fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path()).unwrap();
    let review = json_of(run(&["review", "-", "--bot=greedy", "--json"], record.clone()));
    assert_eq!(review["agreed"], review["decisions"]);
    assert_fails(&run(&["check", "-"], record), 1, "line 2: a check needs a full log");
}

#[test]
fn a_websocket_player_is_acknowledged_and_sees_nothing_hidden() {
    let mut server = Server::start(&THREE_BOTS);
    let mut link = Link::web_socket(server.url("ws"), None).unwrap();
    let (seat, mut statuses) = (receive(&mut link)["id"].clone(), Vec::new());
    loop {
        let message = receive(&mut link);
        match message["type"].as_str().unwrap() {
            "end_game" => break,
            "action_ack" => statuses.push(message["status"].as_str().unwrap().to_owned()),
            "tsumo" => assert_eq!(message["pai"] == "?", message["actor"] != seat),
            "start_kyoku" => assert_eq!(message.to_string().matches('?').count(), 39),
            "request_action" => {
                let observation =
                    Observation::deserialize_from_base64(message["observation"].as_str().unwrap())
                        .unwrap();
                assert_eq!(observation.hands.iter().filter(|hand| !hand.is_empty()).count(), 1);
                let observed = observation
                    .legal_actions_method()
                    .into_iter()
                    .map(|it| gist(&it.to_mjai().parse().unwrap()));
                assert!(
                    observed.eq(message["possible_actions"].as_array().unwrap().iter().map(gist))
                );
                let mut reply = message["possible_actions"][0].clone();
                reply["request_id"] = message["request_id"].clone();
                match message["request_id"].as_u64().unwrap() {
                    1 => link.send("{oops").unwrap(),
                    2 => link.send(r#"{"type":"ryukyoku"}"#).unwrap(),
                    3 => link
                        .send(r#"{"type":"none","request_id":1}"#)
                        .and_then(|()| link.send(&reply.to_string()))
                        .unwrap(),
                    _ => link.send(&reply.to_string()).unwrap(),
                }
            }
            _ => {}
        }
    }
    assert_eq!(statuses[..5], ["unparseable", "rejected", "stale", "accepted", "accepted"]);
    assert_eq!(forfeits(&server.next_line()), 1);
}

#[test]
fn a_silent_player_forfeits_and_the_game_is_finished() {
    let mut server = Server::start(&[&THREE_BOTS[..], &["--timeout=0.002", "--bank=0"]].concat());
    let mut link = Link::web_socket(server.url("ws"), None).unwrap();
    assert!(
        std::iter::repeat_with(|| receive(&mut link))
            .any(|message| message["status"] == "defaulted")
    );
    let game = server.next_line();
    let seat = (0..4).find(|&seat| game["forfeits"][seat] == true).unwrap();
    assert_eq!(game["ranks"][seat], 4);
}

#[test]
fn strangers_are_turned_away() {
    let token = tempfile::NamedTempFile::new().unwrap();
    fs::write(&token, "secret").unwrap();
    let server = Server::start(&["--token-file", token.path().to_str().unwrap()]);
    assert!(matches!(Link::web_socket(server.url("ws"), None), Err(LinkError::Refused(_))));
    assert_fails(
        &run(&["play", &server.url("mjsonp").replace("default", "other")], ""),
        1,
        "No such room",
    );
    assert_fails(&run(&["play", "http://127.0.0.1:1"], ""), 2, "mjsonp://");
}

#[cfg(unix)]
#[test]
fn the_first_ctrl_c_finishes_the_game_in_hand() {
    let mut server = Server::start(&THREE_BOTS[..2]);
    let mut client = shiai()
        .args(["mahjong", "play", server.url("mjsonp"), "--forever", "--json"])
        .spawn()
        .unwrap();
    // The game cannot end until this second player has left.
    let mut link = Link::tcp(server.url("mjsonp").split('/').nth(2).unwrap()).unwrap();
    receive(&mut link);
    link.send(&json!({"type": "join", "name": "slow", "room": "default"}).to_string()).unwrap();
    while receive(&mut link)["type"] != "start_kyoku" {
        link.send(r#"{"type":"none"}"#).unwrap();
    }
    std::process::Command::new("sh")
        .arg("-c")
        .arg(format!("kill -INT {}", client.id()))
        .status()
        .unwrap();
    let mut stderr = BufReader::new(client.stderr.as_mut().unwrap()).lines();
    assert!(stderr.any(|line| line.unwrap().contains("finishing")));
    drop(link);
    let game = server.next_line();
    assert_eq!(forfeits(&game), 1);
    assert_eq!(json_of(client.wait_with_output().unwrap())["scores"], game["scores"]);
}

#[test]
fn an_outside_program_plays_as_the_same_bot_does_inside() {
    let results = |bot: &str, style| {
        let mut report = json_of(run(
            &["match", bot, "greedy", "--games=4", "--seed=5", "--json", "--style", style],
            "",
        ));
        report["players"][0]["bot"].take();
        report
    };
    let (binary, bot) =
        (shlex::try_quote(env!("CARGO_BIN_EXE_shiai")).unwrap(), "search:effort=low");
    let inside = results(bot, "array");
    assert!(inside["players"][0]["rates"]["call"].as_f64() > Some(0.0));
    for (url, style) in [("stdio", "array"), ("stdio", "event"), ("{url}", "array")] {
        assert_eq!(results(&format!("cmd:{binary} mahjong play {url} --bot {bot}"), style), inside);
    }
    let quitter = results(&format!("cmd:{binary} --version"), "array");
    assert_eq!(
        (&quitter["players"][0]["forfeits"], &quitter["players"][0]["average_rank"]),
        (&json!(4), &json!(4.0))
    );
}
