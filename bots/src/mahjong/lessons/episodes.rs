//! The value nets' lessons. An episode is one seat's round, and its reward is the rank net's value
//! of what follows.

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::mahjong::{
    Action, Decision, Event, Length, Next, Phase, Scores, Seat, View, ranks,
};
use shiai_games::seed::Rng;

use super::{Columns, Subject, Teacher};
use crate::Limit;
use crate::mahjong::afterstate::features::{Features, HAND, PLAYER};
use crate::mahjong::afterstate::{Move, moves, to_reward};
use crate::mahjong::search::Search;
use crate::mahjong::search::residual::Prospect;

/// In ranks: an exploring move this far behind the best is tried `e` times less often.
const TEMPERATURE: f32 = 0.01;

type Considered = (Decision, Vec<(Action, Prospect)>);

#[derive(Default)]
struct Trail {
    columns: Columns,
    steps: usize,
    /// The discards that the seat has made, and how many it had at the end of its last step.
    discards: usize,
    discards_noted: usize,
    /// The last step's own discard dealt in.
    dealt_in: bool,
    /// What exploring has cost since the last step, by the bot's own values.
    regret: f32,
}

pub struct Episodes<'a> {
    teacher: &'a Teacher,
    length: Length,
    searches: [Search; 4],
    trails: [Trail; 4],
    /// The round now played, as it was dealt.
    dealt: Option<Next>,
    columns: Columns,
    /// Whose each finished episode is.
    seats: Vec<Seat>,
}

impl<'a> Episodes<'a> {
    pub fn new(teacher: &'a Teacher, length: Length) -> Self {
        let (trails, dealt, columns, seats) = Default::default();
        let searches = [(); 4].map(|()| teacher.search.clone());
        Self { teacher, length, searches, trails, dealt, columns, seats }
    }

    /// Chooses for a seat, and takes note.
    pub fn play(&mut self, view: View, actions: &[Action], rng: &mut Rng) -> Action {
        let considered = self.consider(view, actions);
        let mut action = considered.0.action;
        if rng.random_bool(self.teacher.epsilon) {
            let explored = match self.teacher.subject {
                Subject::Afterstate => actions.choose(rng).copied(),
                _ => plausible(&considered, rng),
            };
            if self.teacher.subject == Subject::Afterstate && explored != Some(action) {
                // The thesis learns only from what follows the round's last random move.
                self.trails = Default::default();
            }
            action = explored.unwrap_or(action);
        }
        self.note(view, actions, &considered, action);
        action
    }

    /// Takes note of a logged decision.
    pub fn watch(&mut self, view: View, played: Action) {
        let actions = view.actions();
        if let Some(&played) = actions.iter().find(|action| action.is_like(&played)) {
            let considered = self.consider(view, &actions);
            self.note(view, &actions, &considered, played);
        }
    }

    fn consider(&mut self, view: View, actions: &[Action]) -> Considered {
        let prospects = self.teacher.subject == Subject::Residual;
        self.searches[view.seat].consider(view, actions, &Limit::default(), prospects)
    }

    fn note(&mut self, view: View, actions: &[Action], considered: &Considered, played: Action) {
        let (trail, (decision, prospects)) = (&mut self.trails[view.seat], considered);
        trail.discards += usize::from(played.discarded().is_some());
        match self.teacher.subject {
            Subject::Reader => {}
            Subject::Residual => {
                let value = |action| decision.candidates.iter().find(|it| it.action == action);
                let values = value(decision.action).zip(value(played));
                trail.regret += values.map_or(0.0, |(best, played)| best.value - played.value);
                // A riichi's value is that of its discard, which comes next.
                let found = prospects.iter().find(|it| it.0 == played && played != Action::Riichi);
                if let Some((_, prospect)) = found {
                    trail.add_prospect(prospect, played);
                }
            }
            // A riichi or call has no afterstate until its discard is chosen.
            Subject::Afterstate => {
                if let [made @ Move { then: None, .. }] =
                    moves(view, &[played], &decision.candidates)[..]
                {
                    add_afterstate(view, &made, &mut trail.columns);
                    trail.steps += 1;
                }
            }
            Subject::Choices
                if actions.len() > 1
                    && !matches!(view.table.phase, Phase::Declared | Phase::Called(_)) =>
            {
                add_choices(view, actions, decision, &mut self.columns);
            }
            Subject::Choices => {}
        }
    }

    pub fn see_ending(&mut self, round: &[Event]) {
        for event in round {
            if let Event::Win(win) = event {
                let trail = &mut self.trails[win.from];
                trail.dealt_in = win.from != win.seat && trail.discards == trail.discards_noted;
            }
        }
    }

    /// Ends the round's episodes, now that what follows it is known.
    pub fn close(&mut self, next: Next) {
        let Some(dealt) = self.dealt.replace(next) else { return };
        let trails = std::mem::take(&mut self.trails).into_iter().enumerate();
        for (seat, trail) in trails.filter(|(_, trail)| trail.steps > 0) {
            let values = self.teacher.search.goal.values(&[dealt, next], self.length, seat);
            self.columns.append(trail.columns);
            self.columns.float("steps", trail.steps as f32);
            if self.teacher.subject == Subject::Residual {
                self.columns.float("reward", values[1] + trail.regret);
                self.columns.bytes("dealt_in", &[], &[trail.dealt_in.into()]);
            } else {
                self.columns.float("reward", to_reward(values[1]));
                self.columns.float("as_dealt", to_reward(values[0]));
            }
            self.seats.push(seat);
        }
    }

    pub fn finish(mut self, scores: Scores) -> Columns {
        self.close(Next::Over(scores));
        for (episode, &seat) in self.seats.iter().enumerate() {
            self.columns.bytes("rank", &[], &[ranks(&scores)[seat] as u8]);
            self.columns.bytes("opens_game", &[], &[u8::from(episode == 0)]);
        }
        self.columns
    }
}

impl Trail {
    fn add_prospect(&mut self, prospect: &Prospect, played: Action) {
        let &Prospect { mut lost, mut safe, mut kept, .. } = prospect;
        let mut unit = 1.0;
        if let Action::Call(_) = played {
            // The risk is run at the next step, which is the call's discard.
            (unit, kept, lost, safe) = (safe, lost + safe * kept, 0.0, 1.0);
        }
        self.columns.floats("features", &prospect.features);
        self.columns.float("lost", lost + std::mem::take(&mut self.regret));
        self.columns.float("safe", safe);
        self.columns.float("kept", kept);
        self.columns.float("unit", unit);
        self.steps += 1;
        self.discards_noted = if played.discarded().is_some() { self.discards } else { usize::MAX };
    }
}

/// An action that the search finds nearly as good as its best, other than a declined win.
fn plausible((decision, prospects): &Considered, rng: &mut Rng) -> Option<Action> {
    let best = decision.candidates.first().filter(|best| best.action != Action::Win)?;
    let others: Vec<_> = decision.candidates[1..]
        .iter()
        .filter(|it| prospects.iter().any(|(action, _)| *action == it.action))
        .collect();
    let chosen = others.choose_weighted(rng, |it| ((it.value - best.value) / TEMPERATURE).exp());
    chosen.ok().map(|it| it.action)
}

fn add_afterstate(view: View, made: &Move, columns: &mut Columns) {
    let Features { hand, players, numbers } = Features::after(view, made);
    columns.bytes("hand", &[HAND], &hand);
    columns.bytes("players", &[4, PLAYER], players.as_flattened());
    columns.floats("numbers", &numbers);
}

fn add_choices(view: View, actions: &[Action], decision: &Decision, columns: &mut Columns) {
    let moves = moves(view, actions, &decision.candidates);
    let then = decision.candidates.first().and_then(|best| best.then);
    for made in &moves {
        add_afterstate(view, made, columns);
        columns.bytes(
            "chosen",
            &[],
            &[u8::from((made.action, made.then) == (decision.action, then))],
        );
    }
    columns.float("moves", moves.len() as f32);
}
