"""Labelled positions for the net of `best`, and its loss on them."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import torch

from .. import shards
from ..run import Run
from .best_network import BestNet

PROPOSAL_WEIGHT = 0.15


class Positions:
    """All the positions of some shards. Each batch is a function of the step's number."""

    def __init__(self, run: Run, paths: Sequence[Path], batch: int, purpose: str) -> None:
        self._paths, self._batch, self._device = paths, batch, run.device
        self._seed = run.seed_for("order", purpose)

    @cached_property
    def _tensors(self) -> dict[str, torch.Tensor]:
        loaded = [shards.load(path).tensors for path in self._paths]
        tensors = {name: torch.cat([shard[name] for shard in loaded]) for name in loaded[0]}
        counts = tensors["stone_counts"] = tensors["stone_counts"].long()
        # Row 0 is the padding.
        tensors["stones"] = torch.nn.functional.pad(tensors["stones"], (0, 0, 1, 0))
        tensors["first_stone"] = counts.cumsum(0) - counts + 1
        return tensors

    def loss(self, net: BestNet, step: int) -> torch.Tensor:
        counts = self._tensors["stone_counts"]
        draw = torch.Generator().manual_seed(self._seed + step)
        rows = torch.randint(len(counts), (self._batch,), generator=draw)
        # Boards with few stones go apart from the full ones, to spare padding.
        parts = rows[counts[rows].argsort(stable=True)].tensor_split([self._batch * 5 // 8])
        return torch.stack([self._summed_loss(net, part) for part in parts]).sum() / self._batch

    def _summed_loss(self, net: BestNet, rows: torch.Tensor) -> torch.Tensor:
        def column(name: str) -> torch.Tensor:
            return self._tensors[name].index_select(0, rows)

        counts = column("stone_counts")
        places = torch.arange(max(int(counts.max()), 1))
        stone_rows = (column("first_stone")[:, None] + places) * (places < counts[:, None])
        stones = self._tensors["stones"].index_select(0, stone_rows.flatten())
        inputs = stones.view(*stone_rows.shape, -1), column("board"), column("context")
        scores, board_shots, stone_shots = net.logits(*(each.to(self._device) for each in inputs))
        chances, tried, shares = (
            column(name).to(self._device) for name in ("scores", "tried", "shares")
        )
        # Only the shots that the search tried are ranked against each other.
        menu = torch.cat([board_shots, stone_shots.flatten(1)], dim=1).float()
        liking = menu.gather(1, tried.clamp(min=0).long()).masked_fill(tried < 0, -1e4)
        proposing = (shares * liking.log_softmax(1)).sum()
        return -(chances * scores.float().log_softmax(1)).sum() - PROPOSAL_WEIGHT * proposing
