//! The rest of the round as a one-player game: the opponents become chances, turn by turn.

use std::array;

use shiai_games::mahjong::{Hand, KINDS, Kind, Kinds, View, others};

use super::lanes::{Exit, Lanes};
use super::stakes::{Prizes, Setbacks, Stakes};
use super::threat::Threat;

pub const MAX_TURNS: usize = 18;
/// A value for each number of own draws left.
pub type Series = [Lanes; MAX_TURNS + 1];

/// The chance in one turn, from the eighth on, that a quiet opponent becomes a threat.
const NEW_THREAT: f32 = 0.055;
/// How often a bystander deals in, against a seat that discards at random.
const BYSTANDER_CARE: f32 = 0.7;
/// A threat that has yet to come will have a longer river, and so more safe tiles.
const LATER_DANGER: f32 = 0.85;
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
}

pub struct Outlook {
    /// Own draws left.
    pub turns: usize,
    pub unseen: [u8; KINDS],
    /// The chance that a draw is one given unseen tile.
    pub per_tile: f32,
    pub prizes: Prizes,
    /// Discarding each kind.
    pub discards: [Exit; KINDS],
    pub free: Perils,
    pub in_riichi: Perils,
    /// By draws left, the chance in one turn of a new threat.
    alarms: [f32; MAX_TURNS + 1],
    /// By draws left, the value of starting to fold with the discard that is due.
    folds: Series,
}

impl Outlook {
    pub fn new(view: View, stakes: &Stakes, turns: usize) -> Self {
        let (unseen, turns) = (view.unseen(), turns.min(MAX_TURNS));
        let per_tile = 1.0 / f32::from(unseen.iter().sum::<u8>().max(30));
        let threats = others(view.seat).map(|seat| Threat::read(view.table, seat, &unseen));
        let quiet: f32 = threats.iter().map(|threat| 1.0 - threat.ready).sum();
        // In the threatened lanes, one more of the opponents is ready.
        let ready = threats.each_ref().map(|threat| {
            let newly = (1.0 - threat.ready) / quiet.max(1.0);
            Lanes::by_table(threat.ready, threat.ready + LATER_DANGER * newly)
        });
        let alarms = array::from_fn(|left| {
            let turn = (MAX_TURNS - left) as f32;
            quiet * NEW_THREAT * ((turn - 2.0) / 6.0).clamp(0.05, 1.0)
        });
        let opponents =
            Opponents { threats, ready, draws: unseen.map(|n| f32::from(n) * per_tile) };
        let mut outlook = Self {
            turns,
            unseen,
            per_tile,
            prizes: Prizes::new(stakes),
            discards: opponents.discards(&stakes.setbacks[0]),
            free: opponents.perils(&stakes.setbacks[0]),
            in_riichi: opponents.perils(&stakes.setbacks[1]),
            alarms,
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

    /// How often each opponent lets a tile of this kind go, against a random discard.
    pub fn looseness(kind: Kind) -> f32 {
        match (kind % 9).abs_diff(4) {
            _ if Kinds::HONOURS.contains(kind) => 1.35,
            4 => 1.2,
            3 => 1.0,
            _ => 0.75,
        }
    }

    /// The value just after our discard, given the value just before our next draw.
    pub fn wait(&self, perils: &Perils, left: usize, then: Lanes) -> Lanes {
        perils.overtaken.before(then.or(Lanes::all(self.alarms[left]), then.threatened()))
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

struct Opponents {
    threats: [Threat; 3],
    ready: [Lanes; 3],
    /// The chance that a draw is of each kind.
    draws: [f32; KINDS],
}

impl Opponents {
    /// The mean of `values` over the sizes of an opponent's win.
    fn sized(&self, index: usize, bonus: f32, values: impl IntoIterator<Item = f32>) -> Lanes {
        let sizes = self.threats[index].sizes(bonus);
        Lanes::all(sizes.into_iter().zip(values).map(|(chance, value)| chance * value).sum())
    }

    fn discards(&self, setbacks: &Setbacks) -> [Exit; KINDS] {
        let deal_in: [_; 3] = array::from_fn(|index| {
            Exit::new(self.ready[index], self.sized(index, 0.0, setbacks.deal_in[index]))
        });
        array::from_fn(|kind| {
            (0..3).map(|index| deal_in[index] * self.threats[index].waits[kind]).sum()
        })
    }

    fn perils(&self, setbacks: &Setbacks) -> Perils {
        let discards = self.discards(setbacks);
        let overtaken = (0..3).map(|index| {
            let waits = self.threats[index].waits.iter().zip(self.draws);
            let hit = self.ready[index] * waits.map(|(wait, draw)| wait * draw).sum::<f32>();
            let from_others = setbacks.bystander[index].map(|[a, b]| (a + b) / 2.0);
            Exit::new(hit, self.sized(index, 0.7, setbacks.self_draw[index]))
                + Exit::new(hit * (2.0 * BYSTANDER_CARE), self.sized(index, 0.0, from_others))
        });
        Perils {
            blind_discard: discards
                .into_iter()
                .zip(self.draws)
                .map(|(exit, draw)| exit * draw)
                .sum(),
            overtaken: overtaken.sum(),
            exhausted: [0, 1].map(|ready| self.exhausted(setbacks, ready)),
        }
    }

    fn exhausted(&self, setbacks: &Setbacks, own_bit: usize) -> Lanes {
        // Some who are not ready to win still get their hand ready for the payment.
        let ready = self.ready.map(|ready| ready.or(Lanes::all(0.2), Lanes::all(1.0)));
        (0..8).fold(Lanes::ZERO, |sum, bits| {
            let chance = (0..3).fold(Lanes::all(1.0), |chance, index| {
                chance
                    * if bits >> index & 1 == 1 {
                        ready[index]
                    } else {
                        Lanes::all(1.0) - ready[index]
                    }
            });
            sum + chance * setbacks.exhausted[bits << 1 | own_bit]
        })
    }
}
