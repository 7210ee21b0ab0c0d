//! Gathers the calls of many searches and games into large batches, as a GPU needs.
//!
//! There is no timer and no extra thread. Calls queue up while the device is busy, and the next
//! caller to get the device runs the whole queue.

use std::sync::{Mutex, PoisonError, mpsc};

use crate::Tensor;

/// Bounds the device memory that one gathered batch takes.
const MAX_ROWS: usize = 1024;

type Outputs = Result<Vec<Tensor>, String>;

struct Request {
    inputs: Vec<Tensor>,
    reply: mpsc::Sender<Outputs>,
}

impl Request {
    fn rows(&self) -> usize {
        self.inputs.first().map_or(0, Tensor::rows)
    }
}

#[derive(Default)]
pub(crate) struct Batcher {
    queue: Mutex<Vec<Request>>,
    device: Mutex<()>,
}

impl Batcher {
    pub fn run(&self, inputs: Vec<Tensor>, evaluate: impl Fn(&[Tensor]) -> Outputs) -> Outputs {
        let (reply, answer) = mpsc::channel();
        self.queue.lock().unwrap_or_else(PoisonError::into_inner).push(Request { inputs, reply });
        let _device = self.device.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            match answer.try_recv() {
                Ok(outputs) => return outputs,
                Err(mpsc::TryRecvError::Disconnected) => return Err("its batch was lost".into()),
                Err(mpsc::TryRecvError::Empty) => serve(self.next_batch(), &evaluate),
            }
        }
    }

    /// The oldest request, with those that have the same shapes.
    fn next_batch(&self) -> Vec<Request> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        let oldest = queue.remove(0);
        let mut rows = oldest.rows();
        let joins = |request: &mut Request| {
            let mut pairs = request.inputs.iter().zip(&oldest.inputs);
            let joins = rows + request.rows() <= MAX_ROWS
                && pairs.all(|(a, b)| a.row_shape() == b.row_shape());
            rows += if joins { request.rows() } else { 0 };
            joins
        };
        let mut batch: Vec<_> = queue.extract_if(.., joins).collect();
        batch.push(oldest);
        batch
    }
}

fn serve(batch: Vec<Request>, evaluate: impl Fn(&[Tensor]) -> Outputs) {
    let rows: usize = batch.iter().map(Request::rows).sum();
    let stack = |port: usize| {
        let parts: Vec<_> =
            batch.iter().map(|request| request.inputs[port].data.as_slice()).collect();
        Tensor::new([&[rows], batch[0].inputs[port].row_shape()].concat(), parts.concat())
    };
    let outputs = evaluate(&(0..batch[0].inputs.len()).map(stack).collect::<Vec<_>>());
    let mut start = 0;
    for request in batch {
        let end = start + request.rows();
        let cut = |output: &Tensor| {
            let width: usize = output.row_shape().iter().product();
            let shape = [&[end - start], output.row_shape()].concat();
            Tensor::new(shape, output.data[start * width..end * width].to_vec())
        };
        let own = outputs.as_ref().map(|outputs| outputs.iter().map(cut).collect());
        // The caller waits for this reply, unless it has panicked.
        let _ = request.reply.send(own.map_err(String::clone));
        start = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waiting_calls_share_a_batch_and_get_their_own_rows() {
        let batcher = Batcher::default();
        let sizes = Mutex::new(Vec::new());
        let echo = |inputs: &[Tensor]| {
            sizes.lock().unwrap().push(inputs[0].shape.clone());
            Ok(inputs.to_vec())
        };
        std::thread::scope(|scope| {
            let busy = batcher.device.lock().unwrap();
            for (rows, width) in [(1, 2), (2, 2), (4, 2), (1, 3)] {
                let input = Tensor::new(
                    [rows, width],
                    (0..rows * width).map(|i| (i * rows) as f32).collect(),
                );
                let (batcher, echo) = (&batcher, &echo);
                scope.spawn(move || {
                    assert_eq!(batcher.run(vec![input.clone()], echo), Ok(vec![input]))
                });
            }
            while batcher.queue.lock().unwrap().len() < 4 {
                std::thread::yield_now();
            }
            drop(busy);
        });
        let mut sizes = sizes.into_inner().unwrap();
        sizes.sort();
        assert_eq!(sizes, [[1, 3], [7, 2]]);
    }
}
