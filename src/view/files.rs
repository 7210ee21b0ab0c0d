//! Finds the games in the files that a user names. A file's content tells its kind, not its name.

use std::fs;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::shelf::{Entry, Kind, Source, Text};
use super::{go, replay};
use crate::input::{self, Line, Lines, json_of};

/// After decompression.
const MAX_BYTES: usize = 64 << 20;
const MAX_GAMES: usize = 1000;
const EXTENSIONS: [&str; 6] = ["jsonl", "json", "mjson", "mjai", "sgf", "gz"];
const KINDS: &str = "a curling or En Garde record, an Mjai log or an SGF file";

/// At least one game. In a folder, a file that cannot be shown is passed over with a warning.
pub fn read(paths: &[PathBuf]) -> Result<Vec<Source>> {
    let (mut games, mut room) = (Vec::new(), MAX_BYTES);
    for path in paths {
        if !path.is_dir() {
            games.extend(games_in(path, &mut room)?);
            continue;
        }
        let before = games.len();
        for file in records_in(path).with_context(|| format!("cannot read {}", path.display()))? {
            if room == 0 || games.len() > MAX_GAMES {
                break;
            }
            match games_in(&file, &mut room) {
                Ok(found) => games.extend(found),
                Err(error) => tracing::warn!("{error:#}"),
            }
        }
        ensure!(games.len() > before, "{} holds no record", path.display());
    }
    if games.len() > MAX_GAMES {
        tracing::warn!("showing the first {MAX_GAMES} games");
        games.truncate(MAX_GAMES);
    }
    Ok(games)
}

fn records_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        let extension = path.extension().unwrap_or_default();
        EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) && path.is_file()
    });
    paths.sort();
    Ok(paths)
}

fn games_in(path: &Path, room: &mut usize) -> Result<Vec<Source>> {
    let name = input::name_of(path);
    let bytes = unpacked(path).with_context(|| format!("cannot read {name}"))?;
    if bytes.len() > std::mem::replace(room, room.saturating_sub(bytes.len())) {
        bail!("cannot show {name}: the viewer takes 64 MiB of records in all");
    }
    // In any encoding, and after any remark, JSON opens with `{` and SGF with `(;`.
    let signs = || bytes.iter().copied().filter(u8::is_ascii_graphic);
    let opening =
        signs().zip(signs().skip(1)).find(|pair| matches!(pair, (b'{', _) | (b'(', b';')));
    let context = || format!("cannot show {name}");
    let games: Vec<Result<(Kind, Text)>> = match opening {
        Some((b'{', _)) => {
            let games =
                split(Lines::new(name.clone(), Cursor::new(bytes))?).with_context(context)?;
            games.into_iter().map(Ok).collect()
        }
        Some(_) => {
            go::texts_in(&bytes).take(MAX_GAMES + 1).map(|text| Ok((Kind::Go, text?))).collect()
        }
        None if signs().next().is_none() => bail!("{name} is empty"),
        None => bail!("{name} is not {KINDS}"),
    };
    let (file, count) = (Path::new(&name).file_name().unwrap_or_default().display(), games.len());
    let mut sources = Vec::new();
    for (number, game) in (1..).zip(games) {
        let suffix = if count > 1 { format!(", game {number}") } else { String::new() };
        let place = format!("{name}{suffix}");
        match game.and_then(|game| replay::check(game.0, &game.1, &place).map(|()| game)) {
            Ok((kind, text)) => {
                sources.push(Source { kind, title: format!("{file}{suffix}"), text: text.into() })
            }
            Err(error) if number == count && sources.is_empty() => {
                return Err(error.context(context()));
            }
            Err(error) => tracing::warn!("cannot show {place}: {error:#}"),
        }
    }
    Ok(sources)
}

/// Up to one byte past the limit. A cut archive gives what it has.
fn unpacked(path: &Path) -> io::Result<Vec<u8>> {
    let (limit, mut plain) = (MAX_BYTES as u64 + 1, Vec::new());
    let source = input::unzipped(input::open(path)?.take(limit))?;
    match source.take(limit).read_to_end(&mut plain) {
        Err(error) if plain.is_empty() => return Err(error),
        Err(error) => tracing::warn!("{} is damaged: {error}", input::name_of(path)),
        Ok(_) => {}
    }
    Ok(plain)
}

/// A file that is one JSON array is read as a line for each of its items.
fn unwrapped(lines: Lines) -> Box<dyn Iterator<Item = Result<Line>>> {
    let mut lines = lines.peekable();
    if !lines.peek().is_some_and(|line| line.as_ref().is_ok_and(|line| line.text.starts_with('[')))
    {
        return Box::new(lines);
    }
    let lines: Vec<_> = lines.collect();
    let whole: String = lines.iter().flatten().map(|line| &*line.text).collect();
    let Ok(items) = serde_json::from_str::<Vec<Value>>(&whole) else {
        return Box::new(lines.into_iter());
    };
    Box::new((1..).zip(items).map(|(number, item)| Ok(Line { number, text: item.to_string() })))
}

/// JSON lines may hold several games, one after another.
fn split(lines: Lines) -> Result<Vec<(Kind, Text)>> {
    let mut games: Vec<(Kind, Text)> = Vec::new();
    for line in unwrapped(lines) {
        let line = match (line, games.last_mut()) {
            (Ok(line), _) => line,
            (Err(error), None) => return Err(error),
            (Err(error), Some((_, text))) => {
                text.problem = Some(error.root_cause().to_string());
                break;
            }
        };
        let value = json_of(&line.text).unwrap_or_default();
        let first = value.get(0).unwrap_or(&value);
        let begins = match first["type"].as_str() {
            Some("header") => {
                let kind = first["game"].as_str().and_then(Kind::named);
                Some(kind.with_context(|| format!("it is not {KINDS}"))?)
            }
            Some("start_game") => Some(Kind::Mahjong),
            Some("start_kyoku") if games.is_empty() => Some(Kind::Mahjong),
            _ => None,
        };
        if begins.is_some() && games.len() > MAX_GAMES {
            break;
        }
        games.extend(begins.map(|kind| (kind, Text::default())));
        if let Some((_, text)) = games.last_mut() {
            text.entries.push(Entry { number: line.number, text: line.text.into() });
        }
    }
    ensure!(!games.is_empty(), "it is not {KINDS}");
    Ok(games)
}
