"""Fits and exports the playing net, whether a teacher or its own search made the labels."""

import copy
import random
from collections.abc import Sequence
from pathlib import Path

import torch

from ..export import export
from ..fit import fit
from ..run import Run
from .lessons import VALUE_WEIGHT, Lessons
from .muon import Muon
from .network import GoNet

POINTS_PER_BATCH = 64 * 81


def teach(
    run: Run,
    net: GoNet,
    lessons: Sequence[Lessons],
    shares: Sequence[float],
    steps: int,
    learning_rate: float,
    name: str,
    points: int = POINTS_PER_BATCH,
    value_weight: float = VALUE_WEIGHT,
) -> float:
    """Each step draws one board size by `shares`. Returns the final loss."""
    net.to(run.device, memory_format=torch.channels_last)  # type: ignore[call-overload]

    def loss_at(step: int) -> torch.Tensor:
        [course] = random.Random(run.seed_for(name, "size", step)).choices(lessons, shares)
        return course.sample(points, run.seed_for(name, "batch", step)).loss(net, value_weight)

    return fit(
        run, net, loss_at, steps=steps, learning_rate=learning_rate, optimiser=Muon(net), name=name
    )


def export_net(run: Run, net: GoNet, lessons: Lessons, path: Path) -> dict[str, float]:
    """Whichever recipe made it, the file is the `main` net."""
    example = lessons.sample(4 * 81, run.seed_for("example"))
    return export(
        run,
        copy.deepcopy(net).to(memory_format=torch.contiguous_format),
        {"bin_input": example.planes, "global_input": example.setting},
        ["policy", "value", "miscvalue", "ownership"],
        feature_version=lessons.feature_version,
        free_axes={"bin_input": [2, 3]},
        path=path,
        kind="main",
    )
