//! Reads users' SGF files: single games or collections, gzipped or not, and folders of them.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use shiai_games::go::sgf::{MAX_FILE_BYTES, Sgf};
use shiai_games::go::{Game, Rules};

use crate::input;

/// Stands in where a record states none.
const KOMI: f32 = 6.5;

pub struct Entry {
    pub file: PathBuf,
    /// From 1, if the file holds more than one game.
    pub number: Option<usize>,
    pub sgf: Sgf,
}

impl Entry {
    pub fn place(&self) -> String {
        place(&self.file, self.number)
    }

    pub fn game(&self) -> Result<Game> {
        self.sgf.replay(Rules::JAPANESE, KOMI, usize::MAX).with_context(|| self.place())
    }
}

fn place(file: &Path, number: Option<usize>) -> String {
    let file = input::name_of(file);
    number.map_or(file.clone(), |number| format!("{file}, game {number}"))
}

/// The files named, and the SGF files in and below the folders named, in a fixed order.
pub fn files(paths: &[PathBuf]) -> Vec<Result<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        let before = found.len();
        if path.is_dir() {
            search(path, &mut found)
        } else {
            found.push(Ok(path.clone()))
        }
        if found.len() == before {
            found.push(Err(anyhow!("{}: it holds no .sgf or .sgf.gz file", path.display())));
        }
    }
    found
}

fn search(folder: &Path, found: &mut Vec<Result<PathBuf>>) {
    let mut entries = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries,
        Err(error) => return found.push(Err(error).context(folder.display().to_string())),
    };
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        // macOS leaves `._NAME.sgf` files in archives, and a link to a folder could form a cycle.
        if name.starts_with('.') {
            continue;
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&entry.path(), found);
        } else if name.trim_end_matches(".gz").ends_with(".sgf") {
            found.push(Ok(entry.path()));
        }
    }
}

/// Each game of a file, or why it cannot be read. `-` is standard input.
pub fn entries(file: Result<PathBuf>) -> Vec<Result<Entry>> {
    let read = |file: PathBuf| Ok((bytes(&file).with_context(|| place(&file, None))?, file));
    let (games, file) = match file.and_then(read) {
        Ok((bytes, file)) => (Sgf::parse_all(&bytes), file),
        Err(error) => return vec![Err(error)],
    };
    let is_collection = games.len() > 1;
    let entry = |(number, sgf): (usize, Result<Sgf, _>)| {
        let number = is_collection.then_some(number);
        Ok(Entry { sgf: sgf.with_context(|| place(&file, number))?, file: file.clone(), number })
    };
    (1..).zip(games).map(entry).collect()
}

/// The games that can be read, with a warning for each of the others.
pub fn readable(paths: &[PathBuf]) -> impl Iterator<Item = Entry> {
    files(paths).into_iter().flat_map(entries).filter_map(or_warn)
}

pub fn or_warn<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| tracing::warn!("skipping {error:#}")).ok()
}

/// Up to one byte past the limit, which the parser then refuses.
fn bytes(file: &Path) -> io::Result<Vec<u8>> {
    let (plain, mut bytes) = (input::unzipped(input::open(file)?)?, Vec::new());
    plain.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
