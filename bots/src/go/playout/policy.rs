//! Plays games out, drawing each move in proportion to the product of its features' factors.

use rand::RngExt;
use shiai_games::seed::Rng;

use super::board::{BLACK, Board, PASS, SPOTS, Spot, WHITE, is_eye};
use super::patterns;
use super::tactics::{self, Marks, SELF_ATARIS, TACTICS};
use super::weights::{Choice, Weights, bits};

/// Weights in the form that play needs.
pub struct Policy {
    pub(super) prior: Vec<f32>,
    tactics: Vec<f32>,
    /// For each mover and pattern, with 0 for an eye. `None` if every weight is 0.
    patterns: Option<[Vec<f32>; 2]>,
}

/// A self-atari's factor is at most 1, which lets playouts apply it by rejection.
pub(super) fn factors(weights: &[f32]) -> Vec<f32> {
    let mut factors: Vec<_> = weights.iter().map(|weight| weight.exp()).collect();
    for tactic in SELF_ATARIS {
        factors[tactic as usize] = factors[tactic as usize].min(1.0);
    }
    factors
}

impl Policy {
    pub fn new(weights: &Weights) -> Self {
        let playout = factors(&weights.playout);
        let table = |mover| {
            let factor = |pattern| playout[TACTICS + patterns::class(pattern, mover)];
            (0..=u16::MAX).map(|p| if is_eye(p, mover) { 0.0 } else { factor(p) }).collect()
        };
        let is_uniform = weights.playout.iter().all(|&weight| weight == 0.0);
        Self {
            prior: factors(&weights.prior),
            patterns: (!is_uniform).then(|| [BLACK, WHITE].map(table)),
            tactics: playout[..TACTICS].to_vec(),
        }
    }
}

/// Draws moves, with the memory that this takes.
pub(super) struct Sampler {
    pub rng: Rng,
    marks: Marks,
    /// In the order of the board's empty spots.
    strengths: [f32; SPOTS],
}

impl Sampler {
    pub fn new(rng: Rng) -> Self {
        Self { rng, marks: Marks::default(), strengths: [0.0; SPOTS] }
    }

    /// The mover's choices, with their probabilities under the prior.
    pub fn priors(&mut self, board: &Board, policy: &Policy) -> Vec<(Spot, f32)> {
        let mut choices = Vec::with_capacity(board.empties().len());
        Choice::list(board, &mut self.marks, true, &mut choices);
        let strength = |choice: &Choice| (choice.spot.into(), choice.strength(&policy.prior));
        let mut priors: Vec<(Spot, f32)> = choices.iter().map(strength).collect();
        let total: f32 = priors.iter().map(|(_, strength)| strength).sum();
        priors.iter_mut().for_each(|(_, strength)| *strength /= total);
        priors
    }

    /// `watch` sees each move.
    pub fn play_out(&mut self, board: &mut Board, policy: &Policy, mut watch: impl FnMut(Spot)) {
        play_out(board, |board| {
            let spot = self.draw(board, policy);
            watch(spot);
            spot
        });
    }

    #[inline]
    fn draw(&mut self, board: &Board, policy: &Policy) -> Spot {
        let Some(tables) = &policy.patterns else { return self.draw_uniformly(board) };
        let (empties, table) =
            (board.empties(), &tables[usize::from(board.mover != BLACK)][..1 << 16]);
        let strengths = &mut self.strengths[..empties.len()];
        for (strength, &spot) in strengths.iter_mut().zip(empties) {
            *strength = table[usize::from(board.pattern(spot.into()))];
        }
        self.marks.update(board);
        for spot in self.marks.marked() {
            let factors = bits(self.marks.at(spot)).map(|tactic| policy.tactics[tactic]);
            strengths[board.slot(spot)] *= factors.product::<f32>();
        }
        // Legality and self-atari cost most, so they are found only for a move that was drawn. To
        // reject it by its factor, and then draw from the corrected strengths, is exact.
        let mut is_corrected = [0_u64; SPOTS / 64];
        while let Some(slot) = weighted(strengths, &mut self.rng) {
            let spot = empties[slot].into();
            if is_corrected[slot / 64] >> (slot % 64) & 1 == 1 {
                return spot;
            }
            is_corrected[slot / 64] |= 1 << (slot % 64);
            strengths[slot] *= match board.is_legal(spot).then(|| tactics::self_atari(board, spot))
            {
                None => 0.0,
                Some(Some(risk)) if self.rng.random::<f32>() >= policy.tactics[risk as usize] => {
                    policy.tactics[risk as usize]
                }
                Some(_) => return spot,
            };
        }
        PASS
    }

    #[inline]
    fn draw_uniformly(&mut self, board: &Board) -> Spot {
        let empties = board.empties();
        let is_good =
            |&spot: &Spot| !is_eye(board.pattern(spot), board.mover) && board.is_legal(spot);
        let tries = (0..empties.len().min(4)).map(|_| empties[below(empties.len(), &mut self.rng)]);
        if let Some(spot) = tries.map(Spot::from).find(is_good) {
            return spot;
        }
        let mut good = arrayvec::ArrayVec::<_, SPOTS>::new();
        good.extend(empties.iter().map(|&spot| spot.into()).filter(is_good));
        good.get(below(good.len(), &mut self.rng)).copied().unwrap_or(PASS)
    }
}

/// Until both pass. Without superko a game can cycle, so its length is limited too.
#[inline]
pub(super) fn play_out(board: &mut Board, mut choose: impl FnMut(&Board) -> Spot) {
    let mut has_passed = false;
    for _ in 0..3 * board.size().area() {
        let spot = choose(board);
        if std::mem::replace(&mut has_passed, spot == PASS) && spot == PASS {
            break;
        }
        board.play(spot);
    }
}

#[inline]
fn below(count: usize, rng: &mut Rng) -> usize {
    ((u64::from(rng.random::<u32>()) * count as u64) >> 32) as usize
}

/// An index in proportion to its strength, or `None` if all are 0.
#[inline]
pub(super) fn weighted(strengths: &[f32], rng: &mut Rng) -> Option<usize> {
    // Four columns make one vector addition, and leave a quarter of the list to walk.
    let (rows, rest) = strengths.as_chunks::<4>();
    let add = |sums: [f32; 4], row: &[f32; 4]| std::array::from_fn(|at| sums[at] + row[at]);
    let mut sums = rows.iter().fold([0.0; 4], add);
    sums.iter_mut().zip(rest).for_each(|(sum, strength)| *sum += strength);
    let mut left = rng.random::<f32>() * sums.iter().sum::<f32>();
    let column = walk(sums.into_iter().enumerate(), &mut left)?;
    walk(strengths.iter().copied().enumerate().skip(column).step_by(4), &mut left)
}

/// The entry in which `left` runs out, or after rounding errors the last that is not 0.
#[inline]
fn walk(entries: impl Iterator<Item = (usize, f32)>, left: &mut f32) -> Option<usize> {
    let mut last = None;
    for (index, strength) in entries {
        if *left < strength {
            return Some(index);
        }
        *left -= strength;
        last = if strength > 0.0 { Some(index) } else { last };
    }
    last
}

#[cfg(test)]
mod tests {
    use shiai_games::go::{Game, Rules, Size};
    use shiai_games::seed;

    use super::*;

    #[test]
    fn moves_are_drawn_by_the_softmax_of_their_features() {
        const DRAWS: usize = 20_000;
        for weights in [Weights::built_in(), Weights::default()] {
            let (policy, mut sampler) = (Policy::new(&weights), Sampler::new(seed::rng(1)));
            let (factors, mut choices) = (factors(&weights.playout), Vec::new());
            let mut board = Board::new(&Game::new(Size::new(6, 5).unwrap(), Rules::CHINESE, 0.5));
            for _ in 0..36 {
                Choice::list(&board, &mut Marks::default(), false, &mut choices);
                let total: f32 = choices.iter().map(|choice| choice.strength(&factors)).sum();
                let mut shares = [0.0; SPOTS];
                (0..DRAWS)
                    .for_each(|_| shares[sampler.draw(&board, &policy)] += 1.0 / DRAWS as f32);
                for choice in &choices {
                    let share = std::mem::take(&mut shares[usize::from(choice.spot)]);
                    assert!((share - choice.strength(&factors) / total).abs() < 0.015);
                }
                assert!(
                    shares[usize::from(choices.is_empty())..].iter().all(|&share| share == 0.0)
                );
                board.play(sampler.draw(&board, &policy));
            }
        }
    }
}
