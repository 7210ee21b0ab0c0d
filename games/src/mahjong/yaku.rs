//! The yaku, and which of them a hand has.

use super::{Kind, Kinds};

macro_rules! yaku {
    ($($variant:ident $name:literal $closed:literal $open:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Yaku { $($variant),* }

        /// Each yaku with its name and its han in a closed hand and in an open one.
        const TABLE: &[(Yaku, &str, u8, u8)] = &[$((Yaku::$variant, $name, $closed, $open)),*];
    };
}

yaku! {
    Riichi "riichi" 1 0,
    DoubleRiichi "double_riichi" 2 0,
    Ippatsu "ippatsu" 1 0,
    MenzenTsumo "menzen_tsumo" 1 0,
    Rinshan "rinshan" 1 1,
    Chankan "chankan" 1 1,
    Haitei "haitei" 1 1,
    Houtei "houtei" 1 1,
    Pinfu "pinfu" 1 0,
    Iipeikou "iipeikou" 1 0,
    Tanyao "tanyao" 1 1,
    Haku "haku" 1 1,
    Hatsu "hatsu" 1 1,
    Chun "chun" 1 1,
    SeatWind "seat_wind" 1 1,
    RoundWind "round_wind" 1 1,
    Chiitoitsu "chiitoitsu" 2 0,
    Chanta "chanta" 2 1,
    Ittsu "ittsu" 2 1,
    Sanshoku "sanshoku" 2 1,
    Toitoi "toitoi" 2 2,
    Sanankou "sanankou" 2 2,
    SanshokuDoukou "sanshoku_doukou" 2 2,
    Sankantsu "sankantsu" 2 2,
    Shousangen "shousangen" 2 2,
    Honroutou "honroutou" 2 2,
    Ryanpeikou "ryanpeikou" 3 0,
    Junchan "junchan" 3 2,
    Honitsu "honitsu" 3 2,
    Chinitsu "chinitsu" 6 5,
    Kokushi "kokushi" 13 0,
    Suuankou "suuankou" 13 0,
    Daisangen "daisangen" 13 13,
    Shousuushii "shousuushii" 13 13,
    Daisuushii "daisuushii" 13 13,
    Tsuuiisou "tsuuiisou" 13 13,
    Ryuuiisou "ryuuiisou" 13 13,
    Chinroutou "chinroutou" 13 13,
    Chuuren "chuuren" 13 0,
    Suukantsu "suukantsu" 13 13,
    Tenhou "tenhou" 13 0,
    Chiihou "chiihou" 13 0,
}

impl Yaku {
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// 0 if the hand must be closed and is not.
    pub fn han(self, closed: bool) -> u8 {
        let (.., when_closed, when_open) = TABLE[self as usize];
        if closed { when_closed } else { when_open }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct YakuSet(u64);

impl YakuSet {
    pub(super) fn add_if(&mut self, condition: bool, yaku: Yaku) {
        self.0 |= u64::from(condition) << yaku as u32;
    }

    pub fn contains(self, yaku: Yaku) -> bool {
        self.0 >> yaku as u32 & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Yaku> {
        Kinds(self.0).iter().map(|index| TABLE[index].0)
    }

    pub(super) fn yakuman(self) -> Self {
        Self(self.0 & u64::MAX << Yaku::Kokushi as u32)
    }

    /// Adds the yaku that depend only on which kinds the whole hand holds.
    pub(super) fn add_for_kinds(&mut self, kinds: Kinds) {
        const GREEN: Kinds = Kinds(0b0_1010_1110 << 18 | 1 << 32);
        let one_suit = Kinds::SUITS.iter().filter(|&&suit| kinds.meets(suit)).count() == 1;
        self.add_if(!kinds.meets(Kinds::ORPHANS), Yaku::Tanyao);
        self.add_if(kinds.is_within(Kinds::ORPHANS), Yaku::Honroutou);
        self.add_if(one_suit && kinds.meets(Kinds::HONOURS), Yaku::Honitsu);
        self.add_if(one_suit && !kinds.meets(Kinds::HONOURS), Yaku::Chinitsu);
        self.add_if(kinds.is_within(Kinds::HONOURS), Yaku::Tsuuiisou);
        self.add_if(kinds.is_within(Kinds::TERMINALS), Yaku::Chinroutou);
        self.add_if(kinds.is_within(GREEN), Yaku::Ryuuiisou);
    }

    /// Adds the yaku that depend on how the hand is split into sets, except pinfu.
    pub(super) fn add_for_sets(&mut self, sets: &Sets, seat_wind: Kind, round_wind: Kind) {
        let Sets { pair, runs, triplets, .. } = *sets;
        let in_all_suits = |Kinds(kinds)| kinds & kinds >> 9 & kinds >> 18 & 0x1ff != 0;
        let straight = Kinds(runs.0 & runs.0 >> 3 & runs.0 >> 6).meets(Kinds::in_each_suit(1));
        let others = triplets | Kinds::only(pair);
        let outside = !runs.is_empty()
            && runs.is_within(Kinds::in_each_suit(0b100_0001))
            && others.is_within(Kinds::ORPHANS);
        let (dragons, winds) = ((triplets & Kinds::DRAGONS).len(), (triplets & Kinds::WINDS).len());
        self.add_if(sets.twin_runs == 1, Yaku::Iipeikou);
        self.add_if(sets.twin_runs == 2, Yaku::Ryanpeikou);
        self.add_if(triplets.contains(31), Yaku::Haku);
        self.add_if(triplets.contains(32), Yaku::Hatsu);
        self.add_if(triplets.contains(33), Yaku::Chun);
        self.add_if(triplets.contains(seat_wind), Yaku::SeatWind);
        self.add_if(triplets.contains(round_wind), Yaku::RoundWind);
        self.add_if(outside && others.meets(Kinds::HONOURS), Yaku::Chanta);
        self.add_if(outside && !others.meets(Kinds::HONOURS), Yaku::Junchan);
        self.add_if(straight, Yaku::Ittsu);
        self.add_if(in_all_suits(runs), Yaku::Sanshoku);
        self.add_if(in_all_suits(triplets), Yaku::SanshokuDoukou);
        self.add_if(runs.is_empty(), Yaku::Toitoi);
        self.add_if(sets.concealed.len() == 3, Yaku::Sanankou);
        self.add_if(sets.concealed.len() == 4, Yaku::Suuankou);
        self.add_if(sets.kans.len() == 3, Yaku::Sankantsu);
        self.add_if(sets.kans.len() == 4, Yaku::Suukantsu);
        self.add_if(dragons == 2 && Kinds::DRAGONS.contains(pair), Yaku::Shousangen);
        self.add_if(dragons == 3, Yaku::Daisangen);
        self.add_if(winds == 3 && Kinds::WINDS.contains(pair), Yaku::Shousuushii);
        self.add_if(winds == 4, Yaku::Daisuushii);
    }
}

/// One way to read a hand as four sets and a pair.
#[derive(Clone, Copy, Default)]
pub(super) struct Sets {
    pub pair: Kind,
    /// The lowest kind of each run.
    pub runs: Kinds,
    /// Pairs of equal runs, counted in a closed hand only.
    pub twin_runs: u8,
    /// Kans included.
    pub triplets: Kinds,
    /// The triplets that count as concealed.
    pub concealed: Kinds,
    pub kans: Kinds,
}
