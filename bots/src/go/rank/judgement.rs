//! What a net thinks of each move of a game, with the move's shape: the rating net's input.

use shiai_games::go::analysis::Prediction;
use shiai_games::go::{Color, Game, Move, Point, Points, Position};
use shiai_models::ModelError;

use crate::go::features::{Encoding, Features};
use crate::go::net::{Net, Symmetry};

pub const MOVE_FEATURES: usize = 48;
const BATCH: usize = 6;

/// A row for each move, up to twice as many as the board has points. The first feature is 1 for
/// Black and −1 for White; the others are from the mover's side.
pub fn judgements(net: &Net, game: &Game) -> Result<Vec<[f32; MOVE_FEATURES]>, ModelError> {
    let mut game = game.clone();
    game.rewind_to(game.positions().len().min(1 + 2 * game.size().area()));
    let positions = game.positions().to_vec();
    let mut inputs = Vec::new();
    for length in (1..=positions.len()).rev() {
        game.rewind_to(length);
        // The net is to judge the stones, even after passes.
        let encoding = Encoding { hide_ending: true, ..net.encoding() };
        inputs.push((Features::new(&game, encoding), Symmetry(length as u8 % 8)));
    }
    inputs.reverse();
    let opinions = inputs.chunks(BATCH).map(|batch| net.predict(batch));
    let opinions: Vec<_> = opinions.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    let row = |at: usize| {
        let (color, mv) = positions[at].last?;
        let turn = Turn { color, mv, before: &positions[..at], after: &positions[at] };
        let mut row = [0.0; MOVE_FEATURES];
        let features = turn.opinion(&opinions[at - 1], &opinions[at]).into_iter();
        let features = features.chain(mv.point().into_iter().flat_map(|point| turn.shape(point)));
        row.iter_mut().zip(features).for_each(|(slot, feature)| *slot = feature);
        Some(row)
    };
    Ok((1..positions.len()).filter_map(row).collect())
}

struct Turn<'a> {
    color: Color,
    mv: Move,
    before: &'a [Position],
    after: &'a Position,
}

impl Turn<'_> {
    fn opinion(&self, before: &Prediction, after: &Prediction) -> [f32; 24] {
        let (size, sign) = (self.after.board.size(), self.color.sign());
        let chances = || before.policy.iter().map(|&(_, chance)| chance);
        let chance_of = |mv| before.policy.iter().find(|entry| entry.0 == mv).map_or(0.0, |e| e.1);
        let (prior, log) = (chance_of(self.mv), |chance: f32| (chance + 1e-5).ln() / 4.0);
        let better = chances().filter(|&chance| chance > prior).count();
        let top =
            before.policy.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Move::Pass, |e| e.0);
        let turned = sign * self.after.to_move.sign();
        let (lead, value) = (turned * after.lead, turned * (after.win - after.loss));
        let owner = |opinion: &Prediction, mv: Move| {
            mv.point().map_or(0.0, |point| opinion.ownership[size.index(point)])
        };
        let mean = |sum: f32| sum / size.area() as f32;
        let shifts = before.ownership.iter().zip(&after.ownership);
        [
            sign,
            self.before.len() as f32 / size.area() as f32,
            f32::from(self.before.len() <= 2),
            f32::from(self.mv == Move::Pass),
            prior,
            log(prior),
            f32::from(better == 0),
            (better as f32).ln_1p() / 2.0,
            chance_of(top),
            -chances().map(|chance| chance * log(chance)).sum::<f32>(),
            chance_of(Move::Pass),
            before.win - before.loss,
            before.win - before.loss - value,
            (before.lead / 8.0).asinh(),
            ((before.lead - lead) / 2.0).asinh(),
            (before.score_squared - before.score.powi(2)).max(0.0).sqrt() / 10.0,
            mean(before.ownership.iter().map(|share| share.abs()).sum()),
            4.0 * mean(shifts.map(|(before, after)| (before - turned * after).abs()).sum()),
            owner(before, self.mv),
            turned * owner(after, self.mv),
            owner(before, top),
            nearness(self.mv, Some(top)),
            nearness(top, self.earlier(1)),
            after.policy.iter().map(|&(_, chance)| chance).fold(0.0, f32::max),
        ]
    }

    fn shape(&self, point: Point) -> [f32; MOVE_FEATURES - 24] {
        let (board, after) = (&self.before[self.before.len() - 1].board, &self.after.board);
        let (size, own, enemy) = (board.size(), self.color, self.color.other());
        let (column, row) = (point.column(), point.row());
        let across = column.min(size.columns() - 1 - column);
        let down = row.min(size.rows() - 1 - row);
        let beside = point.neighbours() & board.all();
        let is_diagonal = |other: &Point| other.row() != row && other.column() != column;
        let diagonal: Points = beside.neighbours().iter().filter(is_diagonal).collect();
        let count = |points: Points, color| (points & board.stones(color)).len() as f32 / 2.0;
        let touches = |color, liberties| {
            let mut stones = (beside & board.stones(color)).iter();
            f32::from(stones.any(|stone| board.liberties_at(stone).len() == liberties))
        };
        let makes_empty_triangle = diagonal.iter().any(|corner| {
            let square = (corner.neighbours() & beside) | corner.into();
            (square & board.stones(own)).len() == 2 && square.meets(board.empty())
        });
        let liberties = after.liberties_at(point).len();
        [
            2.0 * column as f32 / (size.columns() - 1) as f32 - 1.0,
            2.0 * row as f32 / (size.rows() - 1) as f32 - 1.0,
            f32::from(across.min(down) == 0),
            f32::from(across.min(down) == 1),
            f32::from(across.min(down) == 2),
            f32::from(across.min(down) == 3),
            across.max(down).min(5) as f32 / 3.0,
            nearness(self.mv, self.earlier(1)),
            nearness(self.mv, self.earlier(2)),
            count(beside, own),
            count(beside, enemy),
            count(diagonal, own),
            count(diagonal, enemy),
            f32::from(makes_empty_triangle),
            f32::from(liberties <= 1),
            f32::from(liberties == 2),
            (liberties as f32).ln_1p() / 2.0,
            ((board.stones(enemy) - after.stones(enemy)).len() as f32).ln_1p(),
            touches(enemy, 2),
            touches(own, 1),
            touches(own, 2),
            board.stones(own).components_at(beside).count() as f32 / 2.0,
            board.stones(enemy).components_at(beside).count() as f32 / 2.0,
            f32::from(after.ko().is_some()),
        ]
    }

    fn earlier(&self, ago: usize) -> Option<Move> {
        Some(self.before[self.before.len().checked_sub(ago)?].last?.1)
    }
}

/// From 1 for the same point down to 0 for a pass.
fn nearness(a: Move, b: Option<Move>) -> f32 {
    let Some((a, b)) = a.point().zip(b.and_then(Move::point)) else { return 0.0 };
    let (across, down) = (a.column().abs_diff(b.column()), a.row().abs_diff(b.row()));
    3.0 / (3 + across + down + across.max(down)) as f32
}
