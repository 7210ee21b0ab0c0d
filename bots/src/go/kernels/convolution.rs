//! A convolution that keeps the board's size, by whichever method suits its shape.

use std::sync::OnceLock;

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};
use shiai_games::go::Size;

use super::maps::{LINE, Map, Workspace};
use super::matrix::Matrix;
use super::winograd::{Filter, cost};

pub(super) struct Convolution {
    side: usize,
    /// By row, column, input and output.
    weights: Vec<f32>,
    bias: Vec<f32>,
    /// Each form of the weights is made when a board first needs it.
    pointwise: OnceLock<Matrix>,
    small_tiles: OnceLock<Filter<3>>,
    large_tiles: OnceLock<Filter<4>>,
}

impl Convolution {
    /// `stored` goes by output, input, row and column, as in ONNX.
    pub fn new(side: usize, stored: &[f32], bias: Vec<f32>) -> Option<Self> {
        let (taps, outputs) = (side * side, bias.len());
        if side > 1 && !outputs.is_multiple_of(LINE) {
            return None;
        }
        let inputs = stored.len() / (taps * outputs);
        let weight = |at: usize| {
            let (tap, input, output) = (at / outputs / inputs, at / outputs % inputs, at % outputs);
            stored[(output * inputs + input) * taps + tap]
        };
        Some(Self {
            side,
            weights: (0..stored.len()).map(weight).collect(),
            bias,
            pointwise: OnceLock::new(),
            small_tiles: OnceLock::new(),
            large_tiles: OnceLock::new(),
        })
    }

    /// Whether it is fast only on inputs that are mostly zero.
    pub fn needs_sparse_input(&self, inputs: usize) -> bool {
        self.side > 3 || (self.side == 3 && !inputs.is_multiple_of(LINE))
    }

    pub fn apply(&self, x: &Map, positions: usize, size: Size, space: &mut Workspace) -> Map {
        let Self { weights, bias, .. } = self;
        let (inputs, outputs) = (x.channels, bias.len());
        let mut y = space.map(positions, x.points, outputs);
        if self.side == 1 {
            let weight = |input, output| weights[input * outputs + output];
            let matrix = self.pointwise.get_or_init(|| Matrix::from_fn(inputs, outputs, weight));
            let (rows, padded) = (positions * x.points, &mut space.scratch[0]);
            padded.set_len(rows * matrix.width());
            matrix.multiply(rows, (&x.data, inputs), (padded, matrix.width()));
            for (y, sums) in y.rows_mut().zip(padded.chunks_exact(matrix.width())) {
                y.iter_mut().zip(sums).zip(bias).for_each(|((y, sum), bias)| *y = sum + bias);
            }
        } else if self.needs_sparse_input(inputs) {
            Scatter { convolution: self, size, x, y: &mut y }.dispatch();
        } else if cost(3, size) <= cost(4, size) {
            let filter = self.small_tiles.get_or_init(|| Filter::new(weights, inputs, outputs));
            filter.apply(x, bias, size, &mut y, &mut space.scratch);
        } else {
            let filter = self.large_tiles.get_or_init(|| Filter::new(weights, inputs, outputs));
            filter.apply(x, bias, size, &mut y, &mut space.scratch);
        }
        y
    }
}

/// Adds each input that is not zero to the outputs around it.
struct Scatter<'a> {
    convolution: &'a Convolution,
    size: Size,
    x: &'a Map,
    y: &'a mut Map,
}

impl SimdOp for Scatter<'_> {
    type Output = ();

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) {
        let (Self { convolution, size, x, y }, ops) = (self, isa.f32());
        let Convolution { side, weights, bias, .. } = convolution;
        let (inputs, outputs, reach) = (x.channels, y.channels, side / 2);
        y.rows_mut().for_each(|y| y.copy_from_slice(bias));
        let mut lit = Vec::with_capacity(inputs);
        for (x, y) in x.positions().zip(y.data.chunks_exact_mut(size.area() * outputs)) {
            for (point, x) in size.points().zip(x.chunks_exact(inputs)) {
                lit.clear();
                lit.extend(x.iter().copied().enumerate().filter(|&(_, value)| value != 0.0));
                let around =
                    |at: usize, end: usize| at.saturating_sub(reach)..end.min(at + reach + 1);
                for row in around(point.row(), size.rows()) {
                    for column in around(point.column(), size.columns()) {
                        let tap =
                            (point.row() + reach - row) * side + point.column() + reach - column;
                        let y = &mut y[(row * size.columns() + column) * outputs..][..outputs];
                        for &(input, value) in &lit {
                            let weights = &weights[(tap * inputs + input) * outputs..][..outputs];
                            let lines = y.as_chunks_mut::<LINE>().0.iter_mut();
                            for (y, weights) in lines.zip(weights.as_chunks::<LINE>().0) {
                                for vector in 0..LINE / ops.len() {
                                    let at = vector * ops.len();
                                    let (weights, sum) =
                                        (ops.load(&weights[at..]), ops.load(&y[at..]));
                                    ops.store(
                                        ops.mul_add(ops.splat(value), weights, sum),
                                        &mut y[at..],
                                    );
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}
