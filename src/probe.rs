//! `shiai probe`: runs a net on every engine here and compares with what PyTorch computed.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use safetensors::{Dtype, SafeTensors};
use serde_json::json;
use shiai_models::{Device, LoadOptions, Model, Port, Tensor};

use crate::output::print_json;

#[derive(clap::Args)]
pub struct Args {
    model: PathBuf,
    /// A safetensors file with float tensors named `input.NAME` and `output.NAME`
    expected: PathBuf,
    #[arg(long, default_value = "auto")]
    device: Device,
}

/// Prints each engine's largest error.
pub fn run(args: &Args) -> Result<()> {
    let unreadable = || format!("cannot read {}", args.expected.display());
    let file = std::fs::read(&args.expected).with_context(unreadable)?;
    let file = SafeTensors::deserialize(&file).with_context(unreadable)?;
    let (inputs, outputs) = (Group::read(&file, "input.")?, Group::read(&file, "output.")?);
    let (label, bytes) = (args.model.display().to_string(), Model::read_file(&args.model)?);
    let mut errors = serde_json::Map::new();
    let main = LoadOptions { gather: true, ..LoadOptions::on(args.device) };
    for options in [main, LoadOptions { embedded_engine: true, ..LoadOptions::default() }] {
        let model = Model::from_ports(&label, &bytes, &inputs.ports(), &outputs.ports(), options)?;
        let found = model.run(inputs.tensors.clone())?;
        let pairs =
            found.iter().zip(&outputs.tensors).flat_map(|(a, b)| a.data.iter().zip(&b.data));
        // `total_cmp` ranks NaN highest, and JSON shows it as null.
        let error = pairs.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp);
        errors.insert(model.engine().to_string(), json!(error));
    }
    print_json(&errors)
}

#[derive(Default)]
struct Group<'a> {
    shapes: Vec<(&'a str, Vec<Option<usize>>)>,
    tensors: Vec<Tensor>,
}

impl<'a> Group<'a> {
    fn read(file: &'a SafeTensors, prefix: &str) -> Result<Self> {
        let mut group = Self::default();
        for (name, view) in file.iter() {
            let Some(name) = name.strip_prefix(prefix) else { continue };
            ensure!(view.dtype() == Dtype::F32, "{prefix}{name} does not hold 32-bit floats");
            let values = view.data().as_chunks().0.iter().copied().map(f32::from_le_bytes);
            group.shapes.push((name, view.shape().iter().copied().map(Some).collect()));
            group.tensors.push(Tensor::new(view.shape(), values.collect()));
        }
        Ok(group)
    }

    fn ports(&self) -> Vec<Port<'_>> {
        self.shapes.iter().map(|(name, shape)| (*name, shape.as_slice())).collect()
    }
}
