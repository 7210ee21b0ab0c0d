//! All that the search assumes of the tiles that it cannot see, and of how they will be played.

use std::array;

use shiai_games::mahjong::{KINDS, Kind, Kinds, View, others};

use super::lanes::Lanes;
use super::stakes::Sizes;
use super::threat::Threat;

/// The chance in one turn, from the eighth on, that a quiet opponent becomes a threat.
const NEW_THREAT: f32 = 0.055;
/// How often a bystander deals in, against a seat that discards at random.
const BYSTANDER_CARE: f32 = 0.7;
/// A threat that has yet to come will have a longer river, and so more safe tiles.
const LATER_DANGER: f32 = 0.85;

/// How readily one unseen tile comes to us.
#[derive(Clone, Copy)]
pub struct Supply {
    /// By a draw, against the average unseen tile.
    pub wall: f32,
    /// By one opponent's discard, against a draw.
    pub looseness: f32,
    /// The share of those discards that is left when we want the tile for each purpose.
    pub pon: f32,
    pub chi: f32,
    pub silent: f32,
    pub riichi: f32,
}

impl Supply {
    pub const TYPICAL: Self =
        Self { wall: 1.0, looseness: 1.0, pon: 0.9, chi: 0.9, silent: 0.85, riichi: 0.65 };

    fn usual(kind: Kind) -> Self {
        let looseness = match (kind % 9).abs_diff(4) {
            _ if Kinds::HONOURS.contains(kind) => 1.35,
            4 => 1.2,
            3 => 1.0,
            _ => 0.75,
        };
        Self { looseness, ..Self::TYPICAL }
    }
}

/// A ready hand that an opponent may have.
pub struct Menace {
    /// From 0, in the order of play.
    pub opponent: usize,
    pub chance: Lanes,
    /// The chance that it wins on a discard of each kind, and for how much.
    pub waits: [f32; KINDS],
    pub deal_in_sizes: [Sizes; KINDS],
    /// The chance in one turn that it wins by a draw, and its wins from others for each of those.
    pub self_draws: f32,
    pub bystanders: f32,
    pub self_draw_sizes: Sizes,
    pub bystander_sizes: Sizes,
}

pub struct Reading {
    pub unseen: [u8; KINDS],
    /// The chance that a draw is one given unseen tile, on average.
    pub per_tile: f32,
    pub supply: [Supply; KINDS],
    /// By opponent. In the threatened lanes, one more of them is ready.
    pub ready: [Lanes; 3],
    pub menaces: Vec<Menace>,
    /// The chance in one late turn of a new threat: as we are, and once we are in riichi.
    pub alarms: [f32; 2],
}

impl Reading {
    pub fn by_rule(view: View) -> Self {
        let unseen = view.unseen();
        let threats = others(view.seat).map(|seat| Threat::read(view.table, seat, &unseen));
        let chances = threats.each_ref().map(|threat| threat.ready);
        let quiet: f32 = chances.iter().map(|ready| 1.0 - ready).sum();
        let mut reading = Self {
            unseen,
            per_tile: per_tile(&unseen),
            supply: array::from_fn(Supply::usual),
            ready: with_new_threat(chances),
            menaces: Vec::new(),
            alarms: [quiet * NEW_THREAT; 2],
        };
        reading.menaces = (0..3)
            .map(|index| reading.menace(index, &threats[index], reading.ready[index]))
            .collect();
        reading
    }

    pub fn menace(&self, opponent: usize, threat: &Threat, chance: Lanes) -> Menace {
        let sizes = threat.sizes(0.0);
        Menace {
            opponent,
            chance,
            waits: threat.waits,
            deal_in_sizes: [sizes; KINDS],
            self_draws: (0..KINDS).map(|kind| threat.waits[kind] * self.draw(kind)).sum(),
            bystanders: 2.0 * BYSTANDER_CARE,
            self_draw_sizes: threat.sizes(0.7),
            bystander_sizes: sizes,
        }
    }

    /// The chance that our next draw is of this kind.
    pub fn draw(&self, kind: Kind) -> f32 {
        f32::from(self.unseen[kind]) * self.per_tile * self.supply[kind].wall
    }

    /// The chance that a discard of each kind deals in.
    pub fn dangers(&self) -> [f32; KINDS] {
        array::from_fn(|kind| {
            self.menaces.iter().map(|menace| menace.chance.now(true) * menace.waits[kind]).sum()
        })
    }
}

pub fn per_tile(unseen: &[u8; KINDS]) -> f32 {
    1.0 / f32::from(unseen.iter().sum::<u8>().max(30))
}

pub fn with_new_threat(ready: [f32; 3]) -> [Lanes; 3] {
    let quiet: f32 = ready.iter().map(|ready| 1.0 - ready).sum();
    ready.map(|ready| {
        Lanes::by_table(ready, ready + LATER_DANGER * ((1.0 - ready) / quiet.max(1.0)))
    })
}

/// How likely a new threat is with this many of our draws left, against a late turn.
pub fn ripeness(left: usize) -> f32 {
    ((16.0 - left as f32) / 6.0).clamp(0.05, 1.0)
}
