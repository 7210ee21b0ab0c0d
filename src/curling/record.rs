//! A curling record: a header line, then one line for each event.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::Value;
use shiai_games::curling::Settings;
use shiai_protocols::curling::{Event, Observer};

use crate::record::Record;

pub const FORMAT_VERSION: u32 = 1;
const EVENT_TYPES: [&str; 6] = ["start", "settings", "setup", "shot", "end", "result"];

/// Does nothing if nobody wants a record.
pub fn recorder(folder: Option<&Path>, game_number: Option<u64>) -> Result<Observer> {
    let record = Record::with_header(folder, "curling", game_number, FORMAT_VERSION)?;
    let Some(mut record) = record else { return Ok(Box::new(|_| {})) };
    Ok(Box::new(move |event| record.append(event)))
}

/// For a server that may start one game after another: each gets a record of its own.
pub fn recorder_of_games(folder: Option<PathBuf>) -> Result<Observer> {
    let (mut record, mut games) = (recorder(folder.as_deref(), None)?, 0);
    Ok(Box::new(move |event| {
        games += u64::from(matches!(event, Event::Start { .. }));
        if games > 1 && matches!(event, Event::Start { .. }) {
            record = recorder(folder.as_deref(), Some(games)).unwrap_or_else(|error| {
                tracing::warn!("{error:#}");
                Box::new(|_| {})
            });
        }
        record(event);
    }))
}

/// `None` for the header, and for a line of a type that a later release may add.
pub fn event_in(line: &Value) -> Result<Option<Event>> {
    let is_event = EVENT_TYPES.iter().any(|known| line["type"] == *known);
    Ok(is_event.then(|| Event::deserialize(line)).transpose()?)
}

/// Figures outside these bounds would keep the simulator busy for ever.
pub fn check_settings(Settings { rules, throwers, .. }: &Settings) -> Result<()> {
    let is_sound = (1e-4..=0.1).contains(&rules.step)
        && (1.0..=20.0).contains(&rules.sheet_width)
        && throwers.as_flattened().iter().all(|thrower| thrower.is_plausible());
    ensure!(is_sound, "the time step, the sheet's width or a thrower is out of range");
    Ok(())
}
