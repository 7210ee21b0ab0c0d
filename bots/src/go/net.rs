//! Runs a net of any supported kind: ours, a KataGo file, or either ONNX layout of KataGo's nets.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use shiai_games::go::analysis::Prediction;
use shiai_games::go::{Game, Move, Point, Size};
use shiai_models::runtime::{Missing, onnx_runtime};
use shiai_models::{
    Contract, Device, Engine, LoadOptions, Model, ModelError, Port, Signature, Tensor, nets,
};

use super::features::{Encoding, Features, GLOBALS, PLANES};
use super::katago::{self, Decoding};
use super::kernels::Program;

/// Our own net has the ports that KataGo's PyTorch checkpoints are exported with.
pub const CONTRACT: Contract = Contract {
    game: "go",
    net: "main",
    feature_version: 1,
    inputs: &[
        ("bin_input", &[None, Some(PLANES), None, None]),
        ("global_input", &[None, Some(GLOBALS)]),
    ],
    outputs: &[
        ("policy", &[None, None, None]),
        ("value", &[None, Some(3)]),
        ("miscvalue", &[None, None]),
        ("ownership", &[None, Some(1), None, None]),
    ],
};

/// The ports of `katago dumponnx`, which our converter writes too.
pub(super) const DUMP_INPUTS: [Port; 3] = [
    ("InputSpatial", &[None, Some(PLANES), None, None]),
    ("InputGlobal", &[None, Some(GLOBALS), Some(1), Some(1)]),
    ("InputMask", &[None, Some(1), None, None]),
];
pub(super) const DUMP_OUTPUTS: [Port; 5] = [
    ("OutputPolicy", &[None, None, None, None]),
    ("OutputValue", &[None, Some(3), Some(1), Some(1)]),
    ("OutputScoreValue", &[None, None, Some(1), Some(1)]),
    ("OutputOwnership", &[None, Some(1), None, None]),
    ("OutputPolicyPass", &[None, None, Some(1), Some(1)]),
];

/// One of the eight turns and flips of a board, numbered as in KataGo.
#[derive(Clone, Copy, Debug)]
pub(super) struct Symmetry(pub u8);

impl Symmetry {
    /// Where a point goes in a tensor whose rows are `stride` long. Only a square is transposed.
    fn index(self, point: Point, size: Size, stride: usize) -> usize {
        let flip =
            |bit: u8, at: usize, side: usize| if self.0 & bit == 0 { at } else { side - 1 - at };
        let (row, column) =
            (flip(1, point.row(), size.rows()), flip(2, point.column(), size.columns()));
        let transposed = self.0 & 4 != 0 && size.rows() == size.columns();
        if transposed { column * stride + row } else { row * stride + column }
    }
}

/// A net's file, from which a [`Net`] for each board size is made.
pub struct Weights {
    label: String,
    options: LoadOptions,
    /// A KataGo net is converted for one size at a time, which needs no masking.
    katago: Option<Vec<u8>>,
    latest: Mutex<Arc<Net>>,
}

impl Weights {
    /// The built-in net, unless a file is named. `size` is the board that is likely to come first.
    pub fn load(path: Option<&Path>, device: Device, size: Size) -> Result<Self, ModelError> {
        let options = LoadOptions::on(device);
        let Some(path) = path else {
            let net = Net::built_in(CONTRACT.net, options)?;
            let label = net.label.clone();
            return Ok(Self { label, options, katago: None, latest: Mutex::new(net.into()) });
        };
        let label = path.display().to_string();
        let bytes =
            katago::unzip(Model::read_file(path)?).map_err(|cause| unusable(&label, cause))?;
        let (net, katago) = if katago::is_weights_file(&bytes) {
            (Net::from_katago(&label, &bytes, size, options)?, Some(bytes))
        } else {
            (Net::from_onnx(&label, &bytes, options)?, None)
        };
        Ok(Self { label, options, katago, latest: Mutex::new(net.into()) })
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    pub fn net(&self, size: Size) -> Result<Arc<Net>, ModelError> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        match (latest.frame, &self.katago) {
            (Some(frame), Some(bytes)) if frame != size => {
                *latest = Net::from_katago(&self.label, bytes, size, self.options)?.into();
            }
            (Some(frame), _) if frame != size => {
                let fits = size.columns() <= frame.columns() && size.rows() <= frame.rows();
                if !fits || latest.decoding.exact_size {
                    return Err(unusable(
                        &self.label,
                        format!("it was made for {frame}, not {size}"),
                    ));
                }
            }
            _ => {}
        }
        Ok(latest.clone())
    }
}

pub(super) fn built_in_bytes(name: &str) -> &'static [u8] {
    let is_ours = |net: &&nets::Net| (net.game, net.name) == (CONTRACT.game, name);
    nets::BUILT_IN.iter().find(is_ours).map_or(&[], |net| net.bytes)
}

enum Runner {
    Kernels(Program),
    Engine(Box<Model>),
}

/// Whether the user has not asked for a general engine.
fn kernels_are_on() -> bool {
    !matches!(onnx_runtime(), Err(Missing::TurnedOff))
        && !std::env::var("SHIAI_GO_KERNELS").is_ok_and(|value| value.eq_ignore_ascii_case("off"))
}

pub struct Net {
    label: String,
    engine: Engine,
    runner: Runner,
    decoding: Decoding,
    is_dump: bool,
    /// The board that the graph is fixed to, if any. A smaller one goes in its top left corner.
    frame: Option<Size>,
}

impl Net {
    fn new(model: Model, onnx: &[u8], decoding: Decoding) -> Self {
        let dumped = model.signature().input_shape(DUMP_INPUTS[0].0);
        let frame = match dumped.or(model.signature().input_shape(CONTRACT.inputs[0].0)) {
            Some(&[_, _, Some(rows), Some(columns)]) => Size::new(columns, rows),
            _ => None,
        };
        let (label, engine, is_dump) = (model.label().to_owned(), model.engine(), dumped.is_some());
        let (inputs, outputs): (&[Port], &[Port]) = if is_dump {
            (&DUMP_INPUTS, &DUMP_OUTPUTS)
        } else {
            (CONTRACT.inputs, CONTRACT.outputs)
        };
        let is_on_cpu = matches!(engine, Engine::Rten | Engine::OnnxRuntime(Device::Cpu));
        let program =
            (is_on_cpu && kernels_are_on()).then(|| Program::compile(onnx, inputs, outputs));
        let runner =
            program.flatten().map_or_else(|| Runner::Engine(model.into()), Runner::Kernels);
        if let Runner::Kernels(_) = runner {
            tracing::debug!("{label} runs on Go's own kernels instead");
        }
        Self { label, engine, runner, is_dump, frame, decoding }
    }

    pub(super) fn built_in(name: &str, options: LoadOptions) -> Result<Self, ModelError> {
        Self::from_onnx(&format!("go-{name} (built in)"), built_in_bytes(name), options)
    }

    /// A playing net that never changes, so that what was fitted to its opinions stays true.
    pub fn judge(device: Device) -> Result<Self, ModelError> {
        Self::built_in("judge", LoadOptions::on(device))
    }

    pub(super) fn from_katago(
        label: &str,
        bytes: &[u8],
        size: Size,
        options: LoadOptions,
    ) -> Result<Self, ModelError> {
        let (onnx, decoding) =
            katago::convert(bytes, size).map_err(|cause| unusable(label, cause))?;
        Ok(Self::new(
            Model::from_ports(label, &onnx, &DUMP_INPUTS, &DUMP_OUTPUTS, options)?,
            &onnx,
            decoding,
        ))
    }

    fn from_onnx(label: &str, bytes: &[u8], options: LoadOptions) -> Result<Self, ModelError> {
        let signature = Signature::read(bytes).ok_or_else(|| {
            unusable(label, "it is neither a KataGo net nor an ONNX file, or is cut short")
        })?;
        let decoding = Decoding::of_onnx(&signature).map_err(|cause| unusable(label, cause))?;
        let model = if signature.metadata("shiai.game").is_some() {
            Model::from_bytes(label, bytes, &CONTRACT, options)
        } else if signature.input_shape(DUMP_INPUTS[0].0).is_some() {
            Model::from_ports(label, bytes, &DUMP_INPUTS, &DUMP_OUTPUTS, options)
        } else {
            Model::from_ports(label, bytes, CONTRACT.inputs, CONTRACT.outputs, options)
        };
        Ok(Self::new(model?, bytes, decoding))
    }

    /// The general engine that loaded the net. On a CPU our own kernels may run it instead.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    pub(super) fn encoding(&self) -> Encoding {
        Encoding { area_with_suicide: self.decoding.area_with_suicide, ..Encoding::default() }
    }

    /// The net's plain opinion under one of the eight symmetries.
    pub fn opinion(&self, game: &Game, symmetry: u8) -> Result<Prediction, ModelError> {
        let features = Features::new(game, self.encoding());
        Ok(self.predict(&[(features, Symmetry(symmetry))])?.remove(0))
    }

    /// All positions must be of one size.
    pub(super) fn predict(
        &self,
        batch: &[(Features, Symmetry)],
    ) -> Result<Vec<Prediction>, ModelError> {
        let Some((first, _)) = batch.first() else { return Ok(Vec::new()) };
        let frame = self.frame.unwrap_or(first.size);
        let inputs = self.inputs(batch, frame);
        let outputs = match &self.runner {
            Runner::Kernels(program) => program.run(&inputs, frame),
            Runner::Engine(model) => model.run(inputs)?.into_iter().map(|t| t.data).collect(),
        };
        let decode = |(row, (features, symmetry)): (usize, &(Features, Symmetry))| {
            let rows = outputs.iter().map(|output| {
                let width = output.len() / batch.len();
                &output[row * width..][..width]
            });
            self.decode(&rows.collect::<Vec<_>>(), features, *symmetry, frame).map_err(|cause| {
                ModelError::Run { model: self.label.clone(), cause: cause.to_owned() }
            })
        };
        batch.iter().enumerate().map(decode).collect()
    }

    fn inputs(&self, batch: &[(Features, Symmetry)], frame: Size) -> Vec<Tensor> {
        let (count, area) = (batch.len(), frame.area());
        let mut spatial = vec![0.0; count * PLANES * area];
        for ((features, symmetry), row) in batch.iter().zip(spatial.chunks_mut(PLANES * area)) {
            for (points, plane) in features.planes.iter().zip(row.chunks_mut(area)) {
                for point in points.iter() {
                    plane[symmetry.index(point, features.size, frame.columns())] = 1.0;
                }
            }
        }
        let globals = batch.iter().flat_map(|(features, _)| features.globals).collect();
        let planes =
            |planes, data| Tensor::new([count, planes, frame.rows(), frame.columns()], data);
        if !self.is_dump {
            return vec![planes(PLANES, spatial), Tensor::new([count, GLOBALS], globals)];
        }
        let mask = spatial.chunks(PLANES * area).flat_map(|row| &row[..area]).copied().collect();
        vec![planes(PLANES, spatial), Tensor::new([count, GLOBALS, 1, 1], globals), planes(1, mask)]
    }

    fn decode(
        &self,
        outputs: &[&[f32]],
        features: &Features,
        symmetry: Symmetry,
        frame: Size,
    ) -> Result<Prediction, &'static str> {
        const MISFIT: &str = "its outputs do not fit the board";
        let &[policy, &[win, loss, void], scores @ &[score, deviation, lead, ..], ownership, ..] =
            outputs
        else {
            return Err(MISFIT);
        };
        let pass = outputs.get(4).map_or(policy.get(frame.area()), |pass| pass.first());
        let pass = *pass
            .filter(|_| policy.len() >= frame.area() && ownership.len() == frame.area())
            .ok_or(MISFIT)?;
        if !outputs.iter().all(|output| output.iter().all(|value| value.is_finite())) {
            return Err("it gave a value that is not a number");
        }
        let Decoding { scale, multipliers, .. } = &self.decoding;
        let index = |point| symmetry.index(point, features.size, frame.columns());
        let mut chances: Vec<_> =
            features.legal.iter().map(|point| policy[index(point)]).chain([pass]).collect();
        softmax(&mut chances, *scale);
        let mut results = [win, loss, if features.can_be_void { void } else { f32::NEG_INFINITY }];
        softmax(&mut results, *scale);
        let [win, loss, no_result] = results;
        let score = score * scale * multipliers.score;
        let deviation = katago::softplus(deviation * scale) * multipliers.deviation;
        Ok(Prediction {
            policy: features
                .legal
                .iter()
                .map(Move::Place)
                .chain([Move::Pass])
                .zip(chances)
                .collect(),
            win,
            loss,
            no_result,
            lead: lead * scale * multipliers.lead * (1.0 - no_result),
            score: score * (1.0 - no_result),
            score_squared: (score * score + deviation * deviation) * (1.0 - no_result),
            uncertainty: self.decoding.uncertainty(scores),
            ownership: features
                .size
                .points()
                .map(|point| (ownership[index(point)] * scale).tanh())
                .collect(),
        })
    }
}

fn softmax(logits: &mut [f32], scale: f32) {
    let top = logits.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    logits.iter_mut().for_each(|logit| *logit = ((*logit - top) * scale).exp());
    let sum: f32 = logits.iter().sum();
    logits.iter_mut().for_each(|weight| *weight /= sum);
}

fn unusable(model: &str, cause: impl Into<String>) -> ModelError {
    ModelError::Load { model: model.to_owned(), cause: cause.into() }
}
