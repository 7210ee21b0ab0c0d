//! The net's inputs, for play and for training alike.

use shiai_games::curling::sheet::{
    BACK_LINE, HOG_LINE, STONE_DIAMETER, STONE_RADIUS, TEE, WIDTH, in_house,
};
use shiai_games::curling::{Position, Rules, Team, Vec2};

use crate::curling::random::ActionBox;

pub const PLANES: usize = 11;
pub const MAX_SHOTS_LEFT: usize = 16;

const ALL_STONES: usize = 0;
/// The thrower's, then the opponent's.
const TEAM_STONES: usize = 1;
const NEAREST: usize = 3;
const TEAM_NEAREST: usize = 4;
const FIXED: usize = 6;

const LOW_CORNER: Vec2 = Vec2::new(-WIDTH / 2.0, HOG_LINE);
const HIGH_CORNER: Vec2 = Vec2::new(WIDTH / 2.0, BACK_LINE + STONE_DIAMETER);

/// The play area as an image, twice as long as wide.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub rows: usize,
}

impl Grid {
    pub fn shape(self) -> [usize; 3] {
        [PLANES, self.rows, self.columns()]
    }

    fn columns(self) -> usize {
        self.rows / 2
    }

    fn cells(self) -> usize {
        self.rows * self.columns()
    }

    fn cell_size(self) -> Vec2 {
        let area = HIGH_CORNER - LOW_CORNER;
        Vec2::new(area.x / self.columns() as f32, area.y / self.rows as f32)
    }

    /// All planes of an empty sheet: exp(−distance) to the tee within the house, and to each edge.
    pub fn empty_planes(self) -> Vec<f32> {
        let mut planes = vec![0.0; PLANES * self.cells()];
        let size = self.cell_size();
        for cell in 0..self.cells() {
            let (row, column) = (cell / self.columns(), cell % self.columns());
            let low = Vec2::new((column as f32 + 0.5) * size.x, (row as f32 + 0.5) * size.y);
            let (centre, high) = (LOW_CORNER + low, HIGH_CORNER - LOW_CORNER - low);
            let to_tee = if in_house(centre) { (centre - TEE).length() } else { f32::INFINITY };
            for (plane, distance) in (FIXED..).zip([to_tee, low.x, high.x, low.y, high.y]) {
                planes[plane * self.cells() + cell] = (-distance).exp();
            }
        }
        planes
    }

    /// What the stones add to the empty planes, as indices and amounts: the share of each cell
    /// that a stone covers.
    pub fn stone_cells(self, position: &Position, mirrored: bool) -> Vec<(usize, f32)> {
        let nearest = Team::BOTH.map(|team| position.board.nearest(team));
        let closest = nearest.iter().flatten().min_by(|a, b| a.1.total_cmp(&b.1));
        let mut cells = Vec::new();
        for (slot, stone) in position.board.stones() {
            let team = Team::of_slot(slot);
            let side = usize::from(team != position.thrower());
            let is = |best: Option<&(Vec2, f32)>| best.is_some_and(|best| best.0 == stone);
            let planes = [
                Some(ALL_STONES),
                Some(TEAM_STONES + side),
                is(closest).then_some(NEAREST),
                is(nearest[team.index()].as_ref()).then_some(TEAM_NEAREST + side),
            ];
            for (cell, share) in
                self.cover(Vec2::new(if mirrored { -stone.x } else { stone.x }, stone.y))
            {
                cells.extend(
                    planes.iter().flatten().map(|plane| (plane * self.cells() + cell, share)),
                );
            }
        }
        cells
    }

    fn cover(self, stone: Vec2) -> impl Iterator<Item = (usize, f32)> {
        const STRIPS: usize = 8;
        let (size, centre) = (self.cell_size(), stone - LOW_CORNER);
        let span = |middle: f32, size: f32, count: usize| {
            ((middle - STONE_RADIUS) / size) as usize
                ..count.min(((middle + STONE_RADIUS) / size + 1.0) as usize)
        };
        let columns = span(centre.x, size.x, self.columns());
        let cells = span(centre.y, size.y, self.rows)
            .flat_map(move |row| columns.clone().map(move |column| (row, column)));
        cells.filter_map(move |(row, column)| {
            let bottom = row as f32 * size.y - centre.y;
            let covered = |strip: usize| {
                let x = (column as f32 + (strip as f32 + 0.5) / STRIPS as f32) * size.x - centre.x;
                let half_chord = (STONE_RADIUS * STONE_RADIUS - x * x).max(0.0).sqrt();
                (half_chord.min(bottom + size.y) - bottom.max(-half_chord)).max(0.0)
            };
            let share = (0..STRIPS).map(covered).sum::<f32>() / (STRIPS as f32 * size.y);
            (share > 0.0).then_some((row * self.columns() + column, share))
        })
    }
}

/// One-hot; this lets one net serve every shot of the end, and mixed doubles too.
pub fn shots_left(count: u8) -> [f32; MAX_SHOTS_LEFT] {
    std::array::from_fn(|index| f32::from(index + 1 == usize::from(count)))
}

/// A velocity of the action box's right half, scaled to [−1, 1]. The left half is its mirror image.
pub fn velocity(rules: &Rules, velocity: Vec2) -> [f32; 2] {
    let ActionBox { sideways, forward: [slowest, fastest] } = ActionBox::of(rules);
    [velocity.x.abs() / sideways, (velocity.y - slowest) / (fastest - slowest)]
        .map(|unit| 2.0 * unit - 1.0)
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;

    const GRID: Grid = Grid { rows: 64 };

    fn stone_planes(position: &Position, mirrored: bool) -> Vec<f32> {
        let mut planes = vec![0.0; FIXED * GRID.cells()];
        GRID.stone_cells(position, mirrored)
            .into_iter()
            .for_each(|(index, share)| planes[index] += share);
        planes
    }

    fn three_stones() -> Position {
        let mut position = Position::empty(Team::Team1);
        for (slot, x, y) in [(0, 1.0, 38.0), (1, -0.7, 34.3), (8, 0.2, 38.5)] {
            position.board.place(slot, Vec2::new(x, y));
        }
        position
    }

    #[test]
    fn each_plane_holds_the_area_of_its_stones() {
        let stone_in_cells =
            PI * STONE_RADIUS * STONE_RADIUS / (GRID.cell_size().x * GRID.cell_size().y);
        let planes = stone_planes(&three_stones(), false);
        for (plane, stones) in planes.chunks(GRID.cells()).zip([3.0, 2.0, 1.0, 1.0, 1.0, 1.0]) {
            assert!((plane.iter().sum::<f32>() / stone_in_cells / stones - 1.0).abs() < 0.02);
        }
        assert_eq!(
            planes.chunks(GRID.cells()).nth(NEAREST),
            planes.chunks(GRID.cells()).nth(TEAM_NEAREST + 1)
        );
    }

    #[test]
    fn mirroring_reverses_the_rows() {
        let [plain, mirrored] =
            [false, true].map(|mirrored| stone_planes(&three_stones(), mirrored));
        let reversed = mirrored.chunks(GRID.columns()).flat_map(|row| row.iter().rev());
        assert!(plain.iter().zip(reversed).all(|(a, b)| (a - b).abs() < 0.01));
    }
}
