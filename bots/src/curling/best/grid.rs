//! The two other known ways to search a shot, for comparison. They value positions with the same
//! net and table as KR-UCT, one stone ahead, on one thread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::SliceRandom;
use shiai_games::curling::{Position, Shot};
use shiai_games::seed::Rng;

use super::arms::Tally;
use super::field::Field;
use super::judge::Judge;
use super::noise::{self, GROUP};

/// Jiritsu-kun's way: throw a grid of shots without noise, smooth the values by the noise, and
/// take the best. The grid grows finer for as long as there is time.
pub fn expectimax(
    judge: &mut Judge,
    position: &Position,
    rng: &mut Rng,
    stop: impl Fn(&Judge) -> bool,
) -> Option<Shot> {
    let (mut field, worth) = (Field::new(judge.settings, position, 0.5), judge.worth);
    let mut spacing = 16.0;
    'levels: for level in (0..=3).rev() {
        let mut cells: Vec<_> =
            field.cells().filter(|&cell| field.level(cell).min(3) == level).collect();
        cells.shuffle(rng);
        for cell in cells {
            if stop(judge) {
                break 'levels;
            }
            field.fill(judge, position, cell, &worth);
        }
        spacing /= 2.0;
    }
    let means = field.smoothed(judge.settings, position, 0.45 * spacing).into_iter().enumerate();
    let known = means.filter_map(|(cell, mean)| Some((cell, mean?)));
    let best = known.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(field.shot(judge.settings, position, best.0))
}

/// Ayumu's way: UCT over a fixed grid of shots, each trial with fresh noise.
pub fn uct(
    judge: &mut Judge,
    position: &Position,
    rng: &mut Rng,
    stop: impl Fn(&Judge) -> bool,
) -> Option<Shot> {
    const EXPLORATION: f32 = 0.6;
    const CAUTION: f32 = 0.6;
    /// Keeps the tallies within what 32-bit floats can count.
    const MAX_TRIALS: u64 = 2_000_000;
    let field = Field::new(judge.settings, position, 2.0);
    let opinion = judge.chances(position);
    let stakes = judge.stakes(&opinion);
    let bound = |tally: Tally, width: f32| tally.mean() + width * stakes / tally.weight.sqrt();

    // Untried shots come first, the coarsest grid's before the others, and between them the best so far.
    let mut untried: Vec<_> = field.cells().collect();
    untried.shuffle(rng);
    untried.sort_by_key(|&cell| field.level(cell).min(1));
    let (mut tallies, mut queue) = (vec![Tally::default(); untried.len()], BinaryHeap::new());
    for round in 0_u64.. {
        if stop(judge) || judge.trials >= MAX_TRIALS {
            break;
        }
        let fresh = if round % 16 == 15 { None } else { untried.pop() };
        let cell = fresh.or_else(|| queue.pop().map(|(_, Reverse(cell))| cell))?;
        let shot = field.shot(judge.settings, position, cell);
        let errors = if fresh.is_some() {
            [[0.0; 2]; GROUP]
        } else {
            noise::group(rng.random::<u16>().into())
        };
        for &errors in &errors[..if fresh.is_some() { 1 } else { GROUP }] {
            tallies[cell]
                .add(Tally { weight: 1.0, sum: judge.try_shot(position, shot, errors) }, 1.0);
        }
        // The bits of positive floats are in their order.
        queue.push((bound(tallies[cell], EXPLORATION).max(0.0).to_bits(), Reverse(cell)));
    }
    let tried = field.cells().filter(|&cell| tallies[cell].weight > 0.0);
    let best = tried
        .max_by(|&a, &b| bound(tallies[a], -CAUTION).total_cmp(&bound(tallies[b], -CAUTION)))?;
    Some(field.shot(judge.settings, position, best))
}
