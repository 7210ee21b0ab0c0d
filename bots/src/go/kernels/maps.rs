//! Values with their channels last, in memory that is used again.

use std::ops::{Deref, DerefMut};

use shiai_models::Tensor;

/// Floats in a cache line, and in the widest vector.
pub(super) const LINE: usize = 16;

/// Floats that start on a cache line.
#[derive(Default)]
pub(super) struct Aligned {
    memory: Vec<f32>,
    start: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let memory = vec![0.0; len + LINE];
        Self { start: memory.as_ptr().addr().wrapping_neg() / size_of::<f32>() % LINE, memory, len }
    }

    /// Leaves the contents unspecified.
    pub fn set_len(&mut self, len: usize) {
        if self.start + len > self.memory.len() {
            *self = Self::zeros(len);
        }
        self.len = len;
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline]
    fn deref(&self) -> &[f32] {
        &self.memory[self.start..][..self.len]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.memory[self.start..][..self.len]
    }
}

/// Position by position, then point by point. A vector has one point.
pub(super) struct Map {
    pub points: usize,
    pub channels: usize,
    pub data: Aligned,
}

impl Map {
    pub fn from_tensor(tensor: &Tensor, space: &mut Workspace) -> Self {
        let (channels, points) = (tensor.shape[1], tensor.shape[2..].iter().product());
        let mut map = space.map(tensor.shape[0], points, channels);
        transpose_each(&tensor.data, channels, points, &mut map.data);
        map
    }

    pub fn channels_first(&self) -> Vec<f32> {
        let mut data = vec![0.0; self.data.len()];
        transpose_each(&self.data, self.points, self.channels, &mut data);
        data
    }

    pub fn positions(&self) -> impl Iterator<Item = &[f32]> {
        self.data.chunks_exact(self.points * self.channels)
    }

    /// The channels at each point of each position.
    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.data.chunks_exact(self.channels)
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.data.chunks_exact_mut(self.channels)
    }
}

fn transpose_each(from: &[f32], rows: usize, columns: usize, to: &mut [f32]) {
    for (from, to) in from.chunks_exact(rows * columns).zip(to.chunks_exact_mut(rows * columns)) {
        for (column, to) in to.chunks_exact_mut(rows).enumerate() {
            to.iter_mut().zip(from.chunks_exact(columns)).for_each(|(to, row)| *to = row[column]);
        }
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    /// Vectors and planes apart, so that a vector does not tie up much memory.
    idle: [Vec<Aligned>; 2],
    pub scratch: [Aligned; 2],
}

impl Workspace {
    /// Its contents are unspecified.
    pub fn map(&mut self, positions: usize, points: usize, channels: usize) -> Map {
        let mut data = self.idle[usize::from(points > 1)].pop().unwrap_or_default();
        data.set_len(positions * points * channels);
        Map { points, channels, data }
    }

    pub fn recycle(&mut self, map: Map) {
        self.idle[usize::from(map.points > 1)].push(map.data);
    }
}
