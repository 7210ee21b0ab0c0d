//! What each result of this end is worth for winning the game.

use shiai_games::curling::{Position, Settings, Team, View};

/// Assumed chances of the hammer's score in a later end, between even teams.
const LATER_END: [(i32, f32); 8] =
    [(-3, 0.02), (-2, 0.06), (-1, 0.17), (0, 0.12), (1, 0.32), (2, 0.21), (3, 0.08), (4, 0.02)];
/// A larger lead is taken to be as good as this one.
const MAX_LEAD: i32 = 24;
/// Keeps points worth something when the game is all but decided.
const POINT_BONUS: f32 = 0.015;

/// The worth of each score from −8 to 8 to the team with the hammer, scaled so that the usual
/// results span about 1.
pub struct Outlook([f32; 17]);

impl Outlook {
    pub fn new(View { settings, state }: &View) -> Self {
        let (hammer, totals) = (state.position.hammer, state.totals());
        let lead = totals[hammer.index()] - totals[hammer.other().index()];
        let chances =
            Chances::new(settings, usize::from(settings.ends).saturating_sub(state.end + 1));
        let held = !settings.rules.is_doubles() || state.chooser == hammer;
        let win = |score| chances.after_end(settings, lead, held, score);
        let span = (win(3) - win(-3)).max(0.02);
        let worth = |score: i32| {
            ((win(score) - win(0)) / span).clamp(-1.5, 1.5) + POINT_BONUS * score as f32
        };
        Self(std::array::from_fn(|index| worth(index as i32 - 8)))
    }

    /// The worth to `team` of the score that the board shows.
    #[inline]
    pub fn worth(&self, position: &Position, team: Team) -> f32 {
        let worth = self.0[(position.board.score_for(position.hammer) + 8) as usize];
        if team == position.hammer { worth } else { -worth }
    }
}

/// The chance to win for the team that starts an end with the hammer, by its lead.
struct Chances(Vec<f32>);

impl Chances {
    fn new(settings: &Settings, ends_left: usize) -> Self {
        let share = |wanted: fn(i32) -> bool| {
            LATER_END.iter().filter(|end| wanted(end.0)).map(|end| end.1).sum::<f32>()
        };
        let tied = if settings.extra_ends {
            share(|score| score > 0) / share(|score| score != 0)
        } else {
            0.5
        };
        let leads = || -MAX_LEAD..=MAX_LEAD;
        let over =
            Self(leads().map(|lead| if lead == 0 { tied } else { f32::from(lead > 0) }).collect());
        (0..ends_left).fold(over, |later, _| {
            let win = |lead| {
                LATER_END
                    .iter()
                    .map(|&(score, chance)| chance * later.after_end(settings, lead, true, score))
                    .sum()
            };
            Self(leads().map(win).collect())
        })
    }

    /// The chance of a team that had `lead`, `held` the hammer or not, and has just scored `score`.
    fn after_end(&self, settings: &Settings, lead: i32, held: bool, score: i32) -> f32 {
        let (us, them) = (Team::Team0, Team::Team1);
        let scorer = (score != 0).then_some(if score > 0 { us } else { them });
        let chance = |lead: i32| self.0[(lead.clamp(-MAX_LEAD, MAX_LEAD) + MAX_LEAD) as usize];
        if settings.next_holder(if held { us } else { them }, scorer) == us {
            chance(lead + score)
        } else {
            1.0 - chance(-lead - score)
        }
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::curling::{Edition, GuardRule, Rules, State};

    use super::*;

    /// The worth of each score from −2 to 2 for team1, which has the hammer.
    fn worths(edition: Edition, end: usize, score: [u8; 2]) -> [f32; 5] {
        let settings = Settings::new(Rules::new(edition, GuardRule::FiveRock), 8);
        let state = State { end, scores: vec![score], ..State::new(&settings) };
        Outlook::new(&View { settings, state }).0[6..11].try_into().unwrap()
    }

    #[test]
    fn two_behind_in_the_last_end_one_point_is_nearly_worthless() {
        let [.., blank, one, two] = worths(Edition::Dc4, 7, [2, 0]);
        assert!(one - blank < 0.02 && two - one > 0.2);
    }

    #[test]
    fn tied_before_the_last_end_a_blank_beats_one_point_unless_the_scorer_keeps_the_hammer() {
        let [.., blank, one, _] = worths(Edition::Dc4, 6, [0, 0]);
        assert!(blank > one);
        let [.., blank, one, _] = worths(Edition::Dc4Early, 6, [0, 0]);
        assert!(blank < one);
    }
}
