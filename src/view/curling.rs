//! Curling in the viewer: a record, with the stones' paths, candidate shots and a heat map.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};
use shiai_bots::{Limit, Resources};
use shiai_games::curling::{
    Board, Outcome, Phase, Position, Reason, Rules, Settings, Shot, State, Team, View, Waypoint,
    trace,
};
use shiai_protocols::curling::Event;

use super::replay::{self, Replay, Story, json_line, rounded};
use crate::curling::record::{FORMAT_VERSION, check_settings};

const TEAMS: [&str; 2] = ["Team 0", "Team 1"];
const LINE_TYPES: [&str; 6] = ["start", "settings", "setup", "shot", "end", "result"];
const MAX_ENDS: usize = 256;

#[derive(Default)]
pub struct Reader {
    view: Option<View>,
    clocks: Option<[f64; 2]>,
}

pub struct Step {
    view: View,
    label: String,
    clocks: Option<[f64; 2]>,
    /// The shot that led here, with the position that it was thrown into.
    throw: Option<(Position, Shot)>,
}

impl Replay for Reader {
    type Step = Step;
    type Analyst = Analyst;

    fn read(&mut self, entry: &str, story: &mut Story<Step>) -> Result<()> {
        let line = json_line(entry, FORMAT_VERSION)?;
        if !LINE_TYPES.iter().any(|known| line["type"] == *known) {
            story.unknown_lines += usize::from(line["type"] != "header");
            return Ok(());
        }
        let event = Event::deserialize(line)?;
        if let Event::Start { settings, names, .. } = &event {
            story.set_names(names.iter().map(|name| Some(&**name)), &TEAMS);
            self.view = Some(View { state: State::new(settings), settings: settings.clone() });
        }
        let View { settings, state } = self.view.as_mut().context("the game has no start")?;
        let name = |team: Team| story.name(team.index());
        let mut throw = None;
        let label = match event {
            Event::Start { .. } => {
                check_settings(settings)?;
                opening(state, story)
            }
            Event::Settings { settings: corrected } => {
                *settings = corrected;
                return check_settings(settings);
            }
            Event::Setup { end, hammer, board } => {
                (state.end, state.phase) = (end, Phase::Throw);
                state.position = Position { board, shot: 0, hammer };
                format!("The stones are placed: {} has the hammer", name(hammer))
            }
            Event::Shot { end, shot, team, actual, board, foul, clocks } => {
                ensure!(shot < settings.rules.shots_per_end(), "an end has no shot {shot}");
                let hammer = if shot % 2 == 1 { team } else { team.other() };
                let follows = (state.end, state.position.shot) == (end, shot);
                let before = Position { hammer, ..state.position };
                throw =
                    actual.filter(|actual| follows && actual.is_playable()).map(|it| (before, it));
                (state.end, state.phase) = (end, Phase::Throw);
                (state.position, self.clocks) =
                    (Position { board, shot: shot + 1, hammer }, clocks);
                let foul = if foul == Some(true) { ": a foul, so the stones go back" } else { "" };
                format!("{} throws stone {}{foul}", name(team), shot / 2 + 1)
            }
            Event::End { end, points } => {
                ensure!(end < MAX_ENDS, "a game has no end {end}");
                state.scores.resize(end, [0; 2]);
                state.scores.push(points);
                (state.end, state.position.shot) = (end, settings.rules.shots_per_end());
                let scorer = Team::BOTH.into_iter().find(|team| points[team.index()] > 0);
                let label = scorer.map_or("A blank end".into(), |team| {
                    format!("{} scores {}", name(team), points[team.index()])
                });
                let view = View { settings: settings.clone(), state: state.clone() };
                story.push(Step { view, label, clocks: self.clocks, throw: None });
                if !open_next_end(settings, state, scorer) {
                    return Ok(());
                }
                opening(state, story)
            }
            Event::Result { winner, reason, score } => {
                state.phase = Phase::Over(Outcome { winner, reason });
                let (high, low) = (score[0].max(score[1]), score[0].min(score[1]));
                let result = match (winner, reason) {
                    (None, _) => format!("A draw at {high}–{low}"),
                    (Some(team), Reason::Concede) => format!("{} wins by concession", name(team)),
                    (Some(team), Reason::TimeLimit) => format!("{} wins on time", name(team)),
                    (Some(team), _) => format!("{} wins {high}–{low}", name(team)),
                };
                story.result.insert(result).clone()
            }
        };
        ensure!(state.end < MAX_ENDS, "a game has no end {}", state.end);
        let view = View { settings: settings.clone(), state: state.clone() };
        story.push(Step { view, label, clocks: self.clocks, throw });
        Ok(())
    }

    fn draw(Step { view: View { settings, state }, label, clocks, throw }: &Step) -> Value {
        let (rules, position) = (&settings.rules, &state.position);
        json!({
            "label": label,
            "chapter": format!("End {}", state.end + 1),
            "ends": settings.ends,
            "end": state.end,
            "scores": state.scores,
            "hammer": position.hammer.index(),
            "shot": position.shot,
            "shots": rules.shots_per_end(),
            "width": rules.sheet_width,
            "stones": stones(&position.board),
            "counting": position.board.points(),
            "clocks": clocks,
            "thrown": throw.map(|(before, _)| rules.next_slot(&before)),
            "spin": throw.map(|(_, shot)| shot.turn().sign()),
            "paths": throw.map(|(before, shot)| paths(rules, &before, shot)),
        })
    }
}

fn opening(state: &State, story: &Story<Step>) -> String {
    match state.phase {
        Phase::Setup(chooser) => format!("{} chooses the set-up", story.name(chooser.index())),
        _ => format!("{} has the hammer", story.name(state.position.hammer.index())),
    }
}

/// Whether the game has another end.
fn open_next_end(settings: &Settings, state: &mut State, scorer: Option<Team>) -> bool {
    let [first, second] = state.totals();
    if state.scores.len() >= settings.ends.into() && (first != second || !settings.extra_ends) {
        return false;
    }
    state.end += 1;
    state.position = Position::empty(settings.next_holder(state.position.hammer, scorer));
    if settings.rules.is_doubles() {
        state.chooser = settings.next_holder(state.chooser, scorer);
        state.phase = Phase::Setup(state.chooser);
    }
    true
}

fn stones(board: &Board) -> Value {
    board
        .stones()
        .map(|(slot, at)| json!({ "slot": slot, "at": [rounded(at.x), rounded(at.y)] }))
        .collect()
}

/// Each moving stone's waypoints, as time, x and y.
fn paths(rules: &Rules, before: &Position, shot: Shot) -> Value {
    let waypoint = |it: &Waypoint| json!([it.time, it.position.x, it.position.y].map(rounded));
    let all = trace(rules, &before.board, rules.next_slot(before), shot);
    let moving = all.iter().enumerate().filter(|(_, path)| !path.is_empty());
    moving.map(|(slot, path)| json!({ "slot": slot, "path": path.iter().map(waypoint).collect::<Value>() })).collect()
}

pub struct Analyst;

impl replay::Analyst<Step> for Analyst {
    fn load(_: &Resources) -> Result<Self> {
        Ok(Self)
    }

    fn chances(&mut self, _: &Step) -> Result<Option<Vec<f32>>> {
        Ok(None)
    }

    fn study(&mut self, _: &Step, _: &Limit) -> Result<Value> {
        Ok(Value::Null)
    }
}
