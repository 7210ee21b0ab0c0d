//! A loaded net.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::backend::{Backend, OnnxRuntime, Rten};
use crate::batch::Batcher;
use crate::contract::{fits, show};
use crate::runtime::{Missing, onnx_runtime};
use crate::{Contract, Device, Port, Signature, Tensor, nets};

const MAX_FILE_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub enum ModelError {
    #[error("cannot use model {model}: {cause}")]
    Load { model: String, cause: String },
    #[error("device {device} is not available: {cause}; {}", device.install_hint())]
    Device { device: Device, cause: String },
    #[error("{0}")]
    Runtime(Missing),
    #[error("model {model} failed: {cause}")]
    Run { model: String, cause: String },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    OnnxRuntime(Device),
    Rten,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OnnxRuntime(device) => write!(f, "ONNX Runtime on {device}"),
            Self::Rten => f.write_str("rten on cpu"),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    pub device: Device,
    /// Use rten even where ONNX Runtime is installed.
    pub embedded_engine: bool,
    /// Gather concurrent calls into batches on a CPU too. An accelerator always does.
    pub gather: bool,
}

impl LoadOptions {
    pub fn on(device: Device) -> Self {
        Self { device, ..Self::default() }
    }
}

/// Share one between threads: on a CPU their calls run side by side, on a GPU in common batches.
pub struct Model {
    label: String,
    signature: Signature,
    engine: Engine,
    backend: Backend,
    batcher: Option<Batcher>,
    input_names: Vec<String>,
    output_names: Vec<String>,
    output_shapes: Vec<Vec<Option<usize>>>,
}

impl Model {
    pub fn built_in(contract: &Contract, options: LoadOptions) -> Result<Self, ModelError> {
        let label = format!("{}-{} (built in)", contract.game, contract.net);
        let mut nets = nets::BUILT_IN.iter();
        let net = nets.find(|net| (net.game, net.name) == (contract.game, contract.net));
        let net =
            net.ok_or_else(|| unusable(&label, "there is no such net; give one with --model"))?;
        Self::from_bytes(&label, net.bytes, contract, options)
    }

    pub fn from_file(
        path: &Path,
        contract: &Contract,
        options: LoadOptions,
    ) -> Result<Self, ModelError> {
        Self::from_bytes(&path.display().to_string(), &Self::read_file(path)?, contract, options)
    }

    /// A model file's bytes, refused past the size limit.
    pub fn read_file(path: &Path) -> Result<Vec<u8>, ModelError> {
        let read = || {
            let file = File::open(path)?;
            let mut bytes = Vec::new();
            let small = file.metadata()?.len() <= MAX_FILE_BYTES
                && file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MAX_FILE_BYTES;
            if small { Ok(bytes) } else { Err(std::io::Error::other("it is larger than 1 GiB")) }
        };
        read().map_err(|error| unusable(&path.display().to_string(), error))
    }

    pub fn from_bytes(
        label: &str,
        bytes: &[u8],
        contract: &Contract,
        options: LoadOptions,
    ) -> Result<Self, ModelError> {
        let signature = read_signature(label, bytes)?;
        signature.check_identity(contract).map_err(|cause| unusable(label, cause))?;
        Self::open(label, bytes, signature, contract.inputs, contract.outputs, options)
    }

    /// Loads a net by its ports alone, for one that carries no shiai metadata.
    pub fn from_ports(
        label: &str,
        bytes: &[u8],
        inputs: &[Port],
        outputs: &[Port],
        options: LoadOptions,
    ) -> Result<Self, ModelError> {
        Self::open(label, bytes, read_signature(label, bytes)?, inputs, outputs, options)
    }

    fn open(
        label: &str,
        bytes: &[u8],
        signature: Signature,
        inputs: &[Port],
        outputs: &[Port],
        options: LoadOptions,
    ) -> Result<Self, ModelError> {
        signature.check_ports(inputs, outputs).map_err(|cause| unusable(label, cause))?;
        let (engine, backend) = choose_backend(label, bytes, options)?;
        tracing::debug!("{label} runs with {engine}");
        let accelerated = !matches!(engine, Engine::Rten | Engine::OnnxRuntime(Device::Cpu));
        let names = |ports: &[Port]| ports.iter().map(|port| port.0.to_owned()).collect();
        Ok(Self {
            label: label.to_owned(),
            signature,
            engine,
            backend,
            batcher: (accelerated || options.gather).then(Batcher::default),
            input_names: names(inputs),
            output_names: names(outputs),
            output_shapes: outputs.iter().map(|port| port.1.to_vec()).collect(),
        })
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    pub fn engine(&self) -> Engine {
        self.engine
    }

    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// Each output has the shape that was asked for at load, and as many rows as the inputs.
    pub fn run(&self, inputs: Vec<Tensor>) -> Result<Vec<Tensor>, ModelError> {
        match &self.batcher {
            Some(batcher) => batcher.run(inputs, |inputs| self.evaluate(inputs)),
            None => self.evaluate(&inputs),
        }
        .map_err(|cause| ModelError::Run { model: self.label.clone(), cause })
    }

    fn evaluate(&self, inputs: &[Tensor]) -> Result<Vec<Tensor>, String> {
        let outputs = self.backend.run(&self.input_names, inputs, &self.output_names);
        let outputs = outputs.map_err(|error| error.to_string())?;
        let rows = inputs.first().map_or(0, Tensor::rows);
        for (output, wanted) in outputs.iter().zip(&self.output_shapes) {
            if output.rows() != rows || !fits(output.shape.iter().copied().map(Some), wanted) {
                let (found, wanted) = (&output.shape, show(wanted));
                return Err(format!("it gave shape {found:?} for {rows} rows, not {wanted}"));
            }
        }
        Ok(outputs)
    }
}

fn unusable(model: &str, cause: impl ToString) -> ModelError {
    ModelError::Load { model: model.to_owned(), cause: cause.to_string() }
}

fn read_signature(label: &str, bytes: &[u8]) -> Result<Signature, ModelError> {
    Signature::read(bytes).ok_or_else(|| unusable(label, "it is not an ONNX file, or is cut short"))
}

fn choose_backend(
    label: &str,
    bytes: &[u8],
    options: LoadOptions,
) -> Result<(Engine, Backend), ModelError> {
    let LoadOptions { device, embedded_engine, .. } = options;
    let needs_accelerator = !matches!(device, Device::Auto | Device::Cpu);
    let missing_device =
        |cause: &dyn ToString| ModelError::Device { device, cause: cause.to_string() };
    let runtime = match if embedded_engine { Err(Missing::TurnedOff) } else { onnx_runtime() } {
        Ok(runtime) => runtime,
        Err(missing @ Missing::Misconfigured(_)) => return Err(ModelError::Runtime(missing)),
        Err(missing) if needs_accelerator => return Err(missing_device(&missing)),
        Err(_) => {
            let backend = Rten::load(bytes).map_err(|error| unusable(label, error))?;
            return Ok((Engine::Rten, Backend::Rten(Box::new(backend))));
        }
    };
    let load = |device| {
        let backend =
            OnnxRuntime::load(runtime, bytes, device).map_err(|error| error.to_string())?;
        Ok::<_, String>((Engine::OnnxRuntime(device), Backend::OnnxRuntime(backend)))
    };
    if needs_accelerator {
        if !runtime.offers(device) {
            return Err(missing_device(&format!(
                "{} was built without it",
                runtime.path.display()
            )));
        }
        return load(device).map_err(|cause| missing_device(&cause));
    }
    // TensorRT and Core ML compile for long at start-up, so they are used only on request.
    let automatic = [Device::Cuda(0), Device::DirectMl].into_iter();
    automatic
        .filter(|&candidate| device == Device::Auto && runtime.offers(candidate))
        .find_map(|device| {
            load(device).inspect_err(|cause| tracing::warn!("not using {device}: {cause}")).ok()
        })
        .map_or_else(|| load(Device::Cpu).map_err(|cause| unusable(label, cause)), Ok)
}
