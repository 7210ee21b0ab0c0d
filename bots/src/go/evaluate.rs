//! Evaluations in the compact form that the tree keeps, and their cache.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rand_distr::{Distribution, Gamma};
use shiai_games::go::analysis::{Prediction, Restriction};
use shiai_games::go::score::Count;
use shiai_games::go::{Color, Game, Move, Points, Size};
use shiai_games::seed;
use shiai_models::{Device, Engine, ModelError};

use super::features::{Encoding, Features, history, own_komi};
use super::net::{Net, Symmetry};

pub(super) const OWNERSHIP_UNIT: f32 = 127.0;
/// Once the mean ownership is this sure, the search tries passing whatever the policy says.
const SETTLED: f32 = 0.9;
const SETTLED_PASS_PRIOR: f32 = 0.05;
/// Dirichlet noise: its share of the policy, and its concentration over all moves.
const NOISE_SHARE: f32 = 0.25;
const NOISE_CONCENTRATION: f32 = 10.0;

/// From Black's side.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// The chance of a win less that of a loss.
    pub value: f32,
    pub no_result: f32,
    pub lead: f32,
    pub score: f32,
    pub score_squared: f32,
}

#[derive(Clone, Debug)]
pub(super) struct Evaluation {
    /// With their priors, likeliest first. There are none when the game is over.
    pub moves: Box<[(Move, f32)]>,
    pub outcome: Outcome,
    /// `OWNERSHIP_UNIT` for Black.
    pub ownership: Box<[i8]>,
}

impl Evaluation {
    fn new(prediction: Prediction, mover: Color) -> Self {
        let Prediction {
            mut policy,
            win,
            loss,
            no_result,
            lead,
            score,
            score_squared,
            ownership,
            ..
        } = prediction;
        let sureness =
            ownership.iter().map(|share| share.abs()).sum::<f32>() / ownership.len() as f32;
        if let Some((Move::Pass, prior)) = policy.last_mut().filter(|_| sureness > SETTLED) {
            *prior = prior.max(SETTLED_PASS_PRIOR);
        }
        policy.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        let sign = mover.sign();
        let (value, lead, score) = (sign * (win - loss), sign * lead, sign * score);
        Self {
            moves: policy.into(),
            outcome: Outcome { value, no_result, lead, score, score_squared },
            ownership: ownership
                .iter()
                .map(|share| (sign * share * OWNERSHIP_UNIT) as i8)
                .collect(),
        }
    }

    /// A finished game in which every stone counts as alive.
    pub fn counted(game: &Game) -> Self {
        let count = Count::new(game, Points::NONE);
        let (lead, value) = (count.margin(), count.winner().map_or(0.0, Color::sign));
        let [black, white] = count.area;
        let owner =
            |point| (i8::from(black.contains(point)) - i8::from(white.contains(point))) * i8::MAX;
        Self {
            moves: Box::default(),
            outcome: Outcome {
                value,
                no_result: 0.0,
                lead,
                score: lead,
                score_squared: lead * lead,
            },
            ownership: game.size().points().map(owner).collect(),
        }
    }

    pub fn finished(&self) -> Self {
        Self { moves: Box::default(), outcome: self.outcome, ownership: self.ownership.clone() }
    }

    /// With only the moves that are permitted at this ply, or else a pass.
    pub fn restricted(&self, restrictions: &[Restriction], color: Color, ply: usize) -> Self {
        let is_permitted =
            |(mv, _): &(Move, f32)| restrictions.iter().all(|r| r.permits(color, *mv, ply));
        let mut moves: Vec<_> = self.moves.iter().copied().filter(is_permitted).collect();
        if moves.is_empty() {
            moves.push((Move::Pass, 1.0));
        }
        let total: f32 = moves.iter().map(|(_, prior)| prior + f32::EPSILON).sum();
        let moves = moves.into_iter().map(|(mv, prior)| (mv, (prior + f32::EPSILON) / total));
        Self { moves: moves.collect(), ..self.finished() }
    }

    pub fn with_noise(&self, seed: u64) -> Self {
        let mut moves = self.moves.clone();
        if let Ok(gamma) = Gamma::new(NOISE_CONCENTRATION / moves.len() as f32, 1.0) {
            let noise: Vec<_> = gamma.sample_iter(seed::rng(seed)).take(moves.len()).collect();
            let total = noise.iter().sum::<f32>() + f32::EPSILON;
            for ((_, prior), noise) in moves.iter_mut().zip(noise) {
                *prior += NOISE_SHARE * (noise / total - *prior);
            }
            moves.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        Self { moves, ..self.finished() }
    }

    pub fn bytes(&self) -> usize {
        Self::bytes_for(self.moves.len(), self.ownership.len())
    }

    fn bytes_for(moves: usize, points: usize) -> usize {
        const ALLOCATOR_OVERHEAD: usize = 64;
        size_of::<Self>() + ALLOCATOR_OVERHEAD + moves * size_of::<(Move, f32)>() + points
    }
}

type Slot = Option<(u64, Arc<Evaluation>)>;

/// Each key has one slot, and the newest entry takes it.
pub(super) struct Cache(Mutex<Vec<Slot>>);

impl Cache {
    pub fn new(bytes: usize) -> Self {
        let area = Size::FULL.area();
        Self(Mutex::new(vec![None; 1 + bytes / Evaluation::bytes_for(area, area)]))
    }

    pub fn clear(&self) {
        self.slots().fill(None);
    }

    fn slots(&self) -> MutexGuard<'_, Vec<Slot>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn get(&self, key: u64) -> Option<Arc<Evaluation>> {
        let slots = self.slots();
        let (found, evaluation) = slots[key as usize % slots.len()].as_ref()?;
        (*found == key).then(|| evaluation.clone())
    }

    fn put(&self, key: u64, evaluation: Evaluation) -> Arc<Evaluation> {
        let (evaluation, mut slots) = (Arc::new(evaluation), self.slots());
        let index = key as usize % slots.len();
        slots[index] = Some((key, evaluation.clone()));
        evaluation
    }
}

/// A position that waits for the net.
pub(super) struct Request {
    key: u64,
    mover: Color,
    input: (Features, Symmetry),
}

pub(super) enum Lookup {
    Ready(Arc<Evaluation>),
    Wanted(Box<Request>),
}

pub(super) struct Evaluator<'a> {
    pub net: &'a Net,
    pub cache: &'a Cache,
    pub black_advantage: f32,
    pub seed: u64,
}

impl Evaluator<'_> {
    /// How many positions are best evaluated at once.
    pub fn batch(&self) -> usize {
        match self.net.engine() {
            Engine::Rten | Engine::OnnxRuntime(Device::Cpu) => 4,
            _ => 64,
        }
    }

    pub fn look_up(&self, game: &Game) -> Lookup {
        let encoding = self.net.encoding();
        let encoding =
            Encoding { hide_ending: true, black_advantage: self.black_advantage, ..encoding };
        let (key, mover) = (key(game, encoding), game.to_move());
        if let Some(evaluation) = self.cache.get(key) {
            return Lookup::Ready(evaluation);
        }
        let seed = seed::derive(self.seed, key);
        // Random symmetries let the net's errors cancel out over the tree.
        let input = (Features::new(game, encoding), Symmetry(seed as u8 % 8));
        Lookup::Wanted(Box::new(Request { key, mover, input }))
    }

    pub fn evaluate(&self, requests: Vec<Request>) -> Result<Vec<Arc<Evaluation>>, ModelError> {
        let (places, inputs): (Vec<_>, Vec<_>) =
            requests.into_iter().map(|Request { key, mover, input }| ((key, mover), input)).unzip();
        let predictions = self.net.predict(&inputs)?;
        let store =
            |((key, mover), prediction)| self.cache.put(key, Evaluation::new(prediction, mover));
        Ok(places.into_iter().zip(predictions).map(store).collect())
    }
}

/// Leaves out the order of the last moves, so that transpositions share an evaluation.
fn key(game: &Game, encoding: Encoding) -> u64 {
    let mut hasher = DefaultHasher::new();
    let (_, forbidden) = game.legal_and_ko_points();
    let (_, pass_would_end) = history(game, encoding);
    (game.now().fingerprint(), game.size(), game.to_move(), game.rules).hash(&mut hasher);
    [own_komi(game), encoding.black_advantage].map(f32::to_bits).hash(&mut hasher);
    (forbidden, pass_would_end).hash(&mut hasher);
    hasher.finish()
}
