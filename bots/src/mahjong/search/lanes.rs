//! Four values that the search carries side by side, in one vector register.

use std::array;
use std::ops::{Add, Mul, Sub};

/// For a closed hand and then an opened one: as the table is now, and after a new threat.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub struct Lanes([f32; 4]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; 4]);
    /// Worse than any outcome.
    pub const NEVER: Self = Self([-1e6; 4]);

    pub fn all(value: f32) -> Self {
        Self([value; 4])
    }

    pub fn by_hand(closed: f32, open: f32) -> Self {
        Self([closed, closed, open, open])
    }

    pub fn by_table(calm: f32, threatened: f32) -> Self {
        Self([calm, threatened, calm, threatened])
    }

    /// The value at the table as it is.
    pub fn now(self, closed: bool) -> f32 {
        self.0[if closed { 0 } else { 2 }]
    }

    /// Each lane's value once the hand has called.
    pub fn opened(self) -> Self {
        Self::by_table(self.0[2], self.0[3])
    }

    /// Each lane's value once a new threat has come.
    pub fn threatened(self) -> Self {
        Self::by_hand(self.0[1], self.0[3])
    }

    pub fn max(self, other: Self) -> Self {
        // `f32::max` would add a test for NaN.
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// This value, or with probability `chance` the other.
    pub fn or(self, chance: Self, other: Self) -> Self {
        self + chance * (other - self)
    }

    pub fn bits(self) -> [u32; 4] {
        self.0.map(f32::to_bits)
    }

    fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        Self(array::from_fn(|lane| join(self.0[lane], other.0[lane])))
    }
}

impl Add for Lanes {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, f32::add)
    }
}

impl Sub for Lanes {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, f32::sub)
    }
}

impl Mul for Lanes {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.zip(other, f32::mul)
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        self * Self::all(factor)
    }
}

/// Ways in which the round may end at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exit {
    pub chance: Lanes,
    /// The sum over the ways of chance times value.
    pub worth: Lanes,
}

impl Exit {
    pub fn new(chance: Lanes, value: Lanes) -> Self {
        Self { chance, worth: chance * value }
    }

    /// The expected value, if play goes on to `otherwise` when the round does not end.
    pub fn before(self, otherwise: Lanes) -> Lanes {
        (Lanes::all(1.0) - self.chance) * otherwise + self.worth
    }

    pub fn scaled(self, factor: Lanes) -> Self {
        Self { chance: self.chance * factor, worth: self.worth * factor }
    }
}

impl Add for Exit {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { chance: self.chance + other.chance, worth: self.worth + other.worth }
    }
}

impl Mul<f32> for Exit {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        self.scaled(Lanes::all(factor))
    }
}

impl std::iter::Sum for Exit {
    fn sum<I: Iterator<Item = Self>>(exits: I) -> Self {
        exits.fold(Self::default(), Add::add)
    }
}
