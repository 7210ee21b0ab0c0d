//! DC3 and DCP as [targets](crate::fuzzing).

use std::time::Duration;

use shiai_games::curling::{Edition, GuardRule, Rules, Settings, Team};

use super::hosting::Referee;
use super::{Error, Step, Table, dc3, dcp};
use crate::Secret;
use crate::fuzzing::converse;

pub fn dc3(bytes: &[u8]) -> usize {
    let (table, mut client) = (table(Edition::Dc3, GuardRule::FiveRock), dc3::Client::new("a"));
    run(bytes, dc3::Referee::start(table, &names()).0, |text| client.receive(text))
}

pub fn dcp(bytes: &[u8]) -> usize {
    let mut client = dcp::Client::new("a", Some(("a", Secret::new("-"))));
    let referee = dcp::Referee::start(table(Edition::Dc1, GuardRule::FourRock), &names()).0;
    run(bytes, referee, |text| client.receive(text))
}

fn names() -> [String; 2] {
    ["a", "b"].map(String::from)
}

fn table(edition: Edition, guard: GuardRule) -> Table {
    Table::new(Settings::new(Rules::new(edition, guard), 1), None, names(), 0, Box::new(|_| {}))
}

fn run(
    bytes: &[u8],
    mut referee: impl Referee,
    mut client: impl FnMut(&str) -> Result<Step, Error>,
) -> usize {
    converse(bytes, |seat, text| match seat {
        None => client(text).is_ok(),
        Some(seat) => {
            referee.table().view().state.to_act().is_some()
                && referee.receive(Team::BOTH[seat], text, Duration::ZERO).is_ok()
        }
    })
}
