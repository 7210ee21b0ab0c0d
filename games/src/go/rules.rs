//! Rule sets, with the meanings that KataGo gives their names.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Ko {
    Simple,
    Positional,
    Situational,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Scoring {
    Area,
    Territory,
}

/// Which surrounded points do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Tax {
    None,
    /// Those in a seki.
    Seki,
    /// Those in a seki, and two for each other group.
    All,
}

/// What White gets for N handicap stones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum HandicapBonus {
    #[serde(rename = "0")]
    None,
    #[serde(rename = "N")]
    Each,
    #[serde(rename = "N-1")]
    AllButOne,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Rules {
    pub ko: Ko,
    pub scoring: Scoring,
    pub tax: Tax,
    /// Of two or more stones.
    pub suicide: bool,
    pub white_handicap_bonus: HandicapBonus,
    /// Under area scoring, dead stones are agreed on and need not be captured.
    pub friendly_pass_ok: bool,
}

impl Rules {
    pub const CHINESE: Self = Self {
        ko: Ko::Simple,
        scoring: Scoring::Area,
        tax: Tax::None,
        suicide: false,
        white_handicap_bonus: HandicapBonus::Each,
        friendly_pass_ok: true,
    };
    pub const CHINESE_KGS: Self = Self { ko: Ko::Positional, ..Self::CHINESE };
    pub const CGOS: Self = Self {
        white_handicap_bonus: HandicapBonus::None,
        friendly_pass_ok: false,
        ..Self::CHINESE_KGS
    };
    pub const TROMP_TAYLOR: Self = Self { suicide: true, ..Self::CGOS };
    pub const JAPANESE: Self =
        Self { ko: Ko::Simple, scoring: Scoring::Territory, tax: Tax::Seki, ..Self::CGOS };
    pub const AGA: Self = Self {
        ko: Ko::Situational,
        white_handicap_bonus: HandicapBonus::AllButOne,
        ..Self::CHINESE
    };
    pub const NEW_ZEALAND: Self =
        Self { ko: Ko::Situational, friendly_pass_ok: true, ..Self::TROMP_TAYLOR };
    const STONE_SCORING: Self =
        Self { tax: Tax::All, white_handicap_bonus: HandicapBonus::None, ..Self::CHINESE };

    const NAMED: [(&str, Self); 11] = [
        ("chinese", Self::CHINESE),
        ("chinese-kgs", Self::CHINESE_KGS),
        ("chinese-ogs", Self::CHINESE_KGS),
        ("japanese", Self::JAPANESE),
        ("korean", Self::JAPANESE),
        ("aga", Self::AGA),
        ("bga", Self::AGA),
        ("new-zealand", Self::NEW_ZEALAND),
        ("tromp-taylor", Self::TROMP_TAYLOR),
        ("cgos", Self::CGOS),
        ("stone-scoring", Self::STONE_SCORING),
    ];

    pub fn name(self) -> Option<&'static str> {
        Self::NAMED.iter().find(|(_, rules)| *rules == self).map(|&(name, _)| name)
    }

    /// Whether every stone left after two passes counts as alive.
    pub fn must_capture_dead_stones(self) -> bool {
        self.scoring == Scoring::Area && !self.friendly_pass_ok
    }
}

/// Chinese with positional superko: a move that is legal here is legal on every server.
impl Default for Rules {
    fn default() -> Self {
        Self::CHINESE_KGS
    }
}

/// A name, in any letter case and with any separator.
impl FromStr for Rules {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bare = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
        let wanted = bare(if text.eq_ignore_ascii_case("nz") { "new-zealand" } else { text });
        let found = Self::NAMED.iter().find(|(name, _)| bare(name) == wanted);
        found.map(|&(_, rules)| rules).ok_or_else(|| {
            format!("unknown rules; they are {}", Self::NAMED.map(|(name, _)| name).join(", "))
        })
    }
}
