//! Files of shots to simulate, one JSON object a line.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use serde_json::Value;
use shiai_games::curling::{
    Board, Delivery, Edition, GuardRule, Position, Rules, Shot, Simulator, Team, Turn, Vec2, dc1,
};

use crate::input::Lines;

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    id: Value,
    /// Whole numbers, which data-frame exports write as `3.0`.
    shot: f32,
    slot: Option<f32>,
    before: Board,
    vx: f32,
    vy: f32,
    /// DC3's way to give the spin and the guard rule.
    rotation: Option<String>,
    five_rock_rule: Option<bool>,
    /// DC4's way.
    omega: Option<f32>,
    rule: Option<String>,
    /// DC1's way.
    turn: Option<f32>,
}

pub struct Case {
    pub id: Value,
    rules: Rules,
    before: Board,
    slot: usize,
    thrown_before: u8,
    shot: Shot,
    /// DC1's board in its own coordinates. Its files list the stones in throwing order.
    written: Option<Board>,
}

impl Case {
    pub fn in_position(rules: Rules, position: &Position, shot: Shot) -> Self {
        let (slot, thrown_before) = (rules.next_slot(position), position.shot);
        Self {
            id: Value::Null,
            rules,
            before: position.board,
            slot,
            thrown_before,
            shot,
            written: None,
        }
    }

    /// The board is in the form in which it was read.
    pub fn simulate(&self, simulator: Simulator) -> Delivery {
        let Self { rules, slot, thrown_before, shot, .. } = *self;
        let delivery = match (&self.written, simulator) {
            (Some(wire), Simulator::Exact) => {
                dc1::deliver_from_wire(&rules, wire, slot, thrown_before, shot)
            }
            _ => rules.deliver(simulator, &self.before, slot, thrown_before, shot),
        };
        let Some(written) = &self.written else { return delivery };
        let stone = |order: usize| {
            let after = delivery.board.get(slot_of(order))?;
            // Converting there and back would round a stone that has not moved.
            written
                .get(slot_of(order))
                .filter(|_| self.before.get(slot_of(order)) == Some(after))
                .or(Some(dc1::stone_to_wire(after)))
        };
        Delivery { board: std::array::from_fn(stone).into(), ..delivery }
    }

    fn parse(line: &str, edition: Edition) -> Result<Self> {
        // The caller names the file's line; serde knows only this one.
        let located =
            |error: serde_json::Error| anyhow!(error.to_string().replace(" line 1 ", " "));
        let entry: Entry = serde_json::from_str(line).map_err(located)?;
        let is_index = |number: f32| number.fract() == 0.0 && (0.0..16.0).contains(&number);
        let slot = if edition == Edition::Dc1 {
            entry.shot
        } else {
            entry.slot.context("missing field `slot`")?
        };
        ensure!(is_index(slot) && is_index(entry.shot), "slot and shot must be from 0 to 15");
        let (slot, thrown_before) = (slot as usize, entry.shot as u8);
        ensure!(entry.before.get(slot).is_none(), "slot {slot} is already taken");
        check_board(&entry.before)?;
        if edition == Edition::Dc1 {
            return Self::of_dc1(entry);
        }
        let velocity = Vec2::new(entry.vx, entry.vy);
        let shot = match (entry.omega, entry.rotation) {
            (Some(spin), _) => Shot { velocity, spin },
            (None, rotation) => Shot::new(
                velocity,
                named::<Turn>(&rotation.context("rotation or omega is missing")?)?,
            ),
        };
        ensure!(shot.is_playable(), "speed and spin must be at most 100");
        // DC3 and early DC4 take only the direction of the spin.
        let shot = if edition == Edition::Dc4 { shot } else { Shot::new(velocity, shot.turn()) };
        let guard = match (entry.rule, entry.five_rock_rule) {
            (Some(rule), _) => named(&rule)?,
            (None, Some(false)) => GuardRule::FourRock,
            (None, _) => GuardRule::FiveRock,
        };
        let Entry { id, before, .. } = entry;
        Ok(Self {
            id,
            rules: Rules::new(edition, guard),
            before,
            slot,
            thrown_before,
            shot,
            written: None,
        })
    }

    fn of_dc1(entry: Entry) -> Result<Self> {
        let turn =
            entry.turn.filter(|&turn| turn == 0.0 || turn == 1.0).context("turn must be 0 or 1")?;
        let shot = dc1::shot_from_wire(Vec2::new(entry.vx, entry.vy), turn == 1.0);
        ensure!(shot.is_playable(), "speed must be at most 100");
        let mut position = Position { shot: entry.shot as u8, ..Position::empty(Team::Team1) };
        let mut written = Board::default();
        for (order, stone) in entry.before.stones() {
            written.place(slot_of(order), stone);
            position.board.place(slot_of(order), dc1::stone_from_wire(stone));
        }
        let case =
            Self::in_position(Rules::new(Edition::Dc1, GuardRule::FourRock), &position, shot);
        Ok(Self { id: entry.id, written: Some(written), ..case })
    }
}

fn slot_of(order: usize) -> usize {
    Team::BOTH[order % 2].slot(order / 2)
}

pub fn check_board(board: &Board) -> Result<()> {
    ensure!(board.stones().all(|(_, stone)| stone.length() < 100.0), "a stone is off the sheet");
    Ok(())
}

pub fn named<T: serde::de::DeserializeOwned>(name: &str) -> serde_json::Result<T> {
    serde_json::from_value(name.trim().to_lowercase().into())
}

/// The file's shots, read as they are needed. An error names its line.
pub fn read(path: &Path, edition: Edition) -> Result<impl Iterator<Item = Result<Case>> + use<>> {
    let mut lines = Lines::open(path)?;
    Ok(std::iter::from_fn(move || {
        let line = lines.next()?;
        Some(line.and_then(|line| Case::parse(&line.text, edition).with_context(|| lines.place())))
    }))
}
