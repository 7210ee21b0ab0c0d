//! Sums over the ways in which two hands can be dealt from the same cards.

use std::array::from_fn;
use std::sync::LazyLock;

use shiai_games::engarde::Cards;

use crate::engarde::hands::{ByNumber, HANDS, LATTICE, numbers_of_size};

const FACTORIALS: [f64; 6] = [1.0, 1.0, 2.0, 6.0, 24.0, 120.0];

/// Several sums side by side, which share vector instructions. Any byte is an index.
type Sums<const LANES: usize> = [[f64; LANES]; 256];

static COUNTS: LazyLock<[[f64; 5]; HANDS]> =
    LazyLock::new(|| LATTICE.each_ref().map(|hand| hand.counts.map(f64::from)));

/// In how many ways `cards` make each hand. Cards of one value count as distinct.
pub fn ways(cards: Cards) -> ByNumber {
    let (lattice, mut ways) = (&*LATTICE, [1.0; HANDS]);
    for (index, copies) in cards.counts().into_iter().enumerate() {
        let mut choose = [1.0; 8];
        for k in 1..6 {
            choose[k] = choose[k - 1] * f32::from(copies.saturating_sub(k as u8 - 1)) / k as f32;
        }
        for (ways, hand) in ways.iter_mut().zip(lattice) {
            *ways *= choose[usize::from(hand.cards[index as u8 + 1] % 8)];
        }
    }
    ways
}

/// For each hand of size `to`, the total weight of the hands of size `from` that the rest of
/// `cards` can make.
///
/// Inclusion and exclusion over the cards that the two would share takes a tenth of the steps of
/// pairing all hands. Its terms cancel, hence 64 bits.
pub fn meet<const LANES: usize>(
    cards: Cards,
    [from, to]: [u8; 2],
    weights: impl Fn(usize) -> [f32; LANES],
) -> [[f32; LANES]; HANDS] {
    let mut sums = [[0.0; LANES]; 256];
    numbers_of_size(from).for_each(|hand| sums[hand] = weights(hand).map(f64::from));
    sum_over_draws(cards, from, &mut sums);
    sum_over_parts([from, to], &mut sums);
    let mut met = [[0.0; LANES]; HANDS];
    numbers_of_size(to).for_each(|hand| met[hand] = sums[hand].map(|sum| (sum as f32).max(0.0)));
    met
}

/// Gives each hand smaller than `size` the weighted mean value of those that it can be drawn up to.
pub fn average_over_draws(cards: Cards, size: u8, weights: &ByNumber, values: &mut ByNumber) {
    let mut sums = [[0.0; 2]; 256];
    for hand in numbers_of_size(size) {
        sums[hand] = [weights[hand] * values[hand], weights[hand]].map(f64::from);
    }
    sum_over_draws(cards, size, &mut sums);
    for (value, [won, all]) in values[..numbers_of_size(size).start].iter_mut().zip(&sums) {
        *value = *won as f32 / (*all as f32).max(f32::MIN_POSITIVE);
    }
}

/// Gives each hand smaller than `size` the sum over all ordered draws that fill it to that size.
fn sum_over_draws<const LANES: usize>(cards: Cards, size: u8, sums: &mut Sums<LANES>) {
    let (lattice, counts, copies) = (&*LATTICE, &*COUNTS, cards.counts().map(f64::from));
    for hand in (0..numbers_of_size(size).start).rev() {
        // What is left is negative only for a hand that cannot be held, which no other draws on.
        let left = from_fn(|card| copies[card] - counts[hand][card]);
        sums[hand] = combine(sums, &lattice[hand].more, &left, [0.0; LANES]);
    }
}

/// Gives each hand up to size `to` the alternating sum over its parts.
fn sum_over_parts<const LANES: usize>([from, to]: [u8; 2], sums: &mut Sums<LANES>) {
    let (lattice, counts) = (&*LATTICE, &*COUNTS);
    for size in 0..=to {
        let orders = |all: u8| all.checked_sub(size).map(|left| FACTORIALS[usize::from(left)]);
        let sign = if size % 2 == 0 { 1.0 } else { -1.0 };
        let scale = orders(from).zip(orders(to)).map_or(0.0, |(from, to)| sign / (from * to));
        for hand in numbers_of_size(size) {
            let own = from_fn(|lane| scale * sums[hand][lane]);
            sums[hand] = combine(sums, &lattice[hand].less, &counts[hand], own);
        }
    }
}

#[inline(always)]
fn combine<const LANES: usize>(
    sums: &Sums<LANES>,
    hands: &[u8; 5],
    factors: &[f64; 5],
    mut total: [f64; LANES],
) -> [f64; LANES] {
    for (&hand, factor) in hands.iter().zip(factors) {
        for (total, term) in total.iter_mut().zip(&sums[usize::from(hand)]) {
            *total += factor * term;
        }
    }
    total
}
