//! Dead stones, seki and the final count.

use std::fmt;

use super::life::Life;
use super::{Board, Color, Game, Points, Scoring, Tax};

/// A chain is dead when the other side is expected to own more of it than this.
const DEAD_BELOW: f32 = -0.25;

/// The chains that `ownership` (+1 for the mover, in the order of `Size::points`) gives to the other
/// side, corrected wherever life or death is certain.
pub fn dead_stones(game: &Game, ownership: &[f32]) -> Points {
    let board = game.board();
    let safe = Color::BOTH.map(|color| Life::of(board, color, game.rules.suicide).safe);
    let is_dead = |&(color, chain): &(Color, Points)| {
        let sum: f32 = chain.iter().map(|point| ownership[board.size().index(point)]).sum();
        chain.meets(safe[color.other() as usize])
            || (!chain.meets(safe[color as usize])
                && color.sign() * game.to_move().sign() * sum < DEAD_BELOW * chain.len() as f32)
    };
    board.chains().filter(is_dead).map(|(_, chain)| chain).collect()
}

/// A board counted as it stands, once the dead stones are taken off.
#[derive(Clone, Debug)]
pub struct Count {
    /// Each colour's living stones and the points that they surround.
    pub area: [Points; 2],
    /// The part of both areas that lives in seki.
    pub seki: Points,
    /// Neutral points that one side can still fill safely.
    pub dame: Points,
    /// Each colour's score, White's with komi.
    pub points: [f32; 2],
}

impl Count {
    pub fn new(game: &Game, dead: Points) -> Self {
        let mut board = *game.board();
        board.set(dead, None);
        let empty = board.empty();
        let reach = Color::BOTH.map(|color| empty.connected_to(board.stones(color).neighbours()));
        let area = Color::BOTH.map(|color| {
            board.stones(color) | (reach[color as usize] - reach[color.other() as usize])
        });
        let neutral = empty - area[0] - area[1];
        let shared = unfillable(board, neutral);
        let seki = area.iter().map(|area| area.connected_to(shared.neighbours())).collect();
        let mut points = Color::BOTH.map(|color| {
            let (area, enemy) = (area[color as usize], color.other());
            let territory = area & empty;
            let surrounded = match game.rules.tax {
                Tax::None => territory.len() as f32,
                Tax::Seki => (territory - seki).len() as f32,
                Tax::All => {
                    let groups = (area - seki).components_at(territory).count();
                    (territory - seki).len() as f32 - 2.0 * groups as f32
                }
            };
            let stones = match game.rules.scoring {
                Scoring::Area => board.stones(color).len(),
                Scoring::Territory => {
                    game.now().lost[enemy as usize] as usize
                        + (game.board().stones(enemy) & dead).len()
                }
            };
            surrounded + stones as f32
        });
        points[Color::White as usize] += game.compensation();
        Self { area, seki, dame: neutral - shared, points }
    }

    /// Black's points less White's.
    pub fn margin(&self) -> f32 {
        self.points[0] - self.points[1]
    }

    pub fn winner(&self) -> Option<Color> {
        Color::BOTH.into_iter().find(|color| color.sign() * self.margin() > 0.0)
    }
}

/// `B+3.5`, `W+1.0` or `0`.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(winner) = self.winner() else { return f.write_str("0") };
        let margin = format!("{:.2}", self.margin().abs());
        write!(f, "{}+{}", winner.letter(), margin.strip_suffix('0').unwrap_or(&margin))
    }
}

/// The neutral points that are left when both sides fill all they can without self-atari: the
/// shared liberties of a seki.
fn unfillable(mut board: Board, mut neutral: Points) -> Points {
    loop {
        let before = neutral;
        for point in before.iter() {
            let fill = |color| {
                let mut filled = board;
                filled.set(point.into(), Some(color));
                (filled.liberties_at(point).len() >= 2).then_some(filled)
            };
            if let Some(filled) = Color::BOTH.into_iter().find_map(fill) {
                board = filled;
                neutral -= point.into();
            }
        }
        if neutral == before {
            return neutral;
        }
    }
}
