//! What a fencer can do in a turn.

use std::fmt;

/// Kawai's numbering of the plays: 0 attacks, 1 to 5 go forward, 6 to 10 go back.
pub const SLOTS: usize = 11;

/// A number for each of the [`SLOTS`].
pub type BySlot = [f32; SLOTS];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Forward(u8),
    Back(u8),
    Attack { card: u8, count: u8 },
}

impl Action {
    #[inline]
    pub fn card(self) -> u8 {
        match self {
            Self::Forward(card) | Self::Back(card) | Self::Attack { card, .. } => card,
        }
    }

    /// How many cards the mover gives up.
    #[inline]
    pub fn spent(self) -> u8 {
        self.to_parry().max(1)
    }

    /// How many cards the other fencer must give up to go on.
    #[inline]
    pub fn to_parry(self) -> u8 {
        if let Self::Attack { count, .. } = self { count } else { 0 }
    }

    #[inline]
    pub fn slot(self) -> usize {
        match self {
            Self::Attack { .. } => 0,
            Self::Forward(card) => card.into(),
            Self::Back(card) => 5 + usize::from(card),
        }
    }

    /// The ten moves, in the order of their slots.
    pub fn moves() -> impl Iterator<Item = Self> {
        super::VALUES.map(Self::Forward).chain(super::VALUES.map(Self::Back))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Forward(card) => write!(f, "forward {card}"),
            Self::Back(card) => write!(f, "back {card}"),
            Self::Attack { card, count } => write!(f, "attack with {count} × {card}"),
        }
    }
}
