"""The net of `best`: stones in; the end's score distribution and a liking for each shot out.

The binary runs these very layers by hand, and finds their weights by name.
"""

from pathlib import Path

import torch
from torch import nn

from ..export import export
from ..run import Run
from ..soap import Soap

FEATURE_VERSION = 1
STONE_FEATURES, BOARD_FEATURES, CONTEXT_FEATURES, POOLS = 32, 16, 32, 4
STONE_HIDDEN, EMBEDDING, TRUNK, HEAD, PLAN = 48, 32, 96, 64, 48
SCORES, BOARD_SHOTS, STONE_SHOTS = 11, 104, 48

Outputs = tuple[torch.Tensor, torch.Tensor, torch.Tensor]


class Dense(nn.Module):
    """Holds its weights a row for each input, so that the export keeps them as they are."""

    def __init__(self, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.weight = nn.Parameter(gain * torch.randn(inputs, outputs) / inputs**0.5)
        self.bias = nn.Parameter(0.01 * torch.randn(outputs))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return inputs @ self.weight + self.bias


class BestNet(nn.Module):
    """Every stone goes through the same layers, and the results are summed into a few pools."""

    def __init__(self) -> None:
        super().__init__()
        # Shot numbers that training has not reached yet must not disturb what it has learned.
        self.stone_context = Dense(CONTEXT_FEATURES, STONE_HIDDEN, 0.1)
        self.stone = Dense(STONE_FEATURES, STONE_HIDDEN)
        self.embedding = Dense(STONE_HIDDEN, EMBEDDING)
        self.trunk_context = Dense(CONTEXT_FEATURES, TRUNK, 0.1)
        self.trunk = Dense(POOLS * EMBEDDING + BOARD_FEATURES, TRUNK)
        self.head = Dense(TRUNK, HEAD)
        self.scores = Dense(HEAD, SCORES, 0.1)
        self.plan = Dense(TRUNK, PLAN)
        self.board_shots = Dense(PLAN, BOARD_SHOTS, 0.1)
        self.plan_for_stones = Dense(PLAN, PLAN)
        self.stone_plan = Dense(STONE_HIDDEN, PLAN)
        self.stone_shots = Dense(PLAN, STONE_SHOTS, 0.1)

    def logits(self, stones: torch.Tensor, board: torch.Tensor, context: torch.Tensor) -> Outputs:
        """A row of zeros in `stones` joins no pool, so it serves as padding."""
        hidden = (self.stone(stones) + self.stone_context(context)[:, None]).relu()
        pools = stones[..., :POOLS].transpose(1, 2) @ self.embedding(hidden).relu()
        pooled = torch.cat([pools.flatten(1), board], dim=1)
        trunk = (self.trunk(pooled) + self.trunk_context(context)).relu()
        plan = self.plan(trunk).relu()
        plans = (self.stone_plan(hidden) + self.plan_for_stones(plan)[:, None]).relu()
        return self.scores(self.head(trunk).relu()), self.board_shots(plan), self.stone_shots(plans)

    def forward(self, stones: torch.Tensor, board: torch.Tensor, context: torch.Tensor) -> Outputs:
        scores, board_shots, stone_shots = self.logits(stones, board, context)
        return scores.softmax(dim=1), board_shots, stone_shots


def soap(net: BestNet, rate: float) -> Soap:
    return Soap(net.parameters(), rate, 0.05, transposed=True)


def export_to(run: Run, net: BestNet, path: Path) -> dict[str, float]:
    """Exports and checks `net`, as the net of `best` whichever net the run is for."""
    draw = torch.Generator().manual_seed(0)
    inputs = {
        "stones": torch.rand(4, 5, STONE_FEATURES, generator=draw),
        "board": torch.rand(4, BOARD_FEATURES, generator=draw),
        "context": torch.rand(4, CONTEXT_FEATURES, generator=draw),
    }
    outputs = ["scores", "board_shots", "stone_shots"]
    axes = {"stones": [1]}
    return export(
        run,
        net,
        inputs,
        outputs,
        feature_version=FEATURE_VERSION,
        free_axes=axes,
        path=path,
        kind="best",
    )
