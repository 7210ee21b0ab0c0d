//! The chance to win by lead, ends left, hammer and power plays. It is built backwards from the
//! game's end, from the net's score distribution for a fresh end played for those very stakes.

use shiai_games::curling::{Position, Settings, Setup, State, Team};

use super::judge::Judge;
use super::net::Net;
use super::scores::{self, ByScore};

/// A larger lead, or more ends, are taken to be as good as these.
const MAX_LEAD: i32 = 12;
const MAX_ENDS: usize = 12;
const LEADS: usize = 2 * MAX_LEAD as usize + 1;

/// The start of an end, for the *holder*: the team with the hammer, or in mixed doubles the choice.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    /// This one included; 0 in an extra end.
    pub ends_left: usize,
    pub lead: i32,
    /// Whether the holder, and the other team, may still use the power play.
    pub power_plays: [bool; 2],
}

impl Standing {
    /// Of the end that `state` is in, and its holder.
    pub fn of(settings: &Settings, state: &State) -> (Self, Team) {
        let doubles = settings.rules.is_doubles();
        let holder = if doubles { state.chooser } else { state.position.hammer };
        let (teams, totals) = ([holder, holder.other()].map(Team::index), state.totals());
        let standing = Self {
            ends_left: usize::from(settings.ends).saturating_sub(state.end),
            lead: totals[teams[0]] - totals[teams[1]],
            power_plays: teams.map(|team| doubles && state.power_plays[team].is_none()),
        };
        (standing, holder)
    }

    fn index(self) -> usize {
        let lead = (self.lead.clamp(-MAX_LEAD, MAX_LEAD) + MAX_LEAD) as usize;
        let power_plays = 2 * usize::from(self.power_plays[0]) + usize::from(self.power_plays[1]);
        (self.ends_left.min(MAX_ENDS) * LEADS + lead) * 4 + power_plays
    }
}

/// One way to start an end.
pub struct Opening {
    pub setup: Setup,
    pub position: Position,
    /// The hammer's chance to win after each score.
    pub wins: ByScore,
    /// The holder's.
    pub chance: f32,
}

pub struct WinTable {
    settings: Settings,
    chances: Vec<f32>,
}

impl WinTable {
    pub fn new(net: &Net, settings: &Settings) -> Self {
        let ends = usize::from(settings.ends).min(MAX_ENDS);
        let mut table =
            Self { settings: settings.clone(), chances: vec![0.5; (MAX_ENDS + 1) * LEADS * 4] };
        let power_plays = [[false, false], [false, true], [true, false], [true, true]];
        let power_plays = &power_plays[..if settings.rules.is_doubles() { 4 } else { 1 }];
        // A blank extra end leads to another, so the tie's value is a fixed point.
        let rounds = if settings.extra_ends { 6 } else { 0 };
        for ends_left in std::iter::repeat_n(0, rounds).chain(1..=ends) {
            let reach = if ends_left == 0 { 0 } else { MAX_LEAD };
            for lead in -reach..=reach {
                for &power_plays in power_plays {
                    let standing = Standing { ends_left, lead, power_plays };
                    table.chances[standing.index()] = table.best_opening(net, standing).chance;
                }
            }
        }
        table
    }

    pub fn is_for(&self, settings: &Settings) -> bool {
        self.settings == *settings
    }

    /// The holder's chance to win, a draw counting half.
    pub fn chance(&self, standing: Standing) -> f32 {
        if standing.ends_left == 0 && standing.lead != 0 {
            return f32::from(standing.lead > 0);
        }
        self.chances[standing.index()]
    }

    /// The hammer's chance to win after each score of an end that has started.
    pub fn wins(&self, standing: Standing, holder_has_hammer: bool) -> ByScore {
        scores::by_score(|score| {
            if holder_has_hammer {
                self.after_end(standing, score)
            } else {
                1.0 - self.after_end(standing, -score)
            }
        })
    }

    /// The holder's chance once it has scored `score`.
    fn after_end(&self, standing: Standing, score: i32) -> f32 {
        let (holder, [ours, theirs]) = (Team::Team0, standing.power_plays);
        let scorer = (score != 0).then_some(if score > 0 { holder } else { holder.other() });
        let (ends_left, lead) = (standing.ends_left.saturating_sub(1), standing.lead + score);
        if self.settings.next_holder(holder, scorer) == holder {
            self.chance(Standing { ends_left, lead, power_plays: [ours, theirs] })
        } else {
            1.0 - self.chance(Standing { ends_left, lead: -lead, power_plays: [theirs, ours] })
        }
    }

    /// The holder's choices; in the standard game, only the empty sheet.
    pub fn openings(&self, net: &Net, standing: Standing) -> impl Iterator<Item = Opening> {
        let doubles = self.settings.rules.is_doubles();
        let count = match doubles {
            true => 2 + usize::from(standing.power_plays[0] && standing.ends_left > 0),
            false => 1,
        };
        [Setup::House, Setup::Guard, Setup::PowerPlayRight].into_iter().take(count).map(
            move |setup| {
                let (holder, mut standing) = (Team::Team1, standing);
                standing.power_plays[0] &= !setup.is_power_play();
                let position = match doubles {
                    true => setup.position(holder, self.settings.pattern),
                    false => Position::empty(holder),
                };
                let wins = self.wins(standing, position.hammer == holder);
                let chances =
                    Judge::new(net, &self.settings, scores::worth(&wins)).chances(&position);
                let win = scores::expectation(&chances, &wins);
                let chance = if position.hammer == holder { win } else { 1.0 - win };
                Opening { setup, position, wins, chance }
            },
        )
    }

    pub fn best_opening(&self, net: &Net, standing: Standing) -> Opening {
        let better =
            |best: Opening, next: Opening| if next.chance > best.chance { next } else { best };
        self.openings(net, standing).reduce(better).expect("there is always an opening")
    }
}
