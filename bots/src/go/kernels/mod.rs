//! Runs a convolutional ONNX net on a CPU with Winograd's algorithm, which needs under a third of
//! the multiplications that the general engines make. Other graphs are left to those engines.

mod compile;
mod convolution;
mod maps;
mod matrix;
mod operation;
mod winograd;

use std::cell::RefCell;

use shiai_games::go::Size;
use shiai_models::Tensor;

use maps::{Map, Workspace};
use operation::Operation;

/// Values are numbered: first the inputs, then the result of each step.
pub(super) struct Program {
    steps: Vec<Step>,
    outputs: Vec<usize>,
}

struct Step {
    operation: Operation,
    operands: Vec<usize>,
    /// The values that nothing needs after this step.
    spent: Vec<usize>,
}

impl Program {
    /// Gives each output's data as an engine would. A row's result does not depend on the others.
    pub fn run(&self, inputs: &[Tensor], size: Size) -> Vec<Vec<f32>> {
        thread_local!(static WORKSPACE: RefCell<Workspace> = RefCell::default());
        WORKSPACE.with_borrow_mut(|space| {
            let mut values: Vec<_> =
                inputs.iter().map(|input| Some(Map::from_tensor(input, space))).collect();
            for Step { operation, operands, spent } in &self.steps {
                let operands: Vec<_> = operands.iter().flat_map(|&at| &values[at]).collect();
                let result = operation.apply(&operands, inputs[0].shape[0], size, space);
                values.push(Some(result));
                spent.iter().filter_map(|&at| values[at].take()).for_each(|map| space.recycle(map));
            }
            let outputs = self.outputs.iter().flat_map(|&at| &values[at]);
            let outputs = outputs.map(Map::channels_first).collect();
            values.into_iter().flatten().for_each(|map| space.recycle(map));
            outputs
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use shiai_games::seed;
    use shiai_models::{LoadOptions, Model};

    use super::*;
    use crate::go::CONTRACT;
    use crate::go::features::{GLOBALS, PLANES};
    use crate::go::net::built_in_bytes;

    #[test]
    fn the_built_in_net_gives_what_a_general_engine_gives() {
        let program = Program::compile(built_in_bytes("main"), CONTRACT.inputs, CONTRACT.outputs);
        let program = program.expect("the kernels cover the built-in net");
        let model = Model::built_in(&CONTRACT, LoadOptions::default()).unwrap();
        let mut rng = seed::rng(1);
        for (count, columns, rows) in [(1, 2, 2), (7, 9, 9), (3, 19, 19), (2, 5, 13), (4, 8, 3)] {
            let size = Size::new(columns, rows).unwrap();
            let planes = (0..count * PLANES * size.area()).map(|at| {
                f32::from((at / size.area()).is_multiple_of(PLANES) || rng.random_bool(0.1))
            });
            let planes = Tensor::new([count, PLANES, rows, columns], planes.collect());
            let globals = (0..count * GLOBALS).map(|_| rng.random());
            let inputs = vec![planes, Tensor::new([count, GLOBALS], globals.collect())];
            let found = program.run(&inputs, size);
            for (found, wanted) in found.iter().zip(model.run(inputs).unwrap()) {
                assert_eq!(found.len(), wanted.data.len());
                for (found, wanted) in found.iter().zip(wanted.data) {
                    assert!((found - wanted).abs() < 1e-3, "{size}: {found}, not {wanted}");
                }
            }
        }
    }
}
