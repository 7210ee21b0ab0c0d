//! How far a concealed hand is from a win. 0 is ready and -1 is complete. The number of melds follows
//! from the number of tiles, and a number that no hand can have gives [`UNREACHABLE`].

use xiangting::{
    PlayerCount, calculate_necessary_tiles, calculate_replacement_number,
    calculate_unnecessary_tiles,
};

use super::{Hand, Kinds};

pub const UNREACHABLE: i8 = 13;

pub fn of(hand: &Hand) -> i8 {
    calculate_replacement_number(hand.counts(), PlayerCount::Four)
        .map_or(UNREACHABLE, |replacements| replacements as i8 - 1)
}

/// The shanten of a hand that waits for a tile, and the kinds that would lower it.
pub fn useful(hand: &Hand) -> (i8, Kinds) {
    with_kinds(calculate_necessary_tiles(hand.counts(), PlayerCount::Four))
}

/// The shanten of a hand that must discard, and the kinds that can go without raising it. A complete
/// hand counts as ready after any discard.
pub fn spare(hand: &Hand) -> (i8, Kinds) {
    match with_kinds(calculate_unnecessary_tiles(hand.counts(), PlayerCount::Four)) {
        (-1, _) => (0, hand.kinds()),
        found => found,
    }
}

fn with_kinds<E>(result: Result<(u8, u64), E>) -> (i8, Kinds) {
    result.map_or((UNREACHABLE, Kinds::NONE), |(count, kinds)| (count as i8 - 1, Kinds(kinds)))
}

/// Whether the hand is ready, or can be after the discard that is due.
pub(super) fn is_ready(hand: &Hand) -> bool {
    // Most hands are ruled out without a look-up: only the discard and a single wait stand alone.
    let plausible =
        hand.isolated().len() <= hand.len() % 3 || (hand.kinds() & Kinds::ORPHANS).len() >= 12;
    plausible && of(hand) <= 0
}

/// The kinds that complete the hand.
pub fn waits(hand: &Hand) -> Kinds {
    if is_ready(hand) { useful(hand).1 } else { Kinds::NONE }
}
