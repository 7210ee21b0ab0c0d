//! A match's saved state, in JSON lines: a heading that says which match it is, then a line for
//! each finished game. Joining the files of one match merges them.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::failure::usage;
use crate::input::Lines;
use crate::output::{cannot_write, replace_with};

const FORMAT_VERSION: u64 = 1;
const VERSION_KEY: &str = "shiai_match";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    pub game: String,
    pub bots: Vec<String>,
    pub seed: u64,
    pub settings: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
struct Entry<P> {
    number: u64,
    result: P,
}

impl Heading {
    /// `None` if the file is missing or empty.
    pub fn saved_in(path: &Path) -> Result<Option<Self>> {
        let first = open(path)?.and_then(|mut lines| lines.next()).transpose()?;
        let heading = |text: &str| Self::parse(serde_json::from_str(text).unwrap_or_default());
        let heading = first.map(|line| heading(&line.text)).transpose();
        heading.with_context(|| format!("cannot resume from {}", path.display()))
    }

    fn parse(line: Value) -> Result<Self> {
        match line[VERSION_KEY].as_u64() {
            Some(FORMAT_VERSION) => Ok(serde_json::from_value(line)?),
            Some(version) => bail!("it has format {version}, which needs a newer shiai"),
            None => bail!("it is not the state of a match"),
        }
    }

    fn line(&self) -> Result<String> {
        let mut line = serde_json::Map::from_iter([(VERSION_KEY.into(), FORMAT_VERSION.into())]);
        line.extend(serde_json::to_value(self)?.as_object().cloned().unwrap_or_default());
        Ok(Value::Object(line).to_string())
    }

    /// What this match has that `wanted` has not.
    fn difference(&self, wanted: &Self) -> Option<String> {
        let mut flags = self.settings.keys().chain(wanted.settings.keys());
        let flag = flags.find(|&flag| self.settings.get(flag) != wanted.settings.get(flag));
        if self.game != wanted.game {
            Some(format!("of {}", self.game))
        } else if self.bots != wanted.bots {
            Some(format!("between {}", self.bots.join(" and ")))
        } else if self.seed != wanted.seed {
            Some(format!("with --seed {}", self.seed))
        } else {
            flag.map(|flag| match self.settings.get(flag).map(String::as_str) {
                None => format!("without --{flag}"),
                Some("true") => format!("with --{flag}"),
                Some(value) => format!("with --{flag} {value}"),
            })
        }
    }
}

pub struct State {
    path: PathBuf,
    file: File,
    _lock: Lock,
}

impl State {
    /// Hands each saved game to `restore`. A file that holds anything else is left as it is.
    pub fn resume<P: DeserializeOwned>(
        path: &Path,
        heading: &Heading,
        restore: impl FnMut(u64, P),
    ) -> Result<Self> {
        let failed = || cannot_write(path);
        path.parent().map_or(Ok(()), fs::create_dir_all).with_context(failed)?;
        let lock = Lock::beside(path)?;
        // A fresh copy can be appended to, however the file was last saved or cut off.
        replace_with(path, |file| {
            let mut copy = BufWriter::new(file);
            writeln!(copy, "{}", heading.line()?).with_context(failed)?;
            if let Some(lines) = open(path)? {
                copy_games(lines, heading, &mut copy, restore)?;
            }
            copy.flush().and_then(|()| copy.get_ref().sync_all()).with_context(failed)
        })?;
        let file = File::options().append(true).open(path).with_context(failed)?;
        Ok(Self { path: path.to_owned(), file, _lock: lock })
    }

    pub fn save(&mut self, number: u64, result: &impl Serialize) -> Result<()> {
        let mut line = serde_json::to_vec(&Entry { number, result })?;
        line.push(b'\n');
        self.file.write_all(&line).with_context(|| cannot_write(&self.path))
    }
}

fn open(path: &Path) -> Result<Option<Lines>> {
    path.exists().then(|| Lines::open(path)).transpose()
}

fn copy_games<P: DeserializeOwned>(
    mut lines: Lines,
    heading: &Heading,
    copy: &mut impl Write,
    mut restore: impl FnMut(u64, P),
) -> Result<()> {
    while let Some(line) = lines.next() {
        let (text, place) = (line?.text, lines.place());
        let damaged = || format!("{place} is damaged; delete the line to play its game again");
        // A crash leaves the last line cut short, and a power cut may fill it up with zeros.
        let value: Value = match serde_json::from_str(text.trim_end_matches('\0')) {
            Err(error) if error.is_eof() && lines.next().is_none() => break,
            value => value.with_context(damaged)?,
        };
        if value.get(VERSION_KEY).is_none() {
            let Entry { number, result } = serde_json::from_value(value).with_context(damaged)?;
            restore(number, result);
            writeln!(copy, "{}", text.trim_end_matches('\0')).context("cannot copy the state")?;
        } else if let Some(it) = Heading::parse(value).context(place.clone())?.difference(heading) {
            return Err(usage(format!("{place} begins another match, {it}")));
        }
    }
    Ok(())
}

/// Keeps two matches from writing one state. The system lets go of it if the process is killed.
struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    fn beside(state: &Path) -> Result<Self> {
        let path = state.with_added_extension("lock");
        let file = File::create(&path).with_context(|| cannot_write(state))?;
        // Some network disks have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!("another match is using {}", state.display());
        }
        Ok(Self { path, _file: file })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
