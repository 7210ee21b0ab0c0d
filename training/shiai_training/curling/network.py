"""Matsui and Hoki's CNN: a board and a shot in, the end's score distribution out."""

from dataclasses import dataclass

import torch
from torch import nn

SCORES = 15
TURNS = 2
WAVES = 24


@dataclass(frozen=True)
class Shape:
    rows: int
    # The paper's first convolution has stride 1; stride 2 makes a board four times cheaper.
    first_stride: int
    # Each stage is two convolutions, with pooling between stages.
    channels: tuple[int, ...]
    hidden: int
    # The board also multiplies the shot's features, which a small net learns from far sooner.
    gated: bool = False


class QNet(nn.Module):
    """The trunk sees only the board, so one pass through it serves all the shots on that board."""

    def __init__(self, shape: Shape, planes: int, shots_left: int) -> None:
        super().__init__()
        self.trunk = _trunk(shape, planes)
        with torch.no_grad():
            features = self.trunk(torch.zeros(1, planes, shape.rows, shape.rows // 2)).shape[1]
        self.from_board = nn.Linear(features + shots_left, shape.hidden)
        # A shot's worth changes within a few percent of the box, too sharply for a small net to
        # learn from two plain numbers; sine waves over the box give it that detail.
        self.waves = nn.Parameter(6 * torch.randn(2, WAVES))
        self.from_shot = nn.Linear(2 + 2 * WAVES, shape.hidden, bias=False)
        self.head = nn.Sequential(
            nn.ReLU(),
            nn.Linear(shape.hidden, shape.hidden),
            nn.ReLU(),
            nn.Linear(shape.hidden, TURNS * SCORES),
        )
        self.gate = nn.Linear(features + shots_left, shape.hidden) if shape.gated else None

    def logits(
        self, planes: torch.Tensor, shots_left: torch.Tensor, velocities: torch.Tensor
    ) -> torch.Tensor:
        seen = torch.cat([self.trunk(planes), shots_left], dim=1)
        board = self.from_board(seen)
        # Not a matrix product, which would run in half precision and blur the phases.
        phases = velocities[..., :1] * self.waves[0] + velocities[..., 1:] * self.waves[1]
        shots = self.from_shot(torch.cat([velocities, phases.sin(), phases.cos()], dim=2))
        if self.gate is not None:
            shots = shots + shots.relu() * self.gate(seen)[:, None]
        logits: torch.Tensor = self.head(board[:, None] + shots).unflatten(2, (TURNS, SCORES))
        return logits

    def forward(
        self, planes: torch.Tensor, shots_left: torch.Tensor, velocities: torch.Tensor
    ) -> torch.Tensor:
        return self.logits(planes, shots_left, velocities).softmax(dim=3)


def expected_score(chances: torch.Tensor) -> torch.Tensor:
    return (chances * (torch.arange(SCORES, device=chances.device) - SCORES // 2)).sum(-1)


def _trunk(shape: Shape, planes: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for before, width in zip((planes, *shape.channels), shape.channels, strict=False):
        if layers:
            layers += [nn.MaxPool2d(2), nn.Conv2d(before, width, 3, padding=1)]
        else:
            layers += [nn.Conv2d(before, width, 5, shape.first_stride, padding=2)]
        layers += [nn.ReLU(), nn.Conv2d(width, width, 3, padding=1)]
    trunk = nn.Sequential(*layers, nn.Conv2d(shape.channels[-1], 4, 1), nn.Flatten())
    for layer in trunk:
        if isinstance(layer, nn.Conv2d):
            nn.init.kaiming_normal_(layer.weight)
    return trunk
