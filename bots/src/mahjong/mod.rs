//! Mahjong players.

mod afterstate;
mod greedy;
pub mod lessons;
mod nets;
pub mod rank;
mod recombine;
mod search;
pub mod solo;

use std::time::Duration;

use shiai_games::mahjong::{Action, Decision, KINDS, View};

use self::afterstate::Afterstate;
use self::nets::Nets;
pub use self::recombine::RoundResult;
pub use self::search::Threat;
use self::search::reading::Reading;
use self::search::{Search, reader, residual};
use crate::{BotError, BotSpec, Limit, Resources};

const NAMES: [&str; 5] = ["tsumogiri", "greedy", "search", "afterstate", "best"];

/// Clone it for each seat: the clones share their nets.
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
    Afterstate(Box<Afterstate>),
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
            "search" => {
                let nets = Nets::new(&resources, &[])?;
                Policy::Search(Box::new(Search::by_rule(&mut options, &nets)?))
            }
            "afterstate" => {
                let nets = Nets::new(&resources, &[afterstate::CONTRACT.net])?;
                Policy::Afterstate(Box::new(Afterstate::new(&mut options, &nets)?))
            }
            _ => {
                let nets = Nets::new(&resources, &[reader::CONTRACT.net, residual::CONTRACT.net])?;
                Policy::Search(Box::new(Search::learnt(&mut options, &nets)?))
            }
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
            Policy::Afterstate(player) if view.is_whole() => player.decide(view, actions, limit),
            _ => greedy::decide(view, actions),
        }
    }

    /// The chance that a discard of each kind deals in, whether or not the seat is due.
    pub fn dangers(&self, view: View) -> [f32; KINDS] {
        match &self.policy {
            Policy::Search(search) => search.dangers(view),
            _ => Reading::by_rule(view).dangers(),
        }
    }
}
