//! `serve`, against clients that misbehave.

use std::io::{BufRead, BufReader};
use std::net::TcpStream;

use serde_json::{Value, json};
use shiai_games::engarde::{Action, Round};
use tempfile::TempDir;

use crate::common::{Running, assert_fails, json_of};
use crate::wire::{Wire, action_of, fields_of, outcome};
use crate::{engarde, records};

const SEED: u64 = 7;

struct Server {
    process: Running,
    url: String,
    folder: TempDir,
}

impl Server {
    fn start(flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command =
            engarde(&format!("serve --listen 127.0.0.1:0 --seed {SEED} --json {flags}"));
        let mut process = Running(command.arg("--record").arg(folder.path()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url = serde_json::from_str::<Value>(&line).unwrap()["url"].as_str().unwrap().into();
        Self { process, url, folder }
    }

    fn connect(&self) -> Wire {
        Wire::new(TcpStream::connect(self.url.trim_start_matches("tcp://")).unwrap())
    }

    fn join(&self, seat: &str) -> Wire {
        let mut wire = self.connect();
        assert_eq!(wire.expect("ConnectionStart")["ClientID"], seat);
        wire.send_as_client("PlayerName", &format!("Name=<{seat}>"));
        wire.expect("NameReceived");
        wire
    }

    /// Both seats, with seat 0 yet to read its first prompt.
    fn begin(&self) -> [Wire; 2] {
        let mut wires = ["0", "1"].map(|seat| self.join(seat));
        wires[1].expect("BoardInfo");
        wires
    }
}

fn prompt(wire: &mut Wire) -> [Value; 3] {
    ["BoardInfo", "HandInfo", "DoPlay"].map(|kind| wire.expect(kind))
}

fn opening() -> Action {
    let view = Round::deal(SEED, 0).view();
    view.board.actions(view.hand).next().unwrap()
}

#[test]
fn a_bad_message_gets_an_error_and_changes_nothing() {
    let server = Server::start("");
    let [mut first, mut second] = server.begin();
    let (before, good) = (prompt(&mut first), fields_of(opening()));
    let refused = |wire: &mut Wire| {
        assert_eq!(wire.expect("Error")["MessageID"], "111");
        assert_eq!(prompt(wire), before);
    };
    first.send_as_client("Play", &good);
    refused(&mut first);
    let number = br#"{"Type":"Evaluation","From":"Client","To":"Server","1F":0.5}"#;
    for line in
        [&b""[..], b"hello", b"[]", b"\xff\xfe", br#"{"Type":"Evaluation"}"#, number, &[b'['; 9000]]
    {
        first.send_raw(line);
        refused(&mut first);
    }
    let card = opening().card();
    for (kind, fields) in [
        ("Evaluation", String::new()),
        ("Hello", String::new()),
        ("PlayerName", "Name=again".into()),
        ("Play", "MessageID=101 PlayCard=6 Direction=F".into()),
        ("Play", "MessageID=101 PlayCard=-1 Direction=F".into()),
        ("Play", format!("MessageID=101 PlayCard={card} Direction=f")),
        ("Play", format!("MessageID=103 PlayCard={card} NumOfCard=1")),
        ("Play", fields_of(Action::Back(card))),
        ("Play", fields_of(Action::Attack { card, count: 1 })),
        ("Play", fields_of(Action::Attack { card, count: 255 })),
    ] {
        first.send_as_client("Evaluation", "");
        first.send_as_client(kind, &fields);
        refused(&mut first);
    }
    for (kind, fields) in [("Evaluation", ""), ("Play", &good), ("Hello", "")] {
        second.send_as_client(kind, fields);
        assert_eq!(second.expect("Error")["MessageID"], "403");
    }
    first.send_as_client("Evaluation", "1F=0.25");
    first.send_as_client("Play", &good);
    assert_eq!(action_of(&second.expect("Played")), opening());
    assert_eq!(prompt(&mut second)[0]["NumofDeck"], "14");
    assert_eq!(first.expect("BoardInfo")["CurrentPlayer"], "1");
}

#[test]
fn a_vanished_client_ends_the_game_with_a_whole_record() {
    let server = Server::start("");
    let [mut first, mut second] = server.begin();
    prompt(&mut first);
    first.send_as_client("Evaluation", "1F=0.25");
    first.send_as_client("Play", &fields_of(opening()));
    second.expect("Played");
    prompt(&mut second);
    drop(first);
    let end = second.expect("GameEnd");
    assert_eq!((&end["Winner"], &end["Forfeit"]), (&json!("1"), &json!("0")));
    assert_fails(&outcome(server.process), 1, "seat 0 disconnected");
    let [header, start, play, result] = &records(server.folder.path())[0][..] else { panic!() };
    assert_eq!((&header["version"], &start["names"]), (&json!(1), &json!(["<0>", "<1>"])));
    assert_eq!((&play["ratings"], &result["winner"]), (&json!({ "1F": 0.25 }), &json!(1)));
}

#[test]
fn an_endless_line_is_cut_off() {
    let server = Server::start("");
    let [mut first, mut second] = server.begin();
    first.send_raw([b'x'; 70_000]);
    assert!(
        second.expect("GameEnd")["Message"].as_str().unwrap().contains("longer than the limit")
    );
}

#[test]
fn a_client_that_overruns_the_clock_forfeits() {
    let server = Server::start("--clock 3");
    let [_first, mut second] = server.begin();
    assert_eq!(second.expect("GameEnd")["Message"], "seat 0 ran out of time");
    assert_eq!(json_of(outcome(server.process))["winner"], 1);
}

#[test]
fn a_seat_is_free_again_until_play_begins_and_then_the_server_is_full() {
    let server = Server::start("");
    let mut early = server.connect();
    early.expect("ConnectionStart");
    early.send_as_client("Evaluation", "");
    early.expect("Error");
    early.leave();
    let _players = server.begin();
    assert_fails(&crate::run(&format!("play {} --bot basic", server.url)), 1, "the server is full");
}

#[test]
fn two_clients_see_the_game_that_the_referee_does() {
    let server = Server::start("--points 60");
    let folder = tempfile::tempdir().unwrap();
    let clients = ["best", "random"].map(|bot| {
        let mut command = engarde(&format!("play {} --bot {bot} --json", server.url));
        Running(command.arg("--record").arg(folder.path()).spawn().unwrap())
    });
    let [best, random] = clients.map(outcome).map(|output| {
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        json_of(output)
    });
    assert_eq!((&best["result"], &random["result"]), (&json!("win"), &json!("loss")));
    assert_eq!(json_of(outcome(server.process))["score"], best["score"]);
    let public = |record: &Vec<Value>| -> Vec<_> {
        let keys =
            ["type", "seat", "action", "card", "count", "squares", "deck", "winner", "score"];
        record.iter().map(|line| keys.map(|key| line[key].clone())).collect()
    };
    let truth = public(&records(server.folder.path())[0]);
    assert_eq!(
        records(folder.path()).iter().map(public).collect::<Vec<_>>(),
        [truth.clone(), truth]
    );
}
