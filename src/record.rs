//! A game's record: a new file that only changes by whole steps, so it is valid whenever the process
//! ends. With `--watch`, the viewer is fed the same text.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde_json::{Value, json};

use crate::output::write_whole;
use crate::view::Feed;

pub struct Record {
    file: Option<RecordFile>,
    feed: Option<Feed>,
}

impl Record {
    /// `None` if there is no folder and nobody watches. Drop it when its game ends.
    pub fn open(
        folder: Option<&Path>,
        game: &str,
        label: Option<u64>,
        extension: &str,
    ) -> Result<Option<Self>> {
        let file = folder.map(|folder| RecordFile::create(folder, game, label, extension));
        let (file, feed) = (file.transpose()?, Feed::open(game, label));
        Ok((file.is_some() || feed.is_some()).then_some(Self { file, feed }))
    }

    /// The same for one of our own formats, which is JSON lines after a header.
    pub fn with_header(
        folder: Option<&Path>,
        game: &str,
        label: Option<u64>,
        version: u32,
    ) -> Result<Option<Self>> {
        let mut record = Self::open(folder, game, label, "jsonl")?;
        if let Some(record) = &mut record {
            let time = jiff::Timestamp::now().to_string();
            record.append(
                &json!({ "type": "header", "game": game, "version": version, "time": time }),
            );
        }
        Ok(record)
    }

    /// Keeps the rest of the record from the viewer.
    pub fn stop_feeding(&mut self) {
        self.feed = None;
    }

    /// Appends one JSON line. A failure, such as a full disk, is logged and ends the file at its
    /// last whole line: it must not cost the game.
    pub fn append(&mut self, entry: &impl Serialize) {
        match serde_json::to_string(entry) {
            Ok(mut line) => {
                line.push('\n');
                self.file.iter_mut().for_each(|file| file.append(&line));
                self.feed.iter_mut().for_each(|feed| feed.append(&line));
            }
            Err(error) => tracing::warn!("a line of the record is lost: {error}"),
        }
    }

    /// Replaces the whole text, for a format that cannot grow by lines. A failure is logged and
    /// leaves the last whole version.
    pub fn rewrite(&mut self, text: &str) {
        self.file.iter_mut().for_each(|file| file.rewrite(text));
        self.feed.iter_mut().for_each(|feed| feed.rewrite(text));
    }
}

/// Refuses the header of a later release's format; any other line passes.
pub fn check_version(line: &Value, newest: u32) -> Result<()> {
    let version = line["version"].as_u64().filter(|_| line["type"] == "header").unwrap_or(0);
    ensure!(version <= newest.into(), "the record's format version {version} needs a newer shiai");
    Ok(())
}

struct RecordFile {
    path: PathBuf,
    /// `None` after a failed write.
    file: Option<File>,
}

impl RecordFile {
    /// Creates `folder/GAME-TIME[-LABEL].EXTENSION`, and never replaces a file.
    fn create(folder: &Path, game: &str, label: Option<u64>, extension: &str) -> Result<Self> {
        let time = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S");
        let label = label.map(|label| format!("-{label:05}")).unwrap_or_default();
        let create = || {
            fs::create_dir_all(folder)?;
            let mut path = folder.join(format!("{game}-{time}{label}.{extension}"));
            for copy in 2u64.. {
                match File::create_new(&path) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                        path = folder.join(format!("{game}-{time}{label}_{copy}.{extension}"));
                    }
                    file => return Ok(Self { path, file: Some(file?) }),
                }
            }
            Err(io::Error::from(io::ErrorKind::AlreadyExists))
        };
        create().with_context(|| format!("cannot create a record in {}", folder.display()))
    }

    fn append(&mut self, line: &str) {
        let Some(file) = &mut self.file else { return };
        if let Err(error) = append_whole(file, line) {
            tracing::warn!("the record {} ends here: {error}", self.path.display());
            self.file = None;
        }
    }

    fn rewrite(&mut self, text: &str) {
        // Windows cannot replace an open file.
        self.file = None;
        if let Err(error) = write_whole(&self.path, text.as_bytes()) {
            tracing::warn!("cannot update the record: {error:#}");
        }
    }
}

fn append_whole(file: &mut File, line: &str) -> io::Result<()> {
    let length = file.stream_position()?;
    file.write_all(line.as_bytes()).or_else(|error| file.set_len(length).and(Err(error)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_made_together_keep_apart() {
        let folder = tempfile::tempdir().unwrap();
        let records = [0, 1, 2].map(|number| {
            let mut record =
                Record::open(Some(folder.path()), "game", None, "jsonl").unwrap().unwrap();
            record.append(&number);
            record.file.unwrap()
        });
        assert_eq!(
            records.map(|record| fs::read_to_string(record.path).unwrap()),
            ["0\n", "1\n", "2\n"]
        );
    }
}
