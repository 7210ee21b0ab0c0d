//! The two stones placed before an end of mixed doubles.

use serde::{Deserialize, Serialize};

use super::{Position, Team, Vec2};

/// For each pattern, the guard's y, and its x in a power play.
const GUARDS: [(f32, f32); 6] = [
    (35.350, 1.093),
    (35.060, 1.087),
    (34.435, 1.073),
    (34.145, 1.067),
    (33.520, 1.053),
    (33.230, 1.047),
];
pub const PATTERNS: u8 = GUARDS.len() as u8;

/// Spelled as DC4 spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Setup {
    /// The chooser takes the stone in the house, and the hammer.
    #[serde(rename = "center_house")]
    House,
    /// The chooser takes the guard, and throws first.
    #[serde(rename = "center_guard")]
    Guard,
    #[serde(rename = "pp_left")]
    PowerPlayLeft,
    #[serde(rename = "pp_right")]
    PowerPlayRight,
}

impl Setup {
    pub fn is_power_play(self) -> bool {
        matches!(self, Self::PowerPlayLeft | Self::PowerPlayRight)
    }

    /// The start of the end that `chooser` sets up so.
    pub fn position(self, chooser: Team, pattern: u8) -> Position {
        let (guard_y, power_play_x) = GUARDS[usize::from(pattern.min(PATTERNS - 1))];
        let (house, guard_x) = match self {
            Self::House | Self::Guard => (Vec2::new(0.0, 38.870), 0.0),
            Self::PowerPlayLeft => (Vec2::new(-1.219, 38.260), -power_play_x),
            Self::PowerPlayRight => (Vec2::new(1.219, 38.260), power_play_x),
        };
        let mut position =
            Position::empty(if self == Self::Guard { chooser.other() } else { chooser });
        position.board.place(position.hammer.slot(0), house);
        position.board.place(position.hammer.other().slot(0), Vec2::new(guard_x, guard_y));
        position
    }
}
