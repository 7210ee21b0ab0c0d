//! The bots by name.

use std::path::PathBuf;
use std::sync::Arc;

use shiai_games::engarde::{Action, Board, SLOTS, View};
use shiai_games::seed::{self, Rng};

use super::dqn::Dqn;
use super::habits::Habits;
use super::net::{Reply, Sound};
use super::qtable::QTable;
use super::ranges::Planner;
use super::solver::{REPLY_PASSES, Solution};
use super::strategy::Strategy;
use super::style::Style;
use super::table::Table;
use crate::{BotError, BotSpec, Options, Resources};

const NAMES: [&str; 6] = ["random", "basic", "qtable", "dqn", "exploit", "best"];

/// One for each [`Style`], in their order.
type Replies = [Arc<dyn Strategy>; Style::ALL.len()];

/// A bot's tables and nets, loaded once for any number of games.
#[derive(Clone)]
pub struct Player {
    strategy: Arc<dyn Strategy>,
    /// For a player who adapts to its opponent.
    replies: Option<Replies>,
}

impl Player {
    pub fn new(spec: &BotSpec, resources: &Resources) -> Result<Self, BotError> {
        let mut options = spec.options()?;
        let resources = resources.overridden_by(&mut options)?;
        let mut replies = None;
        let strategy: Arc<dyn Strategy> = match spec.name() {
            "random" => options.finish().map(|()| Arc::new(Style::Random))?,
            "basic" => {
                let style = options.take("style")?.unwrap_or(Style::Basic);
                options.finish().map(|()| Arc::new(style))?
            }
            "qtable" => {
                let file: Option<PathBuf> = options.take("table")?;
                options.finish()?;
                Arc::new(QTable::load(file.as_deref())?)
            }
            "dqn" => {
                let variant = options.take("net")?;
                options.finish()?;
                Arc::new(Dqn::load(variant, &resources)?)
            }
            "exploit" => exploit(options, &resources)?,
            "best" => {
                let adapts = options.take("adapt")?.unwrap_or(true);
                let (model, steps) = (options.take("replies")?, options.take("steps")?);
                options.finish()?;
                if adapts {
                    replies = Some(load_replies(&Resources { model, ..resources.clone() })?);
                }
                equilibrium(&resources, steps.unwrap_or(0))?
            }
            _ => return Err(spec.unknown(&NAMES)),
        };
        Ok(Self { strategy, replies })
    }

    /// A bot for one game.
    pub fn seat(&self, seed: u64) -> Bot {
        let adaptation = self.replies.clone().map(|nets| (nets, Habits::default()));
        Bot { strategy: self.strategy.clone(), adaptation, rng: seed::rng(seed) }
    }

    /// How it plays the first round of a game.
    pub(super) fn strategy(&self) -> &dyn Strategy {
        &*self.strategy
    }
}

/// A net of feature version 1 rates one hand at a time, and still plays in its own way.
fn equilibrium(resources: &Resources, steps: u8) -> Result<Arc<dyn Strategy>, BotError> {
    Ok(match Sound::fits(resources)? {
        true => Arc::new(Sound::load(resources)?),
        false => Arc::new(Planner::load(resources, steps)?),
    })
}

fn load_replies(resources: &Resources) -> Result<Replies, BotError> {
    let mut replies: Replies = Reply::load(resources)?.map(|reply| Arc::new(reply) as _);
    // Against the baseline the solver's own table is at hand, and better than the net.
    let basic = &mut replies[Style::Basic as usize];
    *basic = Arc::new(Table::load(None, basic.clone())?);
    Ok(replies)
}

fn exploit(mut options: Options, resources: &Resources) -> Result<Arc<dyn Strategy>, BotError> {
    let (file, against): (Option<PathBuf>, Option<BotSpec>) =
        (options.take("table")?, options.take("against")?);
    options.finish()?;
    let built_in = Resources { model: None, ..resources.clone() };
    match (file, against.filter(|against| against.to_string() != "basic")) {
        (None, None) => Ok(load_replies(&built_in)?[Style::Basic as usize].clone()),
        (Some(file), None) => Ok(Arc::new(Table::load(Some(&file), equilibrium(&built_in, 0)?)?)),
        (None, Some(against)) => {
            let opponent = Player::new(&against, resources)?;
            tracing::info!("working out the best reply to {against}");
            Ok(Arc::new(
                Solution::reply(Board::default(), opponent.strategy(), REPLY_PASSES)?
                    .into_strategy(),
            ))
        }
        (Some(_), Some(_)) => {
            Err(BotError::Usage("exploit takes table or against, not both".into()))
        }
    }
}

pub struct Decision {
    pub action: Action,
    /// For each legal play, the probability of choosing it; for `qtable` and `dqn`, its Q-value.
    pub ratings: [Option<f32>; SLOTS],
}

/// Decisions take a few milliseconds at most, so a bot needs no [`Limit`](crate::Limit).
pub struct Bot {
    strategy: Arc<dyn Strategy>,
    adaptation: Option<(Replies, Habits)>,
    rng: Rng,
}

impl Bot {
    pub fn decide(&mut self, view: &View) -> Result<Decision, BotError> {
        let mut strategy = &*self.strategy;
        if let Some((replies, habits)) = &mut self.adaptation {
            habits.observe(view);
            strategy = habits.target().map_or(strategy, |style| &*replies[style as usize]);
        }
        let (action, ratings) = strategy.choose(view, &mut self.rng)?;
        let rating = |slot| view.board.action(view.hand, slot).map(|_| ratings[slot]);
        Ok(Decision { action, ratings: std::array::from_fn(rating) })
    }

    /// `won` is `None` if nobody scored.
    pub fn end_round(&mut self, won: Option<bool>) {
        if let Some((_, habits)) = &mut self.adaptation {
            let before = habits.target();
            habits.end_round(won.map_or(0.5, f32::from));
            if habits.target() != before {
                tracing::debug!("now playing against the style {:?}", habits.target());
            }
        }
    }
}
