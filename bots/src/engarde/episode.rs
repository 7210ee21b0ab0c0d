//! One round of a learner against a fixed opponent, as the steps that Q-learning needs.

use rand::RngExt;
use rand::seq::IteratorRandom;
use shiai_games::engarde::{Round, View};
use shiai_games::seed::Rng;

use super::strategy::Strategy;
use crate::BotError;

/// From one turn of a fencer to its next.
#[derive(Clone, Copy)]
pub struct Transition {
    pub seat: usize,
    pub view: View,
    pub slot: usize,
    /// 1 for a win and -1 for a loss, once the round is over.
    pub reward: i8,
    pub next: Option<View>,
}

/// Plays `round` out. Seat 0 is the learner, and plays at random with the chance `exploration`.
pub fn play(
    mut round: Round,
    players: [&dyn Strategy; 2],
    exploration: f64,
    rng: &mut Rng,
) -> Result<Vec<Transition>, BotError> {
    let mut steps: Vec<Transition> = Vec::new();
    loop {
        let (seat, view) = (round.mover(), round.view());
        if let Some(earlier) = steps.iter_mut().nth_back(1) {
            earlier.next = Some(view);
        }
        let explores = seat == 0 && rng.random_bool(exploration);
        let action = match explores.then(|| view.board.actions(view.hand).choose(rng)).flatten() {
            Some(action) => action,
            None => players[seat].choose(&view, rng)?.0,
        };
        steps.push(Transition { seat, view, slot: action.slot(), reward: 0, next: None });
        if let Some(outcome) = round.play(action).expect("a strategy chooses among legal plays") {
            for step in steps.iter_mut().rev().take(2) {
                step.reward = outcome.sign_for(step.seat);
            }
            return Ok(steps);
        }
    }
}
