//! En Garde as a [target](crate::fuzzing).

use shiai_games::engarde::{Game, SLOTS};

use super::referee::Referee;
use super::{Client, Step};
use crate::fuzzing::converse;

pub fn run(bytes: &[u8]) -> usize {
    let (mut client, mut referee) = (Client::new("a"), Referee::new(Game::new(0, 2)));
    converse(bytes, |seat, text| {
        if let Some(seat) = seat {
            if referee.finish().is_none() {
                referee.receive(seat, text);
            }
            return !std::mem::take(&mut referee.outbox).events.is_empty();
        }
        let Ok(steps) = client.receive(text) else { return false };
        for step in steps {
            if let Step::Decide { view, .. } = step
                && let Some(action) = view.board.actions(view.hand).next()
            {
                client.answer(action, [None; SLOTS]);
            }
        }
        true
    })
}
