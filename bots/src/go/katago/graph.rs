//! Writes an ONNX graph, one operator at a time. Values are known by their names.

use rten_onnx::onnx::{
    AttributeProto, AttributeType, DataType, Dimension, GraphProto, ModelProto, NodeProto,
    OperatorSetIdProto, TensorProto, TensorShapeProto, TypeProto, TypeProtoTensor, ValueInfoProto,
};

use super::Result;

const OPSET: i64 = 17;
const IR_VERSION: i64 = 8;

#[derive(Default)]
pub(super) struct Graph(GraphProto);

impl Graph {
    /// `shape` omits the batch, here and in `output`.
    pub fn input(&mut self, name: &str, shape: [usize; 3]) {
        self.0.input.push(port(name, shape));
    }

    pub fn output(&mut self, name: &str, shape: [usize; 3], value: &str) {
        self.node("Identity", &[value], name, Vec::new());
        self.0.output.push(port(name, shape));
    }

    pub fn floats(&mut self, shape: &[usize], values: impl IntoIterator<Item = f32>) -> String {
        self.constant(
            shape,
            DataType::FLOAT,
            values.into_iter().flat_map(f32::to_le_bytes).collect(),
        )
    }

    pub fn op(&mut self, kind: &str, inputs: &[&str]) -> String {
        self.op_with(kind, inputs, Vec::new())
    }

    pub fn op_with(
        &mut self,
        kind: &str,
        inputs: &[&str],
        attributes: Vec<AttributeProto>,
    ) -> String {
        let output = format!("{kind}{}", self.0.node.len());
        self.node(kind, inputs, &output, attributes);
        output
    }

    /// Combines a value with a constant.
    pub fn op_by(
        &mut self,
        kind: &str,
        value: &str,
        shape: &[usize],
        constant: impl IntoIterator<Item = f32>,
    ) -> String {
        let constant = self.floats(shape, constant);
        self.op(kind, &[value, &constant])
    }

    /// Keeps the batch, and gives the rest this shape.
    pub fn reshape(&mut self, value: &str, shape: &[usize]) -> String {
        let sizes = [-1].into_iter().chain(shape.iter().map(|&size| size as i64));
        let bytes = sizes.flat_map(i64::to_le_bytes).collect();
        let shape = self.constant(&[shape.len() + 1], DataType::INT64, bytes);
        self.op("Reshape", &[value, &shape])
    }

    pub fn transpose(&mut self, value: &str, order: &[usize]) -> String {
        self.op_with("Transpose", &[value], vec![ints("perm", order)])
    }

    pub fn finish(self) -> Result<Vec<u8>> {
        let model = ModelProto {
            ir_version: Some(IR_VERSION),
            opset_import: vec![OperatorSetIdProto {
                domain: Some(String::new()),
                version: Some(OPSET),
            }],
            graph: Some(self.0),
            ..ModelProto::default()
        };
        model.write_buf().map_err(|error| format!("its conversion to ONNX failed: {error}"))
    }

    fn node(&mut self, kind: &str, inputs: &[&str], output: &str, attribute: Vec<AttributeProto>) {
        self.0.node.push(NodeProto {
            op_type: Some(kind.to_owned()),
            input: inputs.iter().map(|&input| input.to_owned()).collect(),
            output: vec![output.to_owned()],
            attribute,
            ..NodeProto::default()
        });
    }

    fn constant(&mut self, shape: &[usize], kind: DataType, bytes: Vec<u8>) -> String {
        let name = format!("constant{}", self.0.initializer.len());
        self.0.initializer.push(TensorProto {
            name: Some(name.clone()),
            dims: shape.iter().map(|&size| size as i64).collect(),
            data_type: Some(kind),
            raw_data: Some(bytes.into()),
            ..TensorProto::default()
        });
        name
    }
}

pub(super) fn int(name: &str, value: i64) -> AttributeProto {
    AttributeProto { i: Some(value), ..attribute(name, AttributeType::INT) }
}

pub(super) fn ints(name: &str, values: &[usize]) -> AttributeProto {
    let ints = values.iter().map(|&value| value as i64).collect();
    AttributeProto { ints, ..attribute(name, AttributeType::INTS) }
}

pub(super) fn float(name: &str, value: f32) -> AttributeProto {
    AttributeProto { f: Some(value), ..attribute(name, AttributeType::FLOAT) }
}

fn attribute(name: &str, kind: AttributeType) -> AttributeProto {
    AttributeProto { name: Some(name.to_owned()), r#type: Some(kind), ..AttributeProto::default() }
}

fn port(name: &str, shape: [usize; 3]) -> ValueInfoProto {
    let batch = Dimension { dim_value: None, dim_param: Some("batch".into()) };
    let sizes = shape.map(|size| Dimension { dim_value: Some(size as i64), dim_param: None });
    let shape = TensorShapeProto { dim: [batch].into_iter().chain(sizes).collect() };
    let tensor = TypeProtoTensor { elem_type: Some(DataType::FLOAT), shape: Some(shape) };
    ValueInfoProto {
        name: Some(name.to_owned()),
        r#type: Some(TypeProto { tensor_type: Some(tensor), sequence: None }),
    }
}
