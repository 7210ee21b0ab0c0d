//! Finds and loads the ONNX Runtime library, once per process.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ort::environment::Environment;
use ort::ep::{self, ExecutionProvider, ExecutionProviderDispatch};
use ort::logging::LogLevel;

use crate::Device;

const LIBRARY: &str = if cfg!(windows) {
    "onnxruntime.dll"
} else if cfg!(target_os = "macos") {
    "libonnxruntime.dylib"
} else {
    "libonnxruntime.so"
};
/// Wheels and distributions put the version in the file name.
const VERSIONED_LIBRARY: &str = if cfg!(windows) {
    "onnxruntime.dll"
} else if cfg!(target_os = "macos") {
    "libonnxruntime.*dylib"
} else {
    "libonnxruntime.so*"
};

pub struct Runtime {
    pub path: PathBuf,
    pub(crate) environment: Environment,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Missing {
    #[error("no ONNX Runtime library of version 1.22 or later was found")]
    NotFound,
    #[error("ONNX Runtime is turned off by SHIAI_RUNTIME=rten")]
    TurnedOff,
    /// The user asked for something that cannot be had, so falling back would hide a mistake.
    #[error("{0}")]
    Misconfigured(String),
}

pub fn onnx_runtime() -> Result<&'static Runtime, Missing> {
    static RUNTIME: OnceLock<Result<Runtime, Missing>> = OnceLock::new();
    RUNTIME.get_or_init(find).as_ref().map_err(Missing::clone)
}

fn find() -> Result<Runtime, Missing> {
    match env::var("SHIAI_RUNTIME").unwrap_or_default().to_lowercase().as_str() {
        "" | "auto" => {}
        "rten" => return Err(Missing::TurnedOff),
        other => {
            return Err(Missing::Misconfigured(format!(
                "SHIAI_RUNTIME is {other:?}; use auto or rten"
            )));
        }
    }
    if let Some(path) = env::var_os("ORT_DYLIB_PATH").filter(|path| !path.is_empty()) {
        return open(path.into()).map_err(|error| {
            Missing::Misconfigured(format!("ORT_DYLIB_PATH is unusable: {error}"))
        });
    }
    let beside_binary = env::current_exe().ok().and_then(|binary| Some(escaped(binary.parent()?)));
    let wheels = || wheel_folders().into_iter().flat_map(libraries_in);
    (beside_binary.into_iter().flat_map(libraries_in))
        .chain([LIBRARY.into(), format!("{LIBRARY}.1").into()])
        .chain(std::iter::once_with(wheels).flatten())
        .find_map(|path| open(path).inspect_err(|error| tracing::trace!("{error}")).ok())
        .ok_or(Missing::NotFound)
}

fn open(path: PathBuf) -> Result<Runtime, String> {
    let builder = ort::init_from(&path).map_err(|error| error.to_string())?;
    let environment = builder.with_telemetry(false).build().map_err(|error| error.to_string())?;
    // Errors come back as values, so the library need not print them too.
    environment.set_log_level(LogLevel::Fatal);
    Ok(Runtime { path, environment })
}

fn escaped(path: &Path) -> String {
    glob::Pattern::escape(&path.to_string_lossy())
}

fn libraries_in(folder_pattern: String) -> impl Iterator<Item = PathBuf> {
    glob::glob(&format!("{folder_pattern}/{VERSIONED_LIBRARY}")).into_iter().flatten().flatten()
}

/// Patterns for the folders in which `pip install onnxruntime` puts the library.
fn wheel_folders() -> Vec<String> {
    let named = ["VIRTUAL_ENV", "CONDA_PREFIX"].into_iter().filter_map(env::var_os);
    let mut prefixes: Vec<_> = named.map(|prefix| escaped(prefix.as_ref())).collect();
    for folder in env::split_paths(&env::var_os("PATH").unwrap_or_default()) {
        if folder.is_absolute() {
            prefixes.extend(folder.ancestors().take(2).map(escaped));
        }
    }
    if let Some(home) = env::home_dir().as_deref().map(escaped) {
        let user_prefixes = [".local", ".pyenv/versions/*", "Library/Python/*"];
        prefixes.extend(user_prefixes.map(|prefix| format!("{home}/{prefix}")));
    }
    let packages = ["lib/python*/*-packages", "Lib/site-packages"];
    let folders = |prefix| packages.map(|packages| format!("{prefix}/{packages}/onnxruntime/capi"));
    prefixes.into_iter().flat_map(folders).collect()
}

impl Runtime {
    /// Whether this build of the library includes `device`. Its drivers may still be missing.
    pub fn offers(&self, device: Device) -> bool {
        match device {
            Device::Auto | Device::Cpu => Ok(true),
            Device::Cuda(_) => ep::CUDA::is_available(),
            Device::TensorRt => ep::TensorRT::is_available(),
            Device::CoreMl => ep::CoreML::is_available(),
            Device::DirectMl => ep::DirectML::is_available(),
        }
        .unwrap_or(false)
    }
}

pub(crate) fn providers(device: Device) -> Vec<ExecutionProviderDispatch> {
    // Batch sizes vary, and the default exhaustive search would run again for each new size.
    let cuda = |index: u16| {
        ep::CUDA::default()
            .with_device_id(index.into())
            .with_conv_algorithm_search(ep::cuda::ConvAlgorithmSearch::Heuristic)
            .with_tf32(true)
            .build()
    };
    let providers = match device {
        Device::Auto | Device::Cpu => vec![],
        Device::Cuda(index) => vec![cuda(index)],
        Device::TensorRt => vec![ep::TensorRT::default().with_fp16(true).build(), cuda(0)],
        Device::CoreMl => {
            let format = ep::coreml::ModelFormat::MLProgram;
            vec![ep::CoreML::default().with_model_format(format).build()]
        }
        Device::DirectMl => vec![ep::DirectML::default().build()],
    };
    providers.into_iter().map(ExecutionProviderDispatch::error_on_failure).collect()
}
