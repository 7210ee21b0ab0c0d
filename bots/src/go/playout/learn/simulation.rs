//! Simulation Balancing (Silver and Tesauro, 2009) and Simulation Adjusting (Araki, 2017). Both
//! follow the gradient of the playouts' win rate.

use rand::seq::SliceRandom;
use rayon::prelude::*;
use shiai_games::seed::{self, Rng};

use super::super::board::{BLACK, Board, PASS, Spot};
use super::super::policy::{self, Policy, Sampler};
use super::super::tactics::{Marks, SELF_ATARIS, TACTICS};
use super::super::weights::{Choice, PLAYOUT_FEATURES, Weights};
use super::Example;
use super::mm::{NARROW, WIDE};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// Brings each win rate near its true value.
    Balancing,
    /// Shrinks the square of what the best move's win rate has over the answer's.
    AdjustingSquared,
    /// Shrinks the sigmoid of what the best rival's has over the answer's.
    AdjustingMargin,
}

/// Means over examples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub objective: f32,
    /// How often the answer has the highest win rate. A tie is shared.
    pub accuracy: f32,
}

impl Score {
    pub(super) fn mean(scores: &[Self]) -> Self {
        let mean = |of: fn(&Self) -> f32| scores.iter().map(of).sum::<f32>() / scores.len() as f32;
        Self { objective: mean(|score| score.objective), accuracy: mean(|score| score.accuracy) }
    }
}

#[derive(Clone, Copy)]
pub struct Trainer {
    pub method: Method,
    /// After each candidate move.
    pub playouts: u32,
    pub step_size: f32,
    /// As in the thesis's chapter 6: no patterns, and factors from 0.01 to 10.
    pub tactics_only: bool,
}

/// A win rate, and its derivative by each weight.
struct Value {
    rate: f32,
    gradient: Vec<f32>,
}

impl Trainer {
    /// One step for each example, in a random order. The score is of the playouts that it made.
    pub fn iterate(&self, weights: &mut Weights, examples: &[&Example], seed: u64) -> Score {
        let mut order: Vec<_> = (0..).zip(examples).collect();
        order.shuffle(&mut seed::rng(seed));
        let step =
            |(at, example): (u64, &&Example)| self.step(weights, example, seed::derive(seed, at));
        Score::mean(&order.into_iter().map(step).collect::<Vec<_>>())
    }

    /// By plain Monte Carlo, as the thesis measures it.
    pub fn score(&self, weights: &Weights, examples: &[&Example], seed: u64) -> Score {
        let policy = Policy::new(weights);
        let score = |(at, example): (usize, &&Example)| {
            let start = Board::new(&example.game);
            let mut sampler = Sampler::new(seed::rng(seed::derive(seed, at as u64)));
            let mut board = start.clone();
            let mut result = |spot| {
                board.reset_to(&start);
                board.play(spot);
                sampler.play_out(&mut board, &policy, drop);
                win(&board, start.mover)
            };
            let mut rate = |spot| (0..self.playouts).map(|_| result(spot)).sum::<f32>();
            let rates = example.moves.iter().map(|&(spot, _)| rate(spot) / self.playouts as f32);
            self.judge(example, &rates.collect::<Vec<_>>())
        };
        Score::mean(&examples.par_iter().enumerate().map(score).collect::<Vec<_>>())
    }

    fn judge(&self, example: &Example, rates: &[f32]) -> Score {
        let gap = rates[1..].iter().fold(0.0, |best, &rate| rate.max(best)) - rates[0];
        let errors = rates.iter().zip(&example.moves);
        let errors: Vec<_> =
            errors.filter_map(|(rate, (_, value))| Some(rate - (*value)?)).collect();
        let objective = match self.method {
            Method::Balancing => errors.iter().map(|e| e * e / errors.len() as f32).sum(),
            Method::AdjustingSquared => gap.max(0.0).powi(2),
            Method::AdjustingMargin => sigmoid(gap) - 0.5,
        };
        let ties = rates.iter().filter(|&&rate| rate == rates[0]).count();
        Score { objective, accuracy: f32::from(gap <= 0.0) / ties as f32 }
    }

    fn step(&self, weights: &mut Weights, example: &Example, seed: u64) -> Score {
        let (start, factors) = (Board::new(&example.game), policy::factors(&weights.playout));
        let count = if self.tactics_only { TACTICS } else { PLAYOUT_FEATURES };
        let is_balancing = self.method == Method::Balancing;
        // Two halves, so that an error and the gradient that it multiplies are independent.
        let halves = |(at, &(spot, _)): (usize, &(Spot, Option<f32>))| {
            let rng = &mut seed::rng(seed::derive(seed, at as u64));
            [(); 2].map(|()| value(&start, spot, &factors, count, self.playouts.div_ceil(2), rng))
        };
        let is_used =
            |(_, (_, value)): &(usize, &(Spot, Option<f32>))| !is_balancing || value.is_some();
        let values: Vec<_> =
            example.moves.par_iter().enumerate().filter(is_used).map(halves).collect();
        let rates: Vec<_> = values.iter().map(|[a, b]| (a.rate + b.rate) / 2.0).collect();
        let mut descend = |slope: f32, value: &Value| {
            let steps = weights.playout.iter_mut().zip(&value.gradient);
            steps.for_each(|(weight, gradient)| *weight -= self.step_size * slope * gradient / 2.0);
        };
        if is_balancing {
            let targets = example.moves.iter().filter_map(|(_, value)| *value);
            for ([a, b], target) in values.iter().zip(targets) {
                descend((a.rate - target) / values.len() as f32, b);
                descend((b.rate - target) / values.len() as f32, a);
            }
        } else if let Some(rival) = (1..rates.len()).max_by(|&a, &b| rates[a].total_cmp(&rates[b]))
        {
            let gap = rates[rival] - rates[0];
            let is_squared = self.method == Method::AdjustingSquared;
            let slope = if is_squared { gap.max(0.0) } else { sigmoid(gap) * sigmoid(-gap) };
            values[rival].iter().for_each(|half| descend(slope, half));
            values[0].iter().for_each(|half| descend(-slope, half));
        }
        let limits = if self.tactics_only { NARROW } else { WIDE };
        weights.playout.iter_mut().for_each(|w| *w = w.clamp(*limits.start(), *limits.end()));
        for tactic in SELF_ATARIS {
            weights.playout[tactic as usize] = weights.playout[tactic as usize].min(0.0);
        }
        self.judge(example, &rates)
    }
}

fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + (-x).exp())
}

fn win(board: &Board, mover: u8) -> f32 {
    let lead = if mover == BLACK { board.lead() } else { -board.lead() };
    if lead == 0.0 { 0.5 } else { f32::from(lead > 0.0) }
}

/// The mover's win rate after `spot`, with its gradient by the first `count` weights. The mean
/// result is taken from each result, which keeps the expectation and lowers the noise.
fn value(
    start: &Board,
    spot: Spot,
    factors: &[f32],
    count: usize,
    playouts: u32,
    rng: &mut Rng,
) -> Value {
    let (mut board, mut marks) = (start.clone(), Marks::default());
    let (mut choices, mut strengths) = (Vec::new(), Vec::new());
    let [mut surprise, mut sums, mut sums_if_won] = [(); 3].map(|()| vec![0.0; count]);
    let mut wins = 0.0;
    for _ in 0..playouts {
        board.reset_to(start);
        board.play(spot);
        // The features of the moves drawn, less those that were to be expected.
        surprise.fill(0.0);
        policy::play_out(&mut board, |board| {
            Choice::list(board, &mut marks, false, &mut choices);
            strengths.clear();
            strengths.extend(choices.iter().map(|choice| choice.strength(factors)));
            let Some(drawn) = policy::weighted(&strengths, rng) else { return PASS };
            let share = 1.0 / strengths.iter().sum::<f32>();
            for (at, (choice, strength)) in choices.iter().zip(&strengths).enumerate() {
                let change = f32::from(at == drawn) - strength * share;
                let features = choice.features(count).filter(|&feature| feature < count);
                features.for_each(|feature| surprise[feature] += change);
            }
            choices[drawn].spot.into()
        });
        let win = win(&board, start.mover);
        wins += win;
        for ((sum, sum_if_won), surprise) in sums.iter_mut().zip(&mut sums_if_won).zip(&surprise) {
            *sum += surprise;
            *sum_if_won += win * surprise;
        }
    }
    let (rate, freedom) = (wins / playouts as f32, playouts.max(2) as f32 - 1.0);
    let gradient = sums_if_won.iter().zip(sums).map(|(won, all)| (won - rate * all) / freedom);
    Value { rate, gradient: gradient.collect() }
}

#[cfg(test)]
mod tests {
    use shiai_games::go::{Game, Rules, Size};

    use super::*;

    #[test]
    fn the_gradient_is_the_slope_of_the_win_rate() {
        let start = Board::new(&Game::new(Size::new(3, 3).unwrap(), Rules::CHINESE, 0.5));
        let at = |direction: &[f32], distance: f32| {
            let mut weights = vec![0.0; PLAYOUT_FEATURES];
            SELF_ATARIS.iter().for_each(|&tactic| weights[tactic as usize] = -1.0);
            weights.iter_mut().zip(direction).for_each(|(weight, part)| *weight += distance * part);
            let (centre, factors) = (start.spot_at(1, 1), policy::factors(&weights));
            value(&start, centre, &factors, PLAYOUT_FEATURES, 40_000, &mut seed::rng(1))
        };
        let gradient = at(&[], 0.0).gradient;
        let length = gradient.iter().map(|part| part * part).sum::<f32>().sqrt();
        let slope = at(&gradient, 0.5 / length).rate - at(&gradient, -0.5 / length).rate;
        assert!(length > 0.02 && (slope / length - 1.0).abs() < 0.2, "{slope}, not {length}");
    }
}
