//! Each method reads one layer from the file and applies it in the graph.
//!
//! Vectors stay four-dimensional and matrices become 1×1 convolutions, so that ONNX Runtime keeps
//! its blocked memory layout from the first layer to the last.

use shiai_games::go::Size;

use super::Result;
use super::graph::{Graph, float, ints};
use super::tokens::Tokens;

#[derive(Clone)]
pub(super) struct Value {
    pub name: String,
    pub channels: usize,
}

impl Value {
    pub fn renamed(&self, name: String) -> Self {
        Self { name, channels: self.channels }
    }

    pub fn expect(&self, channels: usize) -> Result<()> {
        if self.channels == channels && channels > 0 {
            return Ok(());
        }
        Err(format!("it has {} channels where {channels} belong", self.channels))
    }
}

pub(super) struct Matrix {
    pub inputs: usize,
    pub outputs: usize,
    /// Input by input.
    weights: Vec<f32>,
}

impl Matrix {
    pub fn from_fn(inputs: usize, outputs: usize, weight: impl Fn(usize, usize) -> f32) -> Self {
        let weights = (0..inputs * outputs).map(|at| weight(at / outputs, at % outputs)).collect();
        Self { inputs, outputs, weights }
    }

    pub fn at(&self, input: usize, output: usize) -> f32 {
        self.weights[input * self.outputs + output]
    }
}

pub(super) struct Layers<'a> {
    pub tokens: Tokens<'a>,
    pub graph: Graph,
    pub version: usize,
    pub size: Size,
}

impl Layers<'_> {
    pub fn conv(&mut self, x: &Value) -> Result<Value> {
        self.tokens.name()?;
        let [height, width, inputs, outputs, dilation_y, dilation_x] = self.tokens.counts()?;
        x.expect(inputs)?;
        if [height, width].iter().any(|side| side.is_multiple_of(2))
            || outputs * dilation_y * dilation_x == 0
        {
            return Err("it has a convolution of an impossible shape".into());
        }
        let taps = height * width;
        let stored = self.tokens.floats(taps * inputs * outputs)?;
        let reordered = (0..stored.len()).map(|at| {
            let (output, input, tap) = (at / taps / inputs, at / taps % inputs, at % taps);
            stored[(tap * inputs + input) * outputs + output]
        });
        let weights = self.graph.floats(&[outputs, inputs, height, width], reordered);
        let (pad_y, pad_x) = (height / 2 * dilation_y, width / 2 * dilation_x);
        let shape = vec![
            ints("kernel_shape", &[height, width]),
            ints("dilations", &[dilation_y, dilation_x]),
            ints("pads", &[pad_y, pad_x, pad_y, pad_x]),
        ];
        Ok(Value {
            name: self.graph.op_with("Conv", &[&x.name, &weights], shape),
            channels: outputs,
        })
    }

    pub fn norm_and_act(&mut self, x: &Value) -> Result<Value> {
        let epsilon = self.norm_heading(x)?;
        let [has_scale, has_bias] = self.tokens.counts()?;
        let mut array = |present: usize, default: f32| match present {
            0 => Ok(vec![default; x.channels]),
            _ => self.tokens.floats(x.channels),
        };
        let (mean, variance) = (array(1, 0.0)?, array(1, 1.0)?);
        let (scale, bias) = (array(has_scale, 1.0)?, array(has_bias, 0.0)?);
        let [scale, bias, mean, variance] =
            [scale, bias, mean, variance].map(|values| self.graph.floats(&[x.channels], values));
        let inputs = [&x.name, &scale, &bias, &mean, &variance].map(String::as_str);
        let normal =
            self.graph.op_with("BatchNormalization", &inputs, vec![float("epsilon", epsilon)]);
        self.act(&x.renamed(normal))
    }

    /// The RMS norm that can end a trunk.
    pub fn tip_norm_and_act(&mut self, x: &Value) -> Result<Value> {
        let epsilon = self.norm_heading(x)?;
        let axes: &[usize] = if self.tokens.count()? == 0 { &[1] } else { &[1, 2, 3] };
        self.tokens.reserved(1)?;
        let mut name = self.divide_by_rms(x, axes, epsilon);
        for kind in ["Mul", "Add"] {
            name =
                self.graph.op_by(kind, &name, &[x.channels, 1, 1], self.tokens.floats(x.channels)?);
        }
        self.act(&x.renamed(name))
    }

    /// Reads what every kind of norm starts with, and returns its epsilon.
    pub fn norm_heading(&mut self, x: &Value) -> Result<f32> {
        self.tokens.name()?;
        x.expect(self.tokens.count()?)?;
        self.tokens.number()
    }

    pub fn divide_by_rms(&mut self, x: &Value, axes: &[usize], epsilon: f32) -> String {
        let squares = self.graph.op_by("Pow", &x.name, &[], [2.0]);
        let mean = self.graph.op_with("ReduceMean", &[&squares], vec![ints("axes", axes)]);
        let positive = self.graph.op_by("Add", &mean, &[], [epsilon]);
        let root = self.graph.op("Sqrt", &[&positive]);
        self.graph.op("Div", &[&x.name, &root])
    }

    pub fn act(&mut self, x: &Value) -> Result<Value> {
        self.tokens.name()?;
        let kind = if self.version >= 11 { self.tokens.word()? } else { "ACTIVATION_RELU" };
        Ok(match kind {
            "ACTIVATION_IDENTITY" => x.clone(),
            "ACTIVATION_RELU" => x.renamed(self.graph.op("Relu", &[&x.name])),
            "ACTIVATION_SILU" => self.silu(x),
            "ACTIVATION_MISH" => self.mish(x),
            _ => return Err(format!("it has the unknown activation {kind:?}")),
        })
    }

    pub fn silu(&mut self, x: &Value) -> Value {
        let gate = self.graph.op("Sigmoid", &[&x.name]);
        x.renamed(self.graph.op("Mul", &[&x.name, &gate]))
    }

    fn mish(&mut self, x: &Value) -> Value {
        let soft = self.graph.op("Softplus", &[&x.name]);
        let gate = self.graph.op("Tanh", &[&soft]);
        x.renamed(self.graph.op("Mul", &[&x.name, &gate]))
    }

    pub fn add(&mut self, x: &Value, y: &Value) -> Result<Value> {
        y.expect(x.channels)?;
        Ok(x.renamed(self.graph.op("Add", &[&x.name, &y.name])))
    }

    pub fn bias(&mut self, x: &Value) -> Result<Value> {
        self.tokens.name()?;
        x.expect(self.tokens.count()?)?;
        let bias = self.tokens.floats(x.channels)?;
        Ok(x.renamed(self.graph.op_by("Add", &x.name, &[x.channels, 1, 1], bias)))
    }

    pub fn matrix(&mut self, wanted_inputs: usize) -> Result<Matrix> {
        self.tokens.name()?;
        let [inputs, outputs] = self.tokens.counts()?;
        if inputs != wanted_inputs || outputs == 0 {
            return Err(format!(
                "it has a {inputs} by {outputs} matrix for {wanted_inputs} channels"
            ));
        }
        Ok(Matrix { inputs, outputs, weights: self.tokens.floats(inputs * outputs)? })
    }

    pub fn mat(&mut self, x: &Value) -> Result<Value> {
        let matrix = self.matrix(x.channels)?;
        Ok(self.pointwise(&x.name, &matrix))
    }

    /// Multiplies a value whose channels come last.
    pub fn matmul(&mut self, x: &Value, matrix: Matrix) -> Value {
        let shape = [matrix.inputs, matrix.outputs];
        Value {
            name: self.graph.op_by("MatMul", &x.name, &shape, matrix.weights),
            channels: matrix.outputs,
        }
    }

    /// A matrix over each channel's mean, scaled mean and maximum. The scale is known, and so is
    /// folded into the weights.
    pub fn pooled_mat(&mut self, x: &Value) -> Result<Value> {
        let (matrix, channels) = (self.matrix(3 * x.channels)?, x.channels);
        let means = self.mean_mat(x, &matrix, &[1.0, self.size_scale()]);
        let of_maxima =
            Matrix::from_fn(channels, matrix.outputs, |i, o| matrix.at(2 * channels + i, o));
        let maxima = self.graph.op("GlobalMaxPool", &[&x.name]);
        let maxima = self.pointwise(&maxima, &of_maxima);
        self.add(&means, &maxima)
    }

    /// The value head's pool has a second scaled mean in place of the maximum.
    pub fn value_pooled_mat(&mut self, x: &Value) -> Result<Value> {
        let (matrix, scale) = (self.matrix(3 * x.channels)?, self.size_scale());
        Ok(self.mean_mat(x, &matrix, &[1.0, scale, scale * scale - 0.1]))
    }

    fn size_scale(&self) -> f32 {
        ((self.size.area() as f32).sqrt() - 14.0) / 10.0
    }

    fn mean_mat(&mut self, x: &Value, matrix: &Matrix, scales: &[f32]) -> Value {
        let folded = Matrix::from_fn(x.channels, matrix.outputs, |input, output| {
            let parts = scales.iter().enumerate();
            parts.map(|(part, scale)| scale * matrix.at(part * x.channels + input, output)).sum()
        });
        let means = self.graph.op("GlobalAveragePool", &[&x.name]);
        self.pointwise(&means, &folded)
    }

    fn pointwise(&mut self, x: &str, matrix: &Matrix) -> Value {
        let Matrix { inputs, outputs, .. } = *matrix;
        let transposed = Matrix::from_fn(outputs, inputs, |output, input| matrix.at(input, output));
        let weights = self.graph.floats(&[outputs, inputs, 1, 1], transposed.weights);
        let name = self.graph.op_with("Conv", &[x, &weights], vec![ints("kernel_shape", &[1, 1])]);
        Value { name, channels: outputs }
    }
}
