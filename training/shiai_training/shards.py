"""Training data, which the binary writes. Features are encoded there, never here."""

import json
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from tqdm import tqdm

from .binary import Portable
from .run import Run, TrainingError, write_whole

FORMAT_VERSION = 1

# Where a shard can be read. On a cluster's worker, that is a copy.
locate: ContextVar[Callable[[Path], Path]] = ContextVar("locate", default=Path)


@dataclass(frozen=True)
class Shard:
    feature_version: int
    tensors: dict[str, torch.Tensor]


def generate(run: Run, count: int, *args: object, name: str = "shard") -> list[Path]:
    """Runs `shiai GAME selfplay ARGS` for each of `count` shards that is not there yet."""
    paths = [run.work / "shards" / f"{name}-{index:05}.safetensors" for index in range(count)]
    missing = [index for index, path in enumerate(paths) if not path.exists()]
    command = [run.game, "selfplay", *args]
    with tqdm(desc="generate", total=count, initial=count - len(missing), disable=None) as bar:
        if run.cluster and missing:
            seeds = [run.seed_for(name, index) for index in missing]
            for place, outcome in run.cluster.shards(Portable.of(command, run.work), seeds):
                write_whole(paths[missing[place]], outcome.product)
                run.spend(outcome.cpu_seconds)
                bar.update()
        else:
            for index in missing:
                flags = ["--seed", run.seed_for(name, index), "--threads", run.threads]
                run.shiai(*command, *flags, "--out", paths[index])
                run.save()
                bar.update()
    return paths


def load(path: Path) -> Shard:
    try:
        with safe_open(locate.get()(path), "pt") as file:
            about = json.loads((file.metadata() or {})["shiai"])
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, KeyError, ValueError) as error:
        raise TrainingError(f"{path} is not a whole shard; delete it to make it again") from error
    if about["format"] > FORMAT_VERSION:
        raise TrainingError(f"{path} has format {about['format']}, which needs a newer package")
    return Shard(about["features"], tensors)
