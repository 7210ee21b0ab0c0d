//! When to pass. A net judges a position as if it were played out, but the game is counted as it
//! stands, so the search alone would pass too early or too late.

use shiai_games::go::analysis::{Analysis, Candidate};
use shiai_games::go::score::Count;
use shiai_games::go::{Color, Game, Move, Point, Points};

/// The error, in points, that is allowed for in an estimated lead.
pub(super) const TOLERANCE: f32 = 1.5;
/// A point is settled when its owner is at least this sure.
const SURE: f32 = 0.8;

pub(super) enum Verdict {
    Play(Move),
    /// Pass, unless one of these points can be played without harm.
    Tidy(Points),
}

/// `analysis` must have ownership, and `best` is the move that the search would play.
pub(super) fn review(game: &Game, analysis: &Analysis, best: &Candidate, cleanup: bool) -> Verdict {
    let (board, mover) = (game.board(), game.to_move());
    let dead = analysis.dead_stones(game);
    let count = Count::new(game, dead);
    let must_capture = cleanup || game.rules.must_capture_dead_stones();
    let to_capture = if must_capture { dead & board.stones(mover.other()) } else { Points::NONE };
    let would_end = game.now().follows_pass();

    let wants_to_pass = best.mv == Move::Pass
        || (to_capture.is_empty() && is_settled(game, analysis, &count) && {
            let counted = mover.sign() * count.margin();
            let keeps_result = counted > 0.0 || best.estimate.winrate < 0.1;
            let pass = analysis.candidates.iter().find(|candidate| candidate.mv == Move::Pass);
            // If the opponent can still answer, the search must have found the pass safe.
            let is_safe = would_end
                || pass.is_some_and(|pass| pass.estimate.utility > best.estimate.utility - 0.02);
            keeps_result && is_safe && counted > best.estimate.lead - TOLERANCE
        });
    if !wants_to_pass {
        return Verdict::Play(best.mv);
    }
    let wins_as_it_stands = || Count::new(game, Points::NONE).winner() == Some(mover);
    if would_end && !cleanup && must_capture && wins_as_it_stands() {
        return Verdict::Play(Move::Pass);
    }
    let (legal, _) = game.legal_and_ko_points();
    // There may be no time left to find out what a self-atari loses.
    let keeps_liberties = |&point: &Point| {
        board.after(mover, point, false).is_ok_and(|after| after.liberties_at(point).len() >= 2)
    };
    let dame = (count.dame & legal).iter().filter(keeps_liberties).collect();
    let chores = [board.liberties(to_capture) & legal, dame];
    chores
        .into_iter()
        .find(|points| !points.is_empty())
        .map_or(Verdict::Play(Move::Pass), Verdict::Tidy)
}

/// Whether the count agrees with the expected ownership, and no neutral point is left to take.
fn is_settled(game: &Game, analysis: &Analysis, count: &Count) -> bool {
    let Some(ownership) = &analysis.ownership else { return false };
    let is_sure = |color: Color| {
        let sign = color.sign() * game.to_move().sign();
        let mut points = (count.area[color as usize] - (count.seki & game.board().empty())).iter();
        points.all(|point| sign * ownership.mean[game.size().index(point)] > SURE)
    };
    count.dame.is_empty() && Color::BOTH.into_iter().all(is_sure)
}
