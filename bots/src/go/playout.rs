//! Random play that keeps its own eyes: a baseline, and an evaluation that needs no net.

use rand::RngExt;
use rand::seq::IteratorRandom;
use shiai_games::go::analysis::Prediction;
use shiai_games::go::{Board, Color, Game, Move, Point, Points, life};
use shiai_games::seed::Rng;

use super::features::own_komi;

pub(super) fn random_move(game: &Game, rng: &mut Rng) -> Move {
    sensible_points(game).choose(rng).map_or(Move::Pass, Move::Place)
}

/// An even policy, and the result of one random game.
pub(super) fn predict(game: &Game, rng: &mut Rng) -> Prediction {
    let moves: Vec<_> = sensible_points(game).map(Move::Place).chain([Move::Pass]).collect();
    let area = life::area(&played_out(*game.board(), game.to_move(), rng), false);
    let (own, other) = (area[game.to_move() as usize], area[game.to_move().other() as usize]);
    let lead = own.len() as f32 - other.len() as f32 + own_komi(game);
    let win = if lead == 0.0 { 0.5 } else { f32::from(lead > 0.0) };
    let owner = |point| f32::from(own.contains(point)) - f32::from(other.contains(point));
    Prediction {
        policy: moves.iter().map(|&mv| (mv, 1.0 / moves.len() as f32)).collect(),
        win,
        loss: 1.0 - win,
        lead,
        score: lead,
        score_squared: lead * lead,
        ownership: game.size().points().map(owner).collect(),
        ..Prediction::default()
    }
}

fn sensible_points(game: &Game) -> impl Iterator<Item = Point> {
    let (legal, _) = game.legal_and_ko_points();
    legal.iter().filter(|&point| !is_eye(game.board(), game.to_move(), point))
}

/// A point among own stones, none of which needs it to connect.
fn is_eye(board: &Board, color: Color, point: Point) -> bool {
    let beside = point.neighbours() & board.all();
    if !beside.is_within(board.stones(color)) {
        return false;
    }
    let is_diagonal =
        |other: &Point| other.row() != point.row() && other.column() != point.column();
    let cutting = (beside.neighbours() & board.stones(color.other())).iter().filter(is_diagonal);
    cutting.count() <= usize::from(beside.len() == 4)
}

fn played_out(mut board: Board, mut color: Color, rng: &mut Rng) -> Board {
    let mut passes = 0;
    let mut open: Vec<_> = board.empty().iter().collect();
    // Without superko a game can cycle.
    for _ in 0..3 * board.size().area() {
        let mut untried = open.len();
        let next = std::iter::from_fn(|| {
            untried = untried.checked_sub(1)?;
            open.swap(rng.random_range(0..=untried), untried);
            Some(open[untried])
        })
        .filter(|&point| !is_eye(&board, color, point))
        .find_map(|point| board.after(color, point, false).ok());
        match next {
            Some(next) => {
                let captured: Points = next.empty() - board.empty();
                open.swap_remove(untried);
                open.extend(captured.iter());
                (board, passes) = (next, 0);
            }
            None if passes == 1 => break,
            None => {
                board.clear_ko();
                passes = 1;
            }
        }
        color = color.other();
    }
    board
}
