//! What can be read of an opponent from its river and melds.

use std::array;

use shiai_games::mahjong::{Exposed, KINDS, Kind, Kinds, Meld, Seat, Shape, Table};

use super::stakes::{LOSS_HAN, Sizes};

/// How likely one combination of tiles is to be the wait, against a two-sided one.
const MIDDLE: f32 = 0.33;
const EDGE: f32 = 0.33;
const TWO_PAIRS: f32 = 0.75;
const SINGLE: f32 = 0.45;
/// Waits on three or more sides are not listed, and add this much.
const WIDER_WAITS: f32 = 1.15;

#[derive(Clone, Debug)]
pub struct Threat {
    /// The chance that the hand is ready, with a yaku.
    pub ready: f32,
    /// If so, the chance that it wins on each kind.
    pub waits: [f32; KINDS],
    /// The han that it is sure to have, and the mean number of further ones.
    han: (u8, f32),
}

impl Threat {
    pub fn read(table: &Table, seat: Seat, unseen: &[u8; KINDS]) -> Self {
        let side = &table.seats[seat];
        Self { ready: readiness(side), waits: waits(side, unseen), han: han(table, seat, unseen) }
    }

    /// The chance of each of [`LOSS_HAN`], with `bonus` more han on average.
    pub(super) fn sizes(&self, bonus: f32) -> Sizes {
        let (sure, mean) = (self.han.0, self.han.1 + bonus);
        let mut sizes = [0.0; LOSS_HAN.len()];
        // Poisson's law for the han that cannot be seen.
        let mut chance = (-mean).exp();
        for further in 0..8 {
            sizes[LOSS_HAN.partition_point(|&han| han <= sure + further) - 1] += chance;
            chance *= mean / f32::from(further + 1);
        }
        let total: f32 = sizes.iter().sum();
        sizes.map(|size| size / total)
    }
}

fn readiness(side: &Exposed) -> f32 {
    let turn = side.river.len() as f32;
    let rising = |midpoint: f32, ceiling: f32| ceiling / (1.0 + (0.35 * (midpoint - turn)).exp());
    match side.melds.iter().filter(|meld| meld.shape() != Shape::ClosedKan).count() {
        _ if side.riichi => 1.0,
        0 => rising(12.0, 0.08),
        1 => rising(9.5, 0.55),
        2 => rising(6.5, 0.72),
        3 => rising(3.0, 0.82),
        _ => 1.0,
    }
}

/// Weighs every wait by the ways to hold it among the unseen tiles, leaving out those that would be
/// furiten or would have won already. Suji, walls and dead honours all follow from that.
fn waits(side: &Exposed, unseen: &[u8; KINDS]) -> [f32; KINDS] {
    let safe = side.discarded | side.let_pass;
    let fit = fit(side);
    let held = |kind: Kind| f32::from(unseen[kind]) * fit[kind];
    let (mut waits, mut total) = ([0.0; KINDS], 0.0);
    let mut add = |kinds: &[Kind], weight: f32, share_of_hand: f32| {
        if !kinds.iter().any(|&kind| safe.contains(kind)) {
            kinds.iter().for_each(|&kind| waits[kind] += weight);
            total += weight * share_of_hand;
        }
    };
    for (kind, &copies) in unseen.iter().enumerate() {
        let honour = Kinds::HONOURS.contains(kind);
        add(&[kind], SINGLE * held(kind) * if honour { 2.0 } else { 1.0 }, 1.0);
        if side.melds.len() == 4 {
            continue;
        }
        add(&[kind], TWO_PAIRS * held(kind) * f32::from(copies.saturating_sub(1)) / 2.0, 0.5);
        if !honour && kind % 9 < 7 {
            add(&[kind + 1], MIDDLE * held(kind) * held(kind + 2), 1.0);
        }
        match kind % 9 {
            _ if honour => {}
            0 => add(&[kind + 2], EDGE * held(kind) * held(kind + 1), 1.0),
            1..=6 => add(&[kind - 1, kind + 2], held(kind) * held(kind + 1), 1.0),
            7 => add(&[kind - 1], EDGE * held(kind) * held(kind + 1), 1.0),
            _ => {}
        }
    }
    waits.map(|weight| (WIDER_WAITS * weight / total.max(1.0)).min(0.5))
}

/// How well a tile of each kind would fit this hand, where 1 is no evidence.
fn fit(side: &Exposed) -> [f32; KINDS] {
    let early = &side.river[..side.river.len().saturating_sub(2).min(6)];
    let early: Kinds = early.iter().map(|discard| discard.tile.kind()).collect();
    let melded = side.melds.iter().map(Meld::kinds).fold(Kinds::NONE, |a, b| a | b);
    let telling = side.melds.len() >= 2 && !side.riichi;
    let flush = Kinds::SUITS
        .into_iter()
        .find(|&suit| telling && melded.meets(suit) && melded.is_within(suit | Kinds::HONOURS));
    let simples = telling && !melded.meets(Kinds::ORPHANS);
    array::from_fn(|kind| {
        let doubts = [
            (early.contains(kind), 0.65),
            (early.neighbours().contains(kind), 0.85),
            (flush.is_some_and(|suit| !(suit | Kinds::HONOURS).contains(kind)), 0.7),
            (simples && Kinds::ORPHANS.contains(kind), 0.3),
        ];
        doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| doubt.1).product()
    })
}

fn han(table: &Table, seat: Seat, unseen: &[u8; KINDS]) -> (u8, f32) {
    let side = &table.seats[seat];
    let tiles = side.melds.iter().flat_map(Meld::tiles);
    let shown_dora: u8 = tiles.map(|tile| table.dora(tile.kind()) + u8::from(tile.is_red())).sum();
    let honours =
        side.melds.iter().filter(|meld| table.value_honours(seat).contains(meld.lowest()));
    let sure = (u8::from(side.riichi) + honours.count() as u8).max(1) + shown_dora;
    let loose_dora: u8 = table.indicators.iter().map(|tile| unseen[tile.indicated()]).sum();
    let concealed_share = 1.0 - 0.2 * side.melds.len() as f32;
    let hidden_dora = (0.35 + 0.17 * f32::from(loose_dora)) * concealed_share;
    let ura = if side.is_closed() { 0.4 * table.indicators.len() as f32 } else { 0.0 };
    (sure, hidden_dora + ura + if side.is_closed() { 0.7 } else { 0.3 })
}
