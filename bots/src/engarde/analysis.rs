//! What `best` makes of a position, for a person who looks at a game.

use shiai_games::engarde::{Action, View};

use super::ranges::Planner;
use crate::{BotError, Resources};

pub struct Analyst(Planner);

/// A chance to win is the mover's, of this round, with a draw counting half.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub win: f32,
    /// Each legal play, likeliest first.
    pub plays: Vec<RatedPlay>,
    /// For each value from 1, the chance that the other fencer holds none to five such cards.
    pub other_hand: [[f32; 6]; 5],
}

#[derive(Clone, Copy, Debug)]
pub struct RatedPlay {
    pub action: Action,
    /// That `best` makes this play.
    pub chance: f32,
    pub win: f32,
}

impl Analyst {
    /// Always with the built-in net.
    pub fn new(resources: &Resources) -> Result<Self, BotError> {
        Ok(Self(Planner::load(&Resources { model: None, ..resources.clone() }, 0)?))
    }

    /// Takes both fencers to play as `best` does. A view that the rules cannot give is refused.
    pub fn analyse(&self, view: &View) -> Result<Analysis, BotError> {
        let outlook = self.0.outlook(view)?;
        let rate = |action: Action| RatedPlay {
            action,
            chance: outlook.chances[action.slot()],
            win: outlook.worths[action.slot()].clamp(0.0, 1.0),
        };
        let mut plays: Vec<_> = view.board.actions(view.hand).map(rate).collect();
        plays.sort_by(|a, b| b.chance.total_cmp(&a.chance).then(b.win.total_cmp(&a.win)));
        let mut other_hand = [[0.0; 6]; 5];
        for (hand, chance) in outlook.belief {
            for (chances, count) in other_hand.iter_mut().zip(hand.counts()) {
                chances[usize::from(count)] += chance;
            }
        }
        let win = plays.iter().fold(0.0, |win, play| win + play.chance * play.win);
        Ok(Analysis { win: win.min(1.0), plays, other_hand })
    }
}
