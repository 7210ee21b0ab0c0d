//! `best`: the chance of a win after each discard, by expectimax over hands and draws left.
//!
//! Every draw that lowers the shanten is followed. A line may also make a few detours: keeping a
//! draw that only widens the hand or, at the root, a discard that steps back. At most one of them
//! comes after the shanten has fallen.

use std::array;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use shiai_games::mahjong::solo::{DRAWS, Position};
use shiai_games::mahjong::{KINDS, Kind, Kinds, Pattern};

/// The chance of a win, by draws left.
type Series = [f32; DRAWS + 1];

/// Breaks ties towards keeping the tiles that could yet be of use.
const NUDGE: f32 = 1e-5;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The detours allowed, by the shanten at the root.
    detours: [u8; 7],
    /// The most draws that lower the shanten to follow. After those a hand goes on as is typical.
    depth: i8,
}

impl Effort {
    const LOW: Self = Self { detours: [1, 1, 0, 0, 0, 0, 0], depth: 3 };
    pub const NORMAL: Self = Self { detours: [2, 2, 1, 0, 0, 0, 0], depth: 3 };
    const HIGH: Self = Self { detours: [2, 2, 1, 1, 0, 0, 0], depth: 3 };

    pub fn named(name: &str) -> Result<Self, &'static str> {
        match name {
            "low" => Ok(Self::LOW),
            "normal" => Ok(Self::NORMAL),
            "high" => Ok(Self::HIGH),
            _ => Err("expected low, normal or high"),
        }
    }
}

/// The useful tiles of a typical hand, by shanten.
const TYPICAL_USEFUL: [f32; 6] = [6.0, 18.0, 32.0, 46.0, 60.0, 70.0];

/// How far behind, with one detour fewer, a discard may be and still get the whole search.
const CONTENTION: f32 = 0.012;
const MAX_CONTENDERS: usize = 3;
/// A wait on this many tiles has too little to gain for its changes to be searched.
const WIDE_WAIT: u8 = 7;

/// The discard with the best chance of a win.
pub fn choose(position: &Position, effort: Effort) -> Kind {
    let (hand, draws) = (Pattern::of(&position.hand), position.draws_left);
    let (shanten, spare) = hand.spare();
    let pool: u8 = position.unseen.iter().sum();
    let mut search = Search {
        root: *position.hand.counts(),
        unseen: position.unseen,
        // The pool shrinks as the draws go by.
        per_tile: 1.0 / (f32::from(pool) - 0.4 * (draws - 1) as f32),
        draws,
        horizon: shanten + 1 - effort.depth,
        known: FxHashMap::default(),
        values: Vec::new(),
        plain: FxHashMap::default(),
    };
    let keeping = search.worth_trying(&hand, spare);
    // A lone honour that no form of the hand needs is the best discard, or as good as any.
    let idle = keeping & hand.isolated() & Kinds::HONOURS;
    let seven_pairs = shanten <= 3 && position.hand.pairs().len() + shanten as usize >= 6;
    if let Some(kind) = idle.iter().next().filter(|_| !seven_pairs) {
        return kind;
    }
    let detours = effort.detours[shanten as usize];
    let detours = detours.min(draws.saturating_sub(shanten as usize + 1) as u8);
    let fewer = detours.saturating_sub(1);
    let mut contenders = search.ranked(&hand, keeping.iter(), fewer);
    let (best, lead) = contenders[0];
    // Near seven pairs, only a detour shows what the hand could do as sets.
    if !seven_pairs || fewer > 0 {
        contenders.retain(|&(_, chance)| chance >= lead - CONTENTION);
        contenders.truncate(MAX_CONTENDERS);
    }
    if detours == 0 {
        return best;
    }
    let steps_back = search.steps_back(&hand, spare, position.drawn);
    let step_back = search.ranked(&hand, steps_back.into_iter(), fewer).first().copied();
    let step_back = step_back.filter(|&(_, chance)| chance > lead);
    if contenders.len() == 1 && step_back.is_none() {
        return best;
    }
    let (best, lead) = search.ranked(&hand, contenders.into_iter().map(|it| it.0), detours)[0];
    step_back.filter(|&(_, chance)| chance > lead).map_or(best, |(kind, _)| kind)
}

struct Search {
    root: [u8; KINDS],
    unseen: [u8; KINDS],
    per_tile: f32,
    draws: usize,
    /// A hand nearer to ready than this is not searched.
    horizon: i8,
    /// By hand and detours left.
    known: FxHashMap<(u128, u8), usize>,
    /// The hands of which only the shanten and the number of useful tiles matter.
    plain: FxHashMap<(i8, u8), usize>,
    values: Vec<Series>,
}

impl Search {
    /// These discards with their chances, best first.
    fn ranked(
        &mut self,
        hand: &Pattern,
        discards: impl Iterator<Item = Kind>,
        detours: u8,
    ) -> Vec<(Kind, f32)> {
        let chance = |kind: Kind| {
            let index = self.waiting(&hand.without(kind), detours);
            (kind, self.values[index][self.draws] - NUDGE * self.promise(kind) / 100.0)
        };
        let mut chances: Vec<_> = discards.map(chance).collect();
        chances.sort_by(|a, b| b.1.total_cmp(&a.1));
        chances
    }

    /// The two widest of the discards that raise the shanten.
    fn steps_back(&self, hand: &Pattern, spare: Kinds, drawn: Kind) -> Vec<Kind> {
        // The last turn weighed the same steps, and a lone terminal adds little to them.
        if (hand.isolated() & spare & Kinds::ORPHANS).contains(drawn) {
            return Vec::new();
        }
        let mut kinds: Vec<_> = (hand.kinds() - spare).iter().collect();
        kinds.sort_by_cached_key(|&kind| {
            let rest = hand.without(kind);
            Reverse(self.width(&rest, rest.useful().1))
        });
        kinds.truncate(2);
        kinds
    }

    /// The copies of a kind still to be had, once the root has grown into `hand`.
    fn live(&self, hand: &Pattern, kind: Kind) -> u8 {
        self.unseen[kind].saturating_sub(hand.count(kind).saturating_sub(self.root[kind]))
    }

    fn width(&self, hand: &Pattern, kinds: Kinds) -> u8 {
        kinds.iter().map(|kind| self.live(hand, kind)).sum()
    }

    /// How well a lone tile's draws would join it.
    fn promise(&self, kind: Kind) -> f32 {
        let join = |near: Kind| {
            let two_sided =
                near.abs_diff(kind) == 1 && !Kinds::TERMINALS.meets(Kinds::from_iter([near, kind]));
            f32::from(self.unseen[near]) * if two_sided { 2.0 } else { 1.0 }
        };
        Kinds::only(kind).neighbours().iter().map(join).sum::<f32>()
            + 1.5 * f32::from(self.unseen[kind])
    }

    /// Of the lone tiles among `spare`, only the least promising.
    fn worth_trying(&self, hand: &Pattern, spare: Kinds) -> Kinds {
        let lone = spare & hand.isolated();
        let weakest = lone.iter().min_by(|&a, &b| self.promise(a).total_cmp(&self.promise(b)));
        (spare - lone) | weakest.map_or(Kinds::NONE, Kinds::only)
    }

    fn keep(&mut self, series: Series) -> usize {
        self.values.push(series);
        self.values.len() - 1
    }

    /// A hand just after its discard.
    fn waiting(&mut self, hand: &Pattern, detours: u8) -> usize {
        if let Some(&index) = self.known.get(&(hand.key(), detours)) {
            return index;
        }
        let (shanten, useful) = hand.useful();
        let width = self.width(hand, useful);
        let index = if shanten < self.horizon || (shanten == 0 && detours == 0) {
            self.typical(shanten, width)
        } else {
            let series = self.expand(hand, shanten, useful, width, detours);
            self.keep(series)
        };
        self.known.insert((hand.key(), detours), index);
        index
    }

    fn expand(
        &mut self,
        hand: &Pattern,
        shanten: i8,
        useful: Kinds,
        width: u8,
        detours: u8,
    ) -> Series {
        // The sum over the draws that are kept of their copies times their value, and of their copies.
        let (mut worth, mut taken) = ([0.0; DRAWS + 1], [f32::from(width); DRAWS + 1]);
        for kind in useful.iter() {
            let live = f32::from(self.live(hand, kind));
            if live > 0.0 {
                let after = if shanten == 0 {
                    [1.0; DRAWS + 1]
                } else {
                    self.advanced(&hand.with(kind), detours.min(1))
                };
                worth = array::from_fn(|left| worth[left] + live * after[left]);
            }
        }
        let direct = self.accumulate(&worth, &taken);
        if detours == 0 || (shanten == 0 && width >= WIDE_WAIT) {
            return direct;
        }
        for kind in ((hand.kinds() | hand.kinds().neighbours()) - useful).iter() {
            let live = f32::from(self.live(hand, kind));
            let Some(after) =
                (live > 0.0).then(|| self.widened(hand, kind, width, detours - 1)).flatten()
            else {
                continue;
            };
            for left in 0..=DRAWS {
                let copies = if after[left] > direct[left] { live } else { 0.0 };
                worth[left] += copies * after[left];
                taken[left] += copies;
            }
        }
        self.accumulate(&worth, &taken)
    }

    /// A hand that has just drawn a useful tile.
    fn advanced(&mut self, hand: &Pattern, detours: u8) -> Series {
        let (shanten, spare) = hand.spare();
        let mut discards = self.worth_trying(hand, spare);
        // With no detour left, a lone tile that can go is of no further use.
        if detours == 0 && shanten > 0 && discards.meets(hand.isolated()) {
            discards = discards & hand.isolated();
        }
        self.best_of(hand, discards, detours)
    }

    /// The hand after it keeps a draw that leaves the shanten as it is, if that can widen it.
    fn widened(&mut self, hand: &Pattern, kind: Kind, width: u8, detours: u8) -> Option<Series> {
        let drawn = hand.with(kind);
        let spare = self.worth_trying(&drawn, drawn.spare().1 - Kinds::only(kind));
        let wider = |&other: &Kind| {
            let changed = drawn.without(other);
            self.width(&changed, changed.useful().1) > width
        };
        let discards: Kinds = spare.iter().filter(wider).collect();
        (!discards.is_empty()).then(|| self.best_of(&drawn, discards, detours))
    }

    fn best_of(&mut self, hand: &Pattern, discards: Kinds, detours: u8) -> Series {
        discards.iter().fold([0.0; DRAWS + 1], |best, kind| {
            let index = self.waiting(&hand.without(kind), detours);
            let value = &self.values[index];
            array::from_fn(|left| if value[left] > best[left] { value[left] } else { best[left] })
        })
    }

    /// A ready hand that keeps its waits, or one whose later steps are typical.
    fn typical(&mut self, shanten: i8, width: u8) -> usize {
        if let Some(&index) = self.plain.get(&(shanten, width)) {
            return index;
        }
        let after = match usize::try_from(shanten - 1) {
            Ok(next) => {
                let index = self.typical(shanten - 1, TYPICAL_USEFUL[next] as u8);
                self.values[index]
            }
            Err(_) => [1.0; DRAWS + 1],
        };
        let width_f = f32::from(width);
        let series = self.accumulate(&after.map(|value| value * width_f), &[width_f; DRAWS + 1]);
        let index = self.keep(series);
        self.plain.insert((shanten, width), index);
        index
    }

    /// Works back from the last draw.
    fn accumulate(&self, worth: &Series, taken: &Series) -> Series {
        let mut series = [0.0; DRAWS + 1];
        for left in 0..self.draws {
            let missing = (1.0 - taken[left] * self.per_tile).max(0.0);
            series[left + 1] = series[left] * missing + worth[left] * self.per_tile;
        }
        series
    }
}
