"""Writes a net as ONNX, and checks the file in the binary's own engines."""

import copy
import json
import logging
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import onnx
import torch
from safetensors.torch import save_file
from torch import nn

from .run import Run, TrainingError, replacing

FORMAT_VERSION = 1
TOLERANCE = 1e-3
HALF_PRECISION_TOLERANCE = 5e-2


def export(
    run: Run,
    net: nn.Module,
    inputs: Mapping[str, torch.Tensor],
    outputs: Sequence[str],
    *,
    feature_version: int,
    free_axes: Mapping[str, Sequence[int]] | None = None,
    path: Path | None = None,
    half_precision: bool = False,
    kind: str | None = None,
) -> dict[str, float]:
    """Exports `net` and returns each engine's largest difference from PyTorch on `inputs`.

    The batch axis and `free_axes` may have any size in use, and need at least 2 in `inputs`.
    With `half_precision` the weights are 16-bit floats, for a GPU; inputs and outputs stay 32-bit.
    `kind` is the net that the file says it is, where that is not the one the run is named after.
    """
    path = path or run.model_path
    net = copy.deepcopy(net).cpu().eval()
    inputs = {name: tensor.cpu().contiguous() for name, tensor in inputs.items()}
    with torch.no_grad():
        expected = dict(zip(outputs, _as_tuple(net(*inputs.values())), strict=True))

    axes = [(0, *(free_axes or {}).get(name, ())) for name in inputs]
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        program = torch.onnx.export(
            _Exported(net, torch.float16 if half_precision else torch.float32).eval(),
            tuple(inputs.values()),
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_shapes=(tuple(dict.fromkeys(a, torch.export.Dim.DYNAMIC) for a in axes),),
            opset_version=18,
            verbose=False,
        )
    assert program is not None
    for node in program.model.graph.all_nodes():
        # Stack traces would put this machine's paths into the file.
        node.metadata_props.clear()
    program.model.metadata_props.update(
        {
            "shiai.format": str(FORMAT_VERSION),
            "shiai.game": run.game,
            "shiai.net": kind or run.net,
            "shiai.features": str(feature_version),
        }
    )
    with replacing(path) as partial:
        program.save(partial, external_data=False)
        tolerance = HALF_PRECISION_TOLERANCE if half_precision else TOLERANCE
        return _check(run, partial, inputs, expected, tolerance)


def refill(template: Path, net: nn.Module, path: Path) -> Path:
    """Puts `net`'s weights into an earlier export of it, a hundred times faster than exporting."""
    model, weights = onnx.load(template), net.state_dict()
    stored = [it for it in model.graph.initializer if it.name.removeprefix("net.") in weights]
    if len(stored) != len(weights):
        raise TrainingError(f"the exporter has renamed or dropped weights in {template}")
    for it in stored:
        values = weights[it.name.removeprefix("net.")].cpu().numpy()
        it.CopyFrom(onnx.numpy_helper.from_array(values, it.name))
    with replacing(path) as partial:
        onnx.save(model, partial)
    return path


def _check(
    run: Run,
    model: Path,
    inputs: Mapping[str, torch.Tensor],
    expected: Mapping[str, torch.Tensor],
    tolerance: float,
) -> dict[str, float]:
    probe = run.work / "probe.safetensors"
    tensors = {f"input.{name}": tensor.clone() for name, tensor in inputs.items()}
    tensors |= {f"output.{name}": tensor.contiguous() for name, tensor in expected.items()}
    save_file(tensors, probe)
    errors: dict[str, float] = json.loads(run.shiai("probe", model, probe))
    for engine, error in errors.items():
        if error is None or error > tolerance:
            raise TrainingError(f"{engine} differs from PyTorch by {error}, over {tolerance}")
    return errors


def _as_tuple(outputs: torch.Tensor | Sequence[torch.Tensor]) -> tuple[torch.Tensor, ...]:
    return (outputs,) if isinstance(outputs, torch.Tensor) else tuple(outputs)


class _Exported(nn.Module):
    """Computes in `dtype` behind 32-bit inputs and outputs."""

    def __init__(self, net: nn.Module, dtype: torch.dtype) -> None:
        super().__init__()
        self.net = net.to(dtype)
        self.dtype = dtype

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        outputs = self.net(*(tensor.to(self.dtype) for tensor in inputs))
        return tuple(output.float() for output in _as_tuple(outputs))
