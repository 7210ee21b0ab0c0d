//! The games on show, as the text of their records. A game in play only adds text here: pages
//! read it on their own threads, so no page can hold a game up.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use serde_json::{Value, json};

/// Finished games beyond this many leave the shelf, so a long match takes no more memory.
const KEPT_GAMES: usize = 32;
const MAX_LIVE_BYTES: usize = 4 << 20;

/// Set once by `--watch`. Like the log, it is fed from wherever a game is played.
static WATCHED: OnceLock<Arc<Shelf>> = OnceLock::new();

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Curling,
    Mahjong,
    Go,
    Engarde,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Curling, Self::Mahjong, Self::Go, Self::Engarde];
        all.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["curling", "mahjong", "go", "engarde"][self as usize]
    }
}

/// A line of a record, or a whole SGF game.
#[derive(Clone)]
pub struct Entry {
    /// Its line in a file, or the count of writes in a live game. It only grows.
    pub number: usize,
    pub text: Arc<str>,
}

#[derive(Default)]
pub struct Text {
    pub entries: Vec<Entry>,
    pub is_live: bool,
    /// Why the text stops early.
    pub problem: Option<String>,
}

pub struct Source {
    pub kind: Kind,
    pub title: String,
    pub text: Mutex<Text>,
}

impl Source {
    /// The text that follows entry `number`.
    pub fn after(&self, number: usize) -> Text {
        let text = lock(&self.text);
        let known = text.entries.partition_point(|entry| entry.number <= number);
        Text { entries: text.entries[known..].to_vec(), problem: text.problem.clone(), ..*text }
    }

    fn is_live(&self) -> bool {
        lock(&self.text).is_live
    }
}

/// Each game with its id, oldest first.
#[derive(Default)]
pub struct Shelf(Mutex<VecDeque<(u64, Arc<Source>)>>);

impl Shelf {
    pub fn of(sources: Vec<Source>) -> Arc<Self> {
        Arc::new(Self(Mutex::new((1..).zip(sources.into_iter().map(Arc::new)).collect())))
    }

    /// The shelf that every record is fed to from now on.
    pub fn watched() -> Arc<Self> {
        WATCHED.get_or_init(Arc::default).clone()
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.0).is_empty()
    }

    pub fn is_watched(self: &Arc<Self>) -> bool {
        WATCHED.get().is_some_and(|watched| Arc::ptr_eq(watched, self))
    }

    /// The game with this id, or with none the newest, and its id.
    pub fn get(&self, id: Option<u64>) -> Option<(u64, Arc<Source>)> {
        lock(&self.0).iter().rfind(|game| id.is_none_or(|id| game.0 == id)).cloned()
    }

    pub fn list(&self) -> Value {
        let games = lock(&self.0).clone();
        let describe = |(id, source): (u64, Arc<Source>)| {
            let Source { kind, title, .. } = &*source;
            json!({ "id": id, "kind": kind.name(), "title": title, "live": source.is_live() })
        };
        games.into_iter().map(describe).collect()
    }

    fn add(&self, source: Arc<Source>) {
        let mut games = lock(&self.0);
        let id = games.back().map_or(1, |game| game.0 + 1);
        games.push_back((id, source));
        while games.len() > KEPT_GAMES
            && let Some(oldest) = games.iter().position(|game| !game.1.is_live())
        {
            games.remove(oldest);
        }
    }
}

/// The writing end of a live game, which is over when this is dropped.
pub struct Feed {
    source: Arc<Source>,
    /// Until the game is put on it.
    shelf: Option<Arc<Shelf>>,
    writes: usize,
    bytes: usize,
}

impl Feed {
    /// `None` unless the command has `--watch`.
    pub fn open(game: &str, label: Option<u64>) -> Option<Self> {
        Some(Self::to(WATCHED.get()?.clone(), Kind::named(game)?, label))
    }

    fn to(shelf: Arc<Shelf>, kind: Kind, label: Option<u64>) -> Self {
        let title = label.map(|label| format!("Game {label}")).unwrap_or_default();
        let text = Mutex::new(Text { is_live: true, ..Text::default() });
        Self {
            source: Arc::new(Source { kind, title, text }),
            shelf: Some(shelf),
            writes: 0,
            bytes: 0,
        }
    }

    pub fn append(&mut self, line: &str) {
        self.bytes = self.bytes.saturating_add(line.len());
        if self.bytes > MAX_LIVE_BYTES {
            let problem = || "A live game is shown up to 4 MiB of its record.".into();
            lock(&self.source.text).problem.get_or_insert_with(problem);
            return;
        }
        let entry = self.entry(line);
        lock(&self.source.text).entries.push(entry);
        // A first line is only a header: its game may never begin.
        if self.writes > 1 {
            self.publish();
        }
    }

    pub fn rewrite(&mut self, text: &str) {
        let entry = self.entry(text);
        lock(&self.source.text).entries = vec![entry];
        self.publish();
    }

    fn entry(&mut self, text: &str) -> Entry {
        self.writes += 1;
        Entry { number: self.writes, text: text.into() }
    }

    fn publish(&mut self) {
        if let Some(shelf) = self.shelf.take() {
            shelf.add(self.source.clone());
        }
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        lock(&self.source.text).is_live = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_match_keeps_only_its_last_games_and_those_in_play() {
        let shelf = Arc::new(Shelf::default());
        let begin = || {
            let mut feed = Feed::to(shelf.clone(), Kind::Go, None);
            feed.rewrite("(;)");
            feed
        };
        let _in_play = begin();
        (0..1000).for_each(|_| drop(begin()));
        assert_eq!(lock(&shelf.0).len(), KEPT_GAMES);
        let found = [Some(1), Some(2), None].map(|id| shelf.get(id).map(|game| game.0));
        assert_eq!(found, [Some(1), None, Some(1001)]);
    }

    #[test]
    fn an_endless_game_stops_growing_and_says_so() {
        let mut feed = Feed::to(Arc::default(), Kind::Engarde, None);
        (0..10).for_each(|_| feed.append(&"x".repeat(1 << 20)));
        let text = feed.source.after(1);
        assert!(text.entries.len() == 3 && text.problem.is_some());
    }
}
