//! The real DC4 servers' recorded games, through our client.

use std::collections::BTreeSet;
use std::time::Instant;

use serde_json::{Value, json};
use shiai_games::curling::{Edition, Phase, Reason, Team};
use shiai_games::seed;
use shiai_protocols::curling::Event;
use shiai_protocols::curling::dc4::{Client, Command, FrameReader, Input, MatchInfo};

use crate::common::{read_json_lines, shared};
use crate::support::{assert_adds_up, split};

/// An end, and the stones thrown in it; `None` for its set-up.
type Turn = (u64, Option<u64>);

struct Case<'a>(Vec<&'a Value>);

impl Case<'_> {
    fn reply_to(&self, is_path: impl Fn(&str) -> bool) -> Option<&str> {
        let gets = self.0.iter().filter(|row| row["method"] == "GET" && row["status"] == 200);
        gets.filter(|row| is_path(row["path"].as_str().unwrap()))
            .find_map(|row| row["response"].as_str())
    }

    fn info(&self) -> &str {
        self.reply_to(|path| path.matches('/').count() == 2).unwrap()
    }

    fn client(&self, team: Team) -> Client {
        Client::new(MatchInfo::parse(self.info()).unwrap(), team, Instant::now()).unwrap()
    }

    fn stream(&self, team: Team) -> Vec<&str> {
        let own = self
            .0
            .iter()
            .filter(|row| row["kind"] == "sse" && row["user"] == ["a", "b"][team.index()]);
        own.map(|row| row["text"].as_str().unwrap()).collect()
    }

    fn replay(&self, team: Team, pieces: Vec<&[u8]>) -> (Vec<Event>, Vec<Turn>) {
        let (mut client, mut reader, now) =
            (self.client(team), FrameReader::default(), Instant::now());
        let (mut events, mut turns) = (Vec::new(), Vec::new());
        for frame in pieces.into_iter().flat_map(|piece| reader.push(piece).unwrap()) {
            for command in client.handle(Input::Frame(frame), now).unwrap() {
                match command {
                    Command::Report(event) => events.push(event),
                    Command::Decide(prompt) => {
                        let state = prompt.view.state;
                        turns.push((
                            state.end as u64,
                            (state.phase == Phase::Throw).then_some(state.position.shot.into()),
                        ));
                    }
                    _ => {}
                }
            }
        }
        (events, turns)
    }
}

/// The turn that a state gives to `team`, read straight from the JSON.
fn turn_in(state: &Value, team: Team) -> Option<Turn> {
    let doubles = state
        .get("mixed_doubles_settings")
        .or(state.get("mix_doubles_settings"))
        .unwrap_or(&Value::Null);
    let sets_up = state["next_shot_team"].is_null()
        && state["last_move"].is_null()
        && doubles["end_setup_team"] == json!(team);
    let ours =
        state["winner_team"].is_null() && (sets_up || state["next_shot_team"] == json!(team));
    ours.then(|| (state["end_number"].as_u64().unwrap(), state["total_shot_number"].as_u64()))
}

fn check_recorded(file: &str, edition: Edition) {
    let Some(path) = shared(file) else { return };
    let (rows, mut rng) = (read_json_lines(&path), seed::rng(1));
    let names: BTreeSet<_> = rows.iter().map(|row| row["case"].as_str().unwrap()).collect();
    assert!(names.len() >= 3);
    for (name, team) in names.into_iter().flat_map(|name| Team::BOTH.map(|team| (name, team))) {
        let case = Case(rows.iter().filter(|row| row["case"] == name).collect());
        let latest = case
            .stream(team)
            .into_iter()
            .filter_map(|text| text.strip_prefix("event: latest_state_update\ndata: "));
        let states: Vec<Value> = latest.map(|data| serde_json::from_str(data).unwrap()).collect();
        let bytes = case.stream(team).concat().into_bytes();

        let (events, turns) = case.replay(team, vec![&bytes]);
        let expected: BTreeSet<_> =
            states.iter().filter_map(|state| turn_in(state, team)).collect();
        assert_eq!(turns, Vec::from_iter(expected), "{name}");
        assert_adds_up(&events);
        let result = events.last().and_then(|event| {
            if let Event::Result { winner, reason, .. } = event {
                Some((*winner, *reason))
            } else {
                None
            }
        });
        assert_eq!(
            json!(result.map(|result| result.0)),
            states.last().unwrap()["winner_team"],
            "{name}"
        );
        assert!(result.is_none_or(|result| (result.1 == Reason::TimeLimit) == (name == "timeout")));

        // Every shot is explained by one of the builds, and the last guess is right.
        assert!(
            !events.iter().any(|event| matches!(event, Event::Shot { foul: None, .. })),
            "{name}"
        );
        if name == "standard" {
            let guess = events.iter().rev().find_map(|event| match event {
                Event::Start { settings, .. } | Event::Settings { settings } => Some(settings),
                _ => None,
            });
            assert_eq!(
                guess.map(|guess| (guess.rules.edition, guess.scorer_keeps_hammer)),
                Some((edition, edition == Edition::Dc4Early))
            );
        }

        for longest in [1, 2000] {
            assert_eq!(
                case.replay(team, split(&bytes, longest, &mut rng)),
                (events.clone(), turns.clone()),
                "{name}"
            );
        }

        if let Some(polled) =
            case.reply_to(|path| path.ends_with("latest-state")).filter(|_| result.is_some())
        {
            let mut client = case.client(team);
            client
                .handle(Input::Polled(Ok([polled.into(), case.info().into()])), Instant::now())
                .unwrap();
            assert_eq!(
                client.outcome().map(|outcome| (outcome.winner, outcome.reason)),
                result,
                "{name}"
            );
        }
    }
}

#[test]
fn the_early_builds_cases_replay_however_they_are_split() {
    check_recorded("curling/dc4_wire_early.jsonl.gz", Edition::Dc4Early);
}

#[test]
fn the_late_builds_cases_replay_however_they_are_split() {
    check_recorded("curling/dc4_wire_late_rebuilt.jsonl.gz", Edition::Dc4);
}
