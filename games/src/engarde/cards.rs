//! Sets of cards.

use std::array;
use std::ops::{Index, RangeInclusive, Sub};

pub const VALUES: RangeInclusive<u8> = 1..=5;
pub const HAND_SIZE: u8 = 5;
const COPIES: u8 = 5;

/// How many cards there are of each value. Index it by a value; one that no card has counts 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cards([u8; 5]);

impl Cards {
    pub const ALL: Self = Self([COPIES; 5]);
    /// Every [`key`](Self::key) is below this.
    pub const KEYS: usize = 6 * 6 * 6 * 6 * 6;

    /// `None` unless the pack has all these cards.
    pub fn from_values(values: impl IntoIterator<Item = u8>) -> Option<Self> {
        values.into_iter().try_fold(Self::default(), |cards, value| {
            (VALUES.contains(&value) && cards[value] < COPIES).then(|| cards.with(value, 1))
        })
    }

    /// Each card, lowest first.
    pub fn values(self) -> impl Iterator<Item = u8> {
        VALUES.flat_map(move |value| std::iter::repeat_n(value, self[value].into()))
    }

    #[inline]
    pub fn counts(self) -> [u8; 5] {
        self.0
    }

    #[inline]
    pub fn size(self) -> u8 {
        self.0.iter().sum()
    }

    #[inline]
    pub fn contains(self, part: Self) -> bool {
        self.0.iter().zip(part.0).all(|(&have, need)| have >= need)
    }

    #[inline]
    pub fn with(mut self, value: u8, count: u8) -> Self {
        self.0[usize::from(value - 1)] += count;
        self
    }

    #[inline]
    pub fn without(mut self, value: u8, count: u8) -> Self {
        self.0[usize::from(value - 1)] -= count;
        self
    }

    /// The counts as the digits of a number in base 6.
    #[inline]
    pub fn key(self) -> usize {
        self.0.iter().fold(0, |key, &count| key * 6 + usize::from(count))
    }

    pub fn from_key(key: usize) -> Self {
        Self([1296, 216, 36, 6, 1].map(|place| (key / place % 6) as u8))
    }

    /// In how many ways `part` can be picked from these cards.
    #[inline]
    pub fn ways_to_pick(self, part: Self) -> u32 {
        const CHOOSE: [[u8; 6]; 6] = [
            [1, 0, 0, 0, 0, 0],
            [1, 1, 0, 0, 0, 0],
            [1, 2, 1, 0, 0, 0],
            [1, 3, 3, 1, 0, 0],
            [1, 4, 6, 4, 1, 0],
            [1, 5, 10, 10, 5, 1],
        ];
        let choose = |(&n, k): (&u8, u8)| u32::from(CHOOSE[usize::from(n)][usize::from(k)]);
        self.0.iter().zip(part.0).map(choose).product()
    }
}

impl Index<u8> for Cards {
    type Output = u8;

    #[inline]
    fn index(&self, value: u8) -> &u8 {
        self.0.get(usize::from(value.wrapping_sub(1))).unwrap_or(&0)
    }
}

/// The cards that are left once those of the right side are taken out.
impl Sub for Cards {
    type Output = Self;

    #[inline]
    fn sub(self, part: Self) -> Self {
        Self(array::from_fn(|index| self.0[index].saturating_sub(part.0[index])))
    }
}
