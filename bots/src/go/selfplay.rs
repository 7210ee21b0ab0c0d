//! Training data from a net's own searches, which are stronger than the net.

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::go::analysis::{Analysis, Prediction, Query};
use shiai_games::go::{Game, Move, Size};
use shiai_games::seed::{self, Rng};

use super::features::Features;
use super::lessons::{Lesson, in_series, varied_start};
use super::net::Net;
use super::search::Search;
use super::task::Task;
use crate::{BotError, Limit};

const SEARCH_BYTES: usize = 16 << 20;
/// The share of a label that comes from the next position's label, and so from how the game went.
const LOOKAHEAD: f32 = 0.85;

/// Runs on the current rayon pool, and gives the same lessons on any number of threads.
pub fn searched_lessons(
    net: &Net,
    size: Size,
    count: usize,
    visits: u32,
    seed: u64,
) -> Result<Vec<Lesson>, BotError> {
    in_series(count, 2 * size.area(), seed, |count, seed| {
        let (mut search, rng) = (Search::new(1, SEARCH_BYTES, seed)?, &mut seed::rng(seed));
        let mut lessons = Vec::new();
        while lessons.len() < count {
            lessons.extend(game(net, &mut search, varied_start(size, rng), visits, rng)?);
        }
        // To drop the last ones would make endgames rare.
        while lessons.len() > count {
            lessons.swap_remove(rng.random_range(0..lessons.len()));
        }
        Ok(lessons)
    })
}

fn game(
    net: &Net,
    search: &mut Search,
    mut game: Game,
    visits: u32,
    rng: &mut Rng,
) -> Result<Vec<Lesson>, BotError> {
    let (query, limit) = (Query { ownership: true, ..Query::default() }, Limit::default());
    let (area, mut lessons) = (game.size().area(), Vec::new());
    while !game.is_over() && lessons.len() < 2 * area {
        let task = Task {
            max_visits: Some(visits),
            saves_time: true,
            noise: Some(rng.random()),
            ..Task::new(&game, &query, &limit)
        };
        let analysis = search.run(net, &task, &mut |_| ())?;
        let is_opening = lessons.len() < area / 8;
        let drawn = analysis.candidates.choose_weighted(rng, |c| c.estimate.visits as f32);
        let mv = drawn.ok().filter(|_| is_opening).unwrap_or(&analysis.candidates[0]).mv;
        let features = Features::new(&game, net.encoding());
        lessons.push(Lesson { label: label(&features, analysis), features });
        game.play(game.to_move(), mv).expect("the search gives legal moves");
    }
    for next in (1..lessons.len()).rev() {
        let (earlier, later) = lessons.split_at_mut(next);
        blend(&mut earlier[next - 1].label, &later[0].label);
    }
    Ok(lessons)
}

fn label(features: &Features, Analysis { root, candidates, ownership }: Analysis) -> Prediction {
    // One visit may be only the noise's doing.
    let weight = |mv| {
        let found = candidates.iter().find(|candidate| candidate.mv == mv);
        found.map_or(0.0, |candidate| (candidate.estimate.visits as f32 - 0.9).max(0.1))
    };
    let total: f32 = candidates.iter().map(|candidate| weight(candidate.mv)).sum();
    let moves = features.legal.iter().map(Move::Place).chain([Move::Pass]);
    Prediction {
        policy: moves.map(|mv| (mv, weight(mv) / total)).collect(),
        win: (root.winrate - root.no_result / 2.0).max(0.0),
        loss: (1.0 - root.winrate - root.no_result / 2.0).max(0.0),
        no_result: root.no_result,
        lead: root.lead,
        score: root.score,
        score_squared: root.score.powi(2) + root.score_stdev.powi(2),
        uncertainty: None,
        ownership: ownership.unwrap_or_default().mean,
    }
}

/// `next` is from the opponent's side.
fn blend(label: &mut Prediction, next: &Prediction) {
    let pull = |value: &mut f32, towards: f32| *value += LOOKAHEAD * (towards - *value);
    pull(&mut label.win, next.loss);
    pull(&mut label.loss, next.win);
    pull(&mut label.no_result, next.no_result);
    pull(&mut label.lead, -next.lead);
    pull(&mut label.score, -next.score);
    pull(&mut label.score_squared, next.score_squared);
    label.ownership.iter_mut().zip(&next.ownership).for_each(|(own, next)| pull(own, -next));
}
