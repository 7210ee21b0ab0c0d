//! The 252 hands of up to five cards, numbered.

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
