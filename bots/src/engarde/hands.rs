//! The 252 hands of up to five cards, numbered.

use std::array::from_fn;
use std::ops::Range;
use std::sync::LazyLock;

use shiai_games::engarde::{Cards, HAND_SIZE};

pub const HANDS: usize = 252;
/// The numbers of the hands of each size start here.
const STARTS: [usize; 7] = [0, 1, 6, 21, 56, 126, HANDS];

static ALL: LazyLock<Vec<Cards>> = LazyLock::new(|| {
    let sets = (0..Cards::KEYS).map(Cards::from_key);
    let mut hands: Vec<_> = sets.filter(|cards| cards.size() <= HAND_SIZE).collect();
    hands.sort_by_key(|hand| hand.size());
    hands
});

static NUMBERS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut numbers = vec![0; Cards::KEYS];
    for (number, hand) in ALL.iter().enumerate() {
        numbers[hand.key()] = number as u8;
    }
    numbers
});

/// A number for each hand.
pub type ByNumber = [f32; HANDS];

/// A hand, and the numbers of those that differ from it by one card of each value.
pub struct Hand {
    pub cards: Cards,
    pub counts: [f32; 5],
    /// 0 where the hand has no such card.
    pub less: [u8; 5],
    /// 0 where the hand is full.
    pub more: [u8; 5],
}

pub static LATTICE: LazyLock<[Hand; HANDS]> = LazyLock::new(|| {
    from_fn(|at| {
        let (cards, values) = (ALL[at], from_fn(|index| index as u8 + 1));
        let less = |card| (cards[card] > 0).then(|| number(cards.without(card, 1)) as u8);
        let more = |card| (cards.size() < HAND_SIZE).then(|| number(cards.with(card, 1)) as u8);
        let [less, more] = [values.map(less), values.map(more)];
        let [less, more] = [less, more].map(|numbers| numbers.map(Option::unwrap_or_default));
        Hand { cards, counts: cards.counts().map(f32::from), less, more }
    })
});

/// Smaller hands come first. Stored tables depend on this order.
pub fn number(hand: Cards) -> usize {
    NUMBERS[hand.key()].into()
}

pub fn numbers_of_size(size: u8) -> Range<usize> {
    STARTS[usize::from(size)]..STARTS[usize::from(size) + 1]
}

/// The hands of `size` that can be picked from `cards`.
pub fn within(cards: Cards, size: u8) -> impl Iterator<Item = Cards> {
    ALL[numbers_of_size(size)].iter().copied().filter(move |&hand| cards.contains(hand))
}

/// The number of each hand of `size` that has `count` of `card`, and that of the rest of it.
pub fn giving(size: u8, card: u8, count: u8) -> impl Iterator<Item = (usize, usize)> {
    let (lattice, index) = (&*LATTICE, usize::from(card - 1));
    numbers_of_size(size - count)
        .map(move |rest| ((0..count).fold(rest, |hand, _| lattice[hand].more[index].into()), rest))
}
