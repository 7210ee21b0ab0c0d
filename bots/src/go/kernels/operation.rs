//! What one step of a program does.

use std::ops::Range;

use rten_simd::SimdUnaryOp;
use rten_vecmath::{Exp, Sigmoid, Tanh};
use shiai_games::go::Size;

use super::convolution::Convolution;
use super::maps::{Map, Workspace};
use crate::go::katago::softplus;

pub(super) enum Operation {
    /// The same channels for every position.
    Constant(Vec<f32>),
    Convolution(Box<Convolution>),
    /// A factor and an offset for each channel.
    Affine([Vec<f32>; 2]),
    Unary(Unary),
    Binary(Binary),
    /// The second operand where the first is not zero, else the third.
    Choose,
    Pool(Pool),
    Slice(Range<usize>),
    Concatenate,
    /// Makes channels of the points of one plane.
    Flatten,
}

#[derive(Clone, Copy)]
pub(super) enum Unary {
    Relu,
    Negate,
    Root,
    Sigmoid,
    Tanh,
    Softplus,
    TanhOfSoftplus,
}

#[derive(Clone, Copy)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Greater,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pool {
    Sum,
    Mean,
    Max,
}

impl Operation {
    pub fn apply(&self, xs: &[&Map], positions: usize, size: Size, space: &mut Workspace) -> Map {
        let points = xs.iter().map(|x| x.points).max().unwrap_or(1);
        let channels = xs.iter().map(|x| x.channels).max().unwrap_or(1);
        let (points, channels) = match self {
            Self::Convolution(convolution) => {
                return convolution.apply(xs[0], positions, size, space);
            }
            Self::Constant(values) => (1, values.len()),
            Self::Pool(_) => (1, channels),
            Self::Slice(range) => (points, range.len()),
            Self::Concatenate => (points, xs.iter().map(|x| x.channels).sum()),
            Self::Flatten => (1, points),
            _ => (points, channels),
        };
        let mut y = space.map(positions, points, channels);
        self.fill(&mut y, xs);
        y
    }

    fn fill(&self, y: &mut Map, xs: &[&Map]) {
        match self {
            Self::Convolution(_) => unreachable!("a convolution makes its own result"),
            Self::Constant(values) => y.rows_mut().for_each(|y| y.copy_from_slice(values)),
            Self::Affine([factors, offsets]) => {
                for (y, x) in y.rows_mut().zip(xs[0].rows()) {
                    let terms = y.iter_mut().zip(x).zip(factors).zip(offsets);
                    terms.for_each(|(((y, x), factor), offset)| *y = x * factor + offset);
                }
            }
            Self::Unary(unary) => unary.fill(&mut y.data, &xs[0].data),
            Self::Binary(Binary::Add) => combine(y, xs, |a, b| a + b),
            Self::Binary(Binary::Subtract) => combine(y, xs, |a, b| a - b),
            Self::Binary(Binary::Multiply) => combine(y, xs, |a, b| a * b),
            Self::Binary(Binary::Divide) => combine(y, xs, |a, b| a / b),
            Self::Binary(Binary::Greater) => combine(y, xs, |a, b| f32::from(a > b)),
            Self::Choose => {
                for (at, y) in y.data.iter_mut().enumerate() {
                    *y = xs[if xs[0].data[at] != 0.0 { 1 } else { 2 }].data[at];
                }
            }
            Self::Pool(Pool::Max) => pool(y, xs[0], f32::NEG_INFINITY, larger),
            Self::Pool(Pool::Sum) => pool(y, xs[0], 0.0, |sum, x| sum + x),
            Self::Pool(Pool::Mean) => {
                pool(y, xs[0], 0.0, |sum, x| sum + x);
                y.data.iter_mut().for_each(|sum| *sum /= xs[0].points as f32);
            }
            Self::Slice(range) => {
                for (y, x) in y.rows_mut().zip(xs[0].rows()) {
                    match y {
                        [y] => *y = x[range.start],
                        _ => y.copy_from_slice(&x[range.clone()]),
                    }
                }
            }
            Self::Concatenate => {
                let mut start = 0;
                for x in xs {
                    let place = start..start + x.channels;
                    y.rows_mut()
                        .zip(x.rows())
                        .for_each(|(y, x)| y[place.clone()].copy_from_slice(x));
                    start = place.end;
                }
            }
            Self::Flatten => y.data.copy_from_slice(&xs[0].data),
        }
    }
}

impl Unary {
    fn fill(self, y: &mut [f32], x: &[f32]) {
        match self {
            Self::Relu => each(y, x, |x| larger(0.0, x)),
            Self::Negate => each(y, x, |x| -x),
            Self::Root => each(y, x, f32::sqrt),
            Self::Softplus => each(y, x, softplus),
            Self::Sigmoid => {
                y.copy_from_slice(x);
                Sigmoid {}.map_mut(y);
            }
            Self::Tanh => {
                y.copy_from_slice(x);
                Tanh {}.map_mut(y);
            }
            Self::TanhOfSoftplus => {
                // The result is 1 long before the power overflows.
                each(y, x, |x| x.min(20.0));
                Exp {}.map_mut(y);
                y.iter_mut().for_each(|e| *e = *e * (*e + 2.0) / (*e * (*e + 2.0) + 2.0));
            }
        }
    }
}

/// One instruction, unlike `max`, and it passes on a `b` that is not a number.
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

fn each(y: &mut [f32], x: &[f32], function: impl Fn(f32) -> f32) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y = function(x));
}

/// An operand with one point or one channel stands for all.
fn combine(y: &mut Map, xs: &[&Map], function: impl Fn(f32, f32) -> f32) {
    let zip = |y: &mut [f32], a: &[f32], b: &[f32]| match (a, b) {
        (_, &[b]) => each(y, a, |a| function(a, b)),
        (&[a], _) => each(y, b, |b| function(a, b)),
        _ => y.iter_mut().zip(a).zip(b).for_each(|((y, &a), &b)| *y = function(a, b)),
    };
    let (a, b) = (xs[0], xs[1]);
    if (a.points, a.channels) == (b.points, b.channels) {
        return zip(&mut y.data, &a.data, &b.data);
    }
    let boards = y.data.chunks_exact_mut(y.points * y.channels);
    for ((board, of_a), of_b) in boards.zip(a.positions()).zip(b.positions()) {
        let (of_a, of_b) = (of_a.chunks_exact(a.channels), of_b.chunks_exact(b.channels));
        let rows = board.chunks_exact_mut(y.channels).zip(of_a.cycle()).zip(of_b.cycle());
        rows.for_each(|((y, a), b)| zip(y, a, b));
    }
}

fn pool(y: &mut Map, x: &Map, start: f32, function: impl Fn(f32, f32) -> f32) {
    for (y, board) in y.rows_mut().zip(x.positions()) {
        y.fill(start);
        for x in board.chunks_exact(x.channels) {
            y.iter_mut().zip(x).for_each(|(y, &x)| *y = function(*y, x));
        }
    }
}
