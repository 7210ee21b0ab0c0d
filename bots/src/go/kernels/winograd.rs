//! 3×3 convolution by Winograd's minimal filtering (Lavin and Gray, 2016). A tile of `TILE` by
//! `TILE` outputs takes one product for each of the `TILE + 2` by `TILE + 2` inputs that it reads.
#![allow(clippy::needless_range_loop, reason = "plain loops unroll, and keep their vectors")]

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};
use shiai_games::go::Size;

use super::maps::{Aligned, LINE, Map};
use super::matrix::Matrix;

/// The side of the largest tile's input.
const SPAN: usize = 6;
/// More tiles at once share the weights better, and fewer stay in the cache.
const TILES_AT_ONCE: usize = 54;

const KERNEL_OF_3: [[f32; 3]; 5] = [
    [1.0 / 2.0, 0.0, 0.0],
    [-1.0 / 2.0, -1.0 / 2.0, -1.0 / 2.0],
    [-1.0 / 6.0, 1.0 / 6.0, -1.0 / 6.0],
    [1.0 / 6.0, 1.0 / 3.0, 2.0 / 3.0],
    [0.0, 0.0, 1.0],
];
const KERNEL_OF_4: [[f32; 3]; 6] = [
    [1.0 / 4.0, 0.0, 0.0],
    [-1.0 / 6.0, -1.0 / 6.0, -1.0 / 6.0],
    [-1.0 / 6.0, 1.0 / 6.0, -1.0 / 6.0],
    [1.0 / 24.0, 1.0 / 12.0, 1.0 / 6.0],
    [1.0 / 24.0, -1.0 / 12.0, 1.0 / 6.0],
    [0.0, 0.0, 1.0],
];

/// The products that tiles of this side need for one board.
pub(super) fn cost(tile: usize, size: Size) -> usize {
    size.rows().div_ceil(tile) * size.columns().div_ceil(tile) * (tile + 2).pow(2)
}

/// `TILE` is 3 or 4, and both counts of channels are multiples of `LINE`.
pub(super) struct Filter<const TILE: usize>(Vec<Matrix>);

impl<const TILE: usize> Filter<TILE> {
    /// `weights` go by row, column, input and output.
    pub fn new(weights: &[f32], inputs: usize, outputs: usize) -> Self {
        let transform: &[[f32; 3]] = if TILE == 3 { &KERNEL_OF_3 } else { &KERNEL_OF_4 };
        let matrix = |down: &[f32; 3], across: &[f32; 3]| {
            let mut sums = vec![0.0; inputs * outputs];
            for (tap, weights) in weights.chunks_exact(inputs * outputs).enumerate() {
                let share = down[tap / 3] * across[tap % 3];
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += share * weight);
            }
            Matrix::from_fn(inputs, outputs, |input, output| sums[input * outputs + output])
        };
        let row = |down| transform.iter().map(move |across| matrix(down, across));
        Self(transform.iter().flat_map(row).collect())
    }

    pub fn apply(&self, x: &Map, bias: &[f32], size: Size, y: &mut Map, work: &mut [Aligned; 2]) {
        let tiles = cost(TILE, size) / self.0.len();
        let points = TILES_AT_ONCE.div_euclid(tiles).max(1) * size.area();
        let (inputs, outputs) = (x.channels, y.channels);
        let [before, after] = work;
        for (x, y) in x.data.chunks(points * inputs).zip(y.data.chunks_mut(points * outputs)) {
            let tiles = tiles * x.len() / (size.area() * inputs);
            before.set_len(tiles * stride(TILE, inputs));
            after.set_len(tiles * stride(TILE, outputs));
            Spread::<TILE> { size, channels: inputs, boards: x, tiles: before }.dispatch();
            for (at, matrix) in self.0.iter().enumerate() {
                let from = (&before[at * inputs..], stride(TILE, inputs));
                matrix.multiply(tiles, from, (&mut after[at * outputs..], stride(TILE, outputs)));
            }
            Gather::<TILE> { size, bias, tiles: after, boards: y }.dispatch();
        }
    }
}

/// From one tile to the next. The extra line keeps tiles out of each other's cache sets.
fn stride(tile: usize, channels: usize) -> usize {
    (tile + 2).pow(2) * channels + LINE
}

/// The row and column at which each tile starts.
fn corners(tile: usize, size: Size) -> impl Iterator<Item = (usize, usize)> {
    let row = move |top| (0..size.columns()).step_by(tile).map(move |left| (top, left));
    (0..size.rows()).step_by(tile).flat_map(row)
}

/// Cuts boards into overlapping tiles, and transforms them.
struct Spread<'a, const TILE: usize> {
    size: Size,
    channels: usize,
    boards: &'a [f32],
    tiles: &'a mut [f32],
}

impl<const TILE: usize> SimdOp for Spread<'_, TILE> {
    type Output = ();

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) {
        let (Self { size, channels, boards, tiles }, ops) = (self, isa.f32());
        let (span, lanes, outside) = (TILE + 2, ops.len(), vec![0.0; channels]);
        let mut tiles = tiles.chunks_exact_mut(stride(TILE, channels));
        for board in boards.chunks_exact(size.area() * channels) {
            for ((top, left), tile) in corners(TILE, size).zip(&mut tiles) {
                let mut points = [[&outside[..channels]; SPAN]; SPAN];
                for down in 0..span {
                    for across in 0..span {
                        let row = (top + down).wrapping_sub(1);
                        let column = (left + across).wrapping_sub(1);
                        if row < size.rows() && column < size.columns() {
                            let start = (row * size.columns() + column) * channels;
                            points[down][across] = &board[start..][..channels];
                        }
                    }
                }
                for vector in 0..channels / lanes {
                    let at = vector * lanes;
                    let mut columns = [[ops.zero(); SPAN]; SPAN];
                    for down in 0..span {
                        let mut row = [ops.zero(); SPAN];
                        for across in 0..span {
                            row[across] = ops.load(&points[down][across][at..at + lanes]);
                        }
                        let row = spread::<I, TILE>(isa, row);
                        for across in 0..span {
                            columns[across][down] = row[across];
                        }
                    }
                    for across in 0..span {
                        let column = spread::<I, TILE>(isa, columns[across]);
                        for down in 0..span {
                            let at = (down * span + across) * channels + at;
                            ops.store(column[down], &mut tile[at..at + lanes]);
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn spread<I: Isa, const TILE: usize>(isa: I, [a, b, c, d, e, f]: [I::F32; SPAN]) -> [I::F32; SPAN] {
    let ops = isa.f32();
    let (two, minus_two, odd) = (ops.splat(2.0), ops.splat(-2.0), ops.sub(d, b));
    if TILE == 3 {
        let step = ops.sub(d, c);
        return [
            ops.mul_add(two, ops.sub(a, c), odd),
            ops.mul_add(minus_two, b, step),
            ops.mul_add(two, ops.sub(b, c), step),
            odd,
            ops.mul_add(minus_two, odd, ops.sub(e, c)),
            f,
        ];
    }
    let (four, minus_four, even) = (ops.splat(4.0), ops.splat(-4.0), ops.sub(e, c));
    let (far, near) = (ops.mul_add(minus_four, c, e), ops.mul_add(minus_four, b, d));
    [
        ops.mul_add(four, ops.sub(a, c), even),
        ops.add(far, near),
        ops.sub(far, near),
        ops.mul_add(two, odd, even),
        ops.mul_add(minus_two, odd, even),
        ops.mul_add(minus_four, odd, ops.sub(f, d)),
    ]
}

/// Transforms tiles back, and puts them together as boards.
struct Gather<'a, const TILE: usize> {
    size: Size,
    bias: &'a [f32],
    tiles: &'a [f32],
    boards: &'a mut [f32],
}

impl<const TILE: usize> SimdOp for Gather<'_, TILE> {
    type Output = ();

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) {
        let (Self { size, bias, tiles, boards }, ops) = (self, isa.f32());
        let (span, lanes, channels) = (TILE + 2, ops.len(), bias.len());
        let mut tiles = tiles.chunks_exact(stride(TILE, channels));
        for board in boards.chunks_exact_mut(size.area() * channels) {
            for ((top, left), tile) in corners(TILE, size).zip(&mut tiles) {
                for vector in 0..channels / lanes {
                    let at = vector * lanes;
                    let mut rows = [[ops.zero(); SPAN]; TILE];
                    for across in 0..span {
                        let mut column = [ops.zero(); SPAN];
                        for down in 0..span {
                            let at = (down * span + across) * channels + at;
                            column[down] = ops.load(&tile[at..at + lanes]);
                        }
                        let column = gather::<I, TILE>(isa, column);
                        for down in 0..TILE {
                            rows[down][across] = column[down];
                        }
                    }
                    let bias = ops.load(&bias[at..]);
                    for down in 0..TILE {
                        let row = gather::<I, TILE>(isa, rows[down]);
                        for across in 0..TILE {
                            if top + down < size.rows() && left + across < size.columns() {
                                let point = (top + down) * size.columns() + left + across;
                                let at = point * channels + at;
                                ops.store(ops.add(row[across], bias), &mut board[at..at + lanes]);
                            }
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn gather<I: Isa, const TILE: usize>(isa: I, [a, b, c, d, e, f]: [I::F32; SPAN]) -> [I::F32; 4] {
    let ops = isa.f32();
    let (two, four) = (ops.splat(2.0), ops.splat(4.0));
    let (sum, difference) = (ops.add(b, c), ops.sub(b, c));
    if TILE == 3 {
        return [
            ops.add(ops.add(a, d), sum),
            ops.mul_add(two, d, difference),
            ops.mul_add(four, d, ops.add(sum, e)),
            f,
        ];
    }
    let (far_sum, far_difference) = (ops.add(d, e), ops.sub(d, e));
    [
        ops.add(ops.add(a, sum), far_sum),
        ops.mul_add(two, far_difference, difference),
        ops.mul_add(four, far_sum, sum),
        ops.mul_add(ops.splat(8.0), far_difference, ops.add(difference, f)),
    ]
}
