//! The two engines behind one call.

use std::sync::{Arc, Mutex, PoisonError};

use ort::session::{Session, SessionInputValue};
use ort::value::TensorRef;
use rten_tensor::Layout;

use crate::runtime::{self, Runtime};
use crate::{Device, Tensor};

pub(crate) type Failure = Box<dyn std::error::Error>;

pub(crate) enum Backend {
    OnnxRuntime(OnnxRuntime),
    Rten(Box<Rten>),
}

impl Backend {
    pub fn run(
        &self,
        input_names: &[String],
        inputs: &[Tensor],
        output_names: &[String],
    ) -> Result<Vec<Tensor>, Failure> {
        let inputs = input_names.iter().map(String::as_str).zip(inputs);
        match self {
            Self::OnnxRuntime(backend) => backend.run(inputs, output_names),
            Self::Rten(backend) => backend.run(inputs, output_names),
        }
    }
}

/// One `T` for each caller at work at the same time, made when first needed.
struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    fn with<R>(
        &self,
        make: impl FnOnce() -> Result<T, Failure>,
        work: impl FnOnce(&mut T) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = idle().pop();
        let mut item = taken.map_or_else(make, Ok)?;
        let result = work(&mut item);
        idle().push(item);
        result
    }
}

pub(crate) struct OnnxRuntime {
    runtime: &'static Runtime,
    bytes: Vec<u8>,
    device: Device,
    sessions: Pool<Session>,
}

impl OnnxRuntime {
    pub fn load(runtime: &'static Runtime, bytes: &[u8], device: Device) -> Result<Self, Failure> {
        let backend =
            Self { runtime, bytes: bytes.to_vec(), device, sessions: Pool(Mutex::default()) };
        backend.sessions.with(|| backend.open_session(), |_| Ok(()))?;
        Ok(backend)
    }

    /// Searches bring their own threads, so a session uses only its caller's.
    fn open_session(&self) -> Result<Session, Failure> {
        Ok(Session::builder(&self.runtime.environment)?
            .with_intra_threads(1)?
            .with_memory_pattern(self.device != Device::DirectMl)?
            .with_execution_providers(runtime::providers(self.device))?
            .commit_from_memory(&self.bytes)?)
    }

    fn run<'a>(
        &self,
        inputs: impl Iterator<Item = (&'a str, &'a Tensor)>,
        output_names: &[String],
    ) -> Result<Vec<Tensor>, Failure> {
        let mut values: Vec<(&str, SessionInputValue)> = Vec::new();
        for (name, Tensor { shape, data }) in inputs {
            values
                .push((name, TensorRef::from_array_view((shape.clone(), data.as_slice()))?.into()));
        }
        let run = |session: &mut Session| {
            let outputs = session.run(values)?;
            let extract = |name: &String| {
                let value = outputs.get(name).ok_or("an output is missing")?;
                let (shape, data) = value.try_extract_tensor::<f32>()?;
                let shape: Vec<_> = shape.iter().map(|&size| size as usize).collect();
                Ok(Tensor::new(shape, data.to_vec()))
            };
            output_names.iter().map(extract).collect()
        };
        self.sessions.with(|| self.open_session(), run)
    }
}

pub(crate) struct Rten {
    model: rten::Model,
    /// One thread for each caller; rten's shared pool would take every core for every call.
    threads: Pool<Arc<rten::ThreadPool>>,
}

impl Rten {
    pub fn load(bytes: &[u8]) -> Result<Self, Failure> {
        let model =
            rten::ModelOptions::with_all_ops().prepack_weights(true).load(bytes.to_vec())?;
        Ok(Self { model, threads: Pool(Mutex::default()) })
    }

    fn run<'a>(
        &self,
        inputs: impl Iterator<Item = (&'a str, &'a Tensor)>,
        output_names: &[String],
    ) -> Result<Vec<Tensor>, Failure> {
        let mut values = Vec::new();
        for (name, Tensor { shape, data }) in inputs {
            values.push((
                self.model.node_id(name)?,
                rten::ValueView::from_shape(shape, data)?.into(),
            ));
        }
        let ids = output_names.iter().map(|name| self.model.node_id(name));
        let ids = ids.collect::<Result<Vec<_>, _>>()?;
        let outputs = self.threads.with(
            || Ok(Arc::new(rten::ThreadPool::with_num_threads(1))),
            |thread| {
                let options = rten::RunOptions::default().with_thread_pool(Some(thread.clone()));
                Ok(self.model.run(values, &ids, Some(options))?)
            },
        )?;
        let extract = |value: rten::Value| {
            let tensor = rten_tensor::Tensor::<f32>::try_from(value)?;
            Ok(Tensor::new(tensor.shape().to_vec(), tensor.into_data()))
        };
        outputs.into_iter().map(extract).collect()
    }
}
