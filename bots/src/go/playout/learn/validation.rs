//! The thesis's cross-validation on problems, for every method side by side.

use shiai_games::seed;

use super::super::board::Board;
use super::super::tactics::TACTICS;
use super::super::weights::Weights;
use super::Example;
use super::mm::{Matches, NARROW};
use super::simulation::{Method, Score, Trainer};

const MM_ITERATIONS: usize = 30;
/// Each curve's name, method, stride, and whether it starts from MM's weights or from zeros. The
/// stride is the sum of the first iteration's step sizes. The margin form has a slope on solved
/// problems too, and long strides win those by more at the cost of the close ones.
const RUNS: [(&str, Method, f32, bool); 4] = [
    ("adjusting", Method::AdjustingMargin, 40.0, false),
    ("adjusting from mm", Method::AdjustingMargin, 40.0, true),
    ("adjusting-squared", Method::AdjustingSquared, 520.0, false),
    ("balancing", Method::Balancing, 130.0, false),
];
const MAX_STEP: f32 = 2.0;

pub struct CrossValidation {
    pub folds: usize,
    pub iterations: usize,
    /// After each candidate move in training. A held-out problem gets `TEST_FACTOR` times as many.
    pub playouts: u32,
    pub seed: u64,
}

/// Means over the folds.
pub struct Curve {
    pub name: &'static str,
    /// During each iteration.
    pub training: Vec<Score>,
    /// At the start, and after each iteration.
    pub held_out: Vec<Score>,
}

impl CrossValidation {
    pub const CURVES: usize = RUNS.len();
    const TEST_FACTOR: u32 = 8;

    /// There must be at least two folds, and a problem for each. `tick` follows each curve's folds.
    pub fn run(&self, problems: &[Example], tick: &dyn Fn()) -> Vec<Curve> {
        let steps = problems.len() - problems.len() / self.folds;
        let curve = |(name, method, stride, from_mm): (_, _, f32, _)| {
            let step_size = MAX_STEP.min(stride / steps as f32);
            let trainer =
                Trainer { method, playouts: self.playouts, step_size, tactics_only: true };
            let folds = (0..self.folds).map(|fold| self.fold(problems, fold, trainer, from_mm));
            let folds: Vec<_> = folds.inspect(|_| tick()).collect();
            let [training, held_out] = [0, 1].map(|part| {
                let mean =
                    |at: usize| Score::mean(&folds.iter().map(|f| f[part][at]).collect::<Vec<_>>());
                (0..folds[0][part].len()).map(mean).collect()
            });
            Curve { name, training, held_out }
        };
        RUNS.into_iter().map(curve).collect()
    }

    fn fold(
        &self,
        problems: &[Example],
        fold: usize,
        trainer: Trainer,
        from_mm: bool,
    ) -> [Vec<Score>; 2] {
        let [training, held_out] = [false, true].map(|is_held_out| {
            let part = problems.iter().enumerate();
            let part = part.filter(|(at, _)| (at % self.folds == fold) == is_held_out);
            part.map(|(_, problem)| problem).collect::<Vec<_>>()
        });
        let mut weights = Weights::default();
        if from_mm {
            let mut matches = Matches::default();
            for Example { game, moves } in &training {
                matches.add(game, Board::new(game).move_at(moves[0].0));
            }
            weights.playout[..TACTICS].copy_from_slice(&matches.fit_first(
                TACTICS,
                MM_ITERATIONS,
                NARROW,
            ));
        }
        let seed = seed::derive(self.seed, fold as u64);
        let tester = Trainer { playouts: self.playouts * Self::TEST_FACTOR, ..trainer };
        let mut scores = [Vec::new(), vec![tester.score(&weights, &held_out, seed)]];
        for iteration in 1..=self.iterations {
            // Smaller and smaller steps make up for far fewer playouts than the thesis's 1,000.
            let trainer = Trainer { step_size: trainer.step_size / iteration as f32, ..trainer };
            scores[0].push(trainer.iterate(
                &mut weights,
                &training,
                seed::derive(!seed, iteration as u64),
            ));
            scores[1].push(tester.score(&weights, &held_out, seed));
        }
        scores
    }
}
