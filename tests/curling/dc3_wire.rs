//! The real DC3 server's recorded games, through our client.

use serde_json::{Value, json};
use shiai_games::curling::{GuardRule, Reason, Thrower};
use shiai_games::seed;
use shiai_protocols::curling::Event;
use shiai_protocols::curling::dc3::Client;
use shiai_protocols::lines::Splitter;

use crate::common::{read_json_lines, shared};
use crate::support::{assert_adds_up, boards, split};

/// The events, and the `cmd` of each line that the client would send.
fn replay(pieces: Vec<&[u8]>) -> (Vec<Event>, Vec<Value>) {
    let (mut client, mut splitter) = (Client::new("test"), Splitter::new(1 << 20));
    let (mut events, mut sent) = (Vec::new(), Vec::new());
    for piece in pieces {
        splitter.push(piece);
        while let Some(line) = splitter.next_line().unwrap() {
            let step = client.receive(&line).unwrap();
            events.extend(step.events);
            sent.extend(
                step.reply
                    .map(|reply| serde_json::from_str::<Value>(&reply).unwrap()["cmd"].clone()),
            );
            sent.extend(step.prompt.map(|_| json!("move")));
        }
    }
    (events, sent)
}

#[test]
fn every_recorded_case_replays_however_it_is_split() {
    let Some(path) = shared("curling/dc3_wire.jsonl.gz") else { return };
    let (rows, mut rng) = (read_json_lines(&path), seed::rng(1));
    let mut cases: Vec<_> = rows.iter().map(|row| row["case"].as_str().unwrap()).collect();
    cases.dedup();
    assert!(cases.len() >= 7);
    for (case, seat) in cases.into_iter().flat_map(|case| [(case, "team0"), (case, "team1")]) {
        let lines = rows
            .iter()
            .filter(|row| row["case"] == case && row["seat"] == seat && row["dir"] == "s2c");
        let lines: Vec<_> = lines.map(|row| row["line"].as_str().unwrap()).collect();
        let messages = lines.iter().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let updates: Vec<_> = messages.filter(|message| message["cmd"] == "update").collect();
        let bytes = (lines.join("\n") + "\n").into_bytes();

        let (events, sent) = replay(vec![&bytes]);
        let moves = updates.iter().filter(|update| update["next_team"] == seat).map(|_| "move");
        assert_eq!(
            sent,
            ["dc_ok", "ready_ok"].into_iter().chain(moves).collect::<Vec<_>>(),
            "{case}"
        );
        let shots =
            updates.iter().filter(|update| update["last_move"]["actual_move"]["type"] == "shot");
        assert_eq!(boards(&events).len(), shots.count(), "{case}");
        let result = events.iter().find_map(|event| match event {
            Event::Result { winner, reason, .. } => {
                Some(json!({ "winner": winner, "reason": reason }))
            }
            _ => None,
        });
        assert_eq!(json!(result), updates.last().unwrap()["state"]["game_result"], "{case}");
        assert_adds_up(&events);

        for longest in [1, 7, 3000] {
            assert_eq!(
                replay(split(&bytes, longest, &mut rng)),
                (events.clone(), sent.clone()),
                "{case}"
            );
        }
        let doubled: String =
            lines.iter().map(|line| format!("{line}\r\n{{\"cmd\":\"news\"}}\n{line}\n")).collect();
        assert_eq!(replay(vec![doubled.as_bytes()]), (events, sent), "{case}");
    }
}

pub fn update(next_team: &str, shot: u8) -> Value {
    let both = |value: Value| json!({ "team0": value, "team1": value });
    let state = json!({
        "end": 0, "shot": shot, "hammer": "team1", "stones": both(json!([])),
        "scores": both(json!([null, null, null])), "thinking_time_remaining": both(json!(100)),
    });
    json!({ "cmd": "update", "next_team": next_team, "state": state })
}

#[test]
fn settings_come_from_the_server_and_hidden_ones_are_the_usual() {
    let settings = |game: Value| {
        let mut client = Client::new("test");
        client
            .receive(&json!({ "cmd": "is_ready", "team": "team0", "game": game }).to_string())
            .unwrap();
        client.receive(&update("team0", 0).to_string()).unwrap().prompt.unwrap().view.settings
    };
    let hidden = settings(Value::Null);
    assert_eq!(
        (hidden.ends, hidden.rules.guard, hidden.throwers[0][0]),
        (3, GuardRule::FiveRock, Thrower::default())
    );

    let shaky = json!({ "type": "normal_dist", "max_speed": 3, "stddev_speed": 0.02, "stddev_angle": 0.004 });
    let stated = settings(json!({
        "setting": { "five_rock_rule": false, "sheet_width": 5 },
        "players": { "team0": [{ "type": "identical" }, shaky, null] },
    }));
    assert_eq!((stated.rules.guard, stated.rules.sheet_width), (GuardRule::FourRock, 5.0));
    let shaky = Thrower { max_speed: 3.0, speed_noise: 0.02, angle_noise: 0.004 };
    assert_eq!(
        stated.throwers[0],
        [Thrower::FLAWLESS, shaky, Thrower::default(), Thrower::default()]
    );
}

#[test]
fn an_update_that_cannot_be_is_an_error() {
    let mut client = Client::new("test");
    client.receive(r#"{"cmd":"is_ready","team":"team1"}"#).unwrap();
    assert!(client.receive(&update("team1", 16).to_string()).is_err());
    let mut far = update("team1", 1);
    far["state"]["stones"]["team0"] = json!([{ "position": { "x": 1e300, "y": 0 } }]);
    assert!(client.receive(&far.to_string()).is_err());
    let mut flagged = update("team1", 1);
    flagged["state"]["game_result"] = json!({ "winner": "team0", "reason": "time_limit" });
    assert!(client.receive(&flagged.to_string()).unwrap().prompt.is_none());
    assert_eq!(client.outcome().unwrap().reason, Reason::TimeLimit);
}
