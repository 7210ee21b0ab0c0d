//! Maximum-likelihood Elo in the Bradley-Terry model, a draw counting as half a win.

use std::f64::consts::LN_10;

use super::meetings::{Meetings, Pairing};
use super::stats::Z_95;

const ELO_PER_LOGIT: f64 = 400.0 / LN_10;
/// The spread of a few sets says little, so it is mixed with this many sets of independent games.
const PRIOR_SETS: f64 = 4.0;

type Matrix = Vec<Vec<f64>>;

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub elo: f64,
    pub interval: [f64; 2],
}

pub struct Ratings {
    /// Relative to the last bot. `None` for a bot that no chain of games links to it.
    pub bots: Vec<Option<Rating>>,
    /// No finite ratings fit a clean sweep best, so each one was given a draw.
    pub adjusted: bool,
}

pub fn expected_score(elo: f64) -> f64 {
    logistic(elo / ELO_PER_LOGIT)
}

fn logistic(logit: f64) -> f64 {
    1.0 / (1.0 + (-logit).exp())
}

pub fn rate(bots: usize, meetings: &Meetings) -> Ratings {
    let mut totals = meetings.totals();
    let linked = linked_to_last(bots, &totals, |_| [true; 2]);
    let scored = |pairing: &Pairing| [pairing.wins, pairing.losses].map(|n| n + pairing.draws > 0);
    let adjusted = linked != linked_to_last(bots, &totals, scored)
        || linked != linked_to_last(bots, &totals, |it| [scored(it)[1], scored(it)[0]]);
    for sweep in totals.iter_mut().filter(|it| adjusted && scored(it) != [true; 2]) {
        sweep.draws += 1;
    }
    let free = (0..bots).map(|bot| linked[bot] && bot + 1 < bots).collect();
    let fit = Fit::new(free, totals);
    let rating = |(bot, [independent, observed]): (usize, [f64; 2])| {
        let variance = if adjusted { observed.max(independent) } else { observed };
        let elo = ELO_PER_LOGIT * fit.strengths[bot];
        let spread = ELO_PER_LOGIT * Z_95 * variance.sqrt();
        linked[bot].then_some(Rating { elo, interval: [elo - spread, elo + spread] })
    };
    Ratings {
        bots: fit.variances(meetings).into_iter().enumerate().map(rating).collect(),
        adjusted,
    }
}

/// `leads` tells whether a pairing leads from its first bot to its second, and back.
fn linked_to_last(
    bots: usize,
    totals: &[Pairing],
    leads: impl Fn(&Pairing) -> [bool; 2],
) -> Vec<bool> {
    let mut linked: Vec<_> = (0..bots).map(|bot| bot + 1 == bots).collect();
    for pairing in totals.iter().cycle().take(totals.len() * bots) {
        let ([a, b], [forth, back]) = (pairing.bots, leads(pairing));
        linked[b] |= forth && linked[a];
        linked[a] |= back && linked[b];
    }
    linked
}

struct Fit {
    /// The other strengths stay at 0.
    free: Vec<bool>,
    totals: Vec<Pairing>,
    /// In logits.
    strengths: Vec<f64>,
}

impl Fit {
    /// By Newton's method, in steps short enough not to overshoot where the likelihood is flat.
    fn new(free: Vec<bool>, totals: Vec<Pairing>) -> Self {
        let mut fit = Self { strengths: vec![0.0; free.len()], free, totals };
        for _ in 0..1000 {
            let step = times(&fit.covariance(), &fit.surplus(&fit.totals));
            let length = step.iter().fold(0.0, |longest: f64, part| longest.max(part.abs()));
            for (strength, part) in fit.strengths.iter_mut().zip(step) {
                *strength += part / (2.0 * length).max(1.0);
            }
            if length < 1e-10 {
                break;
            }
        }
        fit
    }

    fn chance(&self, [a, b]: [usize; 2]) -> f64 {
        logistic(self.strengths[a] - self.strengths[b])
    }

    /// Each bot's score above the expected one, which is the gradient of the log likelihood.
    fn surplus(&self, pairings: &[Pairing]) -> Vec<f64> {
        let mut surplus = vec![0.0; self.free.len()];
        for pairing in pairings {
            let above = pairing.score() - pairing.meetings() * self.chance(pairing.bots);
            surplus[pairing.bots[0]] += above;
            surplus[pairing.bots[1]] -= above;
        }
        surplus
    }

    /// Of the strengths, were all meetings independent: the inverse of Fisher's information.
    fn covariance(&self) -> Matrix {
        let mut information = vec![vec![0.0; self.free.len()]; self.free.len()];
        for pairing in &self.totals {
            let ([a, b], chance) = (pairing.bots, self.chance(pairing.bots));
            let weight = pairing.meetings() * chance * (1.0 - chance);
            for (row, column, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                if self.free[row] && self.free[column] {
                    information[row][column] += sign * weight;
                }
            }
        }
        invert(information, &self.free)
    }

    /// For each bot: as if meetings were independent, and from the spread between sets (the
    /// sandwich estimate).
    fn variances(&self, meetings: &Meetings) -> Vec<[f64; 2]> {
        let covariance = self.covariance();
        let (mut squares, mut all_sets) = (vec![0.0; self.free.len()], 0.0);
        for (outcome, sets) in meetings.outcomes() {
            for (sum, pull) in squares.iter_mut().zip(times(&covariance, &self.surplus(outcome))) {
                *sum += sets * pull * pull;
            }
            all_sets += sets;
        }
        let fitted = self.free.iter().filter(|&&free| free).count() as f64;
        let freedom = (all_sets - fitted).max(0.0);
        let both = |(bot, squares): (usize, f64)| {
            let independent = covariance[bot][bot];
            [independent, (all_sets * squares + PRIOR_SETS * independent) / (freedom + PRIOR_SETS)]
        };
        squares.into_iter().enumerate().map(both).collect()
    }
}

fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

/// Gauss-Jordan elimination in place. The free part is positive definite, and the rest is zero.
fn invert(mut matrix: Matrix, free: &[bool]) -> Matrix {
    for pivot in (0..free.len()).filter(|&pivot| free[pivot]) {
        let mut lead = std::mem::take(&mut matrix[pivot]);
        let scale = std::mem::replace(&mut lead[pivot], 1.0);
        lead.iter_mut().for_each(|cell| *cell /= scale);
        for row in matrix.iter_mut().filter(|row| !row.is_empty()) {
            let factor = std::mem::take(&mut row[pivot]);
            row.iter_mut().zip(&lead).for_each(|(cell, lead)| *cell -= factor * lead);
        }
        matrix[pivot] = lead;
    }
    matrix
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use shiai_games::seed;

    use super::super::schedule::Schedule;
    use super::*;

    fn ratings(bots: usize, sets: &[([usize; 2], &str, usize)]) -> Ratings {
        let mut meetings = Meetings::default();
        sets.iter().for_each(|&(bots, results, sets)| meetings.add_pairs(bots, results, sets));
        rate(bots, &meetings)
    }

    fn assert_elo(ratings: &Ratings, wanted: &[f64]) {
        for (rating, wanted) in ratings.bots.iter().zip(wanted) {
            assert!((rating.unwrap().elo - wanted).abs() < 0.01, "{rating:?} is not {wanted}");
        }
    }

    #[test]
    fn three_to_one_is_191_points() {
        // 400 log10 3. Each set is 0.5 from the expected 1.5, and the information is 100 × 3/16, so
        // the variance is (50 × 12.5 / 18.75² + 4 / 18.75) / (49 + 4) = 0.03757 logits².
        let ratings = ratings(2, &[([0, 1], "WW", 25), ([0, 1], "WL", 25)]);
        assert_elo(&ratings, &[190.85, 0.0]);
        assert!((ratings.bots[0].unwrap().interval[1] - 256.84).abs() < 0.01);
        assert!(!ratings.adjusted);
    }

    #[test]
    fn odds_multiply_along_a_chain() {
        let sets = [([0, 1], "WD", 9), ([1, 2], "WL", 2), ([1, 2], "WW", 1)];
        assert_elo(&ratings(3, &sets), &[311.26, 120.41, 0.0]);
    }

    #[test]
    fn a_round_robin_balances_all_results() {
        // Odds of 4 : 2 : 1 expect scores of 2/3, 2/3 and 4/5.
        let sets = [([0, 1], "WWL", 5), ([1, 2], "WWL", 5), ([0, 2], "WWWWL", 3)];
        assert_elo(&ratings(3, &sets), &[240.82, 120.41, 0.0]);
        let circle = [([0, 1], "WW", 5), ([1, 2], "WW", 5), ([0, 2], "LL", 5)];
        assert_elo(&ratings(3, &circle), &[0.0; 3]);
        assert!(!ratings(3, &circle).adjusted);
    }

    #[test]
    fn a_sweep_is_given_a_draw_and_a_stranger_no_rating() {
        let swept = ratings(2, &[([0, 1], "LL", 5)]);
        assert_elo(&swept, &[-528.89, 0.0]);
        assert!(swept.adjusted);
        let apart = ratings(4, &[([0, 1], "WW", 1), ([2, 3], "WL", 1)]);
        assert_eq!(
            apart.bots.iter().map(Option::is_some).collect::<Vec<_>>(),
            [false, false, true, true]
        );
    }

    /// The share of intervals that hold the truth. A seat's form is its bot's Elo plus Gumbel noise,
    /// which makes the model true, and with chance `shared` it has the noise of its set's seed.
    fn coverage<const SEATS: usize>(truth: &[f64], sets: u64, shared: f64) -> f64 {
        const MATCHES: usize = 1000;
        let schedule = Schedule::<SEATS>::new(truth.len(), false, 0).unwrap();
        let mut rng = seed::rng(sets);
        let mut covered = 0;
        for _ in 0..MATCHES {
            let mut meetings = Meetings::default();
            for set in 0..sets {
                let deal: [f64; SEATS] = std::array::from_fn(|_| rng.random());
                meetings.add_set((0..SEATS as u64).map(|turn| {
                    let seats = schedule.fixture(set * SEATS as u64 + turn).seats;
                    let form: [f64; SEATS] = std::array::from_fn(|seat| {
                        let luck = if rng.random_bool(shared) { deal[seat] } else { rng.random() };
                        truth[seats[seat]] / ELO_PER_LOGIT - (-luck.ln()).ln()
                    });
                    (seats, form.map(|own| form.iter().filter(|&&other| other > own).count()))
                }));
            }
            let [low, high] = rate(truth.len(), &meetings).bots[0].unwrap().interval;
            covered += usize::from((low..=high).contains(&truth[0]));
        }
        covered as f64 / MATCHES as f64
    }

    #[test]
    fn intervals_hold_the_truth_19_times_in_20() {
        let found = [
            coverage::<2>(&[50.0, 0.0], 100, 0.0),
            coverage::<2>(&[50.0, 0.0], 101, 0.8),
            coverage::<2>(&[300.0, 0.0], 50, 0.5),
            coverage::<2>(&[200.0, -100.0, 30.0, 0.0], 120, 0.5),
            coverage::<4>(&[60.0, 0.0], 60, 0.5),
            coverage::<4>(&[60.0, -50.0, 10.0, 90.0, 0.0], 61, 0.5),
        ];
        println!("coverage: {found:?}");
        assert!(found.iter().all(|share| (0.93..=0.975).contains(share)), "{found:?}");
        assert!(coverage::<2>(&[100.0, 0.0], 5, 0.5) >= 0.93);
    }
}
