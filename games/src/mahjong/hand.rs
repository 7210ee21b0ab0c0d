//! A seat's concealed tiles.

use std::fmt;

use super::{KINDS, Kind, Kinds, Tile};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hand {
    counts: [u8; KINDS],
    /// By suit. The last is for honours, and stays 0.
    reds: [u8; 4],
    len: u8,
    kinds: Kinds,
    pairs: Kinds,
}

impl Default for Hand {
    fn default() -> Self {
        Self { counts: [0; KINDS], reds: [0; 4], len: 0, kinds: Kinds::NONE, pairs: Kinds::NONE }
    }
}

impl Hand {
    /// A fifth copy is dropped.
    pub fn add(&mut self, tile: Tile) {
        let kind = tile.kind();
        if self.counts[kind] < 4 {
            self.pairs = self.pairs | self.kinds & Kinds::only(kind);
            self.kinds.insert(kind);
            self.counts[kind] += 1;
            self.reds[kind / 9] += u8::from(tile.is_red());
            self.len += 1;
        }
    }

    /// Does nothing if the tile is not held.
    pub fn remove(&mut self, tile: Tile) {
        let kind = tile.kind();
        if self.copies(tile) > 0 {
            self.counts[kind] -= 1;
            self.reds[kind / 9] -= u8::from(tile.is_red());
            self.len -= 1;
            self.kinds = self.kinds - (Kinds::only(kind) - self.pairs);
            if self.counts[kind] < 2 {
                self.pairs = self.pairs - Kinds::only(kind);
            }
        }
    }

    pub fn with(mut self, tile: Tile) -> Self {
        self.add(tile);
        self
    }

    pub fn without(mut self, tiles: &[Tile]) -> Self {
        tiles.iter().for_each(|&tile| self.remove(tile));
        self
    }

    pub fn len(&self) -> usize {
        self.len.into()
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of tiles of each kind, red fives included.
    pub fn counts(&self) -> &[u8; KINDS] {
        &self.counts
    }

    /// Copies of this very tile: a red five and a plain one differ.
    pub fn copies(&self, tile: Tile) -> u8 {
        let reds = self.reds_of(tile.kind());
        if tile.is_red() { reds } else { self.counts[tile.kind()] - reds }
    }

    fn reds_of(&self, kind: Kind) -> u8 {
        if kind % 9 == 4 { self.reds[kind / 9] } else { 0 }
    }

    pub fn kinds(&self) -> Kinds {
        self.kinds
    }

    /// The kinds held twice or more.
    pub fn pairs(&self) -> Kinds {
        self.pairs
    }

    /// The single tiles that could share no set with another.
    pub fn isolated(&self) -> Kinds {
        self.kinds - self.pairs - self.kinds.neighbours()
    }

    /// The tiles of one kind, plain ones first.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = Tile> + use<> {
        let (count, reds) = (self.counts[kind], self.reds_of(kind));
        (0..count).map(move |copy| {
            if copy < count - reds { Tile::plain(kind) } else { Tile::red_five(kind / 9) }
        })
    }

    /// The different tiles of one kind: at most a plain one, then a red one.
    pub fn variants(&self, kind: Kind) -> impl Iterator<Item = Tile> + use<> {
        let reds = self.reds_of(kind);
        let plain = (self.counts[kind] > reds).then(|| Tile::plain(kind));
        plain.into_iter().chain((reds > 0).then(|| Tile::red_five(kind / 9)))
    }

    /// Every tile, in order.
    pub fn tiles(&self) -> impl Iterator<Item = Tile> {
        self.kinds.iter().flat_map(|kind| self.of_kind(kind))
    }

    pub fn red_fives(&self) -> u8 {
        self.reds.iter().sum()
    }
}

impl FromIterator<Tile> for Hand {
    fn from_iter<I: IntoIterator<Item = Tile>>(tiles: I) -> Self {
        tiles.into_iter().fold(Self::default(), Self::with)
    }
}

impl fmt::Display for Hand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.tiles().map(Tile::name).collect::<Vec<_>>().join(" "))
    }
}

impl fmt::Debug for Hand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
