use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Device {
    /// The first accelerator that works, else the CPU.
    #[default]
    Auto,
    Cpu,
    Cuda(u16),
    TensorRt,
    CoreMl,
    DirectMl,
}

impl Device {
    pub const ACCELERATORS: [Self; 4] =
        [Self::Cuda(0), Self::TensorRt, Self::CoreMl, Self::DirectMl];

    /// What to install to get this device.
    pub fn install_hint(self) -> &'static str {
        match self {
            Self::Auto | Self::Cpu => "run `pip install onnxruntime`",
            Self::Cuda(_) => "install CUDA and cuDNN, then run `pip install onnxruntime-gpu`",
            Self::TensorRt => {
                "install CUDA, cuDNN and TensorRT, then run `pip install onnxruntime-gpu`"
            }
            Self::CoreMl => "on macOS, run `pip install onnxruntime`",
            Self::DirectMl => {
                "on Windows, set ORT_DYLIB_PATH to a DirectML build of onnxruntime.dll"
            }
        }
    }
}

impl FromStr for Device {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(match text.to_lowercase().as_str() {
            "auto" => Self::Auto,
            "cpu" => Self::Cpu,
            "cuda" => Self::Cuda(0),
            "tensorrt" => Self::TensorRt,
            "coreml" => Self::CoreMl,
            "directml" => Self::DirectMl,
            other => Self::Cuda(
                other
                    .strip_prefix("cuda:")
                    .and_then(|index| index.parse().ok())
                    .ok_or("expected auto, cpu, cuda, cuda:N, tensorrt, coreml or directml")?,
            ),
        })
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Cpu => "cpu",
            Self::Cuda(0) => "cuda",
            Self::Cuda(index) => return write!(f, "cuda:{index}"),
            Self::TensorRt => "tensorrt",
            Self::CoreMl => "coreml",
            Self::DirectMl => "directml",
        })
    }
}
