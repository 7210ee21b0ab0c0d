"""Batches of boards from shards, each a function of the step's number."""

from collections.abc import Sequence
from pathlib import Path

import torch

from .. import shards
from ..run import Run


class Batches:
    """Walks through the shards in turn with one in memory, shuffled anew on each visit."""

    def __init__(self, run: Run, paths: Sequence[Path], size: int) -> None:
        self._run, self._paths, self._size = run, paths, size
        self._open(0)
        self._per_shard = len(self._order) // size
        self.per_epoch = self._per_shard * len(paths)

    def _open(self, visit: int) -> None:
        self._visit = visit
        self.shard = shards.load(self._paths[visit % len(self._paths)])
        counts = self.shard.tensors["cell_counts"].tolist()
        self._indices = torch.split(self.shard.tensors["cell_indices"].long(), counts)
        self._values = torch.split(self.shard.tensors["cell_values"], counts)
        shuffle = torch.Generator().manual_seed(self._run.seed_for("order", visit))
        self._order = torch.randperm(len(counts), generator=shuffle)

    def at(self, step: int) -> tuple[dict[str, torch.Tensor], torch.Tensor]:
        """The net's inputs, and for each shot its score's class or the chances of all classes."""
        visit, place = divmod(step, self._per_shard)
        if visit != self._visit:
            self._open(visit)
        boards = self._order[place * self._size : (place + 1) * self._size]
        tensors, device = self.shard.tensors, self._run.device
        if "scores" in tensors:
            return self.inputs(boards), tensors["scores"][boards].long().to(device)
        chances = tensors["chances"][boards].to(device, torch.float32)
        return self.inputs(boards), chances / chances.sum(-1, keepdim=True)

    def inputs(self, boards: torch.Tensor) -> dict[str, torch.Tensor]:
        """For these boards of the open shard."""
        tensors, device = self.shard.tensors, self._run.device
        planes = tensors["empty_planes"].repeat(len(boards), 1, 1, 1)
        for image, board in zip(planes.flatten(1), boards.tolist(), strict=True):
            image.index_add_(0, self._indices[board], self._values[board])
        return {
            "planes": planes.to(device, memory_format=torch.channels_last),
            "shots_left": tensors["shots_left"][boards].to(device),
            "velocities": tensors["velocities"][boards].to(device),
        }
