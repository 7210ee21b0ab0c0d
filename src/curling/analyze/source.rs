//! What there is to analyse: a record's shots, or a position that a user wrote.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use shiai_games::curling::{
    Board, Edition, GuardRule, Phase, Position, Rules, Settings, Shot, State, Team, Thrower, Vec2,
    View,
};
use shiai_protocols::curling::Event;

use crate::curling::flags::{GameFlags, usual_guard};
use crate::curling::record::{FORMAT_VERSION, check_settings, event_in};
use crate::curling::shot_file::{check_board, named};
use crate::failure::usage;
use crate::input::{Lines, json_of};
use crate::record::check_version;

const MAX_POSITION_BYTES: usize = 1 << 20;
const MAX_ENDS: usize = 255;

pub struct Subject {
    /// Before the shot.
    pub view: View,
    /// After noise.
    pub played: Option<Shot>,
}

pub fn subject(file: Option<&Path>, end: Option<u8>, shot: Option<u8>) -> Result<Subject> {
    let mut lines = file.map(Lines::open).transpose()?;
    let first =
        lines.as_mut().map(|lines| lines.next().context("the file is empty")?).transpose()?;
    let mut text = first.map_or("{}".into(), |line| line.text);
    if let (Some(lines), true) = (&mut lines, is_header(&text)?) {
        let mut found = None;
        each_shot(lines, |view, played, _| {
            let (this_end, this_shot) = (view.state.end + 1, view.state.position.shot + 1);
            if end.is_none_or(|end| usize::from(end) == this_end)
                && shot.is_none_or(|shot| shot == this_shot)
            {
                found = Some(Subject { view: view.clone(), played });
            }
        })?;
        return found.context("the record has no such shot");
    }
    if end.is_some() || shot.is_some() {
        return Err(usage("--end and --shot are for a record; a position states its own"));
    }
    for line in lines.into_iter().flatten() {
        text = text + "\n" + &line?.text;
        ensure!(text.len() <= MAX_POSITION_BYTES, "a position is larger than the limit of 1 MiB");
    }
    let view = serde_json::from_str(&text).map_err(anyhow::Error::from).and_then(Written::view);
    Ok(Subject {
        view: view.context("the file is neither a curling record nor a position")?,
        played: None,
    })
}

/// Calls `visit` with the view before each shot, the shot, and the board after it.
pub fn read_record(file: &Path, visit: impl FnMut(&View, Option<Shot>, &Board)) -> Result<()> {
    let mut lines = Lines::open(file)?;
    let first = lines.next().transpose()?.map(|line| line.text).unwrap_or_default();
    ensure!(is_header(&first)?, "{} is not a curling record", file.display());
    each_shot(&mut lines, visit)
}

fn is_header(line: &str) -> Result<bool> {
    let header = json_of(line).unwrap_or_default();
    let is_ours = header["type"] == "header" && header["game"] == "curling";
    if is_ours {
        check_version(&header, FORMAT_VERSION)?;
    }
    Ok(is_ours)
}

fn each_shot(lines: &mut Lines, mut visit: impl FnMut(&View, Option<Shot>, &Board)) -> Result<()> {
    let mut view = None;
    while let Some(line) = lines.next().transpose()? {
        let mut take = || {
            let line = json_of(&line.text)?;
            // The result is not needed, so it may be in any shape.
            if line["type"] != "result"
                && let Some(event) = event_in(&line)?
            {
                follow(&mut view, event, &mut visit)?;
            }
            anyhow::Ok(())
        };
        take().with_context(|| lines.place())?;
    }
    Ok(())
}

/// Brings `view` past one event. `visit` is called for a shot whose position is known.
pub fn follow(
    view: &mut Option<View>,
    event: Event,
    visit: &mut impl FnMut(&View, Option<Shot>, &Board),
) -> Result<()> {
    if let Event::Start { settings, .. } = &event {
        *view = Some(View { state: State::new(settings), settings: settings.clone() });
    }
    let view = view.as_mut().context("the game has no start")?;
    let state = &mut view.state;
    match event {
        Event::Settings { settings } => view.settings = settings,
        Event::Setup { end, hammer, board } => {
            ensure!(end < MAX_ENDS, "no game has such an end");
            (state.end, state.position) = (end, Position { board, shot: 0, hammer });
            // Only in a power play do the placed stones leave the centre line.
            if board.stones().any(|(_, stone)| stone.x.abs() > 0.5) {
                state.power_plays[hammer.index()] = Some(end);
            }
        }
        Event::Shot { end, shot, team, actual, board, .. } => {
            ensure!(
                shot < view.settings.rules.shots_per_end() && end < MAX_ENDS,
                "no game has such a shot"
            );
            check_board(&board)?;
            let hammer = if shot % 2 == 1 { team } else { team.other() };
            // A record that was made over a bad link can lack the shot before.
            let follows = (state.end, state.position.shot) == (end, shot);
            (state.end, state.phase, state.position.hammer) = (end, Phase::Throw, hammer);
            if follows {
                visit(view, actual.filter(|shot| shot.is_playable()), &board);
            }
            view.state.position = Position { board, shot: shot + 1, hammer };
        }
        Event::End { end, points } => {
            ensure!(end < MAX_ENDS, "no game has such an end");
            state.scores.resize(end, [0; 2]);
            state.scores.push(points);
            let scorer = Team::BOTH.into_iter().find(|team| points[team.index()] > 0);
            state.chooser = view.settings.next_holder(state.chooser, scorer);
            (state.end, state.position) = (end + 1, Position::empty(state.position.hammer));
        }
        Event::Start { .. } | Event::Result { .. } => {}
    }
    check_settings(&view.settings)
}

/// A position as docs/curling-formats.md describes it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    #[serde(alias = "before")]
    board: Board,
    team0: Vec<Vec2>,
    team1: Vec<Vec2>,
    #[serde(deserialize_with = "whole")]
    shot: u8,
    #[serde(deserialize_with = "whole")]
    end: u8,
    ends: Option<u8>,
    hammer: Option<Value>,
    score: [u8; 2],
    rules: Option<String>,
    rule: Option<String>,
    thrower: Option<Thrower>,
    power_plays_used: [bool; 2],
}

/// Data-frame exports write whole numbers as `3.0`.
fn whole<'de, D: Deserializer<'de>>(from: D) -> Result<u8, D::Error> {
    let number = f64::deserialize(from)?;
    let whole = Some(number as u8).filter(|&whole| f64::from(whole) == number);
    whole.ok_or_else(|| D::Error::custom(format!("{number} is not a whole number from 0 to 255")))
}

impl Written {
    fn view(self) -> Result<View> {
        let edition: Edition = self.rules.as_deref().map_or(Ok(Edition::Dc4), named)?;
        let guard: GuardRule = self.rule.as_deref().map_or(Ok(usual_guard(edition)), named)?;
        let rules = Rules::new(edition, guard);
        let mut settings = Settings::new(rules, self.ends.unwrap_or(GameFlags::USUAL_ENDS));
        settings.throwers = [[self.thrower.unwrap_or(rules.usual_thrower()); 4]; 2];
        check_settings(&settings)?;
        ensure!(self.shot < rules.shots_per_end(), "shot must be below {}", rules.shots_per_end());
        let hammer = match &self.hammer {
            None => Team::Team1,
            Some(Value::String(name)) => named(name)?,
            Some(number) if *number == 0 || *number == 1 => Team::BOTH[usize::from(*number == 1)],
            Some(_) => bail!("hammer must be team0 or team1"),
        };
        let mut position = Position { board: Board::default(), shot: self.shot, hammer };
        for (team, listed) in Team::BOTH.into_iter().zip([&self.team0, &self.team1]) {
            // The first slots are filled, so that those of the stones to come are free.
            let own = self.board.stones().filter(|&(slot, _)| Team::of_slot(slot) == team);
            let thrown = usize::from((self.shot + u8::from(team != hammer)) / 2)
                + usize::from(rules.is_doubles());
            for (number, stone) in
                own.map(|(_, stone)| stone).chain(listed.iter().copied()).enumerate()
            {
                ensure!(
                    number < thrown,
                    "{team} has more stones than the {thrown} that it can have by shot {}",
                    self.shot
                );
                let on_sheet =
                    stone.x.abs() < rules.sheet_width / 2.0 && (30.0..41.0).contains(&stone.y);
                ensure!(
                    on_sheet,
                    "a stone at ({}, {}) is not in play; the tee is at (0, 38.405)",
                    stone.x,
                    stone.y
                );
                position.board.place(team.slot(number), stone);
            }
        }
        let state = State {
            end: self.end.into(),
            position,
            phase: Phase::Throw,
            scores: vec![self.score],
            power_plays: self.power_plays_used.map(|used| used.then_some(0)),
            chooser: hammer,
        };
        Ok(View { settings, state })
    }
}
