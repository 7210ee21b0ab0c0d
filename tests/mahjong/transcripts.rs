//! Traffic recorded from the real hosts.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Decision, Length, Observer, Seat};
use shiai_protocols::mahjong::{Client, Dialect, HostError, action_json};

use crate::common::{read_json_lines, shared, stdout_of};
use crate::support::{gist, json_lines, lines_of, run};

/// The lines of each game and seat.
fn connections(file: &str) -> BTreeMap<(u64, Seat), Vec<Value>> {
    let mut connections = BTreeMap::<_, Vec<_>>::new();
    for line in
        shared(&format!("mahjong/transcripts/{file}")).iter().flat_map(|path| read_json_lines(path))
    {
        let key = (line["game"].as_u64().unwrap(), line["seat"].as_u64().unwrap() as Seat);
        connections.entry(key).or_default().push(line);
    }
    connections
}

fn client(dialect: Dialect) -> Client {
    Client::new(dialect, Observer::new(0, Length::East), "shiai", "default")
}

/// Has the client choose as the recorded bot did, and checks that it says so in the same words.
/// Returns what our own rules allowed.
fn replay(client: &mut Client, message: &Value, recorded: &Value) -> BTreeSet<String> {
    let mut ours = BTreeSet::new();
    let step = client.receive(&message.to_string(), &mut |request| {
        let gist_of = |action: &Action| gist(&action_json(*action, request.view));
        ours = request.view.actions().iter().map(gist_of).collect();
        assert_eq!(ours, request.actions.iter().map(gist_of).collect(), "at {message}");
        Decision::from(*request.actions.iter().find(|it| gist_of(it) == gist(recorded)).unwrap())
    });
    let reply: Value = serde_json::from_str(&step.unwrap().reply.unwrap()).unwrap();
    assert_eq!(gist(&reply), gist(recorded), "at {message}");
    assert!(
        ["actor", "target"]
            .iter()
            .all(|name| recorded[name].is_null() || reply[name] == recorded[name])
    );
    ours
}

#[test]
fn gimite_games_replay_with_the_same_choices_and_scores() {
    for lines in connections("gimite_tcp.jsonl.gz").values() {
        let mut client = client(Dialect::Gimite);
        for (message, reply) in
            lines.iter().zip(&lines[1..]).filter(|(line, _)| line["dir"] == "in")
        {
            if message["msg"]["type"] != "end_game" {
                replay(&mut client, &message["msg"], &reply["msg"]);
            }
        }
        let end = lines.iter().rfind(|line| line["dir"] == "in").unwrap();
        assert_eq!(json!(client.view().table.standing.final_scores()), end["msg"]["scores"]);
    }
}

#[test]
fn gimite_errors_end_the_connection_with_their_message() {
    let Some(path) = shared("mahjong/transcripts/gimite_errors.jsonl") else { return };
    for case in json_lines(&std::fs::read_to_string(path).unwrap()) {
        let last = &case["tail"].as_array().unwrap().last().unwrap()["msg"];
        match client(Dialect::Gimite).receive(&last.to_string(), &mut |_| Action::Pass.into()) {
            Err(HostError::Refused(_)) => assert_eq!(case["case"], "wrong_room"),
            Err(error) => assert!(error.to_string().contains("Error in player"), "{error}"),
            Ok(_) => assert_eq!(last["type"], "end_game"),
        }
    }
}

#[test]
fn mjai_app_games_replay_and_the_binary_answers_every_line() {
    for lines in connections("mjaiapp_stdio.jsonl.gz").values() {
        let mut client = client(Dialect::Arrays);
        let legal: Vec<_> = lines
            .chunks(2)
            .map(|pair| replay(&mut client, &pair[0]["msg"], &pair[1]["msg"]))
            .collect();
        let input = lines_of(lines.iter().step_by(2).map(|line| &line["msg"]));
        let replies =
            json_lines(&stdout_of(run(&["play", "stdio", "--bot", "search:effort=low"], input)));
        assert_eq!(replies.len(), legal.len());
        for (reply, legal) in replies.iter().zip(legal) {
            assert!(
                legal.contains(&gist(reply)) || (legal.is_empty() && reply["type"] == "none"),
                "{reply}"
            );
        }
    }
}

#[test]
fn riichienv_requests_list_exactly_our_legal_actions() {
    for lines in connections("riichienv_requests.jsonl.gz").values() {
        let mut client = client(Dialect::RiichiLab);
        for line in lines {
            for event in line["events"].as_array().unwrap() {
                let step =
                    client.receive(&event.to_string(), &mut |_| panic!("asked without a request"));
                assert_eq!(step.unwrap().reply, None);
            }
            let request =
                json!({"type": "request_action", "possible_actions": line["possible_actions"]});
            replay(&mut client, &request, &line["chosen"]);
            let (hand, observed) = (
                *client.view().hand(),
                json!({"type": "request_action", "observation": line["observation"]}),
            );
            client
                .receive(&observed.to_string(), &mut |request| request.actions[0].into())
                .unwrap();
            assert_eq!(*client.view().hand(), hand);
        }
    }
}
