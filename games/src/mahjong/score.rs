//! The value of a winning hand.

use super::yaku::Sets;
use super::{Hand, KINDS, Kind, Kinds, Meld, Shape, Tile, Yaku, YakuSet};

const LIMIT_BASE: i32 = 8000;

/// All that a score depends on besides the tiles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Circumstances<'a> {
    /// 0 is east, the dealer.
    pub seat_wind: usize,
    pub round_wind: usize,
    pub self_draw: bool,
    pub riichi: bool,
    pub double_riichi: bool,
    pub ippatsu: bool,
    /// The tile is the replacement for a kan, or is robbed from one.
    pub kan: bool,
    /// No draw is left.
    pub last_tile: bool,
    /// The seat's first draw, with no call before it.
    pub first_turn: bool,
    pub indicators: &'a [Tile],
    /// These count only with riichi.
    pub ura_indicators: &'a [Tile],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Score {
    pub yaku: YakuSet,
    pub closed: bool,
    pub dora: u8,
    pub red_fives: u8,
    pub ura_dora: u8,
    /// Dora included; 13 for each yakuman.
    pub han: u8,
    pub fu: u8,
    /// A quarter of what a non-dealer wins, before rounding.
    pub base: i32,
}

pub fn base_points(han: u8, fu: u8) -> i32 {
    match han {
        0..=4 => (i32::from(fu) << (han + 2)).min(2000),
        5 => 2000,
        6 | 7 => 3000,
        8..=10 => 4000,
        11 | 12 => 6000,
        _ => LIMIT_BASE,
    }
}

impl Score {
    /// The best reading of `hand`, which includes the `winning` kind. `None` if it is not complete
    /// or has no yaku.
    pub fn of(hand: &Hand, melds: &[Meld], winning: Kind, when: &Circumstances) -> Option<Self> {
        if hand.len() + 3 * melds.len() != 14 || !hand.kinds().contains(winning) {
            return None;
        }
        let mut reader = Reader::new(hand, melds, winning, when);
        if hand.pairs().len() == 7 {
            reader.consider_with(Yaku::Chiitoitsu, 25);
        }
        if hand.len() == 14 && hand.kinds() == Kinds::ORPHANS {
            reader.consider_with(Yaku::Kokushi, 30);
        }
        let mut counts = *hand.counts();
        for pair in hand.pairs().iter() {
            counts[pair] -= 2;
            reader.split(&mut counts, hand.kinds(), Sets { pair, ..Sets::default() });
            counts[pair] += 2;
        }
        reader.best
    }

    pub fn is_yakuman(&self) -> bool {
        !self.yaku.yakuman().is_empty()
    }

    /// Each yaku and each sort of dora, with its han.
    pub fn items(&self) -> impl Iterator<Item = (&'static str, u8)> {
        let dora = [("dora", self.dora), ("aka_dora", self.red_fives), ("ura_dora", self.ura_dora)];
        let yaku = self.yaku.iter().map(|yaku| (yaku.name(), yaku.han(self.closed)));
        yaku.chain(dora).filter(|&(_, han)| han > 0)
    }
}

/// Goes through the readings of a hand and keeps the best.
struct Reader<'a> {
    melds: &'a [Meld],
    winning: Kind,
    when: &'a Circumstances<'a>,
    /// What every reading has.
    common: Score,
    best: Option<Score>,
}

impl<'a> Reader<'a> {
    fn new(hand: &Hand, melds: &'a [Meld], winning: Kind, when: &'a Circumstances) -> Self {
        let whole = melds.iter().flat_map(Meld::tiles).copied().fold(*hand, Hand::with);
        let closed = melds.iter().all(|meld| meld.shape() == Shape::ClosedKan);
        let riichi = closed && (when.riichi || when.double_riichi);
        let blessed = when.first_turn && when.self_draw && melds.is_empty();
        let mut yaku = YakuSet::default();
        yaku.add_for_kinds(whole.kinds());
        yaku.add_if(riichi, if when.double_riichi { Yaku::DoubleRiichi } else { Yaku::Riichi });
        yaku.add_if(riichi && when.ippatsu, Yaku::Ippatsu);
        yaku.add_if(closed && when.self_draw, Yaku::MenzenTsumo);
        yaku.add_if(when.kan, if when.self_draw { Yaku::Rinshan } else { Yaku::Chankan });
        let last = if when.self_draw { Yaku::Haitei } else { Yaku::Houtei };
        yaku.add_if(when.last_tile && !when.kan, last);
        yaku.add_if(blessed, if when.seat_wind == 0 { Yaku::Tenhou } else { Yaku::Chiihou });
        yaku.add_if(melds.is_empty() && is_nine_gates(hand, winning / 9), Yaku::Chuuren);
        let count = |indicators: &[Tile]| {
            indicators.iter().take(5).map(|tile| whole.counts()[tile.indicated()]).sum()
        };
        let common = Score {
            yaku,
            closed,
            dora: count(when.indicators),
            red_fives: whole.red_fives(),
            ura_dora: if riichi { count(when.ura_indicators) } else { 0 },
            han: 0,
            fu: 0,
            base: 0,
        };
        Self { melds, winning, when, common, best: None }
    }

    /// Splits `counts`, which holds nothing outside `kinds`, into sets in every way.
    fn split(&mut self, counts: &mut [u8; KINDS], kinds: Kinds, sets: Sets) {
        let Some(kind) = kinds.iter().find(|&kind| counts[kind] > 0) else {
            return self.read(sets);
        };
        let (count, rest) = (counts[kind], Kinds(kinds.0 >> (kind + 1) << (kind + 1)));
        for runs in [count].into_iter().chain(count.checked_sub(3)) {
            let mut sets = sets;
            if runs < count {
                sets.triplets.insert(kind);
            }
            if runs == 0 {
                self.split(counts, rest, sets);
            } else if kind < 27 && kind % 9 < 7 && counts[kind + 1].min(counts[kind + 2]) >= runs {
                sets.runs.insert(kind);
                sets.twin_runs += if self.common.closed { runs / 2 } else { 0 };
                counts[kind + 1..=kind + 2].iter_mut().for_each(|count| *count -= runs);
                self.split(counts, rest, sets);
                counts[kind + 1..=kind + 2].iter_mut().for_each(|count| *count += runs);
            }
        }
    }

    /// Tries each of the concealed sets as the one that the winning tile completed.
    fn read(&mut self, concealed: Sets) {
        let winning = self.winning;
        let mut sets = Sets { concealed: concealed.triplets, ..concealed };
        for meld in self.melds {
            let (kind, shape) = (meld.lowest(), meld.shape());
            if shape == Shape::Chi { &mut sets.runs } else { &mut sets.triplets }.insert(kind);
            if shape.is_kan() {
                sets.kans.insert(kind);
            }
            if shape == Shape::ClosedKan {
                sets.concealed.insert(kind);
            }
        }
        if sets.pair == winning {
            self.consider_sets(&sets, Wait::Narrow);
        }
        for run in concealed.runs.iter().filter(|run| (*run..run + 3).contains(&winning)) {
            let narrow = matches!((winning - run, run % 9), (1, _) | (0, 6) | (2, 0));
            self.consider_sets(&sets, if narrow { Wait::Narrow } else { Wait::TwoSided });
        }
        if concealed.triplets.contains(winning) {
            if !self.when.self_draw {
                sets.concealed = sets.concealed - Kinds::only(winning);
            }
            self.consider_sets(&sets, Wait::Triplet);
        }
    }

    fn consider_sets(&mut self, sets: &Sets, wait: Wait) {
        let [seat_wind, round_wind] =
            [self.when.seat_wind, self.when.round_wind].map(|wind| Tile::EAST + wind % 4);
        let doubling = |condition: bool| u8::from(condition);
        let triplet_fu = |kind| {
            2 << (doubling(Kinds::ORPHANS.contains(kind))
                + doubling(sets.concealed.contains(kind))
                + 2 * doubling(sets.kans.contains(kind)))
        };
        let twos = [
            Kinds::DRAGONS.contains(sets.pair),
            sets.pair == seat_wind,
            sets.pair == round_wind,
            wait == Wait::Narrow,
        ];
        let extra = sets.triplets.iter().map(triplet_fu).sum::<u8>()
            + 2 * twos.into_iter().map(u8::from).sum::<u8>();
        let pinfu = self.common.closed && extra == 0;
        let fu = match (self.when.self_draw, self.common.closed) {
            (true, _) if pinfu => 20,
            (true, _) => 22 + extra,
            (false, true) => 30 + extra,
            (false, false) => (20 + extra).max(30),
        };
        let mut yaku = self.common.yaku;
        yaku.add_for_sets(sets, seat_wind, round_wind);
        yaku.add_if(pinfu, Yaku::Pinfu);
        self.consider(yaku, fu.next_multiple_of(10));
    }

    fn consider_with(&mut self, special: Yaku, fu: u8) {
        let mut yaku = self.common.yaku;
        yaku.add_if(true, special);
        self.consider(yaku, fu);
    }

    fn consider(&mut self, yaku: YakuSet, fu: u8) {
        let mut score = Score { yaku, fu, ..self.common };
        if score.is_yakuman() {
            score = Score { yaku: yaku.yakuman(), dora: 0, red_fives: 0, ura_dora: 0, ..score };
        }
        let han: u8 = score.yaku.iter().map(|yaku| yaku.han(score.closed)).sum();
        score.han = han + score.dora + score.red_fives + score.ura_dora;
        score.base = match score.is_yakuman() {
            true => LIMIT_BASE * i32::from(han / 13),
            false => base_points(score.han, fu),
        };
        let order = |score: &Score| (score.base, score.is_yakuman(), score.han, score.fu);
        if !yaku.is_empty() && self.best.is_none_or(|best| order(&score) > order(&best)) {
            self.best = Some(score);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wait {
    TwoSided,
    /// On an edge, a middle or the pair.
    Narrow,
    Triplet,
}

fn is_nine_gates(hand: &Hand, suit: usize) -> bool {
    Kinds::SUITS.get(suit) == Some(&hand.kinds())
        && hand.counts()[suit * 9].min(hand.counts()[suit * 9 + 8]) >= 3
}
