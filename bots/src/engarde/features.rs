//! The inputs of the nets that rate one hand, each a byte from 0 to 255.

use std::sync::LazyLock;

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, SLOTS};

use super::style::Style;

pub const VERSION: u32 = 1;
pub const POSITION: usize = 215;
pub const BELIEF: usize = 16;
pub const STYLE: usize = Style::ALL.len();

pub fn flag(set: bool) -> u8 {
    u8::from(set) * u8::MAX
}

pub fn one_hot(value: u8, size: u8) -> impl Iterator<Item = u8> {
    (0..size).map(move |place| flag(place == value))
}

pub fn up_to(value: u8, size: u8) -> impl Iterator<Item = u8> {
    (0..size).map(move |place| flag(place < value))
}

pub fn counts(cards: Cards, size: u8, bytes: &mut Vec<u8>) {
    cards.counts().into_iter().for_each(|count| bytes.extend(up_to(count, size)));
}

/// Where the play in `slot` leaves the fencers, and how many cards of that distance the mover has.
fn landing(board: Board, hand: Cards, slot: usize) -> Option<(Board, u8)> {
    let (own, kept) = match board.action(hand, slot)? {
        Action::Forward(card) => (board.own + card, hand.without(card, 1)),
        Action::Back(card) => (board.own - card, hand.without(card, 1)),
        Action::Attack { .. } => (board.own, hand),
    };
    let board = Board { own, ..board };
    Some((board, kept[board.distance()]))
}

pub fn position(board: Board, hand: Cards, bytes: &mut Vec<u8>) {
    let (unseen, lead) = (board.in_play() - hand, i16::from(board.own) - i16::from(board.other));
    [board.own, board.other, board.distance() - 1]
        .into_iter()
        .for_each(|value| bytes.extend(one_hot(value, 22)));
    bytes.extend(one_hot(board.deck() - 1, 15));
    bytes.extend(up_to(board.parried, 2));
    bytes.extend(up_to((lead + 5).max(0) as u8, 10));
    counts(hand, 4, bytes);
    counts(unseen, 5, bytes);
    let at_least = &AT_LEAST[usize::from(unseen.size())];
    for slot in 0..SLOTS {
        bytes.extend(landing(board, hand, slot).map_or([0; 7], |(board, held)| {
            let theirs = &at_least[usize::from(unseen[board.distance()])];
            let [any, as_many, more] =
                [1, held.max(1), held + 1].map(|count| theirs[usize::from(count)]);
            let (in_reach, ahead) = (flag(board.distance() <= 5), flag(board.own > board.other));
            [u8::MAX, in_reach, ahead, held.min(3) * 85, any, as_many, more]
        }));
    }
}

/// A flag that there is a belief, and then its chance that the opponent holds at least one, two and
/// three cards of each value.
pub fn belief(belief: &[(Cards, f32)], bytes: &mut Vec<u8>) {
    let mut chances = [[0.0; 3]; 5];
    for (hand, chance) in belief {
        for (chances, count) in chances.iter_mut().zip(hand.counts()) {
            chances.iter_mut().take(count.into()).for_each(|sum| *sum += chance);
        }
    }
    bytes.push(flag(!belief.is_empty()));
    bytes.extend(chances.as_flattened().iter().map(|chance| (255.0 * chance).round() as u8));
}

pub fn style(style: Style, bytes: &mut Vec<u8>) {
    bytes.extend(one_hot(style as u8, STYLE as u8));
}

/// By the unseen cards in all, those of one value, and a count: the chance, in 255ths, that a fair
/// hand holds at least that many of them.
static AT_LEAST: LazyLock<[[[u8; 7]; 6]; 26]> = LazyLock::new(|| {
    use std::array::from_fn;
    let choose = |n: usize, k: usize| {
        (0..k).map(|i| n.saturating_sub(i) as f32 / (i + 1) as f32).product::<f32>()
    };
    let size = usize::from(HAND_SIZE);
    let chance = |all: usize, copies: usize, count: usize| {
        let ways = (count..=size)
            .map(|held| choose(copies, held) * choose(all.saturating_sub(copies), size - held));
        (255.0 * ways.sum::<f32>() / choose(all, size)).round() as u8
    };
    from_fn(|all| from_fn(|copies| from_fn(|count| chance(all, copies, count))))
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attack_is_told_its_odds() {
        // Seven cards are unseen, two of them threes: five hold one in 20 of 21 ways, both in 10.
        let hand = Cards::from_values([1, 1, 2, 3, 3]).unwrap();
        let unseen = Cards::from_values([3, 3, 4, 4, 5, 5, 5]).unwrap();
        let board = Board { own: 10, other: 9, discards: Cards::ALL - hand - unseen, parried: 0 };
        let mut bytes = Vec::new();
        position(board, hand, &mut bytes);
        assert_eq!(bytes.len(), POSITION);
        assert_eq!(bytes[POSITION - 7 * SLOTS..][..7], [255, 255, 255, 170, 243, 121, 0]);
    }
}
