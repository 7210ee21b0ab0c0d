"""Batches of the teacher's labels, and the loss against them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss, softplus

from .. import shards
from .network import PLANES, POINTS, GoNet

# The score losses turn from square to linear at this many points.
SCORE_KNEE = 3.0
VALUE_WEIGHT = 1.5


@dataclass(frozen=True)
class Batch:
    planes: Tensor
    setting: Tensor
    policy: Tensor  # negative for an illegal move
    outcome: Tensor  # win, loss, no result, score, its deviation, lead
    ownership: Tensor

    def loss(self, net: GoNet, value_weight: float) -> Tensor:
        policy, value, scores, ownership = net(self.planes, self.setting)
        legal = policy[:, 0].masked_fill(self.policy < 0, -1e4)
        points = POINTS * torch.stack([scores[:, 0], softplus(scores[:, 1]), scores[:, 2]], 1)
        side = self.planes.shape[-1]
        return (
            _divergence(legal, self.policy.clamp(min=0))
            + value_weight * _divergence(value, self.outcome[:, :3])
            + 4.0 * binary_cross_entropy_with_logits(2 * ownership, (self.ownership + 1) / 2)
            + 0.25 / side * huber_loss(points, self.outcome[:, 3:], delta=SCORE_KNEE)
        )


def _divergence(logits: Tensor, target: Tensor) -> Tensor:
    return torch.nn.functional.kl_div(logits.log_softmax(1), target, reduction="batchmean")


class Lessons:
    """All positions of one square board size."""

    def __init__(self, paths: Sequence[Path], device: torch.device) -> None:
        parts = [shards.load(path) for path in paths]
        self.feature_version = parts[0].feature_version
        self.tensors = {
            name: torch.cat([part.tensors[name] for part in parts]) for name in parts[0].tensors
        }
        self.device = device

    def sample(self, points: int, seed: int) -> Batch:
        """Random positions with about `points` points in all, under one random symmetry."""
        count, side, _ = self.tensors["planes"].shape
        generator = torch.Generator().manual_seed(seed)
        rows = torch.randint(count, (max(points // side**2, 2),), generator=generator)
        symmetry = int(torch.randint(8, (), generator=generator))
        picked = {name: tensor[rows].to(self.device) for name, tensor in self.tensors.items()}

        def turned(boards: Tensor) -> Tensor:
            return (boards.mT if symmetry >= 4 else boards).rot90(symmetry, (1, 2)).contiguous()

        bits = torch.arange(PLANES, dtype=torch.int32, device=self.device)
        planes = turned(picked["planes"])[..., None] >> bits & 1
        moves, passing = torch.split(picked["policy"], [side**2, 1], 1)
        return Batch(
            planes=planes.float().permute(0, 3, 1, 2),
            setting=picked["globals"],
            policy=torch.cat([turned(moves.view(-1, side, side)).flatten(1), passing], 1),
            outcome=picked["outcome"],
            ownership=turned(picked["ownership"])[:, None] / 127,
        )
