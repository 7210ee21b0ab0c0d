//! JSON shapes that DC3 and DC4 have in common.

use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use shiai_games::curling::{Board, Team, Vec2};

use super::Error;

const STONES_PER_TEAM: usize = 8;
const MAX_NAME_CHARS: usize = 100;

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| Error::garbage(error, text))
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct PerTeam<T> {
    pub team0: T,
    pub team1: T,
}

impl<T> PerTeam<T> {
    pub fn from_fn(mut value: impl FnMut(Team) -> T) -> Self {
        Self { team0: value(Team::Team0), team1: value(Team::Team1) }
    }

    pub fn get(&self, team: Team) -> &T {
        if team == Team::Team0 { &self.team0 } else { &self.team1 }
    }

    pub fn into_array(self) -> [T; 2] {
        [self.team0, self.team1]
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl From<Point> for Vec2 {
    fn from(Point { x, y }: Point) -> Self {
        Self::new(x as f32, y as f32)
    }
}

impl From<Vec2> for Point {
    fn from(Vec2 { x, y }: Vec2) -> Self {
        Self { x: x.into(), y: y.into() }
    }
}

pub fn board_from<T>(
    stones: &PerTeam<Vec<T>>,
    place: impl Fn(&T) -> Option<Point>,
) -> Result<Board, &'static str> {
    let mut board = Board::default();
    for team in Team::BOTH {
        for (number, stone) in stones.get(team).iter().enumerate() {
            let Some(stone) = place(stone).map(Vec2::from) else { continue };
            if number >= STONES_PER_TEAM || stone.length() > 1000.0 {
                return Err("a stone cannot be there");
            }
            board.place(team.slot(number), stone);
        }
    }
    Ok(board)
}

pub fn stones_of<T>(
    board: &Board,
    count: usize,
    entry: impl Fn(Option<Vec2>) -> T,
) -> PerTeam<Vec<T>> {
    PerTeam::from_fn(|team| (0..count).map(|number| entry(board.get(team.slot(number)))).collect())
}

/// A negative time counts as none, and an absurdly long one as a year.
pub fn duration(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds.clamp(0.0, 365.0 * 86_400.0))
}

pub fn shortened(name: &str) -> String {
    name.chars().take(MAX_NAME_CHARS).collect()
}

/// The team with the hammer, when `thrower` is next after `shot` stones.
pub fn hammer(thrower: Team, shot: u8) -> Team {
    if shot % 2 == 1 { thrower } else { thrower.other() }
}
