"""Training data, which the binary writes. Features are encoded there, never here."""

import json
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import SafetensorError, safe_open
from tqdm import trange

from .run import Run, TrainingError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Shard:
    feature_version: int
    tensors: dict[str, torch.Tensor]


def generate(run: Run, count: int, *args: object, name: str = "shard") -> list[Path]:
    """Runs `shiai GAME selfplay ARGS` for each of `count` shards that is not there yet."""
    paths = [run.work / "shards" / f"{name}-{index:05}.safetensors" for index in range(count)]
    for index in trange(count, desc="generate", unit="shard", disable=None):
        if not paths[index].exists():
            flags = ["--seed", run.seed_for(name, index), "--threads", run.threads]
            run.shiai(run.game, "selfplay", *args, *flags, "--out", paths[index])
            run.save()
    return paths


def load(path: Path) -> Shard:
    try:
        with safe_open(path, "pt") as file:
            about = json.loads((file.metadata() or {})["shiai"])
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, KeyError, ValueError) as error:
        raise TrainingError(f"{path} is not a whole shard; delete it to make it again") from error
    if about["format"] > FORMAT_VERSION:
        raise TrainingError(f"{path} has format {about['format']}, which needs a newer package")
    return Shard(about["features"], tensors)
