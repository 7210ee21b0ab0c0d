//! The whole games in a user's logs, for training.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use shiai_games::mahjong::{Checker, Event, Length, Observer, Scores, Violation};

use super::log;
use crate::input;

/// A shard is made in memory, and a game's lessons take up to 2 MB.
const MAX_GAMES: usize = 2000;

pub struct Logged {
    pub events: Vec<Event>,
    pub scores: Scores,
    pub length: Length,
}

impl Logged {
    /// Unless the log or `length` says, a game is east-only if it could have been.
    fn new(events: Vec<Event>, length: Option<Length>) -> Self {
        let mut observer = Observer::new(0, length.unwrap_or_default());
        events.iter().for_each(|event| observer.apply(event));
        let table = observer.view().table;
        Self { scores: table.standing.scores, length: table.length, events }
    }
}

pub fn read(paths: &[PathBuf], length: Option<Length>) -> Result<Vec<Logged>> {
    let mut games = Vec::new();
    paths.iter().try_for_each(|path| read_into(&mut games, path, length))?;
    if games.is_empty() {
        bail!("the logs hold no whole game, from its first deal to end_game");
    }
    Ok(games)
}

fn read_into(games: &mut Vec<Logged>, path: &Path, length: Option<Length>) -> Result<()> {
    let (name, mut checker, mut events) = (input::name_of(path), Checker::new(None), Vec::new());
    let placed = |violation: Violation| anyhow!("{name}, line {}: {violation}", violation.line);
    let is_dealt = |events: &[Event]| events.iter().any(|event| matches!(event, Event::Deal(_)));
    let leave_out = |events: &mut Vec<Event>| {
        if is_dealt(&std::mem::take(events)) {
            tracing::warn!("{name}: leaving out a game that has no end_game");
        }
    };
    log::read(path, |line, event| {
        checker.push(line, event.clone()).map_err(placed)?;
        if let Event::StartGame(_) = event {
            leave_out(&mut events);
        }
        events.push(event);
        if matches!(events.last(), Some(Event::EndGame { .. })) && is_dealt(&events) {
            games.push(Logged::new(std::mem::take(&mut events), length));
        }
        if games.len() > MAX_GAMES {
            bail!("{name}, line {line}: one shard takes at most {MAX_GAMES} games; split the logs");
        }
        Ok(())
    })?;
    checker.finish().map_err(placed)?;
    leave_out(&mut events);
    Ok(())
}
