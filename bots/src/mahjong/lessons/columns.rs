//! Named tensors that grow by one row at a time.

use std::collections::BTreeMap;

pub enum Values {
    Bytes(Vec<u8>),
    Floats(Vec<f32>),
}

/// By name: the shape, and the values.
#[derive(Default)]
pub struct Columns(BTreeMap<&'static str, (Vec<usize>, Values)>);

impl Columns {
    pub(super) fn bytes(&mut self, name: &'static str, shape: &[usize], row: &[u8]) {
        self.add(name, [&[1], shape].concat(), Values::Bytes(row.to_vec()));
    }

    pub(super) fn floats(&mut self, name: &'static str, row: &[f32]) {
        self.add(name, vec![1, row.len()], Values::Floats(row.to_vec()));
    }

    pub(super) fn float(&mut self, name: &'static str, value: f32) {
        self.add(name, vec![1], Values::Floats(vec![value]));
    }

    pub fn append(&mut self, other: Self) {
        other.into_tensors().for_each(|(name, shape, values)| self.add(name, shape, values));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_tensors(self) -> impl Iterator<Item = (&'static str, Vec<usize>, Values)> {
        self.0.into_iter().map(|(name, (shape, values))| (name, shape, values))
    }

    fn add(&mut self, name: &'static str, shape: Vec<usize>, values: Values) {
        let Some((whole, column)) = self.0.get_mut(name) else {
            self.0.insert(name, (shape, values));
            return;
        };
        whole[0] += shape[0];
        match (column, values) {
            (Values::Bytes(column), Values::Bytes(more)) => column.extend(more),
            (Values::Floats(column), Values::Floats(more)) => column.extend(more),
            _ => unreachable!("a column keeps its type"),
        }
    }
}
