"""Shards that a net plays for itself while it is being fitted."""

from pathlib import Path

import onnx
from onnx import numpy_helper
from torch import nn

from .. import shards
from ..run import Run, TrainingError, replacing


def play(run: Run, generation: int, *args: object) -> shards.Shard:
    """The shard of `shiai engarde selfplay ARGS`, unless an earlier attempt left it."""
    (path,) = shards.generate(run, 1, *args, name=f"generation-{generation:05}")
    return shards.load(path)


def snapshot(net: nn.Module, template: Path, path: Path) -> Path:
    """Puts `net`'s weights into an earlier export of it, a hundred times faster than exporting."""
    model, weights = onnx.load(template), net.state_dict()
    stored = [it for it in model.graph.initializer if it.name.removeprefix("net.") in weights]
    if len(stored) != len(weights):
        raise TrainingError(f"the exporter has renamed or dropped weights in {template}")
    for it in stored:
        values = weights[it.name.removeprefix("net.")].cpu().numpy()
        it.CopyFrom(numpy_helper.from_array(values, it.name))
    with replacing(path) as partial:
        onnx.save(model, partial)
    return path
