use rand::seq::SliceRandom;
use shiai_games::engarde::{HAND_SIZE, History};
use shiai_games::seed;

use super::*;
use crate::engarde::lessons::opened;
use crate::engarde::style::Style;

/// The share of rounds from `root` that the first of `players` wins, each opening in turn.
fn simulate(root: Board, players: [&dyn Strategy; 2]) -> f32 {
    const ROUNDS: usize = 40_000;
    let (mut rng, mut pack) = (seed::rng(1), root.in_play().values().collect::<Vec<_>>());
    let mut play = |mut mover: usize| {
        pack.shuffle(&mut rng);
        let (mut deck, mut board, mut hands) = (pack.iter(), root, [Cards::default(); 2]);
        loop {
            for seat in [1 - mover, mover] {
                let size = if seat == mover { board.hand_size() } else { HAND_SIZE };
                let drawn = deck.by_ref().take((size - hands[seat].size()).into());
                hands[seat] = drawn.fold(hands[seat], |hand, &card| hand.with(card, 1));
            }
            let sign = if mover == 0 { 1 } else { -1 };
            if let Some((result, _)) = board.verdict(hands[mover]) {
                return sign * result as i32;
            }
            let view = View { board, hand: hands[mover], history: History::default() };
            let action = players[mover].choose(&view, &mut rng).unwrap().0;
            if hands[1 - mover][action.card()] < action.to_parry() {
                return sign;
            }
            hands[mover] = hands[mover].without(action.card(), action.spent());
            hands[1 - mover] = hands[1 - mover].without(action.card(), action.to_parry());
            (board, mover) = (board.after(action), 1 - mover);
        }
    };
    0.5 + (0..ROUNDS).map(|number| play(number % 2)).sum::<i32>() as f32 / (2 * ROUNDS) as f32
}

/// What the best reply to `opponent` expects to win, and what it does.
fn reply_to(root: Board, opponent: &dyn Strategy) -> (f32, f32) {
    let reply = Solution::reply(root, opponent, REPLY_PASSES).unwrap();
    (reply.value(), simulate(root, [&reply.into_strategy(), opponent]))
}

#[test]
fn a_reply_wins_what_it_expects() {
    let (expected, won) = reply_to(opened(5), &Style::Basic);
    assert!(won > 0.75 && (expected - won).abs() < 0.015, "{expected} {won}");
}

#[test]
fn the_equilibrium_leaves_a_reply_little() {
    let equilibrium = Solution::equilibrium(opened(5), 16, || ()).into_strategy();
    let (_, won) = reply_to(opened(5), &equilibrium);
    assert!((0.49..0.525).contains(&won), "{won}");
}
