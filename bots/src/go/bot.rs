//! The named bots, and how a search becomes a decision.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use shiai_games::go::analysis::{
    Analysis, Candidate, Decision, Estimate, Parameters, Query, Restriction,
};
use shiai_games::go::{Clock, Color, Game, Move, Points, Size};
use shiai_games::seed::{self, Rng};
use shiai_models::ModelError;

use super::imitation::{self, Imitator};
use super::net::{Net, Weights};
use super::passing::{self, Verdict};
use super::playout::{self, Policy};
use super::rank::Rank;
use super::search::Search;
use super::task::Task;
use super::timing::Timing;
use crate::{BotError, BotSpec, Limit, Resources};

const NAMES: [&str; 3] = ["random", "playout", "best"];
/// With no clock and no cap.
const DEFAULT_THINK: Duration = Duration::from_secs(2);
const MAX_PONDER: Duration = Duration::from_secs(120);
const SURVEY_TIME: Duration = Duration::from_secs(2);
const SURVEY_VISITS: u32 = 200;
const TIDY_VISITS: u32 = 50;
const TIDY_TIME_SHARE: f32 = 0.05;
/// Opening moves whose utility is this close to the best are played too, for variety.
const OPENING_SLACK: f32 = 0.04;

/// What Go's flags set for all bots, and a bot's own options override.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub visits: Option<NonZeroU32>,
    /// Megabytes for the tree and the cache.
    pub memory: usize,
    /// The win rate below which a bot may resign.
    pub resign: f32,
    /// Kept back from every deadline of a clock.
    pub lag: Duration,
}

impl Settings {
    pub fn parse_memory(text: &str) -> Result<usize, &'static str> {
        let megabytes = text.parse().ok().filter(|megabytes| (4..=1 << 20).contains(megabytes));
        megabytes.ok_or("expected megabytes from 4 to 1048576")
    }

    pub fn parse_resign(text: &str) -> Result<f32, &'static str> {
        let rate = text.parse().ok().filter(|rate| (0.0..=0.5).contains(rate));
        rate.ok_or("expected a win rate from 0 to 0.5")
    }
}

#[derive(Clone)]
enum Knowledge {
    Net(Arc<Weights>),
    Playouts(Arc<Policy>),
}

/// A bot with its net loaded, from which each game gets a [`Bot`] of its own.
#[derive(Clone)]
pub struct Entrant {
    is_random: bool,
    knowledge: Knowledge,
    imitator: Option<Imitator>,
    resources: Resources,
    settings: Settings,
}

impl Entrant {
    /// `size` is the board that is likely to come first.
    pub fn new(
        spec: &BotSpec,
        resources: &Resources,
        settings: Settings,
        size: Size,
    ) -> Result<Self, BotError> {
        if !NAMES.contains(&spec.name()) {
            return Err(spec.unknown(&NAMES));
        }
        let mut options = spec.options()?;
        let resources = resources.overridden_by(&mut options)?;
        let settings = Settings {
            visits: options.take("visits")?.or(settings.visits),
            memory: options.take_with("memory", Settings::parse_memory)?.unwrap_or(settings.memory),
            resign: options.take_with("resign", Settings::parse_resign)?.unwrap_or(settings.resign),
            lag: options.take_with("lag", Resources::parse_seconds)?.unwrap_or(settings.lag),
        };
        let (mut rank, mut weights) = (None, None);
        match spec.name() {
            "best" => rank = options.take_with("rank", Self::parse_rank)?,
            "playout" => {
                let given = options.take_with("weights", playout::Weights::load)?;
                weights = Some(given.unwrap_or_else(playout::Weights::built_in));
            }
            _ => weights = Some(playout::Weights::default()),
        }
        options.finish()?;
        let knowledge = match weights {
            Some(weights) => Knowledge::Playouts(Policy::new(&weights).into()),
            None => Knowledge::Net(
                Weights::load(resources.model.as_deref(), resources.device, size)?.into(),
            ),
        };
        let is_random = spec.name() == "random";
        Self { is_random, knowledge, imitator: None, resources, settings }.at_rank(rank)
    }

    /// One of the ranks at which `best` can play.
    pub fn parse_rank(text: &str) -> Result<Rank, String> {
        imitation::parse_rank(text)
    }

    pub fn threads(&self) -> usize {
        self.resources.threads
    }

    /// Makes `best` play at this rank, unless it has a rank of its own.
    pub fn at_rank(mut self, rank: Option<Rank>) -> Result<Self, BotError> {
        if let (Knowledge::Net(_), None) = (&self.knowledge, &self.imitator) {
            self.imitator = rank.map(Imitator::new).transpose()?;
        }
        Ok(self)
    }

    pub fn bot(&self, seed: u64) -> Result<Bot, BotError> {
        let Self { resources, settings, .. } = self;
        let (threads, bytes) = (resources.threads, settings.memory.saturating_mul(1 << 20));
        let searcher = match self.knowledge.clone() {
            Knowledge::Net(weights) => Searcher::Net(weights, Search::new(threads, bytes, seed)?),
            Knowledge::Playouts(policy) => {
                Searcher::Playouts(playout::Search::new(policy, threads, bytes, seed)?)
            }
        };
        Ok(Bot {
            parameters: Parameters {
                max_visits: settings.visits.map(NonZeroU32::get),
                max_time: resources.think,
                advantage: 0.0,
                wide_root: 0.04,
            },
            searcher,
            timing: [(); 2].map(|()| Timing::new(settings.lag)),
            rng: seed::rng(seed),
            entrant: self.clone(),
        })
    }
}

pub struct Bot {
    pub parameters: Parameters,
    entrant: Entrant,
    searcher: Searcher,
    /// For each colour, as one engine may play both.
    timing: [Timing; 2],
    rng: Rng,
}

type Report<'a> = &'a mut dyn FnMut(&Analysis);

enum Searcher {
    Net(Arc<Weights>, Search),
    Playouts(playout::Search),
}

impl Searcher {
    fn run(&mut self, task: &Task, report: Report) -> Result<Analysis, ModelError> {
        match self {
            Self::Net(weights, search) => {
                search.run(&*weights.net(task.game.size())?, task, report)
            }
            Self::Playouts(search) => Ok(search.run(task, report)),
        }
    }
}

impl Bot {
    /// `None` for a bot that has no net.
    pub fn net(&self, size: Size) -> Result<Option<Arc<Net>>, ModelError> {
        match &self.searcher {
            Searcher::Net(weights, _) => weights.net(size).map(Some),
            Searcher::Playouts(_) => Ok(None),
        }
    }

    /// Drops the tree and the cache.
    pub fn forget(&mut self) {
        match &mut self.searcher {
            Searcher::Net(_, search) => search.forget(),
            Searcher::Playouts(search) => search.forget(),
        }
    }

    /// Decides for the player to move, and reports at least once. In a `cleanup` it captures the
    /// opponent's dead stones before it passes.
    pub fn choose(
        &mut self,
        game: &Game,
        clock: Clock,
        cleanup: bool,
        query: &Query,
        limit: &Limit,
        report: Report,
    ) -> Result<Decision, ModelError> {
        if self.entrant.is_random {
            return Ok(Decision::Play(playout::random_move(game, &mut self.rng)));
        }
        let (began, mover) = (Instant::now(), game.to_move());
        let allotted = self.timing[mover as usize].allot(game, clock);
        let Parameters { max_time, max_visits, .. } = self.parameters;
        let ranked_visits = self.entrant.imitator.as_ref().map(|_| imitation::VISITS);
        let max_visits = max_visits.into_iter().chain(ranked_visits).min();
        let time = allotted.into_iter().chain(max_time).min();
        let time = time.or(max_visits.is_none().then_some(DEFAULT_THINK));
        let query = Query { ownership: true, ..query.clone() };
        let deadline = |share| time.and_then(|time| began.checked_add(time.mul_f32(share)));
        let task = Task {
            deadline: deadline(1.0 - TIDY_TIME_SHARE),
            max_visits,
            saves_time: true,
            ..self.task(game, &query, limit)
        };
        let analysis = self.searcher.run(&task, report)?;
        report(&analysis);
        let best = self.pick(game, &analysis.candidates);
        let is_restricted = query.restrictions.iter().any(|restriction| restriction.color == mover);
        let mv = match passing::review(game, &analysis, best, cleanup) {
            _ if is_restricted => best.mv,
            Verdict::Play(mv) if mv == Move::Pass || cleanup => mv,
            Verdict::Play(mv) => match &self.entrant.imitator {
                Some(imitator) => imitator.draw(game, &mut self.rng)?.unwrap_or(mv),
                None => mv,
            },
            Verdict::Tidy(points) => {
                self.tidy(Task { deadline: deadline(1.0), ..task }, points, best.estimate, cleanup)?
            }
        };
        self.timing[mover as usize].record(clock, began.elapsed());
        let resigns = mv != Move::Pass && !cleanup && self.is_hopeless(game, best.estimate);
        Ok(if resigns { Decision::Resign } else { Decision::Play(mv) })
    }

    /// Searches until `limit` or the cap on visits.
    pub fn analyze(
        &mut self,
        game: &Game,
        query: &Query,
        limit: &Limit,
        report: Report,
    ) -> Result<Analysis, ModelError> {
        let task = self.task(game, query, limit);
        self.searcher.run(&Task { wide_root: self.parameters.wide_root, ..task }, report)
    }

    /// Thinks on the opponent's time.
    pub fn ponder(&mut self, game: &Game, limit: &Limit) -> Result<(), ModelError> {
        let query = Query::default();
        let task = self.task(game, &query, limit);
        let deadline = Instant::now().checked_add(MAX_PONDER);
        let task = Task { deadline, black_advantage: -task.black_advantage, ..task };
        self.searcher.run(&task, &mut |_| ()).map(drop)
    }

    /// A short search with ownership, which judges dead stones whatever the rules say of them.
    pub fn survey(&mut self, game: &Game) -> Result<Analysis, ModelError> {
        let mut game = game.clone();
        game.rules.friendly_pass_ok = true;
        let limit = Limit::after(SURVEY_TIME);
        let query = Query { ownership: true, ..Query::default() };
        let task = self.task(&game, &query, &limit);
        self.searcher.run(
            &Task { max_visits: Some(SURVEY_VISITS), black_advantage: 0.0, ..task },
            &mut |_| (),
        )
    }

    fn task<'a>(&self, game: &'a Game, query: &'a Query, limit: &'a Limit) -> Task<'a> {
        Task {
            max_visits: self.parameters.max_visits,
            black_advantage: game.to_move().sign() * self.parameters.advantage,
            ..Task::new(game, query, limit)
        }
    }

    fn pick<'a>(&mut self, game: &Game, candidates: &'a [Candidate]) -> &'a Candidate {
        let best = &candidates[0];
        if game.board().occupied().len() >= game.size().rows() / 2 {
            return best;
        }
        let weight = |Candidate { estimate, .. }: &Candidate| {
            let is_close = estimate.utility > best.estimate.utility - OPENING_SLACK;
            f32::from(is_close) * (estimate.visits as f32).powi(2)
        };
        candidates.choose_weighted(&mut self.rng, weight).unwrap_or(best)
    }

    /// The best of `points`, or a pass if that is clearly worse than what was `expected`.
    fn tidy(
        &mut self,
        task: Task,
        points: Points,
        expected: Estimate,
        cleanup: bool,
    ) -> Result<Move, ModelError> {
        let (color, moves) = (task.game.to_move(), points.iter().map(Move::Place).collect());
        let restrictions = vec![Restriction { color, moves, only: true, depth: 1 }];
        let query = Query { restrictions, ..Query::default() };
        let max_visits = Some(task.max_visits.map_or(TIDY_VISITS, |cap| cap.min(TIDY_VISITS)));
        let analysis =
            self.searcher.run(&Task { query: &query, max_visits, ..task }, &mut |_| ())?;
        let Candidate { mv, estimate, .. } = analysis.candidates[0];
        // Stones left on the board after a cleanup count as alive, so more risk is worth taking.
        let tolerance = passing::TOLERANCE * if cleanup { 4.0 } else { 1.0 };
        let is_harmless = estimate.lead > expected.lead - tolerance || estimate.winrate > 0.95;
        Ok(if is_harmless { mv } else { Move::Pass })
    }

    /// White in a handicap game is meant to be behind for long.
    fn is_hopeless(&self, game: &Game, estimate: Estimate) -> bool {
        let area = game.size().area();
        let gave_handicap = game.to_move() == Color::White && game.handicap() > 0;
        estimate.winrate < self.entrant.settings.resign
            && estimate.lead < -(area as f32).sqrt()
            && game.board().occupied().len() >= if gave_handicap { area * 3 / 5 } else { area / 3 }
    }
}
