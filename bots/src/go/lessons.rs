//! Training data by distillation: a teacher net plays varied games from its policy alone, so that
//! each evaluation is both a label and the next move.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use shiai_games::go::analysis::Prediction;
use shiai_games::go::{Game, Move, Rules, Size, handicap};
use shiai_games::seed::{self, Rng};
use shiai_models::ModelError;

use super::features::Features;
use super::net::{Net, Symmetry};

const GAMES_AT_ONCE: usize = 4;
const RULES: [Rules; 8] = [
    Rules::CHINESE,
    Rules::CHINESE_KGS,
    Rules::CGOS,
    Rules::TROMP_TAYLOR,
    Rules::AGA,
    Rules::NEW_ZEALAND,
    Rules::JAPANESE,
    Rules::JAPANESE,
];

pub struct Lesson {
    pub features: Features,
    pub label: Prediction,
}

/// Runs on the current rayon pool, and gives the same lessons on any number of threads.
pub fn lessons(
    teacher: &Net,
    size: Size,
    count: usize,
    seed: u64,
) -> Result<Vec<Lesson>, ModelError> {
    // Several whole games at each table, so that openings do not prevail.
    let length = 5 * GAMES_AT_ONCE * size.area();
    in_series(count, length, seed, |count, seed| series(teacher, size, count, seed))
}

/// Makes `count` lessons in parallel, up to `length` from each seed.
pub(super) fn in_series<E: Send>(
    count: usize,
    length: usize,
    seed: u64,
    series: impl Fn(usize, u64) -> Result<Vec<Lesson>, E> + Sync,
) -> Result<Vec<Lesson>, E> {
    let series = (0..count.div_ceil(length)).into_par_iter().map(|number| {
        series(length.min(count - number * length), seed::derive(seed, number as u64))
    });
    Ok(series.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

fn series(teacher: &Net, size: Size, count: usize, seed: u64) -> Result<Vec<Lesson>, ModelError> {
    let rng = &mut seed::rng(seed);
    let mut tables: Vec<_> = (0..GAMES_AT_ONCE).map(|_| Table::new(size, rng)).collect();
    let mut lessons = Vec::new();
    while lessons.len() < count {
        let encode = |table: &Table| {
            (Features::new(&table.game, teacher.encoding()), Symmetry(rng.random_range(0..8)))
        };
        let batch: Vec<_> = tables.iter().take(count - lessons.len()).map(encode).collect();
        let labels = teacher.predict(&batch)?;
        for ((table, (features, _)), label) in tables.iter_mut().zip(batch).zip(labels) {
            if !table.advance(&label, rng) {
                *table = Table::new(size, rng);
            }
            lessons.push(Lesson { features, label });
        }
    }
    Ok(lessons)
}

/// A game with random rules and komi, and sometimes a handicap.
pub(super) fn varied_start(size: Size, rng: &mut Rng) -> Game {
    let usual = rng.random_bool(0.7);
    let komi = if usual { rng.random_range(11..=15) } else { rng.random_range(-10..=30) };
    let mut game = Game::new(size, RULES[rng.random_range(0..RULES.len())], komi as f32 / 2.0);
    let stones = handicap::fixed(size, rng.random_range(2..=2 + size.area() / 50));
    if let Some(stones) = stones.filter(|_| rng.random_bool(0.1)) {
        game.place_handicap(stones.into_iter().collect());
        game.komi = 0.5;
    }
    game
}

struct Table {
    game: Game,
    temperature: f32,
    /// The share of moves that are played at random, as a search must judge bad lines too.
    blunders: f64,
    /// Komi follows the lead, because a decided game teaches little about winning.
    kept_even: bool,
}

impl Table {
    fn new(size: Size, rng: &mut Rng) -> Self {
        Self {
            game: varied_start(size, rng),
            temperature: rng.random_range(0.6..1.2),
            blunders: [0.0, 0.01, 0.04][rng.random_range(0..3)],
            kept_even: rng.random_bool(0.7),
        }
    }

    /// Plays one move, and says whether the game goes on.
    fn advance(&mut self, label: &Prediction, rng: &mut Rng) -> bool {
        let (color, area) = (self.game.to_move(), self.game.size().area());
        let decided = (label.win - label.loss).abs() > 0.9;
        if decided && self.kept_even && rng.random_bool(0.3) {
            let most = 2.5 * (area as f32).sqrt();
            let komi = self.game.komi + color.sign() * label.lead + rng.random_range(-2.0..2.0);
            self.game.komi = (2.0 * komi.clamp(-most, most)).round() / 2.0;
        }
        let exponent = if rng.random_bool(self.blunders) { 0.1 } else { 1.0 / self.temperature };
        let choice = label.policy.choose_weighted(rng, |(_, chance)| chance.powf(exponent));
        let abandoned = decided && rng.random_bool(1.0 / area as f64);
        self.game.play(color, choice.map_or(Move::Pass, |&(mv, _)| mv)).is_ok()
            && !(abandoned || self.game.is_over() || self.game.positions().len() > 2 * area)
    }
}
