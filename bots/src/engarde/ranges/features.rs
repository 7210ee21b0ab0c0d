//! A situation as the net's input, each number a byte from 0 to 255, and where the net's outputs
//! keep each hand.

use std::array::from_fn;
use std::sync::LazyLock;

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, SLOTS, VALUES};

use super::situation::Situation;
use crate::engarde::evidence::Evidence;
use crate::engarde::features::{counts, flag, one_hot, up_to};
use crate::engarde::hands::{self, HANDS, LATTICE};

pub const VERSION: u32 = 2;
pub const INPUTS: usize = 281;
pub const KEPT_SIZE: u8 = HAND_SIZE - 1;
/// The hands of five cards, and of four.
pub const FULL_HANDS: usize = 126;
pub const KEPT_HANDS: usize = 70;
/// The mover's hands, and then those that the other fencer may have kept from its play.
pub const VALUED_HANDS: usize = FULL_HANDS + KEPT_HANDS;

const PATTERNS: usize = 50;
/// Cards of one value that a viewer holds, and at least how many the other fencer may hold.
const DUELS: [(usize, usize); 5] = [(0, 1), (1, 1), (1, 2), (2, 2), (2, 3)];

/// Whether each hand has one to four cards of each value, and each card beside another or a pair.
static HOLDS: LazyLock<[[f32; PATTERNS]; HANDS]> = LazyLock::new(|| {
    let some = |card, count| Cards::default().with(card, count);
    let mut patterns: Vec<_> =
        VALUES.flat_map(|card| (1..=4).map(move |n| some(card, n))).collect();
    for (card, other) in VALUES.flat_map(|card| VALUES.map(move |other| (card, other))) {
        patterns.extend((card < other).then(|| some(card, 1).with(other, 1)));
        patterns.extend((card != other).then(|| some(card, 2).with(other, 1)));
    }
    LATTICE.each_ref().map(|hand| from_fn(|at| hand.cards.contains(patterns[at]).into()))
});

static CHOOSE: LazyLock<[[f32; 6]; 26]> = LazyLock::new(|| {
    let factor = |n: usize, i: usize| n.saturating_sub(i) as f32 / (i + 1) as f32;
    from_fn(|n| from_fn(|k| (0..k).map(|i| factor(n, i)).product()))
});

pub fn byte(chance: f32) -> u8 {
    (255.0 * chance + 0.5) as u8
}

pub fn encode(situation: &Situation, bytes: &mut Vec<u8>) {
    let board = situation.board;
    for value in [board.own, board.other, board.distance() - 1] {
        bytes.extend(one_hot(value, 22));
    }
    bytes.extend(up_to(board.deck(), 15));
    bytes.push(flag((board.deck() + board.parried).is_multiple_of(2)));
    bytes.extend(up_to(board.parried, 2));
    bytes.extend(up_to((board.own + 6).saturating_sub(board.other), 12));
    counts(board.in_play(), 5, bytes);
    range(situation, &situation.mover, [board.hand_size(), HAND_SIZE], bytes);
    range(situation, &situation.waiter, [HAND_SIZE, board.hand_size()], bytes);
}

/// `sizes` are of the hand that `evidence` is about, and of the viewer's.
fn range(situation: &Situation, evidence: &Evidence, sizes: [u8; 2], bytes: &mut Vec<u8>) {
    let (mut held, mut total, holds) = ([0.0; PATTERNS], 0.0, &*HOLDS);
    for (hand, _) in situation.hands(sizes[0]) {
        let weight = situation.ways[hand] * evidence.0[hand];
        held.iter_mut().zip(&holds[hand]).for_each(|(held, holds)| *held += weight * holds);
        total += weight;
    }
    let held = held.map(|held| held / total);
    bytes.extend(held.map(byte));
    let cards = situation.board.in_play();
    let duels: [_; 5] = from_fn(|index| {
        duels(&held.as_chunks().0[index], cards.counts()[index], cards.size(), sizes)
    });
    bytes.extend(duels.as_flattened());
    bytes.extend(duels.get(usize::from(situation.board.distance() - 1)).unwrap_or(&[0; 5]));
}

/// The chances of [`DUELS`] for one value, given that the viewer's cards are not in the other hand.
fn duels(at_least: &[f32; 4], copies: u8, all: u8, sizes: [u8; 2]) -> [u8; 5] {
    let (choose, at_least) = (&*CHOOSE, [1.0, at_least[0], at_least[1], at_least[2], at_least[3]]);
    let exactly: [f32; 5] =
        from_fn(|n| (at_least[n] - at_least.get(n + 1).unwrap_or(&0.0)).max(0.0));
    DUELS.map(|(ours, theirs)| {
        let weights: [f32; 5] = from_fn(|n| {
            let left = usize::from(copies).saturating_sub(n);
            let others = usize::from(all - sizes[0]).saturating_sub(left);
            exactly[n] * choose[left][ours] * choose[others][usize::from(sizes[1]) - ours]
        });
        byte(weights[theirs..].iter().sum::<f32>() / weights.iter().sum::<f32>().max(1e-20))
    })
}

/// The number of a mover's hand as it was before any parry, so that every hand has five cards.
fn unparried(board: Board, hand: usize) -> usize {
    let index = usize::from(board.distance().min(*VALUES.end()) - 1);
    (0..board.parried).fold(hand, |hand, _| LATTICE[hand].more[index].into())
}

/// Where the values keep a hand of the mover.
pub fn mover_place(board: Board, hand: usize) -> usize {
    unparried(board, hand) - hands::numbers_of_size(HAND_SIZE).start
}

/// Where the values keep four cards of the other fencer.
pub fn waiter_place(kept: usize) -> usize {
    FULL_HANDS + kept - hands::numbers_of_size(KEPT_SIZE).start
}

/// The row and column of a play's logit: the distance that it leaves, and the cards that it keeps.
/// Those matter alike whichever card leads there.
pub fn logit_place(board: Board, hand: usize, play: Action) -> (usize, usize) {
    let distance = match play {
        Action::Forward(card) => board.distance() - card,
        Action::Back(card) => board.distance() + card,
        Action::Attack { .. } => board.distance(),
    };
    let kept = LATTICE[unparried(board, hand)].less[usize::from(play.card() - 1)];
    (usize::from(distance) % SLOTS, usize::from(kept) - hands::numbers_of_size(KEPT_SIZE).start)
}
