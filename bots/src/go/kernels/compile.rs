//! From an ONNX graph to a program. `None` means that the kernels do not cover something.

use std::collections::HashMap;

use rten_onnx::onnx::{AttributeProto, DataType, ModelProto, NodeProto, TensorProto};
use shiai_models::Port;

use super::convolution::Convolution;
use super::operation::{Binary, Operation, Pool, Unary};
use super::{Program, Step};

/// A value's shape in ONNX, after the batch.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Channels, rows and columns.
    Planes,
    /// Channels, 1 and 1.
    Pixel,
    /// Channels.
    Vector,
    /// 1 and any length. It can only be joined to others.
    Row,
}

#[derive(Clone, Copy)]
struct Value {
    number: usize,
    layout: Layout,
    channels: usize,
}

struct Compiler<'a> {
    constants: HashMap<&'a str, &'a TensorProto>,
    values: HashMap<&'a str, Value>,
    inputs: usize,
    steps: Vec<Step>,
}

impl Program {
    /// The graph must have the ports, whose channels must be stated for the inputs.
    pub(in crate::go) fn compile(onnx: &[u8], inputs: &[Port], outputs: &[Port]) -> Option<Self> {
        let graph = ModelProto::parse_buf(onnx).ok()?.graph?;
        let constants = graph.initializer.iter();
        let mut compiler = Compiler {
            constants: constants.filter_map(|c| Some((c.name.as_deref()?, c))).collect(),
            values: HashMap::new(),
            inputs: inputs.len(),
            steps: Vec::new(),
        };
        for (number, &(name, shape)) in inputs.iter().enumerate() {
            let layout = match shape {
                [_, _] => Layout::Vector,
                [_, _, Some(1), Some(1)] => Layout::Pixel,
                _ => Layout::Planes,
            };
            compiler.values.insert(name, Value { number, layout, channels: shape[1]? });
        }
        for node in &graph.node {
            // A node that is not covered matters only if an output depends on it.
            if let ([name], Some(value)) = (&node.output[..], compiler.node(node)) {
                compiler.values.insert(name, value);
            }
        }
        let outputs = outputs.iter().map(|(name, _)| Some(compiler.values.get(name)?.number));
        let outputs = outputs.collect::<Option<_>>()?;
        Some(compiler.finish(outputs))
    }
}

impl Compiler<'_> {
    /// Drops the steps that nothing needs, and finds where each value is last used.
    fn finish(mut self, outputs: Vec<usize>) -> Program {
        let mut is_needed = vec![false; self.inputs + self.steps.len()];
        outputs.iter().for_each(|&number| is_needed[number] = true);
        for (index, step) in self.steps.iter_mut().enumerate().rev() {
            if !is_needed[self.inputs + index] {
                (step.operation, step.operands) = (Operation::Constant(vec![0.0]), Vec::new());
            }
            let is_last_use = |&number: &usize| !std::mem::replace(&mut is_needed[number], true);
            step.spent = step.operands.iter().copied().filter(is_last_use).collect();
        }
        Program { steps: self.steps, outputs }
    }

    /// Adds a step whose result has the layout and the channels of `like`.
    fn step(&mut self, operation: Operation, operands: &[Value], like: Value) -> Value {
        let operands = operands.iter().map(|value| value.number).collect();
        self.steps.push(Step { operation, operands, spent: Vec::new() });
        Value { number: self.inputs + self.steps.len() - 1, ..like }
    }

    fn node(&mut self, node: &NodeProto) -> Option<Value> {
        let kind = node.op_type.as_deref().filter(|_| node.domain.iter().all(String::is_empty))?;
        match kind {
            "Add" => return self.binary(node, Binary::Add),
            "Sub" => return self.binary(node, Binary::Subtract),
            "Mul" => return self.binary(node, Binary::Multiply),
            "Div" => return self.binary(node, Binary::Divide),
            "Greater" => return self.binary(node, Binary::Greater),
            "Concat" | "Where" => return self.of_many(node, kind),
            _ => {}
        }
        let x = self.value(node.input.first()?).filter(|x| x.layout != Layout::Row)?;
        let unary = match kind {
            "Identity" => return Some(x),
            "Conv" | "Gemm" => return self.convolution(node, x),
            "BatchNormalization" => return self.normalisation(node, x),
            "Slice" => return self.slice(node, x),
            "Unsqueeze" | "Reshape" => return self.reshape(node, kind, x),
            "GlobalAveragePool" | "ReduceMean" => return self.pool(node, kind, Pool::Mean, x),
            "GlobalMaxPool" | "ReduceMax" => return self.pool(node, kind, Pool::Max, x),
            "ReduceSum" => return self.pool(node, kind, Pool::Sum, x),
            "Relu" => Unary::Relu,
            "Neg" => Unary::Negate,
            "Sqrt" => Unary::Root,
            "Sigmoid" => Unary::Sigmoid,
            "Softplus" => Unary::Softplus,
            "Tanh" => return Some(self.tanh(x)),
            _ => return None,
        };
        Some(self.step(Operation::Unary(unary), &[x], x))
    }

    /// Mish's gate is much faster in one step.
    fn tanh(&mut self, x: Value) -> Value {
        let (unary, number) = match x.number.checked_sub(self.inputs).map(|at| &self.steps[at]) {
            Some(Step { operation: Operation::Unary(Unary::Softplus), operands, .. }) => {
                (Unary::TanhOfSoftplus, operands[0])
            }
            _ => (Unary::Tanh, x.number),
        };
        self.step(Operation::Unary(unary), &[Value { number, ..x }], x)
    }

    fn binary(&mut self, node: &NodeProto, binary: Binary) -> Option<Value> {
        let [a, b] = &node.input[..] else { return None };
        let known = self.value(a).or(self.value(b)).filter(|x| x.layout != Layout::Row)?;
        let [a, b] = [a, b].map(|name| self.value(name).or_else(|| self.constant(name, known)));
        let (a, b) = (a?, b?);
        let layout = match (a.layout, b.layout) {
            (Layout::Planes, Layout::Pixel) | (Layout::Pixel, Layout::Planes) => Layout::Planes,
            (a, b) => (a == b).then_some(a)?,
        };
        let like = Value { layout, channels: a.channels.max(b.channels), ..a };
        let fits = a.channels == b.channels || a.channels.min(b.channels) == 1;
        fits.then(|| self.step(Operation::Binary(binary), &[a, b], like))
    }

    /// One number, or one for each channel of `partner`.
    fn constant(&mut self, name: &str, partner: Value) -> Option<Value> {
        let (shape, values) = self.floats(name)?;
        let layout = match (partner.layout, &shape[..]) {
            (Layout::Vector, [] | [_] | [1, _]) => Layout::Vector,
            (Layout::Planes | Layout::Pixel, [] | [1] | [_, 1, 1] | [1, _, 1, 1]) => Layout::Pixel,
            _ => return None,
        };
        let like = Value { layout, channels: values.len(), ..partner };
        Some(self.step(Operation::Constant(values), &[], like))
    }

    fn of_many(&mut self, node: &NodeProto, kind: &str) -> Option<Value> {
        let xs = node.input.iter().map(|name| self.value(name)).collect::<Option<Vec<_>>>()?;
        let first = *xs.first().filter(|first| xs.iter().all(|x| x.layout == first.layout))?;
        let is_row = first.layout == Layout::Row;
        if kind == "Where" {
            let fits = !is_row && xs.len() == 3 && xs.iter().all(|x| x.channels == first.channels);
            return fits.then(|| self.step(Operation::Choose, &xs, first));
        }
        let like = Value { channels: xs.iter().map(|x| x.channels).sum(), ..first };
        let fits = attribute(node, "axis")?.i? == if is_row { 2 } else { 1 };
        fits.then(|| self.step(Operation::Concatenate, &xs, like))
    }

    fn convolution(&mut self, node: &NodeProto, x: Value) -> Option<Value> {
        let (shape, weights) = self.floats(node.input.get(1)?)?;
        let (outputs, inputs, side) = match (&shape[..], x.layout) {
            (&[outputs, inputs], Layout::Vector) => {
                attribute(node, "transB").map(|_| (outputs, inputs, 1))?
            }
            (&[outputs, inputs, 1, 1], Layout::Planes | Layout::Pixel) => (outputs, inputs, 1),
            (&[outputs, inputs, rows, side], Layout::Planes) if rows == side && side % 2 == 1 => {
                attribute(node, "pads").map(|_| (outputs, inputs, side))?
            }
            _ => return None,
        };
        let is_plain = |given: &AttributeProto| match given.name.as_deref().unwrap_or_default() {
            "kernel_shape" => true,
            "pads" => given.ints == [side as i64 / 2; 4],
            "strides" | "dilations" => given.ints == [1, 1],
            "auto_pad" => given.s.as_deref() == Some("NOTSET"),
            "group" | "transB" => given.i == Some(1),
            "transA" => given.i == Some(0),
            "alpha" | "beta" => given.f == Some(1.0),
            _ => false,
        };
        let bias = match node.input.get(2) {
            Some(name) => self.per_channel(name, outputs)?,
            None => vec![0.0; outputs],
        };
        let convolution = Convolution::new(side, &weights, bias)?;
        let is_fast = x.number < self.inputs || !convolution.needs_sparse_input(inputs);
        let like = Value { channels: outputs, ..x };
        (is_fast && inputs == x.channels && node.attribute.iter().all(is_plain))
            .then(|| self.step(Operation::Convolution(convolution.into()), &[x], like))
    }

    fn normalisation(&mut self, node: &NodeProto, x: Value) -> Option<Value> {
        let array = |at: usize| self.per_channel(node.input.get(at)?, x.channels);
        let (mut factors, mut offsets, means, variances) =
            (array(1)?, array(2)?, array(3)?, array(4)?);
        let epsilon = attribute(node, "epsilon").map_or(Some(1e-5), |given| given.f)?;
        for channel in 0..x.channels {
            factors[channel] /= (variances[channel] + epsilon).sqrt();
            offsets[channel] -= factors[channel] * means[channel];
        }
        Some(self.step(Operation::Affine([factors, offsets]), &[x], x))
    }

    fn slice(&mut self, node: &NodeProto, x: Value) -> Option<Value> {
        let number = |at: usize| match self.integers(node.input.get(at)?)?[..] {
            [number] => usize::try_from(number).ok(),
            _ => None,
        };
        let range = number(1)?..number(2)?.min(x.channels);
        let fits = number(3)? == 1 && (node.input.len() == 4 || number(4)? == 1);
        let like = Value { channels: range.len(), ..x };
        (fits && !range.is_empty()).then(|| self.step(Operation::Slice(range), &[x], like))
    }

    fn reshape(&mut self, node: &NodeProto, kind: &str, x: Value) -> Option<Value> {
        let row = Value { layout: Layout::Row, ..x };
        if kind == "Reshape" {
            // Whatever joins it to a row of the same batch shows that it is a row too.
            let is_plane = x.layout == Layout::Planes && x.channels == 1;
            return is_plane.then(|| self.step(Operation::Flatten, &[x], row));
        }
        match (x.layout, &self.integers(node.input.get(1)?)?[..]) {
            (Layout::Vector, [2, 3]) => Some(Value { layout: Layout::Pixel, ..x }),
            (Layout::Vector, [1]) => Some(row),
            _ => None,
        }
    }

    fn pool(&mut self, node: &NodeProto, kind: &str, pool: Pool, x: Value) -> Option<Value> {
        let covers_board =
            kind.starts_with("Global") || self.integers(node.input.get(1)?)? == [2, 3];
        let keeps_rank = attribute(node, "keepdims").is_none_or(|given| given.i != Some(0));
        let like = Value { layout: if keeps_rank { Layout::Pixel } else { Layout::Vector }, ..x };
        (covers_board && x.layout == Layout::Planes)
            .then(|| self.step(Operation::Pool(pool), &[x], like))
    }

    fn value(&self, name: &str) -> Option<Value> {
        self.values.get(name).copied()
    }

    fn per_channel(&self, name: &str, channels: usize) -> Option<Vec<f32>> {
        self.floats(name).filter(|(shape, _)| *shape == [channels]).map(|(_, values)| values)
    }

    /// A constant's shape and its values, of which there is at least one.
    fn floats(&self, name: &str) -> Option<(Vec<usize>, Vec<f32>)> {
        let tensor = self.constants.get(name).filter(|t| t.data_type == Some(DataType::FLOAT))?;
        let values = decoded(tensor, &tensor.float_data, f32::from_le_bytes);
        let shape = tensor.dims.iter().map(|&size| usize::try_from(size).ok());
        let shape = shape.collect::<Option<Vec<_>>>()?;
        let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size))?;
        (count > 0 && count == values.len()).then_some((shape, values))
    }

    fn integers(&self, name: &str) -> Option<Vec<i64>> {
        let tensor = self.constants.get(name).filter(|t| t.data_type == Some(DataType::INT64))?;
        Some(decoded(tensor, &tensor.int64_data, i64::from_le_bytes))
    }
}

fn decoded<T: Copy, const N: usize>(
    tensor: &TensorProto,
    listed: &[T],
    decode: impl Fn([u8; N]) -> T,
) -> Vec<T> {
    match &tensor.raw_data {
        Some(bytes) => bytes.borrow().as_chunks().0.iter().copied().map(decode).collect(),
        None => listed.to_vec(),
    }
}

fn attribute<'a>(node: &'a NodeProto, name: &str) -> Option<&'a AttributeProto> {
    node.attribute.iter().find(|attribute| attribute.name.as_deref() == Some(name))
}
