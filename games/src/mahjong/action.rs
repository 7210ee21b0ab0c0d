//! What a seat can do, and what a player makes of it.

use std::fmt;

use arrayvec::ArrayVec;

use super::{Meld, Tile};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// `drawn` says that this is the tile just drawn, and not one like it from the hand.
    Discard {
        tile: Tile,
        drawn: bool,
    },
    /// The discard is a decision of its own.
    Riichi,
    Call(Meld),
    Win,
    NineTerminals,
    Pass,
}

pub type Actions = ArrayVec<Action, 24>;

impl Action {
    pub fn discarded(&self) -> Option<Tile> {
        if let Self::Discard { tile, .. } = self { Some(*tile) } else { None }
    }

    /// Equal, but for which of two like tiles is discarded.
    pub fn is_like(&self, other: &Self) -> bool {
        self == other || self.discarded().is_some_and(|tile| other.discarded() == Some(tile))
    }

    /// What a host plays for an absent seat: a pass, the drawn tile, or the last discard listed.
    pub fn default_among(actions: &[Self]) -> Self {
        let preference = |action: &&Self| match action {
            Self::Pass => 3,
            Self::Discard { drawn, .. } => 1 + u8::from(*drawn),
            _ => 0,
        };
        actions.iter().max_by_key(preference).copied().unwrap_or(Self::Pass)
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Discard { tile, .. } => format!("discard {tile}"),
            Self::Riichi => "riichi".into(),
            Self::Call(meld) => (meld.tiles().iter())
                .fold(meld.shape().name().into(), |text, tile| format!("{text} {tile}")),
            Self::Win => "win".into(),
            Self::NineTerminals => "nine terminals".into(),
            Self::Pass => "pass".into(),
        })
    }
}

/// An action that a player weighed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate {
    pub action: Action,
    /// The discard that would follow a riichi or a call.
    pub then: Option<Tile>,
    /// Higher is better; the unit is the player's own.
    pub value: f32,
    /// The chance of winning the round, if the hand is played for that alone.
    pub win: Option<f32>,
    /// The chance that the discard deals in.
    pub danger: Option<f32>,
}

impl Candidate {
    pub fn new(action: Action, value: f32) -> Self {
        Self { action, then: None, value, win: None, danger: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub action: Action,
    /// Best first. Empty if nothing was weighed.
    pub candidates: Vec<Candidate>,
}

impl Decision {
    /// The first of the best candidates, or the default if there is none.
    pub fn best_of(mut candidates: Vec<Candidate>, actions: &[Action]) -> Self {
        candidates.sort_by(|a, b| b.value.total_cmp(&a.value));
        let best = candidates.first().map(|best| best.action);
        Self { action: best.unwrap_or_else(|| Action::default_among(actions)), candidates }
    }
}

impl From<Action> for Decision {
    fn from(action: Action) -> Self {
        Self { action, candidates: Vec::new() }
    }
}
