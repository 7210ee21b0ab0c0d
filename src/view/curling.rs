//! Curling in the viewer: a record, with the stones' paths, candidate shots and a heat map.

use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use shiai_bots::curling::best::{self, Analysis, HeatMap, RatedShot, Weight};
use shiai_bots::{Limit, Resources};
use shiai_games::curling::sheet::{BACK_LINE, TEE, in_house};
use shiai_games::curling::{
    Board, Outcome, Phase, Position, Reason, Rules, Settings, Shot, State, Team, View, Waypoint,
    trace,
};
use shiai_protocols::curling::Event;

use super::replay::{self, Replay, Story, both_chances, json_line};
use crate::curling::analyze::source::follow;
use crate::curling::record::{FORMAT_VERSION, event_in};
use crate::output::rounded;

const TEAMS: [&str; 2] = ["Team 0", "Team 1"];
const THINK: Duration = Duration::from_millis(200);
const CANDIDATES: usize = 4;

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
        let Some(event) = event_in(&line)? else {
            story.unknown_lines += usize::from(line["type"] != "header");
            return Ok(());
        };
        if let Event::Start { names, .. } = &event {
            story.set_names(names.iter().map(|name| Some(&**name)), &TEAMS);
        }
        let (before, mut throw) = (self.view.as_ref().map(|view| view.state.position), None);
        follow(&mut self.view, event.clone(), &mut |view, shot, _| {
            throw = shot.map(|shot| (view.state.position, shot));
        })?;
        let View { settings, state } = self.view.as_mut().context("the game has no start")?;
        let name = |team: Team| story.name(team.index());
        let label = match event {
            Event::Start { .. } => opening(state, story),
            Event::Settings { .. } => return Ok(()),
            Event::Setup { hammer, .. } => {
                state.phase = Phase::Throw;
                format!("The stones are placed: {} has the hammer", name(hammer))
            }
            Event::Shot { shot, team, foul, clocks, .. } => {
                self.clocks = clocks;
                let foul = if foul == Some(true) { ": a foul, so the stones go back" } else { "" };
                format!("{} throws stone {}{foul}", name(team), shot / 2 + 1)
            }
            Event::End { end, points } => {
                let scorer = Team::BOTH.into_iter().find(|team| points[team.index()] > 0);
                let label = scorer.map_or("A blank end".into(), |team| {
                    format!("{} scores {}", name(team), points[team.index()])
                });
                let shot = settings.rules.shots_per_end();
                let position = Position { shot, ..before.unwrap_or(state.position) };
                let scored = State { end, position, ..state.clone() };
                let view = View { settings: settings.clone(), state: scored.clone() };
                story.push(Step { view, label, clocks: self.clocks, throw: None });
                if is_decided(settings, state) {
                    *state = scored;
                    return Ok(());
                }
                state.position.hammer = settings.next_holder(position.hammer, scorer);
                if settings.rules.is_doubles() {
                    state.phase = Phase::Setup(state.chooser);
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
            "counting": rules.points(&position.board),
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

fn is_decided(settings: &Settings, state: &State) -> bool {
    let [first, second] = state.totals();
    state.scores.len() >= settings.ends.into() && (first != second || !settings.extra_ends)
}

fn stones(board: &Board) -> Value {
    board
        .stones()
        .map(|(slot, at)| json!({ "slot": slot, "at": [rounded(at.x), rounded(at.y)] }))
        .collect()
}

/// Each moving stone's waypoints, as time, x and y.
fn paths(rules: &Rules, before: &Position, shot: Shot) -> Value {
    let waypoint =
        |it: &Waypoint| json!([it.time * rules.pace(), it.position.x, it.position.y].map(rounded));
    let all = trace(rules, &before.board, rules.next_slot(before), shot);
    let moving = all.iter().enumerate().filter(|(_, path)| !path.is_empty());
    moving.map(|(slot, path)| json!({ "slot": slot, "path": path.iter().map(waypoint).collect::<Value>() })).collect()
}

pub struct Analyst {
    best: best::Analyst,
    think: Duration,
}

impl replay::Analyst<Step> for Analyst {
    fn load(resources: &Resources) -> Result<Self> {
        Ok(Self { best: best::Analyst::new(resources)?, think: resources.think.unwrap_or(THINK) })
    }

    fn chances(&mut self, Step { view, .. }: &Step) -> Result<Option<Vec<f32>>> {
        // The stones of an end that has been scored would count twice.
        let is_scored = view.state.scores.len() > view.state.end && view.state.outcome().is_none();
        Ok((!is_scored).then(|| both_chances(0, self.best.win_chance(view, Team::Team0))))
    }

    fn study(&mut self, Step { view, .. }: &Step, limit: &Limit) -> Result<Value> {
        let analysis = self.best.analyze(view, &limit.within(Some(self.think)), CANDIDATES, 0);
        let Some(Analysis { shots, heat_map }) = analysis else { return Ok(Value::Null) };
        let (rules, position) = (&view.settings.rules, &view.state.position);
        let candidate = |rated: &RatedShot| {
            json!({
                "name": shot_name(rated),
                "speed": rounded(rated.shot.velocity.length()),
                "turn": rated.shot.turn(),
                "win": rounded(rated.win),
                "points": rounded(rated.expected_points()),
                "paths": paths(rules, position, rated.shot),
            })
        };
        Ok(json!({
            "slot": rules.next_slot(position),
            "shots": shots.iter().map(candidate).collect::<Value>(),
            "heat": heat(&heat_map),
        }))
    }
}

fn shot_name(rated: &RatedShot) -> &'static str {
    match rated.target {
        _ if rated.is_hit => "Hit",
        Some(target) if target.y < TEE.y && !in_house(target) => "Guard",
        _ => "Draw",
    }
}

/// Each cell has the better of the two turns.
fn heat(HeatMap { columns, rows, wins: [ccw, cw] }: &HeatMap) -> Value {
    let (mut depths, mut draws, mut hits) = (Vec::new(), Vec::new(), Vec::new());
    for (weight, (ccw, cw)) in rows.iter().zip(ccw.iter().zip(cw)) {
        let row: Value = ccw.iter().zip(cw).map(|(a, b)| rounded(a.max(*b))).collect();
        match *weight {
            Weight::Draw(y) if y > BACK_LINE => {}
            Weight::Draw(y) => {
                depths.push(rounded(y));
                draws.push(row);
            }
            Weight::Hit(_) => hits.push(row),
        }
    }
    let columns: Value = columns.iter().copied().map(rounded).collect();
    json!({ "columns": columns, "depths": depths, "draws": draws, "hits": hits })
}
