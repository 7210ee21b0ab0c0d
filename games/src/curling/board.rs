//! The stones on the sheet, and the place in an end.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Vec2;
use super::sheet::{SCORING_RADIUS, TEE};

pub(super) const SLOTS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Team {
    Team0,
    Team1,
}

impl Team {
    pub const BOTH: [Self; 2] = [Self::Team0, Self::Team1];

    #[inline]
    pub fn index(self) -> usize {
        self as usize
    }

    #[inline]
    pub fn other(self) -> Self {
        Self::BOTH[1 - self.index()]
    }

    /// The board slot of this team's stone `number`, from 0 to 7.
    #[inline]
    pub fn slot(self, number: usize) -> usize {
        self.index() * SLOTS / 2 + number
    }

    #[inline]
    pub fn of_slot(slot: usize) -> Self {
        Self::BOTH[usize::from(slot >= SLOTS / 2)]
    }
}

impl fmt::Display for Team {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "team{}", self.index())
    }
}

/// The slots whose bits are set, in ascending order.
#[inline]
pub(super) fn slots(mut mask: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (mask != 0).then_some(mask.trailing_zeros() as usize % SLOTS);
        mask &= mask.wrapping_sub(1);
        slot
    })
}

/// Slots 0 to 7 are team0's stones and 8 to 15 team1's. Stored as 16 entries, null or `[x, y]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[Option<Vec2>; SLOTS]", into = "[Option<Vec2>; SLOTS]")]
pub struct Board {
    // Coordinates lie apart so that a test against all stones compiles to vector code.
    pub(super) xs: [f32; SLOTS],
    pub(super) ys: [f32; SLOTS],
    pub(super) in_play: u16,
}

impl Board {
    #[inline]
    pub fn get(&self, slot: usize) -> Option<Vec2> {
        (self.in_play >> slot & 1 == 1).then(|| self.at(slot))
    }

    #[inline]
    pub(super) fn at(&self, slot: usize) -> Vec2 {
        Vec2::new(self.xs[slot], self.ys[slot])
    }

    #[inline]
    pub fn place(&mut self, slot: usize, stone: Vec2) {
        (self.xs[slot], self.ys[slot]) = (stone.x, stone.y);
        self.in_play |= 1 << slot;
    }

    #[inline]
    pub fn remove(&mut self, slot: usize) {
        (self.xs[slot], self.ys[slot]) = (0.0, 0.0);
        self.in_play &= !(1 << slot);
    }

    /// The stones in play, with their slots.
    #[inline]
    pub fn stones(&self) -> impl Iterator<Item = (usize, Vec2)> {
        slots(self.in_play).map(|slot| (slot, self.at(slot)))
    }

    /// The team's stone nearest the tee, with its squared distance, if it has one in play.
    #[inline]
    pub fn nearest(&self, team: Team) -> Option<(Vec2, f32)> {
        let own = slots(self.in_play & 0xff << team.slot(0)).map(|slot| self.at(slot));
        let measured = own.map(|stone| (stone, (stone - TEE).length_squared()));
        measured.reduce(|best, next| if next.1 < best.1 { next } else { best })
    }

    /// Each team's points if the end stopped now.
    #[inline]
    pub fn points(&self) -> [u8; 2] {
        self.points_within(SCORING_RADIUS)
    }

    #[inline]
    pub(super) fn points_within(&self, radius: f32) -> [u8; 2] {
        let house = radius * radius;
        let best =
            Team::BOTH.map(|team| self.nearest(team).map_or(house, |best| best.1.min(house)));
        let mut points = [0; 2];
        for (slot, stone) in self.stones() {
            let team = Team::of_slot(slot);
            let counts = (stone - TEE).length_squared() < best[team.other().index()];
            points[team.index()] += u8::from(counts);
        }
        points
    }

    /// `team`'s points less the opponent's if the end stopped now.
    #[inline]
    pub fn score_for(&self, team: Team) -> i8 {
        let points = self.points();
        points[team.index()] as i8 - points[team.other().index()] as i8
    }

    /// The largest distance between the same stone on two boards; infinite if other stones are in play.
    pub fn distance(&self, other: &Self) -> f32 {
        if self.in_play != other.in_play {
            return f32::INFINITY;
        }
        self.stones().map(|(slot, stone)| (stone - other.at(slot)).length()).fold(0.0, f32::max)
    }
}

impl From<[Option<Vec2>; SLOTS]> for Board {
    fn from(entries: [Option<Vec2>; SLOTS]) -> Self {
        let mut board = Self::default();
        for (slot, entry) in entries.into_iter().enumerate() {
            entry.into_iter().for_each(|stone| board.place(slot, stone));
        }
        board
    }
}

impl From<Board> for [Option<Vec2>; SLOTS] {
    fn from(board: Board) -> Self {
        std::array::from_fn(|slot| board.get(slot))
    }
}

/// A moment in an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub board: Board,
    /// Stones thrown so far in this end.
    pub shot: u8,
    /// The team that throws last.
    pub hammer: Team,
}

impl Position {
    pub fn empty(hammer: Team) -> Self {
        Self { board: Board::default(), shot: 0, hammer }
    }

    #[inline]
    pub fn thrower(&self) -> Team {
        if self.shot % 2 == 1 { self.hammer } else { self.hammer.other() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(offsets: &[(usize, f32)]) -> [u8; 2] {
        let mut board = Board::default();
        offsets.iter().for_each(|&(slot, x)| board.place(slot, TEE + Vec2::new(x, 0.0)));
        board.points()
    }

    #[test]
    fn stones_nearer_than_the_opponents_best_count() {
        assert_eq!(points(&[(0, 0.1), (1, -0.5), (8, 0.9), (2, -1.2)]), [2, 0]);
        assert_eq!(points(&[(8, 1.97), (9, -1.98)]), [0, 1]);
        assert_eq!(points(&[(0, 1.0), (8, -1.0)]), [0, 0]);
        assert_eq!(points(&[]), [0, 0]);
    }
}
