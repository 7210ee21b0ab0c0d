//! The net, run by hand from its ONNX file's weights. A search asks for one position at a time,
//! and an engine's overhead for one call is many times the arithmetic.

use rten_onnx::onnx::{DataType, GraphProto, ModelProto};

use super::features::{
    BOARD_FEATURES, CONTEXT_FEATURES, Features, MAX_STONES, POOLS, STONE_FEATURES, larger,
};
use super::menu::{BOARD_SHOTS, STONE_SHOTS};
use super::scores::{ByScore, SCORES};

const STONE_HIDDEN: usize = 48;
const EMBEDDING: usize = 32;
const POOLED: usize = POOLS * EMBEDDING + BOARD_FEATURES;
const TRUNK: usize = 96;
const HEAD: usize = 64;
const PLAN: usize = 48;

/// Keeps vector loads within cache lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row<const N: usize>([f32; N]);

struct Layer<const IN: usize, const OUT: usize> {
    weight: Box<[Row<OUT>; IN]>,
    bias: [f32; OUT],
}

impl<const IN: usize, const OUT: usize> Layer<IN, OUT> {
    fn read(graph: &GraphProto, name: &str) -> Result<Self, String> {
        let mut layer = Self { weight: Box::new([Row([0.0; OUT]); IN]), bias: [0.0; OUT] };
        let weight = floats(graph, &format!("net.{name}.weight"), IN * OUT)?;
        for (row, values) in layer.weight.iter_mut().zip(weight.chunks(OUT)) {
            row.0.copy_from_slice(values);
        }
        layer.bias.copy_from_slice(&floats(graph, &format!("net.{name}.bias"), OUT)?);
        Ok(layer)
    }

    /// Adds the products to `sums`, skipping the many inputs that are zero.
    #[inline(always)]
    fn add_to(&self, mut sums: [f32; OUT], inputs: &[f32; IN]) -> [f32; OUT] {
        let (mut active, mut count) = ([0_u8; 256], 0_u8);
        for (index, &input) in inputs.iter().enumerate() {
            active[usize::from(count)] = index as u8;
            count += u8::from(input.to_bits() != 0);
        }
        for &index in &active[..count.into()] {
            let (input, row) = (inputs[usize::from(index)], &self.weight[usize::from(index)].0);
            for out in 0..OUT {
                sums[out] = input.mul_add(row[out], sums[out]);
            }
        }
        sums
    }

    #[inline(always)]
    fn apply(&self, inputs: &[f32; IN]) -> [f32; OUT] {
        self.add_to(self.bias, inputs)
    }

    /// Two inputs at once share the loads of the weights.
    #[inline(always)]
    fn add_pair_to(
        &self,
        start: &[f32; OUT],
        input: impl Fn(usize) -> [f32; 2],
    ) -> [[f32; OUT]; 2] {
        let (mut first, mut second) = (*start, *start);
        for (index, row) in self.weight.iter().enumerate() {
            let [a, b] = input(index);
            for (out, &weight) in row.0.iter().enumerate() {
                first[out] = a.mul_add(weight, first[out]);
                second[out] = b.mul_add(weight, second[out]);
            }
        }
        [first, second]
    }
}

fn floats(graph: &GraphProto, name: &str, count: usize) -> Result<Vec<f32>, String> {
    let tensor = graph.initializer.iter().find(|tensor| tensor.name.as_deref() == Some(name));
    let tensor = tensor.ok_or_else(|| format!("it has no weights named {name}"))?;
    let values = match &tensor.raw_data {
        Some(raw) => raw.borrow().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
        None => tensor.float_data.clone(),
    };
    let usable = tensor.data_type == Some(DataType::FLOAT)
        && values.len() == count
        && values.iter().all(|value| value.is_finite());
    usable.then_some(values).ok_or_else(|| format!("{name} is not {count} finite 32-bit floats"))
}

#[inline(always)]
fn rectified<const N: usize>(mut values: [f32; N]) -> [f32; N] {
    for value in &mut values {
        *value = larger(*value, 0.0);
    }
    values
}

fn sum<const N: usize>(a: [f32; N], b: [f32; N]) -> [f32; N] {
    std::array::from_fn(|index| a[index] + b[index])
}

pub struct Net {
    stone_context: Layer<CONTEXT_FEATURES, STONE_HIDDEN>,
    stone: Layer<STONE_FEATURES, STONE_HIDDEN>,
    embedding: Layer<STONE_HIDDEN, EMBEDDING>,
    trunk_context: Layer<CONTEXT_FEATURES, TRUNK>,
    trunk: Layer<POOLED, TRUNK>,
    head: Layer<TRUNK, HEAD>,
    scores: Layer<HEAD, SCORES>,
    plan: Layer<TRUNK, PLAN>,
    board_shots: Layer<PLAN, BOARD_SHOTS>,
    plan_for_stones: Layer<PLAN, PLAN>,
    stone_plan: Layer<STONE_HIDDEN, PLAN>,
    stone_shots: Layer<PLAN, STONE_SHOTS>,
}

/// The context's share of the first layers, which holds for a whole search.
#[derive(Clone)]
pub struct Primed {
    stone: [f32; STONE_HIDDEN],
    trunk: [f32; TRUNK],
}

/// What both heads read.
pub struct Hidden {
    stones: [[f32; STONE_HIDDEN]; MAX_STONES],
    trunk: [f32; TRUNK],
}

impl Default for Hidden {
    fn default() -> Self {
        Self { stones: [[0.0; STONE_HIDDEN]; MAX_STONES], trunk: [0.0; TRUNK] }
    }
}

impl Net {
    pub fn read(onnx: &[u8]) -> Result<Self, String> {
        let model = ModelProto::parse_buf(onnx).map_err(|error| error.to_string())?;
        let graph = &model.graph.ok_or("it has no graph")?;
        Ok(Self {
            stone_context: Layer::read(graph, "stone_context")?,
            stone: Layer::read(graph, "stone")?,
            embedding: Layer::read(graph, "embedding")?,
            trunk_context: Layer::read(graph, "trunk_context")?,
            trunk: Layer::read(graph, "trunk")?,
            head: Layer::read(graph, "head")?,
            scores: Layer::read(graph, "scores")?,
            plan: Layer::read(graph, "plan")?,
            board_shots: Layer::read(graph, "board_shots")?,
            plan_for_stones: Layer::read(graph, "plan_for_stones")?,
            stone_plan: Layer::read(graph, "stone_plan")?,
            stone_shots: Layer::read(graph, "stone_shots")?,
        })
    }

    #[inline(always)]
    pub fn prime(&self, context: &[f32; CONTEXT_FEATURES]) -> Primed {
        Primed {
            stone: sum(self.stone_context.apply(context), self.stone.bias),
            trunk: sum(self.trunk_context.apply(context), self.trunk.bias),
        }
    }

    #[inline(always)]
    pub fn look(&self, primed: &Primed, features: &Features, hidden: &mut Hidden) {
        let mut pooled = [0.0; POOLED];
        for first in (0..features.count.min(MAX_STONES - 1)).step_by(2) {
            let [a, b] = self.stone.add_pair_to(&primed.stone, |feature| {
                [features.of_stone(first, feature), features.of_stone(first + 1, feature)]
            });
            (hidden.stones[first], hidden.stones[first + 1]) = (rectified(a), rectified(b));
            let pair = self.embedding.add_pair_to(&self.embedding.bias, |unit| {
                [hidden.stones[first][unit], hidden.stones[first + 1][unit]]
            });
            for (stone, embedding) in (first..features.count).zip(pair) {
                let embedding = rectified(embedding);
                for pool in 0..POOLS {
                    let share = features.of_stone(stone, pool);
                    for unit in 0..EMBEDDING {
                        pooled[pool * EMBEDDING + unit] += share * embedding[unit];
                    }
                }
            }
        }
        pooled[POOLS * EMBEDDING..].copy_from_slice(&features.board);
        hidden.trunk = rectified(self.trunk.add_to(primed.trunk, &pooled));
    }

    #[inline(always)]
    pub fn chances(&self, hidden: &Hidden) -> ByScore {
        let mut chances = self.scores.apply(&rectified(self.head.apply(&hidden.trunk)));
        let top = chances.iter().copied().fold(f32::MIN, larger);
        chances.iter_mut().for_each(|logit| *logit = (*logit - top).exp());
        let scale = chances.iter().sum::<f32>().recip();
        chances.iter_mut().for_each(|chance| *chance *= scale);
        chances
    }

    /// Appends a logit for each entry of the menu.
    #[inline(always)]
    pub fn proposals(&self, hidden: &Hidden, stones: usize, logits: &mut Vec<f32>) {
        let plan = rectified(self.plan.apply(&hidden.trunk));
        logits.extend(self.board_shots.apply(&plan));
        let start = self
            .plan_for_stones
            .add_to(sum(self.plan_for_stones.bias, self.stone_plan.bias), &plan);
        for stone in &hidden.stones[..stones] {
            logits.extend(self.stone_shots.apply(&rectified(self.stone_plan.add_to(start, stone))));
        }
    }
}
