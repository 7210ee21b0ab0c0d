//! The inputs of the two nets in Araki's thesis (2017), against which ours is measured.

use shiai_games::go::{Color, Game, Point};

use crate::go::playout::{PATTERNS, patterns_played};

/// The thesis's CNN sees a player's turns among the first 50 moves.
pub const BOARDS: usize = 25;
const STAGES: usize = 5;
const LINES: usize = 4;
/// Moves within this distance of the last one continue its local sequence.
const LOCAL: usize = 4;

const LINE: usize = PATTERNS;
const CAPTURED: usize = LINE + STAGES * LINES;
const ATARI: usize = CAPTURED + STAGES * 2;
const ESCAPE: usize = ATARI + 1;
const CONTACT: usize = ESCAPE + 1;
const SENTE: usize = CONTACT + 1;
const GOTE: usize = SENTE + 1;
const MOVES: usize = GOTE + 1;
pub const HAND_MADE: usize = MOVES + 1;

/// For each point of each turn: 1 for a black stone, 2 for a white one and 4 for the move. A short
/// game goes on with passes.
pub fn boards(game: &Game, color: Color) -> Vec<u8> {
    let turns = game.positions().windows(2).filter_map(|pair| {
        let (_, mv) = pair[1].last.filter(|&(mover, _)| mover == color)?;
        Some((pair[0].board, mv.point()))
    });
    let turns = turns.chain(std::iter::repeat((*game.board(), None))).take(BOARDS);
    let bits = turns.flat_map(|(board, played)| {
        board.size().points().map(move |point| {
            board.color_at(point).map_or(0, |color| 1 << color as u8)
                | u8::from(played == Some(point)) << 2
        })
    });
    bits.collect()
}

/// Each colour's counts of the features of Moudřík and others (2015), as the thesis lists them, but
/// for the result, which is no move. The last is its number of moves.
pub fn hand_made(game: &Game) -> [[u8; HAND_MADE]; 2] {
    let (mut counts, size) = ([[0_u8; HAND_MADE]; 2], game.size());
    let mut add = |color: Color, feature: usize, count: usize| {
        let sum = &mut counts[color as usize][feature];
        *sum = sum.saturating_add(count.try_into().unwrap_or(u8::MAX));
    };
    patterns_played(game).into_iter().for_each(|(color, pattern)| add(color, pattern, 1));
    let mut sequence: Option<(Color, Point)> = None;
    for (number, pair) in game.positions().windows(2).enumerate() {
        let Some((color, Some(point))) = pair[1].last.map(|(color, mv)| (color, mv.point())) else {
            continue;
        };
        let (before, after) = (&pair[0].board, &pair[1].board);
        let stage = (number * 8 / size.area()).min(STAGES - 1);
        let (column, row) = (point.column(), point.row());
        let line = column.min(row).min(size.columns() - 1 - column).min(size.rows() - 1 - row);
        add(color, LINE + stage * LINES + line.min(LINES - 1), 1);
        let captured = (before.stones(color.other()) - after.stones(color.other())).len();
        add(color, CAPTURED + 2 * stage, captured);
        add(color.other(), CAPTURED + 2 * stage + 1, captured);
        let beside = |color| (point.neighbours() & after.stones(color)).iter();
        let gives_atari = beside(color.other()).any(|stone| after.liberties_at(stone).len() == 1);
        let was_in_atari = beside(color).any(|stone| before.liberties_at(stone).len() == 1);
        add(color, ATARI, gives_atari.into());
        add(color, ESCAPE, (was_in_atari && after.liberties_at(point).len() > 1).into());
        add(color, MOVES, 1);

        let gap = |last: Point| (last.column().abs_diff(column), last.row().abs_diff(row));
        let (across, down) = sequence.map_or((LOCAL, LOCAL), |(_, last)| gap(last));
        add(color, CONTACT, (across.max(down) == 1).into());
        let starter = match sequence {
            Some((starter, _)) if across + down <= LOCAL => starter,
            Some((starter, _)) => {
                add(starter, if starter == color { SENTE } else { GOTE }, 1);
                color
            }
            None => color,
        };
        sequence = Some((starter, point));
    }
    counts
}
