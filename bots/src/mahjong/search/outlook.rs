//! The rest of the round as a one-player game: the opponents become chances, turn by turn.

use std::array;

use shiai_games::mahjong::{Hand, KINDS, Kind, View};

use super::lanes::{Exit, Lanes};
use super::reading::{Reading, Supply, ripeness};
use super::stakes::{Prizes, Setbacks, Sizes, Stakes};

pub const MAX_TURNS: usize = 18;
/// A value for each number of own draws left.
pub type Series = [Lanes; MAX_TURNS + 1];

/// The share of useless draws that are safe to let go.
const SAFE_DRAWS: f32 = 0.4;
/// Each turn of folding brings new safe tiles, and leaves this much of the risk.
const FOLD_RELIEF: f32 = 0.7;
/// The risk of the first folding discard against a new threat, as a share of an average tile's.
const FOLD_RISK_CLOSED: f32 = 0.15;
const FOLD_RISK_OPEN: f32 = 0.35;

/// What may end one turn against us.
#[derive(Clone, Copy)]
pub struct Perils {
    /// Discarding a tile not known in advance.
    pub blind_discard: Exit,
    /// An opponent wins without our help.
    pub overtaken: Exit,
    /// The wall runs out, with our hand not ready or ready.
    pub exhausted: [Lanes; 2],
    /// By draws left, the chance in one turn of a new threat.
    alarms: [f32; MAX_TURNS + 1],
}

pub struct Outlook {
    /// Own draws left.
    pub turns: usize,
    pub unseen: [u8; KINDS],
    /// The chance that a draw is one given unseen tile.
    pub per_tile: f32,
    pub supply: [Supply; KINDS],
    pub prizes: Prizes,
    /// Discarding each kind.
    pub discards: [Exit; KINDS],
    pub free: Perils,
    pub in_riichi: Perils,
    /// By draws left, the value of starting to fold with the discard that is due.
    folds: Series,
}

impl Outlook {
    pub fn new(view: View, reading: &Reading, stakes: &Stakes, turns: usize) -> Self {
        let turns = turns.min(MAX_TURNS);
        let mut outlook = Self {
            turns,
            unseen: reading.unseen,
            per_tile: reading.per_tile,
            supply: reading.supply,
            prizes: Prizes::new(stakes),
            discards: discards(reading, &stakes.setbacks[0]),
            free: perils(reading, &stakes.setbacks[0], reading.alarms[0]),
            in_riichi: perils(reading, &stakes.setbacks[1], reading.alarms[1]),
            folds: [Lanes::ZERO; MAX_TURNS + 1],
        };
        // The safest tile may be spent by the time that the fold starts.
        let risks = outlook.fold_risks(view.hand());
        let risks = risks.get(1..).unwrap_or_default();
        for left in 0..=turns {
            let rest = outlook.fold_through(risks.get(1..).unwrap_or_default(), left);
            outlook.folds[left] = outlook.fold_risk(risks.first(), 0).before(rest);
        }
        outlook
    }

    /// The value just after our discard, given the value just before our next draw.
    pub fn wait(&self, perils: &Perils, left: usize, then: Lanes) -> Lanes {
        perils.overtaken.before(then.or(Lanes::all(perils.alarms[left]), then.threatened()))
    }

    /// The value of a useless draw: let it go and keep a hand worth `kept`, or fold.
    pub fn push_or_fold(&self, left: usize, kept: Lanes) -> Lanes {
        let risky = self.free.blind_discard * (1.0 / (1.0 - SAFE_DRAWS));
        let fold = self.folds[left];
        risky.before(kept).max(fold).or(Lanes::all(SAFE_DRAWS), kept.max(fold))
    }

    /// The value of giving up with `hand`, just after a discard.
    pub fn fold(&self, hand: &Hand, left: usize) -> Lanes {
        self.fold_through(&self.fold_risks(hand), left)
    }

    fn fold_through(&self, risks: &[Exit], left: usize) -> Lanes {
        (1..=left).fold(self.free.exhausted[0], |value, draws| {
            let risk = self.fold_risk(risks.get(left - draws), 1 + left - draws);
            self.wait(&self.free, draws, risk.before(value))
        })
    }

    /// The risk of each discard in a fold, safest first. A second tile of a kind is free.
    fn fold_risks(&self, hand: &Hand) -> Vec<Exit> {
        let per_copy =
            |kind: Kind| self.discards[kind].chance.now(true) / f32::from(hand.counts()[kind]);
        let mut kinds: Vec<_> = hand.kinds().iter().collect();
        kinds.sort_by(|&a, &b| per_copy(a).total_cmp(&per_copy(b)));
        let copies = |kind: Kind| {
            (0..hand.counts()[kind]).map(move |copy| self.discards[kind] * f32::from(copy == 0))
        };
        kinds.into_iter().flat_map(copies).collect()
    }

    fn fold_risk(&self, known: Option<&Exit>, turn: usize) -> Exit {
        let known = known.copied().unwrap_or(self.free.blind_discard);
        let unknown = Lanes::by_hand(FOLD_RISK_CLOSED, FOLD_RISK_OPEN) * Lanes::by_table(0.0, 1.0);
        let risk =
            known.scaled(Lanes::all(1.0) - unknown) + self.free.blind_discard.scaled(unknown);
        risk * FOLD_RELIEF.powi(turn as i32)
    }
}

/// The mean of `values` over the sizes of an opponent's win.
fn sized(sizes: &Sizes, values: Sizes) -> Lanes {
    Lanes::all(sizes.iter().zip(values).map(|(chance, value)| chance * value).sum())
}

fn discards(reading: &Reading, setbacks: &Setbacks) -> [Exit; KINDS] {
    array::from_fn(|kind| {
        let deal_ins = reading.menaces.iter().map(|menace| {
            let loss = sized(&menace.deal_in_sizes[kind], setbacks.deal_in[menace.opponent]);
            Exit::new(menace.chance, loss) * menace.waits[kind]
        });
        deal_ins.sum()
    })
}

fn perils(reading: &Reading, setbacks: &Setbacks, alarm: f32) -> Perils {
    let discards = discards(reading, setbacks);
    let overtaken = reading.menaces.iter().map(|menace| {
        let hit = menace.chance * menace.self_draws;
        let from_others = setbacks.bystander[menace.opponent].map(|[a, b]| (a + b) / 2.0);
        Exit::new(hit, sized(&menace.self_draw_sizes, setbacks.self_draw[menace.opponent]))
            + Exit::new(hit * menace.bystanders, sized(&menace.bystander_sizes, from_others))
    });
    Perils {
        blind_discard: (0..KINDS).map(|kind| discards[kind] * reading.draw(kind)).sum(),
        overtaken: overtaken.sum(),
        exhausted: [0, 1].map(|ready| exhausted(reading, setbacks, ready)),
        alarms: array::from_fn(|left| alarm * ripeness(left)),
    }
}

fn exhausted(reading: &Reading, setbacks: &Setbacks, own_bit: usize) -> Lanes {
    // Some who are not ready to win still get their hand ready for the payment.
    let ready = reading.ready.map(|ready| ready.or(Lanes::all(0.2), Lanes::all(1.0)));
    (0..8).fold(Lanes::ZERO, |sum, bits| {
        let chance = (0..3).fold(Lanes::all(1.0), |chance, index| {
            let is_ready = bits >> index & 1 == 1;
            chance * if is_ready { ready[index] } else { Lanes::all(1.0) - ready[index] }
        });
        sum + chance * setbacks.exhausted[bits << 1 | own_bit]
    })
}
