//! Mjai logs: one event a line.

use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::Value;
use shiai_games::mahjong::{Event, Phase, Table};
use shiai_protocols::mahjong::{Dialect, event_json, read_event};

use crate::input::{Lines, json_of, name_of};
use crate::record::Record;

/// Stands in `start_game` as `shiai_format`.
const FORMAT_VERSION: u64 = 1;

pub struct LogWriter(Record);

impl LogWriter {
    /// `None` if nobody wants a record.
    pub fn create(folder: Option<&Path>, number: Option<u64>) -> Result<Option<Self>> {
        Ok(Record::open(folder, "mahjong", number, "mjson")?.map(Self))
    }

    pub fn write(&mut self, event: &Event) {
        let mut entry = event_json(event, Dialect::Events);
        if let Event::StartGame(_) = event {
            entry["shiai_format"] = FORMAT_VERSION.into();
        }
        self.0.append(&entry);
    }
}

/// Hands each event to `take` with its line number, as far as the file can be read. Lines of other
/// types are passed over.
pub fn read(path: &Path, mut take: impl FnMut(usize, Event) -> Result<()>) -> Result<()> {
    let (mut lines, mut reader, mut empty) = (Lines::open(path)?, Reader::default(), true);
    let mut warned = false;
    while let Some(line) = lines.next().transpose()? {
        let events = reader.events_in(&line.text).with_context(|| lines.place())?;
        // Once is enough to explain an error that a misspelt type causes further on.
        if events.is_empty() && !std::mem::replace(&mut warned, true) {
            tracing::warn!("{}: passing over an event of an unknown type", lines.place());
        }
        for event in events {
            empty = false;
            take(line.number, event)?;
        }
    }
    if empty {
        bail!("{} has no Mjai events", name_of(path));
    }
    Ok(())
}

#[derive(Default)]
pub struct Reader {
    table: Table,
    /// The name of the last tile drawn.
    drawn: Value,
}

impl Reader {
    pub fn events_in(&mut self, line: &str) -> Result<Vec<Event>> {
        let messages = match json_of(line)? {
            Value::Array(messages) => messages,
            message => vec![message],
        };
        let mut events = Vec::new();
        for mut message in messages {
            if let Some(version) =
                message["shiai_format"].as_u64().filter(|&it| it > FORMAT_VERSION)
            {
                bail!("its format version {version} needs a newer shiai");
            }
            if message["type"] == "tsumo" {
                self.drawn = message["pai"].clone();
            } else if message["type"] == "dahai" && message["tsumogiri"].is_null() {
                let just_drawn = matches!(self.table.phase, Phase::Drawn | Phase::Declared);
                message["tsumogiri"] = (just_drawn && message["pai"] == self.drawn).into();
            }
            events.extend(
                read_event(&message, &self.table)?.inspect(|event| self.table.apply(event)),
            );
        }
        Ok(events)
    }
}
