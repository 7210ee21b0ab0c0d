//! A whole game: ends, scores, the hammer and the result.

use serde::{Deserialize, Serialize};

use super::shot::random_errors;
use super::{Board, Edition, Position, Rules, Setup, Shot, Simulator, Team, Thrower, dc1};
use crate::seed::{self, Rng};

/// DC3 calls a game drawn after this many ends.
const MAX_ENDS: usize = 255;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub rules: Rules,
    pub ends: u8,
    /// Without them, a tie is a draw.
    pub extra_ends: bool,
    /// Each team's players in throwing order.
    pub throwers: [[Thrower; 4]; 2],
    /// Where the guard of mixed doubles stands.
    pub pattern: u8,
    /// A fault of some DC4 servers in the standard game.
    pub scorer_keeps_hammer: bool,
}

impl Settings {
    pub fn new(rules: Rules, ends: u8) -> Self {
        let scorer_keeps_hammer = rules.edition == Edition::Dc4Early && !rules.is_doubles();
        Self {
            rules,
            ends,
            extra_ends: true,
            throwers: [[rules.usual_thrower(); 4]; 2],
            pattern: 2,
            scorer_keeps_hammer,
        }
    }

    /// Who throws the position's next stone.
    #[inline]
    pub fn thrower(&self, position: &Position) -> &Thrower {
        let player = match position.shot / 2 {
            stone if self.rules.is_doubles() => u8::from(!matches!(stone, 0 | 4)),
            stone => stone / 2,
        };
        &self.throwers[position.thrower().index()][usize::from(player)]
    }

    /// The shot that leaves the hand of the position's thrower.
    #[inline]
    pub fn release(&self, position: &Position, intended: Shot, rng: &mut Rng) -> Shot {
        self.release_with(position, intended, random_errors(rng))
    }

    /// The same for given errors of the speed and the angle, in standard deviations.
    #[inline]
    pub fn release_with(&self, position: &Position, intended: Shot, errors: [f32; 2]) -> Shot {
        match self.rules.edition {
            Edition::Dc1 => dc1::release(self.thrower(position), intended, errors),
            _ => self.thrower(position).release_with(intended, errors),
        }
    }

    /// Who has the hammer, or in mixed doubles the choice, after an end in which `holder` had it.
    pub fn next_holder(&self, holder: Team, scorer: Option<Team>) -> Team {
        match scorer {
            Some(scorer) if self.scorer_keeps_hammer => scorer,
            Some(scorer) => scorer.other(),
            None if self.rules.is_doubles() => holder.other(),
            None => holder,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    Score,
    Concede,
    TimeLimit,
    Draw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    pub winner: Option<Team>,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Mixed doubles: this team chooses how the end is set up.
    Setup(Team),
    Throw,
    Over(Outcome),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Throw(Shot),
    SetUp(Setup),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Illegal {
    #[error("the game is over")]
    GameOver,
    #[error("the end must be set up first")]
    SetupRequired,
    #[error("the end has already started")]
    EndStarted,
    #[error("the power play has already been used")]
    PowerPlayUsed,
    #[error("the shot's speed or spin is not a sensible number")]
    Unplayable,
}

/// A stone that was thrown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Throw {
    /// After noise.
    pub actual: Shot,
    /// Where the stones stopped, also after an end's last stone.
    pub board: Board,
    pub foul: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// From 0, and on through extra ends.
    pub end: usize,
    pub position: Position,
    pub phase: Phase,
    /// Each team's points in each finished end.
    pub scores: Vec<[u8; 2]>,
    /// The end in which each team used its power play.
    pub power_plays: [Option<usize>; 2],
    /// Mixed doubles: who chooses, or chose, this end's set-up.
    pub chooser: Team,
}

/// What a seat sees. Curling hides nothing but the noise to come, whose seed is not here.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub settings: Settings,
    pub state: State,
}

impl State {
    pub fn new(settings: &Settings) -> Self {
        let (position, chooser) = (Position::empty(Team::Team1), Team::Team1);
        let phase = if settings.rules.is_doubles() { Phase::Setup(chooser) } else { Phase::Throw };
        Self { end: 0, position, phase, scores: Vec::new(), power_plays: [None; 2], chooser }
    }

    /// The team that must throw or choose now.
    pub fn to_act(&self) -> Option<Team> {
        match self.phase {
            Phase::Setup(chooser) => Some(chooser),
            Phase::Throw => Some(self.position.thrower()),
            Phase::Over(_) => None,
        }
    }

    pub fn outcome(&self) -> Option<Outcome> {
        if let Phase::Over(outcome) = self.phase { Some(outcome) } else { None }
    }

    pub fn totals(&self) -> [i32; 2] {
        [0, 1].map(|team| self.scores.iter().map(|points| i32::from(points[team])).sum())
    }

    pub fn is_extra_end(&self, settings: &Settings) -> bool {
        self.end >= usize::from(settings.ends)
    }

    /// Returns the set-up that was used: in an extra end a power play counts as [`Setup::House`].
    pub fn set_up(&mut self, settings: &Settings, choice: Setup) -> Result<Setup, Illegal> {
        let chooser = match self.phase {
            Phase::Setup(chooser) => chooser,
            Phase::Throw => return Err(Illegal::EndStarted),
            Phase::Over(_) => return Err(Illegal::GameOver),
        };
        let choice = if choice.is_power_play() && self.is_extra_end(settings) {
            Setup::House
        } else {
            choice
        };
        if choice.is_power_play() {
            let used = &mut self.power_plays[chooser.index()];
            if used.is_some() {
                return Err(Illegal::PowerPlayUsed);
            }
            *used = Some(self.end);
        }
        self.position = choice.position(chooser, settings.pattern);
        self.phase = Phase::Throw;
        Ok(choice)
    }

    /// Throws the next stone on the exact simulator. The noise depends only on `game_seed`, the
    /// end and the stone's number, so two games with one seed have the same luck.
    pub fn throw(
        &mut self,
        settings: &Settings,
        intended: Shot,
        game_seed: u64,
    ) -> Result<Throw, Illegal> {
        match self.phase {
            Phase::Setup(_) => return Err(Illegal::SetupRequired),
            Phase::Over(_) => return Err(Illegal::GameOver),
            Phase::Throw if !intended.velocity.is_finite() => return Err(Illegal::Unplayable),
            Phase::Throw => {}
        }
        let stone = 16 * self.end as u64 + u64::from(self.position.shot);
        let mut noise = seed::rng(seed::derive(game_seed, stone));
        let actual = settings.release(&self.position, intended, &mut noise);
        if !actual.is_playable() {
            return Err(Illegal::Unplayable);
        }
        let foul = settings.rules.advance(Simulator::Exact, &mut self.position, actual);
        let board = self.position.board;
        if self.position.shot == settings.rules.shots_per_end() {
            self.finish_end(settings);
        }
        Ok(Throw { actual, board, foul })
    }

    pub fn forfeit(&mut self, loser: Team, reason: Reason) {
        self.phase = Phase::Over(Outcome { winner: Some(loser.other()), reason });
    }

    fn finish_end(&mut self, settings: &Settings) {
        let points = settings.rules.points(&self.position.board);
        self.scores.push(points);
        let [first, second] = self.totals();
        let more_ends = settings.extra_ends && first == second && self.scores.len() < MAX_ENDS;
        if self.scores.len() >= usize::from(settings.ends) && !more_ends {
            let winner = (first != second).then_some(Team::BOTH[usize::from(second > first)]);
            let reason = if winner.is_some() { Reason::Score } else { Reason::Draw };
            self.phase = Phase::Over(Outcome { winner, reason });
            return;
        }
        let scorer = Team::BOTH.into_iter().find(|team| points[team.index()] > 0);
        self.end += 1;
        self.position = Position::empty(settings.next_holder(self.position.hammer, scorer));
        if settings.rules.is_doubles() {
            self.chooser = settings.next_holder(self.chooser, scorer);
            self.phase = Phase::Setup(self.chooser);
        }
    }
}
