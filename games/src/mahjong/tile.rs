//! Tiles, their kinds, and sets of kinds.

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};
use std::str::FromStr;

/// 0 to 8 are characters, 9 to 17 circles, 18 to 26 bamboo, 27 to 30 winds and 31 to 33 dragons.
pub type Kind = usize;
pub const KINDS: usize = 34;

const NAMES: [&str; KINDS] = [
    "1m", "2m", "3m", "4m", "5m", "6m", "7m", "8m", "9m", "1p", "2p", "3p", "4p", "5p", "6p", "7p",
    "8p", "9p", "1s", "2s", "3s", "4s", "5s", "6s", "7s", "8s", "9s", "E", "S", "W", "N", "P", "F",
    "C",
];
const RED_NAMES: [&str; 3] = ["5mr", "5pr", "5sr"];

/// A kind, and for a five whether it is red. Tiles sort by kind.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tile(u8);

impl Tile {
    pub const EAST: Kind = 27;

    pub const fn plain(kind: Kind) -> Self {
        assert!(kind < KINDS);
        Self(kind as u8 * 2)
    }

    pub const fn red_five(suit: usize) -> Self {
        assert!(suit < 3);
        Self(Self::plain(suit * 9 + 4).0 + 1)
    }

    pub const fn kind(self) -> Kind {
        self.0 as Kind / 2
    }

    pub const fn is_red(self) -> bool {
        self.0 % 2 == 1
    }

    /// The kind that this tile makes dora when it is an indicator.
    pub fn indicated(self) -> Kind {
        match self.kind() {
            kind @ (8 | 17 | 26) => kind - 8,
            30 => 27,
            33 => 31,
            kind => kind + 1,
        }
    }

    /// Its name in Mjai.
    pub fn name(self) -> &'static str {
        if self.is_red() { RED_NAMES[self.kind() / 9] } else { NAMES[self.kind()] }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("tiles are 1m to 9m, 1p to 9p, 1s to 9s, 5mr, 5pr, 5sr, E, S, W, N, P, F and C")]
pub struct UnknownTile;

impl FromStr for Tile {
    type Err = UnknownTile;

    fn from_str(text: &str) -> Result<Self, UnknownTile> {
        let find = |names: &[&str]| names.iter().position(|name| name.eq_ignore_ascii_case(text));
        (find(&NAMES).map(Self::plain))
            .or_else(|| find(&RED_NAMES).map(Self::red_five))
            .ok_or(UnknownTile)
    }
}

impl fmt::Display for Tile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Tile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(pub(super) u64);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << KINDS) - 1);
    pub const WINDS: Self = Self(0b1111 << 27);
    pub const DRAGONS: Self = Self(0b111 << 31);
    pub const HONOURS: Self = Self(Self::WINDS.0 | Self::DRAGONS.0);
    pub const TERMINALS: Self = Self::in_each_suit(0b1_0000_0001);
    /// Terminals and honours.
    pub const ORPHANS: Self = Self(Self::TERMINALS.0 | Self::HONOURS.0);
    pub const SUITS: [Self; 3] = [Self(0x1ff), Self(0x1ff << 9), Self(0x1ff << 18)];

    pub(super) const fn in_each_suit(numbers: u64) -> Self {
        Self(numbers | numbers << 9 | numbers << 18)
    }

    pub const fn only(kind: Kind) -> Self {
        Self(1 << kind)
    }

    pub fn contains(self, kind: Kind) -> bool {
        self.0 >> kind & 1 == 1
    }

    pub fn insert(&mut self, kind: Kind) {
        self.0 |= 1 << kind;
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    /// The kinds that could share a run with one of these, other than that one itself.
    pub fn neighbours(self) -> Self {
        let part = |numbers| self.0 & Self::in_each_suit(numbers).0;
        Self(part(0xff) << 1 | part(0x7f) << 2 | part(0x1fe) >> 1 | part(0x1fc) >> 2)
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let kind = (rest != 0).then_some(rest.trailing_zeros() as Kind)?;
            rest &= rest - 1;
            Some(kind)
        })
    }
}

impl FromIterator<Kind> for Kinds {
    fn from_iter<I: IntoIterator<Item = Kind>>(kinds: I) -> Self {
        kinds.into_iter().map(Self::only).fold(Self::NONE, BitOr::bitor)
    }
}

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_round_trip() {
        for tile in (0..KINDS).map(Tile::plain).chain((0..3).map(Tile::red_five)) {
            assert_eq!(tile.name().parse::<Tile>().unwrap(), tile);
        }
        assert!(["1z", "?", "", "4mr"].iter().all(|name| name.parse::<Tile>().is_err()));
    }

    #[test]
    fn indicators_wrap() {
        for (indicator, dora) in [("9m", "1m"), ("5pr", "6p"), ("N", "E"), ("C", "P")] {
            assert_eq!(NAMES[indicator.parse::<Tile>().unwrap().indicated()], dora);
        }
    }

    #[test]
    fn neighbours_stay_in_their_suit() {
        let found = Kinds::from_iter([8, 19, 27]).neighbours();
        assert_eq!(found, Kinds::from_iter([6, 7, 18, 20, 21]));
    }
}
