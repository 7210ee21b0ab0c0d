//! A curling record: a header line, then one line for each event.

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use shiai_protocols::curling::Observer;

use crate::record::Record;

pub const FORMAT_VERSION: u32 = 1;

/// Does nothing if nobody wants a record.
pub fn recorder(folder: Option<&Path>, game_number: Option<u64>) -> Result<Observer> {
    let record = Record::open(folder, "curling", game_number, "jsonl")?;
    let Some(mut record) = record else { return Ok(Box::new(|_| {})) };
    let time = jiff::Timestamp::now().to_string();
    record.append(
        &json!({ "type": "header", "game": "curling", "version": FORMAT_VERSION, "time": time }),
    );
    Ok(Box::new(move |event| record.append(event)))
}
