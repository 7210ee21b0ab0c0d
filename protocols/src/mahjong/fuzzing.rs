//! Mjai as a [target](crate::fuzzing): each line goes to a client of every dialect, is checked as
//! a line of a log, and is judged as a reply.

use serde_json::Value;
use shiai_games::mahjong::{Checker, Length, Observer, Table};

use super::{Client, Clock, Dialect, Host, read_event};
use crate::fuzzing::converse;

pub fn run(bytes: &[u8]) -> usize {
    let client = |dialect| Client::new(dialect, Observer::new(0, Length::East), "a", "room");
    let mut clients = [Dialect::Gimite, Dialect::RiichiLab, Dialect::Events].map(client);
    let clock = Clock { grace: Default::default(), bank: Default::default() };
    let mut host = Host::new(Dialect::RiichiLab, 0, clock);
    let (mut table, mut checker, mut legal) = (Table::default(), Checker::new(None), true);
    let taken = converse(bytes, |_, text| {
        let mut follows = false;
        for client in &mut clients {
            let step = client.receive(text, &mut |asked| asked.actions[0].into());
            follows |= step.is_ok_and(|step| !step.events.is_empty());
        }
        let message: Value = serde_json::from_str(text).unwrap_or_default();
        let _ = host.judge(&message);
        if let Ok(Some(event)) = read_event(&message, &table) {
            table.apply(&event);
            // A host announces only legal events, and a check stops at the first that is not.
            legal = legal && checker.push(1, event.clone()).is_ok();
            if legal {
                host.announce(&event);
            }
        }
        follows
    });
    if legal {
        let _ = checker.finish();
    }
    taken
}
