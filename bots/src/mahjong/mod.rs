//! Mahjong players.

mod greedy;
pub mod rank;
mod recombine;
mod search;

use std::time::Duration;

use shiai_games::mahjong::{Action, Decision, View};

pub use self::recombine::RoundResult;
use self::search::Search;
pub use self::search::Threat;
use crate::{BotError, BotSpec, Limit, Resources};

const NAMES: [&str; 4] = ["tsumogiri", "greedy", "search", "best"];

/// Clone it for each seat: the clones share one net.
#[derive(Clone)]
pub struct Bot {
    policy: Policy,
    think: Option<Duration>,
}

#[derive(Clone)]
enum Policy {
    Tsumogiri,
    Greedy,
    Search(Box<Search>),
}

impl Bot {
    pub fn new(spec: &BotSpec, resources: &Resources) -> Result<Self, BotError> {
        if !NAMES.contains(&spec.name()) {
            return Err(spec.unknown(&NAMES));
        }
        let mut options = spec.options()?;
        let resources = resources.overridden_by(&mut options)?;
        let policy = match spec.name() {
            "tsumogiri" => Policy::Tsumogiri,
            "greedy" => Policy::Greedy,
            _ => Policy::Search(Box::new(Search::new(&mut options, &resources)?)),
        };
        options.finish()?;
        Ok(Self { policy, think: resources.think })
    }

    /// Makes the bot work out each candidate's chance of a win too, which doubles its time.
    pub fn explaining(mut self) -> Self {
        if let Policy::Search(search) = &mut self.policy {
            search.explain = true;
        }
        self
    }

    /// The limit for a decision that the host gives `allowed` for.
    pub fn limit(&self, allowed: Option<Duration>) -> Limit {
        allowed.into_iter().chain(self.think).min().map_or_else(Limit::default, Limit::after)
    }

    /// Chooses among `actions`, which may be a host's list and not the view's own.
    pub fn decide(&mut self, view: View, actions: &[Action], limit: &Limit) -> Decision {
        match &mut self.policy {
            Policy::Tsumogiri => Action::default_among(actions).into(),
            Policy::Search(search) if view.is_whole() => search.decide(view, actions, limit),
            _ => greedy::decide(view, actions),
        }
    }
}
