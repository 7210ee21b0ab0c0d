//! Points, and sets of them as bitboards.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

/// One more than the widest board, so that a shift never joins two rows.
const STRIDE: usize = 20;
const WORDS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point(u16);

impl Point {
    /// Counted from 0 at the top left. Outside code gets its points from a `Size`.
    #[inline]
    pub(super) fn new(column: usize, row: usize) -> Self {
        Self((row * STRIDE + column) as u16)
    }

    #[inline]
    pub fn column(self) -> usize {
        usize::from(self.0) % STRIDE
    }

    #[inline]
    pub fn row(self) -> usize {
        usize::from(self.0) / STRIDE
    }

    /// May hold points that are off the board.
    pub fn neighbours(self) -> Points {
        Points::from(self).neighbours()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Points([u64; WORDS]);

impl Points {
    pub const NONE: Self = Self([0; WORDS]);

    #[inline]
    pub fn contains(self, point: Point) -> bool {
        self.0[usize::from(point.0 / 64)] >> (point.0 % 64) & 1 == 1
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    #[inline]
    pub fn first(self) -> Option<Point> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(Point(word as u16 * 64 + self.0[word].trailing_zeros() as u16))
    }

    /// Row by row from the top left.
    #[inline]
    pub fn iter(mut self) -> impl Iterator<Item = Point> {
        std::iter::from_fn(move || {
            let point = self.first()?;
            let word = &mut self.0[usize::from(point.0 / 64)];
            *word &= *word - 1;
            Some(point)
        })
    }

    /// The points beside any of these. May hold points that are off the board.
    #[inline]
    pub fn neighbours(self) -> Self {
        Self(std::array::from_fn(|index| {
            let word = self.0[index];
            let before = index.checked_sub(1).map_or(0, |index| self.0[index]);
            let after = self.0.get(index + 1).copied().unwrap_or(0);
            let both_ways =
                |by: usize| word << by | before >> (64 - by) | word >> by | after << (64 - by);
            both_ways(1) | both_ways(STRIDE)
        }))
    }

    /// All of these points that are joined to one of `seeds` through them.
    #[inline]
    pub fn connected_to(self, seeds: Self) -> Self {
        let mut reached = seeds & self;
        loop {
            let more = (reached.neighbours() & self) - reached;
            if more.is_empty() {
                return reached;
            }
            reached |= more;
        }
    }

    /// The connected parts.
    #[inline]
    pub fn components(self) -> impl Iterator<Item = Self> {
        self.components_at(self)
    }

    /// The connected parts that hold one of `seeds`.
    #[inline]
    pub fn components_at(self, seeds: Self) -> impl Iterator<Item = Self> {
        let mut seeds = seeds & self;
        std::iter::from_fn(move || {
            let component = self.connected_to(seeds.first()?.into());
            seeds -= component;
            Some(component)
        })
    }

    #[inline]
    fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|index| combine(self.0[index], other.0[index])))
    }
}

impl From<Point> for Points {
    #[inline]
    fn from(point: Point) -> Self {
        let word = usize::from(point.0 / 64);
        Self(std::array::from_fn(|index| u64::from(index == word) << (point.0 % 64)))
    }
}

impl<T: Into<Self>> FromIterator<T> for Points {
    fn from_iter<I: IntoIterator<Item = T>>(parts: I) -> Self {
        parts.into_iter().fold(Self::NONE, |all, part| all | part.into())
    }
}

impl BitAnd for Points {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl BitOr for Points {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl Sub for Points {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }
}

impl BitOrAssign for Points {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl SubAssign for Points {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
