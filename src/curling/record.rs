//! A curling record: a header line, then one line for each event.

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use shiai_protocols::curling::Observer;

use crate::record::Record;

const FORMAT_VERSION: u32 = 1;

/// Writes a new record into `folder`, or does nothing without one.
pub fn recorder(folder: Option<&Path>, game_number: Option<u64>) -> Result<Observer> {
    let Some(folder) = folder else { return Ok(Box::new(|_| {})) };
    let mut record = Record::create(folder, "curling", game_number, "jsonl")?;
    let time = jiff::Timestamp::now().to_string();
    record.append(
        &json!({ "type": "header", "game": "curling", "version": FORMAT_VERSION, "time": time }),
    );
    Ok(Box::new(move |event| record.append(event)))
}
