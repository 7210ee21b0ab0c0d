//! A player's rank from the moves of a game.

mod baselines;
mod judgement;
mod rater;

use std::fmt;
use std::str::FromStr;

pub use baselines::{BOARDS, HAND_MADE, boards, hand_made};
pub use judgement::{MOVE_FEATURES, judgements};
pub use rater::{CONTRACT, Rater, Rating};

/// 1 is 1 dan, 0 is 1 kyu and −4 is 5 kyu.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rank(pub f32);

impl Rank {
    const WEAKEST: f32 = -29.0;
    const STRONGEST: f32 = 9.0;

    fn clamped(value: f32) -> Self {
        Self(value.clamp(Self::WEAKEST, Self::STRONGEST))
    }
}

/// As servers write them: `5k`, `5 kyu`, `11k+`, `3d?`, `2段`. Every professional counts as 9 dan.
impl FromStr for Rank {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_lowercase();
        let digits = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
        let unit = text[digits..].trim_matches(|c: char| !c.is_alphanumeric());
        match (text[..digits].parse::<u8>(), unit) {
            (Ok(kyu @ 1..=30), "k" | "kyu" | "级" | "級" | "급") => {
                Ok(Self(1.0 - f32::from(kyu)))
            }
            (Ok(dan @ 1..=9), "d" | "dan" | "段" | "단") => Ok(Self(dan.into())),
            (Ok(1..=9), "p" | "pro") => Ok(Self(Self::STRONGEST)),
            _ => Err("expected a rank such as 10k or 1d"),
        }
    }
}

impl fmt::Display for Rank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.round() as i32 {
            dan @ 1.. => write!(f, "{dan}d"),
            value => write!(f, "{}k", 1 - value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_read_as_servers_write_them() {
        for (text, value) in
            [("5k", -4.0), ("1 Kyu", 0.0), ("11k+", -10.0), ("1d?", 1.0), ("3段", 3.0), ("2p", 9.0)]
        {
            assert_eq!(text.parse(), Ok(Rank(value)), "{text}");
        }
        assert!(
            ["", "k", "0k", "31k", "10d", "1500", "?"].iter().all(|t| t.parse::<Rank>().is_err())
        );
        assert_eq!([-4.2, 0.4, 0.6].map(|value| Rank(value).to_string()), ["5k", "1k", "1d"]);
    }
}
