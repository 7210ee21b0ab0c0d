//! Fits a Bradley-Terry model of which move is played, by minorisation-maximisation (Coulom, 2007).

use std::ops::{Range, RangeInclusive};

use shiai_games::go::{Game, Move};

use super::super::board::Board;
use super::super::tactics::{Marks, TACTICS};
use super::super::weights::{Choice, FEATURES, PLAYOUT_FEATURES, Weights};

/// The thesis's limits on a weight: factors from 0.01 to 10.
pub(super) const NARROW: RangeInclusive<f32> = -4.61..=2.30;
/// Among the 80 moves of a larger board, an urgent one needs a larger factor.
pub(super) const WIDE: RangeInclusive<f32> = -6.0..=6.0;

/// Positions, in each of which the move that was played beat the other choices.
#[derive(Default)]
pub struct Matches {
    /// The winner is the first of its match.
    choices: Vec<Choice>,
    matches: Vec<Range<usize>>,
}

impl Matches {
    /// Ignores a pass and the filling of an eye, which playouts do not choose.
    pub fn add(&mut self, game: &Game, played: Move) {
        let (board, mut choices) = (Board::new(game), Vec::new());
        Choice::list(&board, &mut Marks::default(), true, &mut choices);
        let is_winner = |choice: &Choice| usize::from(choice.spot) == board.spot(played);
        if let Some(winner) = choices.iter().position(is_winner) {
            choices.swap(0, winner);
            self.matches.push(self.choices.len()..self.choices.len() + choices.len());
            self.choices.extend(choices);
        }
    }

    /// Both the playouts' weights and the prior.
    pub fn fit(&self, iterations: usize) -> Weights {
        let fit = |count| self.fit_first(count, iterations, WIDE);
        Weights { playout: fit(PLAYOUT_FEATURES), prior: fit(FEATURES) }
    }

    /// The weights of the first `count` features.
    pub(super) fn fit_first(
        &self,
        count: usize,
        iterations: usize,
        limits: RangeInclusive<f32>,
    ) -> Vec<f32> {
        // A move has at most one feature of each group, so a whole group is updated at once.
        let member = |choice: &Choice, group: usize| match group.checked_sub(TACTICS) {
            Some(shape) => Some(usize::from(choice.shape[shape])).filter(|&at| at < count),
            None => (choice.tactics >> group & 1 == 1).then_some(group),
        };
        let groups = TACTICS + if count > PLAYOUT_FEATURES { 4 } else { 1 };
        let (mut weights, mut strengths) =
            (vec![0.0_f32; count], vec![1.0_f32; self.choices.len()]);
        for group in (0..iterations).flat_map(|_| (0..groups).rev()) {
            // Each feature also wins once and loses once against a factor of 1.
            let mut wins = vec![1.0; count];
            let mut expected: Vec<f32> = weights.iter().map(|w| 2.0 / (1.0 + (-w).exp())).collect();
            let mut is_member = vec![false; count];
            for range in &self.matches {
                let (choices, strengths) =
                    (&self.choices[range.clone()], &strengths[range.clone()]);
                let mut total = None;
                for (at, choice) in choices.iter().enumerate() {
                    let Some(feature) = member(choice, group) else { continue };
                    let total: f32 = *total.get_or_insert_with(|| strengths.iter().sum());
                    expected[feature] += strengths[at] / total;
                    wins[feature] += f32::from(at == 0);
                    is_member[feature] = true;
                }
            }
            let mut changes = vec![1.0; count];
            for feature in (0..count).filter(|&feature| is_member[feature]) {
                let weight = weights[feature] + (wins[feature] / expected[feature]).ln();
                let weight = weight.clamp(*limits.start(), *limits.end());
                changes[feature] =
                    (weight - std::mem::replace(&mut weights[feature], weight)).exp();
            }
            for (strength, choice) in strengths.iter_mut().zip(&self.choices) {
                *strength *= member(choice, group).map_or(1.0, |feature| changes[feature]);
            }
        }
        weights
    }
}
