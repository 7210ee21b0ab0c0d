//! The DC4 client's recovery, in made-up time.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use shiai_games::curling::sheet::TEE;
use shiai_games::curling::{Action, Team, Turn, aim};
use shiai_protocols::curling::Error;
use shiai_protocols::curling::dc4::{Client, Command, Frame, Input, MatchInfo, Sent};

pub const INFO: &str = r#"{"standard_end_count": 2, "applied_rule": 0, "first_team_id": "id0",
    "first_team_name": "us", "second_team_name": "them"}"#;

/// An empty sheet after `shot` stones. `key` names the thrower as the stream or the database does.
fn state(shot: u8, key: &str, prefix: &str) -> Value {
    json!({
        "end_number": 0, "total_shot_number": shot, key: format!("{prefix}{}", shot % 2),
        "first_team_remaining_time": 99, "second_team_remaining_time": 99,
        "first_team_extra_end_remaining_time": 9, "second_team_extra_end_remaining_time": 9,
        "stone_coordinate": { "data": { "team0": [], "team1": [] } }, "score": { "team0": [], "team1": [] },
    })
}

pub fn streamed_state(shot: u8) -> String {
    state(shot, "next_shot_team", "team").to_string()
}

fn streamed(name: &str, shot: u8) -> Input {
    Input::Frame(Frame { name: name.into(), data: streamed_state(shot) })
}

fn polled(shot: u8) -> Input {
    Input::Polled(Ok([state(shot, "next_shot_team_id", "id").to_string(), INFO.into()]))
}

fn decided() -> Input {
    Input::Decided(Action::Throw(aim::draw(TEE, Turn::Cw)))
}

/// Team0's client.
struct Script {
    client: Client,
    start: Instant,
}

impl Script {
    fn listening() -> Self {
        let start = Instant::now();
        let mut script = Self {
            client: Client::new(MatchInfo::parse(INFO).unwrap(), Team::Team0, start).unwrap(),
            start,
        };
        assert_eq!(script.at(0.0, Input::Tick), ["open"]);
        script.at(0.0, Input::StreamOpened);
        script
    }

    fn first_stone_sent() -> Self {
        let mut script = Self::listening();
        assert_eq!(script.at(0.0, streamed("latest_state_update", 0)), ["decide"]);
        assert_eq!(script.at(0.0, decided()), ["send"]);
        script
    }

    fn try_at(&mut self, seconds: f64, input: Input) -> Result<Vec<&'static str>, Error> {
        let name = |command| match command {
            Command::Report(_) => None,
            Command::Decide(_) => Some("decide"),
            Command::Send { .. } => Some("send"),
            Command::Poll => Some("poll"),
            Command::OpenStream => Some("open"),
        };
        Ok(self
            .client
            .handle(input, self.start + Duration::from_secs_f64(seconds))?
            .into_iter()
            .filter_map(name)
            .collect())
    }

    fn at(&mut self, seconds: f64, input: Input) -> Vec<&'static str> {
        self.try_at(seconds, input).unwrap()
    }
}

fn lost() -> Input {
    Input::Sent { attempt: 1, result: Sent::Unknown("reset".into()) }
}

#[test]
fn a_repeated_or_replayed_state_is_not_answered_again() {
    let mut script = Script::first_stone_sent();
    assert!(script.at(0.1, streamed("latest_state_update", 0)).is_empty());
    assert!(script.at(0.2, streamed("state_update", 2)).is_empty());
    assert!(script.at(0.2, streamed("latest_state_update", 3)).is_empty());
    assert_eq!(script.at(0.3, streamed("latest_state_update", 4)), ["decide"]);
    assert!(script.at(0.3, polled(4)).is_empty());
}

#[test]
fn a_shot_whose_answer_was_lost_is_not_sent_again_if_it_was_played() {
    let mut script = Script::first_stone_sent();
    assert_eq!(script.at(0.5, lost()), ["poll"]);
    // This poll is too early to prove anything, however late it returns.
    assert!(script.at(3.0, polled(0)).is_empty());
    assert_eq!(script.at(3.3, Input::Tick), ["poll"]);
    assert!(script.at(3.4, polled(1)).is_empty());
}

#[test]
fn a_shot_that_never_arrived_is_sent_again() {
    let mut script = Script::first_stone_sent();
    script.at(0.1, lost());
    assert_eq!(script.at(2.5, Input::Tick), ["poll"]);
    assert_eq!(script.at(2.6, polled(0)), ["send"]);
    // The first attempt's news comes late, and says nothing about the second.
    script.at(2.7, lost());
    assert_eq!(script.at(9.0, Input::Tick), ["poll"]);
    assert!(script.at(9.1, polled(0)).is_empty());
}

#[test]
fn a_silent_stream_is_bridged_by_polling_and_reopened_after_the_servers_window() {
    let mut script = Script::first_stone_sent();
    assert_eq!(script.at(1.0, Input::Tick), ["poll"]);
    assert_eq!(script.at(1.1, polled(2)), ["decide"]);
    assert!(script.at(5.9, Input::Tick).is_empty());
    assert_eq!(script.at(6.1, Input::Tick), ["open"]);
}

#[test]
fn polling_does_not_start_the_game() {
    let mut script = Script::listening();
    assert_eq!(script.at(1.0, Input::Tick), ["poll"]);
    assert!(script.at(1.1, polled(0)).is_empty());
    assert_eq!(script.at(7.0, Input::Tick), ["open", "poll"]);
}

#[test]
fn a_server_that_stays_away_ends_the_game() {
    let mut script = Script::first_stone_sent();
    script.at(1.0, Input::StreamClosed);
    script.at(20.0, Input::Polled(Err("refused".into())));
    let error = script.try_at(50.0, Input::Polled(Err("refused".into()))).unwrap_err();
    assert!(error.to_string().contains("lost the server"));
}
