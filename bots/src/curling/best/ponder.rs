//! Thinking on the opponent's time. Its stone will never stop just where a search had it, so what
//! carries over is not values but shots: our best answers to its likely results.

use rand::RngExt;
use shiai_games::curling::{Position, View};

use super::Best;
use super::menu::Call;
use super::noise::{self, Errors};
use super::search::Node;
use crate::Limit;
use crate::curling::end;

const TRIALS_FOR_AN_ANSWER: u64 = 20_000;
const LIKELY_SHOTS: usize = 3;
const MAX_ANSWERS: usize = 256;
const HINTS: usize = 8;
/// In metres: on a board that differs by more, an answer means nothing.
const NEAR: f32 = 0.6;

/// Answers found while the opponent thought, which the next search tries first.
#[derive(Default)]
pub struct Hints(Vec<(Position, Call, Errors)>);

impl Hints {
    pub(super) fn near(&self, position: &Position) -> Vec<(Call, Errors)> {
        let measured = self.0.iter().map(|hint| (hint.0.board.distance(&position.board), hint));
        let mut near: Vec<_> =
            measured.filter(|(gap, hint)| *gap < NEAR && hint.0.shot == position.shot).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.into_iter().take(HINTS).map(|(_, &(_, call, nudge))| (call, nudge)).collect()
    }
}

impl Best {
    /// `view` has the opponent to throw.
    pub fn ponder(&self, view: &View, limit: &Limit, seed: u64) -> Hints {
        let (position, mut hints) = (&view.state.position, Hints::default());
        if end::shots_left(&view.settings, position) < 2 {
            return hints;
        }
        let (mut searcher, stop) = (self.searcher(view, seed), || limit.is_reached());
        let (mut theirs, mut ours) = (Node::default(), Node::default());
        searcher.open(&mut theirs, position);
        searcher.run(&mut theirs, position, self.tuning.deepen_after, &stop);
        let likely = theirs.distinct_best(&self.tuning, LIKELY_SHOTS);
        for arm in likely.iter().cycle().take(MAX_ANSWERS) {
            let errors = noise::group(searcher.rng.random::<u16>().into())[0];
            let next = searcher.judge.after(position, arm.shot, errors);
            searcher.open(&mut ours, &next);
            searcher.run(&mut ours, &next, TRIALS_FOR_AN_ANSWER, &stop);
            hints
                .0
                .extend(ours.choice(&self.tuning).map(|answer| (next, answer.call, answer.nudge)));
            if stop() {
                break;
            }
        }
        hints
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use shiai_games::curling::{Edition, GuardRule, Rules, Settings, State};

    use super::*;
    use crate::curling::best::Brain;
    use crate::{BotSpec, Resources};

    #[test]
    fn answers_are_offered_only_on_boards_like_theirs() {
        let mut options = "best".parse::<BotSpec>().unwrap().options().unwrap();
        let best = Best::new(Brain::load(&Resources::default()).unwrap(), &mut options).unwrap();
        let settings = Settings::new(Rules::new(Edition::Dc4, GuardRule::FiveRock), 2);
        let view = View { state: State::new(&settings), settings };
        let mut times = (4..14).map(|power| Limit::after(Duration::from_millis(1 << power)));
        let hints = times.find_map(|limit| {
            Some(best.ponder(&view, &limit, 1)).filter(|hints| !hints.0.is_empty())
        });
        let hints = hints.unwrap();
        let (foreseen, call, nudge) = hints.0[0];
        assert!(hints.near(&foreseen).contains(&(call, nudge)));
        assert!(hints.near(&view.state.position).is_empty());
    }
}
