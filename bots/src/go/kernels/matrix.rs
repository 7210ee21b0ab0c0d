//! Matrix products, where nearly all of a net's time goes.

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};

use super::maps::{Aligned, LINE};

/// Weights in panels of `LINE` outputs, each of which is read from start to end.
pub(super) struct Matrix {
    inputs: usize,
    panels: usize,
    weights: Aligned,
}

impl Matrix {
    pub fn from_fn(inputs: usize, outputs: usize, weight: impl Fn(usize, usize) -> f32) -> Self {
        let panels = outputs.div_ceil(LINE);
        let mut weights = Aligned::zeros(panels * inputs * LINE);
        for output in 0..outputs {
            let panel = &mut weights[output / LINE * inputs * LINE..];
            (0..inputs)
                .for_each(|input| panel[input * LINE + output % LINE] = weight(input, output));
        }
        Self { inputs, panels, weights }
    }

    /// The outputs, rounded up to whole panels.
    pub fn width(&self) -> usize {
        self.panels * LINE
    }

    /// Row `r` of `from` and of `to` starts at `r` times its stride.
    pub fn multiply(&self, rows: usize, from: (&[f32], usize), to: (&mut [f32], usize)) {
        Product { matrix: self, rows, from, to }.dispatch();
    }
}

struct Product<'a> {
    matrix: &'a Matrix,
    rows: usize,
    from: (&'a [f32], usize),
    to: (&'a mut [f32], usize),
}

impl SimdOp for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) {
        // As many sums at once as the registers hold.
        match isa.f32().len() {
            4 => self.in_strips::<I, 4>(isa),
            8 => self.in_strips::<I, 2>(isa),
            _ if self.matrix.panels.is_multiple_of(3) => self.in_strips::<I, 3>(isa),
            _ if self.matrix.panels.is_multiple_of(2) => self.in_strips::<I, 2>(isa),
            _ => self.in_strips::<I, 1>(isa),
        }
    }
}

impl Product<'_> {
    /// A strip of `VECTORS` vectors must be whole panels.
    #[inline(always)]
    fn in_strips<I: Isa, const VECTORS: usize>(mut self, isa: I) {
        for panel in (0..self.matrix.panels).step_by(VECTORS * isa.f32().len() / LINE) {
            let mut row = 0;
            while row < self.rows {
                row += match self.rows - row {
                    6.. => self.block::<I, 6, VECTORS>(isa, row, panel),
                    4.. => self.block::<I, 4, VECTORS>(isa, row, panel),
                    3 => self.block::<I, 3, VECTORS>(isa, row, panel),
                    2 => self.block::<I, 2, VECTORS>(isa, row, panel),
                    _ => self.block::<I, 1, VECTORS>(isa, row, panel),
                };
            }
        }
    }

    /// Returns `ROWS`. Closures and iterators might not be inlined, and would lose the vectors.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    fn block<I: Isa, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        isa: I,
        row: usize,
        panel: usize,
    ) -> usize {
        let (ops, inputs) = (isa.f32(), self.matrix.inputs);
        let lanes = ops.len();
        let mut rows: [&[f32]; ROWS] = [&[]; ROWS];
        for r in 0..ROWS {
            rows[r] = &self.from.0[(row + r) * self.from.1..][..inputs];
        }
        let (lines, _) = self.matrix.weights.as_chunks::<LINE>();
        let mut panels: [&[[f32; LINE]]; VECTORS] = [&[]; VECTORS];
        for v in 0..VECTORS {
            panels[v] = &lines[(panel + v * lanes / LINE) * inputs..][..inputs];
        }
        let mut sums = [[ops.zero(); VECTORS]; ROWS];
        for input in 0..inputs {
            let mut weights = [ops.zero(); VECTORS];
            for v in 0..VECTORS {
                weights[v] = ops.load(&panels[v][input][v * lanes % LINE..]);
            }
            for r in 0..ROWS {
                let value = ops.splat(rows[r][input]);
                for v in 0..VECTORS {
                    sums[r][v] = ops.mul_add(value, weights[v], sums[r][v]);
                }
            }
        }
        for r in 0..ROWS {
            let to = &mut self.to.0[(row + r) * self.to.1 + panel * LINE..][..VECTORS * lanes];
            for v in 0..VECTORS {
                ops.store(sums[r][v], &mut to[v * lanes..]);
            }
        }
        ROWS
    }
}

#[cfg(test)]
mod tests {
    use rten_simd::isa::GenericIsa;

    use super::*;

    /// The portable vectors stand in for the widths that this CPU lacks.
    #[test]
    fn strips_of_any_width_give_the_product() {
        let (inputs, outputs) = (5, 6 * LINE);
        let weight = |input: usize, output: usize| (input * 7 + output * output % 11) as f32;
        let matrix = Matrix::from_fn(inputs, outputs, weight);
        let ways: [fn(Product); 4] = [
            |product| product.dispatch(),
            |product| product.eval(GenericIsa::new()),
            |product| product.in_strips::<_, 8>(GenericIsa::new()),
            |product| product.in_strips::<_, 12>(GenericIsa::new()),
        ];
        for (rows, way) in (1..=13).flat_map(|rows| ways.map(|way| (rows, way))) {
            let from: Vec<_> = (0..rows * inputs).map(|at| (at % 9) as f32).collect();
            let mut to = vec![f32::NAN; rows * outputs];
            way(Product { matrix: &matrix, rows, from: (&from, inputs), to: (&mut to, outputs) });
            for (at, found) in to.into_iter().enumerate() {
                let term =
                    |input| from[at / outputs * inputs + input] * weight(input, at % outputs);
                assert_eq!(found, (0..inputs).map(term).sum::<f32>());
            }
        }
    }
}
