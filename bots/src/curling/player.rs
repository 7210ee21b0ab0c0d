//! The bots by name.

use std::error::Error;
use std::num::{NonZeroU16, NonZeroU64};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use shiai_games::curling::{Action, Phase, Shot, View};
use shiai_games::seed;

use super::qnet::{CONTRACT, QNet};
use super::search::Search;
use super::{random, rule};
use crate::{BotError, BotSpec, Limit, Resources};

const NAMES: [&str; 5] = ["random", "rule", "qnet", "rollout", "best"];
/// The paper's number of sampled shots.
const QNET_SHOTS: usize = 4096;
/// Fewer leave `best` its time for the search.
const GUIDE_SHOTS: usize = 512;

enum Method {
    Random,
    Rule,
    Greedy { net: QNet, shots: usize },
    Search { guide: Option<QNet>, playouts: Option<u64> },
}

/// It keeps nothing between decisions, so one can play many games at once.
pub struct Player {
    method: Method,
    resources: Resources,
}

impl Player {
    pub fn new(spec: &BotSpec, resources: &Resources) -> Result<Self, BotError> {
        if !NAMES.contains(&spec.name()) {
            return Err(spec.unknown(&NAMES));
        }
        let mut options = spec.options()?;
        let resources = resources.overridden_by(&mut options)?;
        let net = || QNet::new(resources.load_model(&CONTRACT)?);
        let method = match spec.name() {
            "random" => Method::Random,
            "rule" => Method::Rule,
            "qnet" => {
                let shots = options
                    .take::<NonZeroU16>("shots")?
                    .map_or(QNET_SHOTS, |shots| shots.get().into());
                Method::Greedy { net: net()?, shots }
            }
            name => {
                let playouts = options.take("playouts")?.map(NonZeroU64::get);
                Method::Search { guide: (name == "best").then(net).transpose()?, playouts }
            }
        };
        options.finish()?;
        Ok(Self { method, resources })
    }

    pub fn threads(&self) -> usize {
        self.resources.threads
    }

    /// The user's cap on each decision, else `default` unless a count of play-outs is the cap.
    pub fn think(&self, default: Duration) -> Duration {
        let counted = matches!(self.method, Method::Search { playouts: Some(_), .. });
        self.resources.think.unwrap_or(if counted { Duration::MAX } else { default })
    }

    /// Always a legal action: if the bot's own method fails, that of `rule`.
    pub fn decide(&self, view: &View, limit: &Limit, seed: u64) -> Action {
        if view.state.phase != Phase::Throw {
            return Self::fallback(view);
        }
        let attempt = catch_unwind(AssertUnwindSafe(|| self.shot(view, limit, seed)));
        let shot =
            attempt.unwrap_or_else(|_| Err("the search panicked".into())).unwrap_or_else(|error| {
                tracing::warn!("{error}; throwing a plain shot instead");
                None
            });
        shot.filter(|shot| shot.is_playable()).map_or_else(|| Self::fallback(view), Action::Throw)
    }

    /// A sound action that takes no time.
    pub fn fallback(view: &View) -> Action {
        match view.state.phase {
            Phase::Setup(_) => Action::SetUp(rule::setup(view)),
            _ => Action::Throw(rule::shot(&view.settings, &view.state.position)),
        }
    }

    fn shot(&self, view: &View, limit: &Limit, seed: u64) -> Result<Option<Shot>, Box<dyn Error>> {
        let (settings, position, mut rng) = (&view.settings, &view.state.position, seed::rng(seed));
        Ok(match &self.method {
            Method::Random => Some(random::shot(&mut rng)),
            Method::Rule => Some(rule::shot(settings, position)),
            Method::Greedy { net, shots } => {
                let rated = net.rate_random_shots(settings, position, *shots, &mut rng)?;
                rated.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
            }
            Method::Search { .. } if limit.is_reached() => None,
            Method::Search { guide, playouts } => {
                let rated = guide
                    .as_ref()
                    .map(|net| net.rate_random_shots(settings, position, GUIDE_SHOTS, &mut rng));
                let rated = rated.and_then(|rated| {
                    rated.inspect_err(|error| tracing::warn!("{error}; searching without it")).ok()
                });
                Search { view, limit, playouts: *playouts, threads: self.threads(), seed }
                    .run(rated.unwrap_or_default())?
            }
        })
    }
}
