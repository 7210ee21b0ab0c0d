//! ONNX inference: ONNX Runtime where it is installed, the embedded rten otherwise.
//! This crate knows tensors, not games.

mod backend;
mod batch;
mod contract;
mod device;
mod model;
pub mod nets;
pub mod runtime;
mod tensor;

pub use contract::{Contract, Port, Signature};
pub use device::Device;
pub use model::{Engine, LoadOptions, Model, ModelError};
pub use tensor::Tensor;
