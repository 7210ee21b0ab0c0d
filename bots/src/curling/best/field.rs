//! A grid over all shots that stay on the sheet, and their values smoothed by the noise.

use shiai_games::curling::sheet::{BACK_LINE, HOG_LINE, TEE};
use shiai_games::curling::{Position, Settings, Shot, Turn, Vec2};

use super::judge::Judge;
use super::menu::Call;
use super::scores::{self, ByScore};

/// About one standard deviation of a draw, with the usual noise.
const CELL: Vec2 = Vec2::new(0.07, 0.26);
const HALF_WIDTH: f32 = 2.17;
/// On today's ice, from a stone that barely leaves the house to the fastest allowed.
const HIT_SPEEDS: [f32; 6] = [2.52, 2.6, 2.75, 3.0, 3.5, 4.0];

/// How hard a row's shots are thrown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    /// On an empty sheet they would stop at this y, at their column's x.
    Draw(f32),
    /// They leave at this speed, and would cross the tee line at their column's x.
    Hit(f32),
}

/// The thrower's chance to win with every shot of a grid, noise included.
#[derive(Clone, Debug, PartialEq)]
pub struct HeatMap {
    /// From left to right, evenly spaced.
    pub columns: Vec<f32>,
    /// Evenly spaced draws from the hog line on, then ever faster hits.
    pub rows: Vec<Weight>,
    /// By turn (`ccw`, `cw`), row and column.
    pub wins: [Vec<Vec<f32>>; 2],
}

pub(super) struct Field {
    columns: Vec<f32>,
    rows: Vec<Weight>,
    draw_rows: usize,
    cell: Vec2,
    /// For each cell, its value without noise and 1, or two zeros until it is known.
    known: Vec<[f32; 2]>,
}

impl Field {
    /// `coarseness` is a cell's size in standard deviations of the usual noise.
    pub fn new(settings: &Settings, position: &Position, coarseness: f32) -> Self {
        let cell = CELL * coarseness;
        let side = (HALF_WIDTH / cell.x) as i32;
        let columns: Vec<_> = (-side..=side).map(|column| column as f32 * cell.x).collect();
        let steps = |to: f32| ((to - TEE.y) / cell.y) as i32;
        let depths = steps(HOG_LINE + 0.2)..=steps(BACK_LINE + 1.0);
        let mut rows: Vec<_> =
            depths.map(|row| Weight::Draw(TEE.y + row as f32 * cell.y)).collect();
        let (draw_rows, top) = (rows.len(), settings.thrower(position).max_speed);
        rows.extend(HIT_SPEEDS.map(|speed| Weight::Hit((speed * settings.rules.pace()).min(top))));
        let known = vec![[0.0; 2]; 2 * rows.len() * columns.len()];
        Self { columns, rows, draw_rows, cell, known }
    }

    pub fn cells(&self) -> std::ops::Range<usize> {
        0..self.known.len()
    }

    /// The turn's index, the row and the column.
    fn place(&self, cell: usize) -> (usize, usize, usize) {
        let (width, height) = (self.columns.len(), self.rows.len());
        (cell / width / height, cell / width % height, cell % width)
    }

    /// The cell lies on the grid that keeps every 2ⁿ-th line, up to this n.
    pub fn level(&self, cell: usize) -> u32 {
        let (_, row, column) = self.place(cell);
        let row = if row < self.draw_rows { row } else { 0 };
        (row | column.abs_diff(self.columns.len() / 2)).trailing_zeros()
    }

    pub fn shot(&self, settings: &Settings, position: &Position, cell: usize) -> Shot {
        let (turn, row, column) = self.place(cell);
        let (y, speed) = match self.rows[row] {
            Weight::Draw(y) => (y, None),
            Weight::Hit(speed) => (TEE.y, Some(speed)),
        };
        let call =
            Call { target: Vec2::new(self.columns[column], y), speed, turn: Turn::BOTH[turn] };
        call.shot(settings, position)
    }

    /// Throws the cell's shot without noise. `values` are the hammer's.
    pub fn fill(&mut self, judge: &mut Judge, position: &Position, cell: usize, values: &ByScore) {
        let next = judge.after(position, self.shot(judge.settings, position, cell), [0.0; 2]);
        let value = scores::expectation(&judge.chances(&next), values);
        self.known[cell] = [scores::for_thrower(position, value), 1.0];
    }

    /// Each known cell's mean under the thrower's noise, but over at least `blur` cells.
    pub fn smoothed(
        &self,
        settings: &Settings,
        position: &Position,
        blur: f32,
    ) -> Vec<Option<f32>> {
        let thrower = settings.thrower(position);
        let speed = |y| settings.rules.draw(Vec2::new(0.0, y), Turn::Cw).velocity.length();
        let length_noise = thrower.speed_noise / (speed(TEE.y + 0.5) - speed(TEE.y - 0.5));
        let across = bell((thrower.angle_noise * TEE.y / self.cell.x).max(blur));
        let along = bell((length_noise / self.cell.y).max(blur));

        let (width, mut sums) = (self.columns.len(), self.known.clone());
        for (smooth, rough) in sums.chunks_mut(width).zip(self.known.chunks(width)) {
            for (column, sum) in smooth.iter_mut().enumerate() {
                *sum = weighted(&across, column, width, |column| rough[column]);
            }
        }
        let mean = |cell: usize| {
            let (_, row, _) = self.place(cell);
            let [sum, weight] = if row < self.draw_rows {
                let first = cell - row * width;
                weighted(&along, row, self.draw_rows, |row| sums[first + row * width])
            } else {
                sums[cell]
            };
            sum / weight
        };
        self.cells().map(|cell| (self.known[cell][1] > 0.0).then(|| mean(cell))).collect()
    }

    pub fn heat_map(judge: &mut Judge, position: &Position, wins: &ByScore) -> HeatMap {
        let mut field = Self::new(judge.settings, position, 1.0);
        field.cells().for_each(|cell| field.fill(judge, position, cell, wins));
        let means: Vec<_> =
            field.smoothed(judge.settings, position, 0.1).into_iter().flatten().collect();
        let (ccw, cw) = means.split_at(means.len() / 2);
        let wins = [ccw, cw].map(|half| half.chunks(field.columns.len()).map(Vec::from).collect());
        HeatMap { columns: field.columns, rows: field.rows, wins }
    }
}

/// Gaussian weights from the centre outwards.
fn bell(deviation: f32) -> Vec<f32> {
    let reach = (2.5 * deviation).ceil().min(64.0) as usize;
    (0..=reach).map(|cells| (-0.5 * (cells as f32 / deviation).powi(2)).exp()).collect()
}

fn weighted(bell: &[f32], centre: usize, count: usize, at: impl Fn(usize) -> [f32; 2]) -> [f32; 2] {
    let near = (centre + 1).saturating_sub(bell.len())..count.min(centre + bell.len());
    near.fold([0.0; 2], |[sum, weight], index| {
        let (share, [value, known]) = (bell[index.abs_diff(centre)], at(index));
        [sum + share * value, weight + share * known]
    })
}
