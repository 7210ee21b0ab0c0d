//! A shard of training data: named tensors in a safetensors file.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use safetensors::tensor::{Dtype, TensorView};
use serde_json::json;
use shiai_models::Contract;

use crate::output::write_whole;

const FORMAT_VERSION: u32 = 1;

pub trait Element: Copy {
    const DTYPE: Dtype;
    fn append_to(self, bytes: &mut Vec<u8>);
}

macro_rules! elements {
    ($($element:ty => $dtype:ident),*) => {$(
        impl Element for $element {
            const DTYPE: Dtype = Dtype::$dtype;
            fn append_to(self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }
        }
    )*};
}
elements!(u8 => U8, i8 => I8, i32 => I32, f32 => F32);

#[derive(Default)]
pub struct Shard {
    tensors: Vec<(&'static str, Dtype, Vec<usize>, Vec<u8>)>,
}

impl Shard {
    pub fn add<T: Element>(
        &mut self,
        name: &'static str,
        shape: &[usize],
        values: impl IntoIterator<Item = T>,
    ) {
        let mut bytes = Vec::new();
        values.into_iter().for_each(|value| value.append_to(&mut bytes));
        self.tensors.push((name, T::DTYPE, shape.to_vec(), bytes));
    }

    /// The file appears whole or not at all, so a resumed run can trust any shard that it finds.
    pub fn write(&self, path: &Path, contract: &Contract, seed: u64) -> Result<()> {
        let about = json!({
            "format": FORMAT_VERSION,
            "game": contract.game,
            "net": contract.net,
            "features": contract.feature_version,
            "seed": seed,
        });
        let mut views = Vec::new();
        for (name, dtype, shape, bytes) in &self.tensors {
            views.push((*name, TensorView::new(*dtype, shape.clone(), bytes)?));
        }
        // One key, because the order of several would differ from run to run.
        let metadata = HashMap::from([("shiai".to_owned(), about.to_string())]);
        let bytes = safetensors::serialize(views, Some(metadata))?;
        write_whole(path, &bytes)
    }
}
