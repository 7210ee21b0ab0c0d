//! What a net says it is, checked against what a bot needs.

use std::collections::HashMap;

use rten_onnx::onnx::{ModelProto, ValueInfoProto};

/// The newest layout of the `shiai.*` metadata that this build reads.
const FORMAT_VERSION: u32 = 1;

/// A named input or output. `None` stands for a dimension of any size.
pub type Port<'a> = (&'a str, &'a [Option<usize>]);

/// What a bot needs of a net. Tensors are passed and returned in the order given here.
#[derive(Clone, Copy, Debug)]
pub struct Contract<'a> {
    pub game: &'a str,
    pub net: &'a str,
    pub feature_version: u32,
    pub inputs: &'a [Port<'a>],
    pub outputs: &'a [Port<'a>],
}

type Shapes = HashMap<String, Vec<Option<usize>>>;

/// The metadata and shapes that an ONNX file declares.
#[derive(Debug)]
pub struct Signature {
    metadata: HashMap<String, String>,
    inputs: Shapes,
    outputs: Shapes,
}

impl Signature {
    /// `None` if the bytes are not a whole ONNX model.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let model = ModelProto::parse_buf(bytes).ok()?;
        let graph = model.graph?;
        let metadata = model.metadata_props.into_iter();
        Some(Self {
            metadata: metadata.filter_map(|entry| entry.key.zip(entry.value)).collect(),
            inputs: shapes(graph.input),
            outputs: shapes(graph.output),
        })
    }

    pub fn metadata(&self, key: &str) -> Option<&str> {
        self.metadata.get(key).map(String::as_str)
    }

    pub fn input_shape(&self, name: &str) -> Option<&[Option<usize>]> {
        self.inputs.get(name).map(Vec::as_slice)
    }

    pub(crate) fn check_identity(&self, contract: &Contract) -> Result<(), String> {
        let field = |key| self.metadata(key).ok_or(format!("it has no {key} metadata"));
        let format = field("shiai.format")?;
        if !format.parse().is_ok_and(|version: u32| version <= FORMAT_VERSION) {
            return Err(format!("its format version {format:?} needs a newer shiai"));
        }
        let (game, net) = (field("shiai.game")?, field("shiai.net")?);
        if (game, net) != (contract.game, contract.net) {
            let (wanted_game, wanted_net) = (contract.game, contract.net);
            return Err(format!(
                "it is the {net:?} net for {game:?}, not the {wanted_net:?} net for {wanted_game:?}"
            ));
        }
        let (found, wanted) = (field("shiai.features")?, contract.feature_version);
        if found.parse() != Ok(wanted) {
            return Err(format!(
                "it reads feature version {found:?}, and this build writes {wanted}"
            ));
        }
        Ok(())
    }

    pub(crate) fn check_ports(&self, inputs: &[Port], outputs: &[Port]) -> Result<(), String> {
        check_shapes("input", &self.inputs, inputs)?;
        check_shapes("output", &self.outputs, outputs)
    }
}

fn shapes(values: Vec<ValueInfoProto>) -> Shapes {
    let entry = |value: ValueInfoProto| {
        let dims = value.r#type?.tensor_type?.shape?.dim;
        let sizes = dims.iter().map(|dim| usize::try_from(dim.dim_value?).ok());
        Some((value.name?, sizes.collect()))
    };
    values.into_iter().filter_map(entry).collect()
}

fn check_shapes(kind: &str, declared: &Shapes, ports: &[Port]) -> Result<(), String> {
    for &(name, wanted) in ports {
        let found = declared.get(name).ok_or(format!("it has no {kind} named {name:?}"))?;
        if !fits(found.iter().copied(), wanted) {
            let (found, wanted) = (show(found), show(wanted));
            return Err(format!("its {kind} {name:?} has shape {found}, not {wanted}"));
        }
    }
    Ok(())
}

/// Whether two shapes agree wherever both state a size.
pub(crate) fn fits(
    found: impl ExactSizeIterator<Item = Option<usize>>,
    wanted: &[Option<usize>],
) -> bool {
    found.len() == wanted.len()
        && found.zip(wanted).all(|(found, &wanted)| found.zip(wanted).is_none_or(|(a, b)| a == b))
}

pub(crate) fn show(shape: &[Option<usize>]) -> String {
    let sizes = shape.iter().map(|size| size.map_or("any".to_owned(), |size| size.to_string()));
    format!("[{}]", sizes.collect::<Vec<_>>().join(", "))
}
