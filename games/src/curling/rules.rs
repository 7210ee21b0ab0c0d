//! Which stones stay in play, and which shots are fouls.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::board::slots;
use super::sheet::{self, BACK_LINE, HOG_LINE, HOUSE_RADIUS, STONE_RADIUS, TEE, in_house};
use super::{Board, Position, Shot, Team, Thrower, Vec2, dc1, exact, fast, ice};

/// The server generations. Those after DC1 share the ice but differ at the sheet's edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Edition {
    Dc3,
    Dc4,
    /// The DC4 build of February 2026.
    Dc4Early,
    Dc1,
}

impl FromStr for Edition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "dc1" => Ok(Self::Dc1),
            "dc3" => Ok(Self::Dc3),
            "dc4" | "dc4-late" => Ok(Self::Dc4),
            "dc4-early" => Ok(Self::Dc4Early),
            _ => Err("expected dc4, dc4-early, dc3 or dc1"),
        }
    }
}

/// Reads DC4's spellings too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum GuardRule {
    FourRock,
    #[serde(alias = "fgz_rule", alias = "five_rock_rule")]
    FiveRock,
    #[serde(alias = "no_tick_rule")]
    NoTick,
    #[serde(alias = "modified_fgz_rule", alias = "modified_fgz")]
    MixedDoubles,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    Exact,
    Fast,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rules {
    pub edition: Edition,
    pub guard: GuardRule,
    pub sheet_width: f32,
    /// The exact simulator's time step.
    pub step: f32,
}

/// The stones when all have stopped, before the rules that apply at rest.
pub(super) struct Rest {
    pub board: Board,
    /// The stones that took part in a collision.
    pub touched: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delivery {
    pub board: Board,
    /// The board was put back.
    pub foul: bool,
}

impl Rules {
    pub fn new(edition: Edition, guard: GuardRule) -> Self {
        Self { edition, guard, sheet_width: sheet::WIDTH, step: ice::STEP }
    }

    /// The noise of a server that states none.
    pub fn usual_thrower(&self) -> Thrower {
        if self.edition == Edition::Dc1 { dc1::usual_thrower() } else { Thrower::default() }
    }

    /// How many times faster than on today's ice a stone must leave to slide as far.
    #[inline]
    pub fn pace(&self) -> f32 {
        if self.edition == Edition::Dc1 { 12.3 } else { 1.0 }
    }

    /// Each team's points if the end stopped now.
    #[inline]
    pub fn points(&self, board: &Board) -> [u8; 2] {
        let dc1 = self.edition == Edition::Dc1;
        board.points_within(if dc1 { dc1::SCORING_RADIUS } else { sheet::SCORING_RADIUS })
    }

    /// `team`'s points less the opponent's if the end stopped now.
    #[inline]
    pub fn score(&self, board: &Board, team: Team) -> i8 {
        let points = self.points(board);
        points[team.index()] as i8 - points[team.other().index()] as i8
    }

    #[inline]
    pub fn is_doubles(&self) -> bool {
        self.guard == GuardRule::MixedDoubles
    }

    #[inline]
    pub fn shots_per_end(&self) -> u8 {
        if self.is_doubles() { 10 } else { 16 }
    }

    /// The slot that the next stone takes. In mixed doubles, each team's first is pre-placed.
    #[inline]
    pub fn next_slot(&self, position: &Position) -> usize {
        position.thrower().slot(usize::from(position.shot / 2) + usize::from(self.is_doubles()))
    }

    /// Throws `shot` as it is, without noise, as stone number `thrown_before` of its end.
    pub fn deliver(
        &self,
        simulator: Simulator,
        board: &Board,
        slot: usize,
        thrown_before: u8,
        shot: Shot,
    ) -> Delivery {
        let quick = if simulator == Simulator::Fast {
            fast::simulate(self, board, slot, shot)
        } else {
            None
        };
        let rest = quick.unwrap_or_else(|| exact::simulate(self, board, slot, shot));
        self.judge(&rest, board, slot, thrown_before)
    }

    /// Applies the rules to where the stones stopped.
    #[inline]
    pub(super) fn judge(
        &self,
        rest: &Rest,
        board: &Board,
        slot: usize,
        thrown_before: u8,
    ) -> Delivery {
        let mut after = rest.board;
        let untouched_throw = 1 << slot & !rest.touched;
        slots(self.out_at_rest(&after, untouched_throw)).for_each(|out| after.remove(out));
        let foul = thrown_before < self.guarded_shots()
            && slots(rest.touched & board.in_play & !(1 << slot)).any(|hit| {
                let own = Team::of_slot(hit) == Team::of_slot(slot);
                self.is_foul(own, board.at(hit), rest.board.get(hit), after.get(hit).is_none())
            });
        Delivery { board: if foul { *board } else { after }, foul }
    }

    /// Throws the position's next stone as it is, without noise. Returns whether it was a foul.
    #[inline]
    pub fn advance(&self, simulator: Simulator, position: &mut Position, shot: Shot) -> bool {
        let delivery =
            self.deliver(simulator, &position.board, self.next_slot(position), position.shot, shot);
        position.board = delivery.board;
        position.shot += 1;
        delivery.foul
    }

    /// Whether the next shot would be a foul if it put the opponent's `stone` out of play.
    #[inline]
    pub fn protects(&self, position: &Position, stone: Vec2) -> bool {
        position.shot < self.guarded_shots() && self.is_foul(false, stone, None, true)
    }

    /// The |x| at which a moving stone is removed.
    #[inline]
    pub(super) fn side_limit(&self) -> f32 {
        let radii = if self.edition == Edition::Dc4Early { 2.0 } else { 1.0 };
        self.sheet_width / 2.0 - radii * STONE_RADIUS
    }

    #[inline]
    pub(super) fn removes_at_once(&self, stone: Vec2) -> bool {
        stone.x.abs() >= self.side_limit()
            || self.edition == Edition::Dc3 && stone.y >= BACK_LINE + STONE_RADIUS
            || self.edition == Edition::Dc1 && stone.y >= dc1::BACK_LINE + STONE_RADIUS
    }

    /// The slots to clear when all has stopped.
    #[inline]
    fn out_at_rest(&self, board: &Board, untouched_throw: u16) -> u16 {
        let margin = if self.edition == Edition::Dc4Early { 0.0 } else { STONE_RADIUS };
        let hog_applies_to = if self.edition == Edition::Dc4 { untouched_throw } else { u16::MAX };
        let (hog, back) = match self.edition {
            Edition::Dc1 => (dc1::HOG_LINE, dc1::BACK_LINE),
            _ => (HOG_LINE, BACK_LINE),
        };
        let (side, mut out) = (self.side_limit(), 0);
        for (slot, stone) in board.stones() {
            let short = (stone.y <= hog + margin) & (hog_applies_to >> slot & 1 == 1);
            out |= u16::from(short | (stone.y > back + margin) | (stone.x.abs() > side)) << slot;
        }
        out
    }

    /// For how many stones of an end the guard rule holds.
    #[inline]
    pub fn guarded_shots(&self) -> u8 {
        match self.guard {
            GuardRule::MixedDoubles => 3,
            GuardRule::FourRock => 4,
            GuardRule::FiveRock | GuardRule::NoTick => 5,
        }
    }

    /// Judges one struck stone. `stopped` is `None` if it was removed while moving.
    fn is_foul(&self, own: bool, before: Vec2, stopped: Option<Vec2>, out: bool) -> bool {
        let on_centre_line = |stone: Vec2| stone.x.abs() <= STONE_RADIUS;
        let ticked = on_centre_line(before) && !stopped.is_some_and(on_centre_line);
        match (self.guard, self.edition) {
            (GuardRule::MixedDoubles, _) => out,
            (GuardRule::NoTick, Edition::Dc4Early) => ticked && before.y < TEE.y - HOUSE_RADIUS,
            (_, Edition::Dc4Early) => {
                out && before.y < TEE.y && (before - TEE).length() > HOUSE_RADIUS
            }
            (_, Edition::Dc1) => {
                let outside = (before - TEE).length() >= dc1::HOUSE_RADIUS + STONE_RADIUS;
                out && !own && outside && before.y < TEE.y - STONE_RADIUS
            }
            (guard, edition) => {
                let front = if edition == Edition::Dc3 { TEE.y - STONE_RADIUS } else { TEE.y };
                let guarded = !own && before.y < front && !in_house(before);
                guarded && (out || guard == GuardRule::NoTick && ticked)
            }
        }
    }
}
