//! Transformer blocks. Their values have the shape [batch, points, channels].

use super::Result;
use super::graph::int;
use super::layers::{Layers, Matrix, Value};

impl Layers<'_> {
    pub fn feed_forward(&mut self, x: &Value) -> Result<Value> {
        let [channels, hidden, gated] = self.tokens.counts()?;
        x.expect(channels)?;
        if gated != 1 {
            return Err("it has a feed-forward block with no gate".into());
        }
        let normal = self.rms(x)?;
        let (up, gate) = (self.token_mat(&normal)?, self.token_mat(&normal)?);
        up.expect(hidden).and(gate.expect(hidden))?;
        let up = self.silu(&up);
        let product = up.renamed(self.graph.op("Mul", &[&up.name, &gate.name]));
        self.token_mat(&product)
    }

    pub fn attention(&mut self, x: &Value) -> Result<Value> {
        let [heads, groups, depth, value_depth, rotary, learned] = self.tokens.counts()?;
        let normal = self.rms(x)?;
        let (q, k, v) =
            (self.matrix(x.channels)?, self.matrix(x.channels)?, self.matrix(x.channels)?);
        if [q.outputs, k.outputs, v.outputs]
            != [heads * depth, groups * depth, groups * value_depth]
            || !heads.is_multiple_of(groups)
            || (rotary != 0 && !depth.is_multiple_of(2))
        {
            return Err("it has attention heads that do not fit their matrices".into());
        }
        let out = self.matrix(heads * value_depth)?;
        let speeds = (rotary != 0).then(|| self.rotary_speeds(groups, depth / 2, learned != 0));
        let speeds = speeds.transpose()?;

        let area = self.size.area();
        let q = Matrix::from_fn(q.inputs, q.outputs, |i, o| q.at(i, o) / (depth as f32).sqrt());
        let q = self.project(&normal, q, heads, speeds.as_deref());
        let q = self.graph.transpose(&q, &[0, 2, 1, 3]);
        // The heads that share keys and values ask their queries together.
        let q = self.graph.reshape(&q, &[groups, heads / groups * area, depth]);
        let k = self.project(&normal, k, groups, speeds.as_deref());
        let k = self.graph.transpose(&k, &[0, 2, 3, 1]);
        let v = self.project(&normal, v, groups, None);
        let v = self.graph.transpose(&v, &[0, 2, 1, 3]);

        let logits = self.graph.op("MatMul", &[&q, &k]);
        let weights = self.graph.op_with("Softmax", &[&logits], vec![int("axis", -1)]);
        let mixed = self.graph.op("MatMul", &[&weights, &v]);
        let mixed = self.graph.reshape(&mixed, &[heads, area, value_depth]);
        let mixed = self.graph.transpose(&mixed, &[0, 2, 1, 3]);
        let name = self.graph.reshape(&mixed, &[area, out.inputs]);
        Ok(self.matmul(&Value { name, channels: out.inputs }, out))
    }

    /// For each group and pair of channels, the angle of one step along a row and down a column.
    fn rotary_speeds(
        &mut self,
        groups: usize,
        pairs: usize,
        learned: bool,
    ) -> Result<Vec<[f32; 2]>> {
        self.tokens.name()?;
        if learned {
            if self.tokens.counts()? != [groups, pairs, 2] {
                return Err("it has rotary positions that do not fit its heads".into());
            }
            return Ok(self.tokens.floats(groups * pairs * 2)?.as_chunks().0.to_vec());
        }
        let theta = self.tokens.number()?;
        let speed = |step: usize| theta.powf(-2.0 * step as f32 / pairs as f32);
        let of_pair = |pair: usize| match pair.checked_sub(pairs / 2) {
            None => [0.0, speed(pair)],
            Some(step) => [speed(step), 0.0],
        };
        Ok((0..groups * pairs).map(|at| of_pair(at % pairs)).collect())
    }

    /// To [batch, points, heads, depth]. Rotation leaves each pair's first channels before the
    /// second ones, which no dot product of a query and a key can tell.
    fn project(
        &mut self,
        x: &Value,
        matrix: Matrix,
        heads: usize,
        speeds: Option<&[[f32; 2]]>,
    ) -> String {
        let (size, depth) = (self.size, matrix.outputs / heads);
        let Some(speeds) = speeds else {
            let projected = self.matmul(x, matrix);
            return self.graph.reshape(&projected.name, &[size.area(), heads, depth]);
        };
        let pairs = depth / 2;
        let heads_per_group = heads * pairs / speeds.len();
        let shape = [size.area(), heads, pairs];
        let angles = size.points().flat_map(|point| {
            (0..heads * pairs).map(move |at| {
                let [across, down] = speeds[at / pairs / heads_per_group * pairs + at % pairs];
                point.column() as f32 * across + point.row() as f32 * down
            })
        });
        let angles: Vec<_> = angles.collect();
        let [cos, sin] =
            [f32::cos, f32::sin].map(|f| self.graph.floats(&shape, angles.iter().copied().map(f)));
        let [s, t] = [0, 1].map(|side| {
            let half =
                Matrix::from_fn(matrix.inputs, heads * pairs, |i, o| matrix.at(i, 2 * o + side));
            self.project(x, half, heads, None)
        });
        let [first, second] =
            [("Sub", &cos, &sin), ("Add", &sin, &cos)].map(|(join, for_s, for_t)| {
                let (s, t) =
                    (self.graph.op("Mul", &[&s, for_s]), self.graph.op("Mul", &[&t, for_t]));
                self.graph.op(join, &[&s, &t])
            });
        self.graph.op_with("Concat", &[&first, &second], vec![int("axis", 3)])
    }

    fn rms(&mut self, x: &Value) -> Result<Value> {
        let epsilon = self.norm_heading(x)?;
        let normal = self.divide_by_rms(x, &[2], epsilon);
        Ok(x.renamed(self.graph.op_by(
            "Mul",
            &normal,
            &[x.channels],
            self.tokens.floats(x.channels)?,
        )))
    }

    fn token_mat(&mut self, x: &Value) -> Result<Value> {
        let matrix = self.matrix(x.channels)?;
        Ok(self.matmul(x, matrix))
    }
}
