//! The DC3 client: a line in; events, a reply or a prompt out.

use std::time::Duration;

use shiai_games::curling::{Outcome, Phase, Position, Reason, Shot, Simulator, State, Team, View};

use super::message::{FromClient, FromServer, Game, LastMove, Move, Update, WireState};
use crate::curling::wire::{duration, hammer, parse, shortened};
use crate::curling::{Error, Event, GREETING_TIME, Prompt, SILENCE_MARGIN, Step};

pub struct Client {
    name: String,
    greeted: bool,
    team: Option<Team>,
    game: Game,
    names: [String; 2],
    view: Option<View>,
    clocks: [f64; 2],
}

impl Client {
    pub fn new(name: &str) -> Self {
        let names = Team::BOTH.map(|team| team.to_string());
        Self {
            name: name.to_owned(),
            greeted: false,
            team: None,
            game: Game::default(),
            names,
            view: None,
            clocks: [0.0; 2],
        }
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.view.as_ref()?.state.outcome()
    }

    /// How long the server may stay silent now. Waiting for the opponent to join has no limit.
    pub(super) fn patience(&self) -> Duration {
        match &self.view {
            None if self.greeted => Duration::MAX,
            None => GREETING_TIME,
            Some(_) => duration(self.clocks[0].max(self.clocks[1])) + SILENCE_MARGIN,
        }
    }

    /// The line that answers a prompt.
    pub fn throw(shot: Shot) -> String {
        line(&FromClient::Move { r#move: Move::of(shot) })
    }

    pub fn receive(&mut self, text: &str) -> Result<Step, Error> {
        let reply = match parse(text)? {
            FromServer::Dc { version } if version.major != 1 => {
                return Err(Error::Refused(format!(
                    "the server speaks DC3 protocol {}, not 1",
                    version.major
                )));
            }
            FromServer::Dc { .. } if !self.greeted => {
                self.greeted = true;
                Some(FromClient::DcOk { name: self.name.clone() })
            }
            FromServer::IsReady { team, game } if self.team.is_none() => {
                (self.team, self.game) = (Some(team), *game.unwrap_or_default());
                Some(FromClient::ReadyOk { player_order: [0, 1, 2, 3] })
            }
            FromServer::NewGame { name: Some(names) } => {
                self.names = names.into_array().map(|name| shortened(&name));
                None
            }
            FromServer::Update(update) => {
                return self.update(*update).map_err(|cause| Error::garbage(cause, text));
            }
            FromServer::GameOver if self.outcome().is_none() => {
                return Err(Error::garbage("the game ended without a result", text));
            }
            // Unknown or repeated.
            _ => None,
        };
        Ok(Step { reply: reply.as_ref().map(line), ..Step::default() })
    }

    fn update(
        &mut self,
        Update { next_team, state: wire, last_move }: Update,
    ) -> Result<Step, &'static str> {
        let team = self.team.ok_or("it came before is_ready")?;
        let mut events = Vec::new();
        let ends = u8::try_from(wire.scores.team0.len()).map_err(|_| "there are too many ends")?;
        let settings = match &self.view {
            Some(view) => view.settings.clone(),
            None => std::mem::take(&mut self.game).settings(ends),
        };
        let state = self.state_of(&wire, next_team, State::new(&settings))?;
        self.clocks = wire.thinking_time_remaining.into_array();
        let progress = |state: &State| (state.outcome().is_some(), state.end, state.position.shot);
        match &self.view {
            None => events.push(Event::Start {
                settings: settings.clone(),
                names: self.names.clone(),
                seat: Some(team),
            }),
            // Answering a repeated update would be a move out of turn.
            Some(known)
                if known.state.outcome().is_some()
                    || progress(&state) <= progress(&known.state) =>
            {
                return Ok(Step::default());
            }
            Some(known) => {
                events.extend(last_move.and_then(|last| self.shot_event(known, &state, last)))
            }
        }
        events.extend(Event::scoring(
            &state,
            self.view.as_ref().map_or(0, |known| known.state.scores.len()),
        ));
        let view = View { settings, state };
        let remaining = duration(self.clocks[team.index()]);
        let prompt = (view.state.to_act() == Some(team)).then(|| Prompt {
            view: view.clone(),
            remaining,
            clock_is_final: false,
        });
        self.view = Some(view);
        Ok(Step { events, reply: None, prompt })
    }

    fn state_of(
        &self,
        wire: &WireState,
        next_team: Option<Team>,
        fresh: State,
    ) -> Result<State, &'static str> {
        let known = self.view.as_ref().map_or(&fresh, |view| &view.state);
        let board = wire.stones.board()?;
        let (phase, end, hammer) = match (wire.game_result, next_team) {
            (Some(outcome), _) => (Phase::Over(outcome), known.end, known.position.hammer),
            (None, Some(thrower)) if wire.shot < 16 => {
                (Phase::Throw, wire.end.into(), hammer(thrower, wire.shot))
            }
            (None, _) => return Err("it has no result, and nobody has a stone to throw"),
        };
        let played = |(first, second): (&Option<u8>, &Option<u8>)| Some([(*first)?, (*second)?]);
        let mut scores: Vec<_> =
            wire.scores.team0.iter().zip(&wire.scores.team1).map_while(played).collect();
        // Blank extra ends are not listed.
        scores.resize(scores.len().max(end), [0, 0]);
        if wire.game_result.is_some_and(|outcome| outcome.reason == Reason::Score)
            && scores.len() == end
        {
            scores.push(wire.extra_end_score.into_array().map(Option::unwrap_or_default));
        }
        Ok(State {
            end,
            position: Position { board, shot: wire.shot, hammer },
            phase,
            scores,
            ..fresh
        })
    }

    fn shot_event(
        &self,
        View { settings, state: before }: &View,
        after: &State,
        last: LastMove,
    ) -> Option<Event> {
        let actual = last.actual_move.shot().filter(|shot| shot.is_playable())?;
        let mut position = before.position;
        let board = if position.shot < 15 {
            after.position.board
        } else if let Some(Ok(board)) = last.trajectory.map(|trajectory| trajectory.finish.board())
        {
            board
        } else {
            // The update shows the next end's empty sheet already.
            settings.rules.advance(Simulator::Exact, &mut position, actual);
            position.board
        };
        Some(Event::Shot {
            end: before.end,
            shot: before.position.shot,
            team: before.position.thrower(),
            actual: Some(actual),
            board,
            foul: last.free_guard_zone_foul,
            clocks: Some(self.clocks),
        })
    }
}

fn line(message: &FromClient) -> String {
    serde_json::json!(message).to_string()
}
