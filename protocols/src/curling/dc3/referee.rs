//! The DC3 referee: lines in, lines out.

use std::time::Duration;

use serde_json::json;
use shiai_games::curling::{Action, Board, GuardRule, Reason, Settings, Team, Thrower, View};
use uuid::Uuid;

use super::message::{Change, FromClient, LastMove, Move, Stones, Trajectory, Update, WireState};
use crate::curling::hosting::{self, Outgoing};
use crate::curling::wire::{PerTeam, parse, shortened};
use crate::curling::{Error, Table, TimeControl};

/// One frame this long holds a whole shot.
const FRAME_SECONDS: f64 = 60.0;

pub fn greeting(game_id: Uuid) -> String {
    let date_time = jiff::Timestamp::now().strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string();
    let version = json!({ "major": 1, "minor": 0 });
    json!({ "cmd": "dc", "version": version, "game_id": game_id.to_string(), "date_time": date_time }).to_string()
}

/// The client's name, from its answer to the greeting.
pub fn name_in(line: &str) -> Result<String, Error> {
    match parse(line)? {
        FromClient::DcOk { name } => Ok(shortened(&name)),
        _ => Err(Error::garbage("expected dc_ok", line)),
    }
}

pub fn briefing(team: Team, settings: &Settings, control: TimeControl) -> String {
    let player = |thrower: Thrower| {
        let Thrower { max_speed, speed_noise, angle_noise } = thrower;
        json!({ "type": "normal_dist", "max_speed": max_speed, "stddev_speed": speed_noise, "stddev_angle": angle_noise, "seed": null })
    };
    let game = json!({
        "rule": "normal",
        "setting": {
            "max_end": settings.ends,
            "sheet_width": settings.rules.sheet_width,
            "five_rock_rule": settings.rules.guard != GuardRule::FourRock,
            "thinking_time": PerTeam::from_fn(|_| control.regular.as_secs_f64()),
            "extra_end_thinking_time": PerTeam::from_fn(|_| control.extra_end.as_secs_f64()),
        },
        "simulator": { "type": "fcv1", "seconds_per_frame": settings.rules.step },
        "players": PerTeam::from_fn(|team| settings.throwers[team.index()].map(player)),
    });
    json!({ "cmd": "is_ready", "team": team, "game": game }).to_string()
}

/// A team's players are all alike here, so any order of them gives the same game.
pub fn check_ready(line: &str) -> Result<(), Error> {
    match parse(line)? {
        FromClient::ReadyOk { player_order }
            if (0..4).all(|player| player_order.contains(&player)) =>
        {
            Ok(())
        }
        _ => Err(Error::garbage("expected ready_ok with an order of 0, 1, 2 and 3", line)),
    }
}

/// A game between two clients that are ready. Every line that it returns goes to both.
pub struct Referee {
    table: Table,
}

impl Referee {
    pub fn start(table: Table, names: &[String; 2]) -> (Self, Vec<Outgoing>) {
        let referee = Self { table };
        let new_game =
            json!({ "cmd": "new_game", "name": PerTeam::from_fn(|team| &names[team.index()]) });
        let lines = [vec![(None, new_game.to_string())], referee.update(None)].concat();
        (referee, lines)
    }

    fn update(&self, last_move: Option<LastMove>) -> Vec<Outgoing> {
        let View { settings, state } = self.table.view();
        let ends = usize::from(settings.ends);
        let points =
            |end: usize, team: Team| state.scores.get(end).map(|points| points[team.index()]);
        let deciding_end = state
            .scores
            .len()
            .checked_sub(1)
            .filter(|&last| last >= ends && state.scores[last] != [0, 0]);
        // A game that ends on the score shows the empty sheet of the end after it, as any end does.
        let played_out = state.position.shot == settings.rules.shots_per_end();
        let wire = WireState {
            end: (state.end + usize::from(played_out)) as u8,
            shot: if played_out { 0 } else { state.position.shot },
            hammer: state.to_act().map(|_| state.position.hammer),
            stones: Stones::of(&if played_out { Board::default() } else { state.position.board }),
            scores: PerTeam::from_fn(|team| (0..ends).map(|end| points(end, team)).collect()),
            extra_end_score: PerTeam::from_fn(|team| points(deciding_end?, team)),
            thinking_time_remaining: PerTeam::from_fn(|team| {
                self.table.remaining(team).as_millis() as f64 / 1000.0
            }),
            game_result: state.outcome(),
        };
        let mut update = json!(Update { next_team: state.to_act(), state: wire, last_move });
        update["cmd"] = "update".into();
        let game_over = state.outcome().map(|_| json!({ "cmd": "game_over" }));
        [update].into_iter().chain(game_over).map(|message| (None, message.to_string())).collect()
    }
}

impl hosting::Referee for Referee {
    fn table(&self) -> &Table {
        &self.table
    }

    fn receive(
        &mut self,
        team: Team,
        line: &str,
        elapsed: Duration,
    ) -> Result<Vec<Outgoing>, Error> {
        let FromClient::Move { r#move } = parse(line)? else {
            return Err(Error::garbage("expected a move", line));
        };
        if self.table.view().state.to_act() != Some(team) {
            return Err(Error::garbage("it is not this team's turn", line));
        }
        let Some(shot) = r#move.shot() else { return Ok(self.forfeit(team, Reason::Concede)) };
        let before = self.table.view().state.position.board;
        let throw = self
            .table
            .act(Action::Throw(shot), elapsed)
            .map_err(|illegal| Error::garbage(illegal, line))?;
        Ok(self.update(Some(match throw {
            Some(throw) => last_move(Move::of(throw.actual), throw.foul, &before, &throw.board),
            None => last_move(Move::Concede, false, &before, &before),
        })))
    }

    fn forfeit(&mut self, loser: Team, reason: Reason) -> Vec<Outgoing> {
        self.table.forfeit(loser, reason);
        let board = self.table.view().state.position.board;
        self.update(Some(last_move(Move::Concede, false, &board, &board)))
    }
}

/// Always with a trajectory, because the official Python client fails without one.
fn last_move(actual_move: Move, foul: bool, before: &Board, after: &Board) -> LastMove {
    let finish = Stones::of(after);
    let stones = Team::BOTH.into_iter().flat_map(|team| (0..8).map(move |index| (team, index)));
    let moved =
        stones.filter(|&(team, index)| before.get(team.slot(index)) != after.get(team.slot(index)));
    let frame = moved
        .map(|(team, index)| Change { team, index, value: finish.0.get(team)[index] })
        .collect();
    let trajectory = Trajectory {
        seconds_per_frame: FRAME_SECONDS,
        start: Stones::of(before),
        finish,
        frames: vec![frame],
    };
    LastMove { actual_move, free_guard_zone_foul: Some(foul), trajectory: Some(trajectory) }
}
