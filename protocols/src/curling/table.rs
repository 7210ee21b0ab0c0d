//! A refereed game with its clocks: what both referees and the arena share.

use std::time::Duration;

use shiai_games::curling::{Action, Edition, Illegal, Reason, Settings, State, Team, Throw, View};

use super::{Event, Observer};

/// Each team's thinking time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeControl {
    pub regular: Duration,
    pub extra_end: Duration,
}

pub struct Table {
    view: View,
    seed: u64,
    control: Option<TimeControl>,
    clocks: [TimeControl; 2],
    observer: Observer,
}

impl Table {
    /// Starts the game. Without a time control, nobody can lose on time.
    pub fn new(
        settings: Settings,
        control: Option<TimeControl>,
        names: [String; 2],
        seed: u64,
        mut observer: Observer,
    ) -> Self {
        observer(&Event::Start { settings: settings.clone(), names, seat: None });
        let clock =
            control.unwrap_or(TimeControl { regular: Duration::MAX, extra_end: Duration::MAX });
        Self {
            view: View { state: State::new(&settings), settings },
            seed,
            control,
            clocks: [clock; 2],
            observer,
        }
    }

    pub fn view(&self) -> &View {
        &self.view
    }

    pub(super) fn clocks(&self) -> [TimeControl; 2] {
        self.clocks
    }

    /// The time left on the clock that runs in this end.
    pub(super) fn remaining(&self, team: Team) -> Duration {
        let clock = self.clocks[team.index()];
        if self.view.state.is_extra_end(&self.view.settings) {
            clock.extra_end
        } else {
            clock.regular
        }
    }

    fn charge(&mut self, team: Team, elapsed: Duration) {
        let clock = &mut self.clocks[team.index()];
        let extra = self.view.state.is_extra_end(&self.view.settings);
        let running = if extra { &mut clock.extra_end } else { &mut clock.regular };
        *running = running.saturating_sub(elapsed);
    }

    /// Plays the action of the team whose turn it is, which took `elapsed`. A set-up is free.
    /// Returns the stone, if one was thrown. An illegal action changes nothing.
    pub fn act(&mut self, action: Action, elapsed: Duration) -> Result<Option<Throw>, Illegal> {
        let team = self.view.state.to_act().ok_or(Illegal::GameOver)?;
        let (end, shot) = (self.view.state.end, self.view.state.position.shot);
        let intended = match action {
            Action::Throw(intended) => intended,
            Action::SetUp(choice) => {
                self.view.state.set_up(&self.view.settings, choice)?;
                let position = self.view.state.position;
                (self.observer)(&Event::Setup {
                    end,
                    hammer: position.hammer,
                    board: position.board,
                });
                return Ok(None);
            }
        };
        let mut next = self.view.state.clone();
        let throw = next.throw(&self.view.settings, intended, self.seed)?;
        if elapsed >= self.remaining(team) {
            self.forfeit(team, Reason::TimeLimit);
            return Ok(None);
        }
        self.charge(team, elapsed);
        let clocks =
            self.control.map(|_| Team::BOTH.map(|team| self.remaining(team).as_secs_f64()));
        let Throw { actual, board, foul } = throw;
        (self.observer)(&Event::Shot {
            end,
            shot,
            team,
            actual: Some(actual),
            board,
            foul: Some(foul),
            clocks,
        });
        if let Some(control) = self
            .control
            .filter(|_| next.end > end && self.view.settings.rules.edition == Edition::Dc3)
        {
            // DC3 refills the clock for each extra end; DC4 does not.
            self.clocks.iter_mut().for_each(|clock| clock.extra_end = control.extra_end);
        }
        self.view.state = next;
        Event::scoring(&self.view.state, end).for_each(|event| (self.observer)(&event));
        Ok(Some(throw))
    }

    pub fn forfeit(&mut self, loser: Team, reason: Reason) {
        if reason == Reason::TimeLimit {
            self.charge(loser, Duration::MAX);
        }
        self.view.state.forfeit(loser, reason);
        Event::scoring(&self.view.state, usize::MAX).for_each(|event| (self.observer)(&event));
    }
}
