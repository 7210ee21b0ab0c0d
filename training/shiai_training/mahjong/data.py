"""What the mahjong recipes share: shards from a user's logs, batches, and a match's figures."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import torch
from torch import nn

from .. import shards
from ..run import Run, TrainingError

Tensors = dict[str, torch.Tensor]

LOG_ENDINGS = {".mjson", ".mjai", ".json", ".jsonl", ".gz"}
# The binary takes 2,000 games for a shard. Most files hold one, in 4 KB or more when gzipped.
LOGS_PER_SHARD = 100
BYTES_PER_SHARD = 4_000_000


def logs(run: Run) -> list[Path]:
    """The files that `--data` names: itself, or the logs anywhere in that folder."""
    if run.data is None:
        return []
    if not run.data.is_dir():
        if not run.data.exists():
            raise TrainingError(f"--data {run.data} does not exist")
        return [run.data]
    found = sorted(
        path
        for path in run.data.rglob("*")
        if path.suffix.lower() in LOG_ENDINGS and path.is_file() and not path.name.startswith(".")
    )
    if not found:
        raise TrainingError(f"{run.data} has no logs ending in {', '.join(sorted(LOG_ENDINGS))}")
    return found


def from_logs(run: Run, *args: object) -> list[Path]:
    """The shards of the user's logs, if there are any. Call it before a recipe's other work."""
    files = logs(run)
    listing = hashlib.sha256(repr([(it.name, it.stat().st_size) for it in files]).encode())
    if run.step("list logs", listing.hexdigest) != listing.hexdigest():
        raise TrainingError(f"{run.work} holds a run with other --data; give another --work")
    groups: list[list[Path]] = []
    size = 0
    for file in files:
        size += file.stat().st_size
        if not groups or len(groups[-1]) == LOGS_PER_SHARD or size > BYTES_PER_SHARD:
            groups.append([])
            size = file.stat().st_size
        groups[-1].append(file)
    return [
        shards.generate(run, 1, *args, "--logs", *group, name=f"logs{index}")[0]
        for index, group in enumerate(groups)
    ]


def and_logs(run: Run) -> str:
    """For a card, after the self-play games."""
    return f", and {len(logs(run)):,} Mjai logs given as `--data`" if run.data else ""


def join(paths: Iterable[Path]) -> Tensors:
    parts = [shards.load(path).tensors for path in paths]
    return {name: torch.cat([part.pop(name) for part in parts]) for name in list(parts[0])}


def rows_at(run: Run, total: int, count: int, *step: object) -> torch.Tensor:
    generator = torch.Generator().manual_seed(run.seed_for("batch", *step))
    return torch.randint(total, (count,), generator=generator)


def weights(net: nn.Module) -> int:
    return sum(parameter.numel() for parameter in net.parameters())


def average_rank(report: Mapping[str, Any]) -> str:
    player = report["players"][0]
    low, high = player["average_rank_interval"]
    return f"Average rank {player['average_rank']:.3f} (95% interval {low:.3f} to {high:.3f})"


class Standardise(nn.Module):
    """Gives each feature of `sample` a mean of 0 and a spread of about 1."""

    def __init__(self, sample: torch.Tensor) -> None:
        super().__init__()
        rows = sample.flatten(end_dim=-2).float()
        # A rare feature is not blown up.
        spread = torch.maximum(rows.std(0), rows.abs().amax(0) / 6).clamp(min=1e-3)
        self.mean = nn.Buffer(rows.mean(0))
        self.gain = nn.Buffer(torch.where(rows.std(0) > 0, 1 / spread, 0))

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return (features - self.mean) * self.gain
