//! `best`: a small net from self-play, a table of chances to win, and KR-UCT on top.

mod analysis;
mod arms;
mod brain;
mod chances;
mod features;
mod field;
mod grid;
mod judge;
mod menu;
mod net;
mod noise;
mod ponder;
mod samples;
mod scores;
mod search;

use std::str::FromStr;

use shiai_games::curling::{Setup, Shot, View};
use shiai_games::seed;

pub use self::analysis::{Analysis, Analyst, RatedShot};
pub use self::brain::{Brain, CONTRACT};
use self::chances::Standing;
pub use self::field::{HeatMap, Weight};
use self::judge::Judge;
pub use self::ponder::Hints;
pub use self::samples::{Sample, SelfPlay};
pub(super) use self::scores::{MAX_SCORE, class};
use self::search::{Node, Searcher, Tuning};
use crate::{BotError, Limit, Options};

/// So few take a fraction of a millisecond, and are made even when the time is up.
const FEWEST_TRIALS: u64 = 48;

#[derive(Clone, Copy, Default, PartialEq)]
enum Method {
    #[default]
    KrUct,
    Expectimax,
    GridUct,
}

impl FromStr for Method {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "kr-uct" => Ok(Self::KrUct),
            "expectimax" => Ok(Self::Expectimax),
            "grid-uct" => Ok(Self::GridUct),
            _ => Err("expected kr-uct, expectimax or grid-uct"),
        }
    }
}

/// What one decision may spend.
#[derive(Clone, Copy)]
pub(super) struct Effort<'a> {
    pub limit: &'a Limit,
    /// Simulated shots, in all threads together.
    pub trials: Option<u64>,
    pub threads: usize,
    pub seed: u64,
}

pub(super) struct Best {
    brain: Brain,
    method: Method,
    tuning: Tuning,
}

impl Best {
    pub fn new(brain: Brain, options: &mut Options) -> Result<Self, BotError> {
        let method = options.take("method")?.unwrap_or_default();
        Ok(Self { brain, method, tuning: Tuning::default() })
    }

    pub fn setup(&self, View { settings, state }: &View) -> Setup {
        let standing = Standing::of(settings, state).0;
        self.brain.table(settings).best_opening(&self.brain.net, standing).setup
    }

    pub fn shot(&self, view: &View, effort: Effort, hints: &Hints) -> Option<Shot> {
        let (position, trials) = (&view.state.position, effort.trials.unwrap_or(u64::MAX));
        let stop = |judge: &Judge| {
            judge.trials >= trials || judge.trials >= FEWEST_TRIALS && effort.limit.is_reached()
        };
        let (mut judge, mut rng) = (self.brain.judge(view), seed::rng(effort.seed));
        match self.method {
            Method::KrUct => {
                self.search(view, effort, hints).choice(&self.tuning).map(|arm| arm.shot)
            }
            Method::Expectimax => grid::expectimax(&mut judge, position, &mut rng, stop),
            Method::GridUct => grid::uct(&mut judge, position, &mut rng, stop),
        }
    }

    fn searcher<'a>(&'a self, view: &'a View, seed: u64) -> Searcher<'a> {
        Searcher { judge: self.brain.judge(view), tuning: self.tuning, rng: seed::rng(seed) }
    }

    /// Each thread searches alone and the kernel then pools their shots, so none ever waits.
    fn search(&self, view: &View, effort: Effort, hints: &Hints) -> Node {
        let position = &view.state.position;
        let share = effort.trials.map_or(u64::MAX, |all| all.div_ceil(effort.threads as u64));
        let grow = |thread: usize| {
            let mut searcher = self.searcher(view, seed::derive(effort.seed, thread as u64));
            let mut root = Node::default();
            searcher.open(&mut root, position);
            for (call, nudge) in hints.near(position) {
                let arm = root.arms.add(searcher.arm(position, call, nudge));
                searcher.try_arm(&mut root, position, arm);
            }
            searcher.run(&mut root, position, FEWEST_TRIALS.min(share), &|| false);
            let rest = share.saturating_sub(searcher.judge.trials);
            searcher.run(&mut root, position, rest, &|| effort.limit.is_reached());
            root
        };
        std::thread::scope(|scope| {
            // A thread that cannot start only makes the search smaller.
            let start =
                |thread| std::thread::Builder::new().spawn_scoped(scope, move || grow(thread));
            let others: Vec<_> = (1..effort.threads).flat_map(start).collect();
            let mut root = grow(0);
            for other in others.into_iter().flat_map(|thread| thread.join()) {
                root.absorb(other);
            }
            root
        })
    }
}
