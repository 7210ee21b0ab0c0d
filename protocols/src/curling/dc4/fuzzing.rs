//! DC4 as a [target](crate::fuzzing). The client's first line is the match, and the rest its
//! stream. The referee takes the bodies of teams and of shots.

use std::sync::Arc;
use std::time::{Duration, Instant};

use shiai_games::curling::{Edition, GuardRule, Team};

use super::referee::Referee;
use super::{Client, FrameReader, Input, MatchInfo, NewMatch};
use crate::curling::TimeControl;
use crate::fuzzing::converse;

pub fn run(bytes: &[u8]) -> usize {
    let (now, time) = (Instant::now(), Duration::from_secs(60));
    let control = TimeControl { regular: time, extra_end: time };
    let new = NewMatch { name: "a".into(), guard: GuardRule::NoTick, ends: 1, control, pattern: 0 };
    let mut referee = Referee::new(new, Edition::Dc4, 0, Arc::new(|| Box::new(|_| {})), now);
    let (mut client, mut reader) = (None, FrameReader::default());
    converse(bytes, |seat, text| match (seat, &mut client) {
        (Some(seat), _) => request(&mut referee, Team::BOTH[seat], text, now),
        (None, None) => {
            let info = MatchInfo::parse(text);
            client = info.and_then(|info| Client::new(info, Team::Team0, now)).ok();
            client.is_some()
        }
        (None, Some(client)) => {
            let frames = reader.push(format!("{text}\n").as_bytes()).unwrap_or_default();
            frames.into_iter().any(|frame| client.handle(Input::Frame(frame), now).is_ok())
        }
    })
}

fn request(referee: &mut Referee, team: Team, body: &str, now: Instant) -> bool {
    let user = team.to_string();
    match serde_json::from_str(body) {
        Ok(config) => {
            referee.register(&user, team, config).and_then(|_| referee.listen(&user, now)).is_ok()
        }
        Err(_) => serde_json::from_str(body).is_ok_and(|it| referee.throw(&user, it, now).is_ok()),
    }
}
