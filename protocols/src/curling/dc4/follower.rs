//! Follows a DC4 game from its states, which can come twice, late or not at all.

use shiai_games::curling::{
    Board, Edition, Outcome, Phase, Position, Reason, Rules, Shot, Simulator, State, Team, View,
};

use super::message::{MatchInfo, WireShot, WireState};
use crate::curling::wire::{board_from, duration, hammer, shortened};
use crate::curling::{Error, Event, Prompt};

/// A replayed shot this close to the server's board is the same shot.
const SAME_BOARD: f32 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Setup,
    Throw(u8),
    /// The final board of an end.
    Scored,
}

/// Orders a game's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Progress {
    over: bool,
    end: u8,
    stage: Stage,
}

pub struct Follower {
    pub info: MatchInfo,
    team: Team,
    view: View,
    progress: Option<Progress>,
    clocks: [f64; 2],
    hammer_rule_is_known: bool,
}

impl Follower {
    pub fn new(info: MatchInfo, team: Team) -> Result<Self, Error> {
        let settings = info.settings()?;
        let view = View { state: State::new(&settings), settings };
        Ok(Self { info, team, view, progress: None, clocks: [0.0; 2], hammer_rule_is_known: false })
    }

    /// `None` until the game has started.
    pub fn progress(&self) -> Option<Progress> {
        self.progress
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.view.state.outcome()
    }

    /// What the newest state asks of us.
    pub fn prompt(&self) -> Option<Prompt> {
        let ours =
            self.progress?.stage != Stage::Scored && self.view.state.to_act() == Some(self.team);
        let clock_is_final = self.view.state.is_extra_end(&self.view.settings);
        ours.then(|| Prompt {
            view: self.view.clone(),
            remaining: duration(self.clocks[self.team.index()]),
            clock_is_final,
        })
    }

    /// Whether this is the state that a match has from its creation, before its clocks run.
    pub fn is_initial(&self, wire: &WireState) -> bool {
        let first =
            if self.view.settings.rules.is_doubles() { Stage::Setup } else { Stage::Throw(0) };
        self.read(wire)
            .is_ok_and(|(progress, _)| progress == Progress { over: false, end: 0, stage: first })
    }

    /// What has happened since the last state. An old state gives nothing.
    pub fn follow(&mut self, wire: &WireState) -> Result<Vec<Event>, &'static str> {
        let (progress, state) = self.read(wire)?;
        if self.progress.is_some_and(|known| known.over || progress <= known) {
            return Ok(Vec::new());
        }
        let (mut events, assumed) = (Vec::new(), self.view.settings.clone());
        if self.progress.is_none() {
            events.push(Event::Start {
                settings: assumed.clone(),
                names: self.names(wire),
                seat: Some(self.team),
            });
        }
        self.clocks = self.clocks_in(wire);
        events.extend(self.change_on_the_sheet(progress, &state, wire.last_move));
        self.learn_hammer_rule(progress, &state);
        if self.view.settings != assumed {
            events.push(Event::Settings { settings: self.view.settings.clone() });
        }
        events.extend(Event::scoring(&state, self.view.state.scores.len()));
        (self.progress, self.view.state) = (Some(progress), state);
        Ok(events)
    }

    fn names(&self, wire: &WireState) -> [String; 2] {
        let sent = [wire.first_team_name.as_deref(), wire.second_team_name.as_deref()];
        Team::BOTH.map(|team| {
            sent[team.index()]
                .or(self.info.names()[team.index()])
                .map_or(team.to_string(), shortened)
        })
    }

    fn clocks_in(&self, wire: &WireState) -> [f64; 2] {
        if wire.end_number < self.view.settings.ends {
            [wire.first_team_remaining_time, wire.second_team_remaining_time]
        } else {
            [wire.first_team_extra_end_remaining_time, wire.second_team_extra_end_remaining_time]
        }
    }

    fn read(&self, wire: &WireState) -> Result<(Progress, State), &'static str> {
        let (View { settings, state: known }, end) = (&self.view, usize::from(wire.end_number));
        let team = |name: Option<Team>, id: &Option<String>| {
            name.or(id.as_ref().map(|id| self.info.team(id)))
        };
        let (winner, thrower) = (
            team(wire.winner_team, &wire.winner_team_id),
            team(wire.next_shot_team, &wire.next_shot_team_id),
        );
        let board = board_from(&wire.stone_coordinate.data, |&stone| {
            (stone.x != 0.0 || stone.y != 0.0).then_some(stone)
        })?;
        let (last_shot, doubles) =
            (settings.rules.shots_per_end(), wire.doubles().or(self.info.doubles(end)));
        let untouched = wire.last_move.is_none() && board == Board::default() && winner.is_none();
        let (stage, shot, hammer) = match (thrower, wire.total_shot_number) {
            (Some(thrower), Some(shot)) if shot < last_shot => {
                (Stage::Throw(shot), shot, hammer(thrower, shot))
            }
            (Some(_), _) if winner.is_none() => return Err("its shot number is out of range"),
            (None, None | Some(0)) if untouched && settings.rules.is_doubles() => {
                (Stage::Setup, 0, known.position.hammer)
            }
            _ => (Stage::Scored, last_shot, known.position.hammer),
        };
        let chooser = doubles.and_then(|doubles| doubles.end_setup_team);
        let phase = match (winner, stage) {
            (Some(winner), _) => {
                let flagged = self.clocks_in(wire)[winner.other().index()] <= 0.0;
                Phase::Over(Outcome {
                    winner: Some(winner),
                    reason: if flagged { Reason::TimeLimit } else { Reason::Score },
                })
            }
            (None, Stage::Setup) => {
                Phase::Setup(chooser.ok_or("it does not say who sets the end up")?)
            }
            (None, _) => Phase::Throw,
        };
        let state = State {
            end,
            position: Position { board, shot, hammer },
            phase,
            scores: self.scores(wire, stage == Stage::Scored),
            power_plays: doubles
                .map_or(known.power_plays, |doubles| doubles.power_play_end.into_array()),
            chooser: chooser.unwrap_or(known.chooser),
        };
        Ok((Progress { over: winner.is_some(), end: wire.end_number, stage }, state))
    }

    /// One entry stands for all extra ends, of which only the last can have scored.
    fn scores(&self, wire: &WireState, current_end_is_scored: bool) -> Vec<[u8; 2]> {
        let (current, regular) =
            (usize::from(wire.end_number), usize::from(self.view.settings.ends));
        let points = |end: usize| {
            let entry = (end < regular || end == current).then_some(end.min(regular));
            Team::BOTH.map(|team| {
                entry.and_then(|entry| wire.score.get(team).get(entry).copied()).unwrap_or(0)
            })
        };
        (0..current + usize::from(current_end_is_scored)).map(points).collect()
    }

    fn change_on_the_sheet(
        &mut self,
        progress: Progress,
        state: &State,
        last_move: Option<WireShot>,
    ) -> Option<Event> {
        let (end, Position { board, shot, hammer }) = (state.end, state.position);
        if progress.stage == Stage::Throw(0)
            && self.view.settings.rules.is_doubles()
            && !progress.over
        {
            return Some(Event::Setup { end, hammer, board });
        }
        let (thrown, before) =
            (Position { shot: shot.checked_sub(1)?, ..state.position }, self.view.state.position);
        let same_end = self
            .progress
            .is_some_and(|known| known.end == progress.end && known.stage != Stage::Setup);
        if same_end && before.shot == shot {
            // The clock ran out with no stone thrown.
            return None;
        }
        let replayed = last_move
            .filter(|_| same_end && before.shot == thrown.shot)
            .and_then(|last| self.replay(before, last, &board));
        let actual = replayed
            .map(|replayed| replayed.0)
            .or(last_move.map(|last| last.shot(self.view.settings.rules.edition)));
        let foul = replayed.map(|replayed| replayed.1);
        Some(Event::Shot {
            end,
            shot: thrown.shot,
            team: thrown.thrower(),
            actual,
            board,
            foul,
            clocks: Some(self.clocks),
        })
    }

    /// Finds the build and spin that turn `before` into `after`, and returns the shot and whether it
    /// was a foul. One fork reports the spin negated, so both signs are tried.
    fn replay(
        &mut self,
        before: Position,
        last_move: WireShot,
        after: &Board,
    ) -> Option<(Shot, bool)> {
        let settings = &mut self.view.settings;
        let explains = |edition| {
            let (rules, reported) = (Rules { edition, ..settings.rules }, last_move.shot(edition));
            [reported, Shot { spin: -reported.spin, ..reported }]
                .into_iter()
                .filter(|shot| shot.is_playable())
                .find_map(|shot| {
                    let mut position = before;
                    let foul = rules.advance(Simulator::Exact, &mut position, shot);
                    (position.board.distance(after) < SAME_BOARD).then_some((shot, foul))
                })
        };
        let other =
            if settings.rules.edition == Edition::Dc4 { Edition::Dc4Early } else { Edition::Dc4 };
        if let Some(found) = explains(settings.rules.edition) {
            return Some(found);
        }
        let found = explains(other)?;
        settings.rules.edition = other;
        if !self.hammer_rule_is_known {
            settings.scorer_keeps_hammer =
                other == Edition::Dc4Early && !settings.rules.is_doubles();
        }
        Some(found)
    }

    fn learn_hammer_rule(&mut self, progress: Progress, state: &State) {
        let scorer = state
            .scores
            .last()
            .and_then(|points| Team::BOTH.into_iter().find(|team| points[team.index()] > 0));
        if let (Some(scorer), Stage::Throw(_), false) =
            (scorer, progress.stage, self.view.settings.rules.is_doubles())
        {
            self.view.settings.scorer_keeps_hammer = scorer == state.position.hammer;
            self.hammer_rule_is_known = true;
        }
    }
}
