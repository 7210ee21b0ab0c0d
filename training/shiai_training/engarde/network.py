"""The net of `best`'s replies, and how it learns the solver's lessons."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import nn
from torch.nn import functional

from .. import shards
from ..export import export
from ..fit import fit
from ..run import Run

SLOTS = 11
BYTE = 255
LESSON_BATCH = 1024
# Below the logit of any legal play.
NEVER = -1e4


@dataclass(frozen=True)
class Shape:
    width: int
    depth: int


class PolicyNet(nn.Module):
    """A position and its context in, a logit for each slot out."""

    def __init__(self, shape: Shape, position: int, context: int) -> None:
        super().__init__()
        self.from_position = nn.Linear(position, shape.width)
        self.from_context = nn.Linear(context, shape.width, bias=False)
        nn.init.zeros_(self.from_context.weight)
        self.layers = nn.ModuleList(nn.Linear(shape.width, shape.width) for _ in range(shape.depth))
        self.to_logits = nn.Linear(shape.width, SLOTS)
        self.to_worths = nn.Linear(shape.width, SLOTS)

    def trunk(self, position: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        hidden: torch.Tensor = self.from_position(position / BYTE) + self.from_context(
            context / BYTE
        )
        hidden = functional.relu(hidden)
        for layer in self.layers:
            hidden = hidden + functional.relu(layer(hidden))
        return hidden

    def heads(self, hidden: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """The logits of the policy and of each play's chance to win, in full precision."""
        with torch.autocast(hidden.device.type, enabled=False):
            hidden = hidden.float()
            # A policy's logits span tens, which small weights would take long to grow to.
            return 4 * self.to_logits(hidden), self.to_worths(hidden)

    def forward(self, position: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        return self.heads(self.trunk(position, context))[0]


class Lessons:
    """Shards of the solver's play, each with one context."""

    def __init__(self, run: Run, paths: Sequence[Path]) -> None:
        self._run = run
        loaded = [shards.load(path) for path in paths]
        self.feature_version = loaded[0].feature_version
        self._shards = [shard.tensors for shard in loaded]
        self.size = sum(len(tensors["chances"]) for tensors in self._shards)

    def batch(self, step: int) -> dict[str, torch.Tensor]:
        """Rows at random, from each shard in proportion to its size."""
        generator = torch.Generator().manual_seed(self._run.seed_for("lessons", step))
        parts = []
        for tensors in self._shards:
            size = len(tensors["chances"])
            rows = torch.randint(size, (LESSON_BATCH * size // self.size,), generator=generator)
            parts.append({name: it.index_select(0, rows % len(it)) for name, it in tensors.items()})
        joined = {name: torch.cat([part[name] for part in parts]) for name in parts[0]}
        return {name: tensor.to(self._run.device).float() for name, tensor in joined.items()}

    def teach(self, shape: Shape, steps: int) -> tuple[PolicyNet, float]:
        """A new net that has learnt them, and its final loss."""
        example = self.batch(0)
        torch.manual_seed(self._run.seed_for("weights"))
        net = PolicyNet(shape, example["positions"].shape[1], example["context"].shape[1])

        def loss_at(step: int) -> torch.Tensor:
            return _lesson_loss(net, self.batch(step))

        return net, fit(self._run, net, loss_at, steps=steps, learning_rate=3e-3, name="lessons")

    def export(self, net: nn.Module) -> dict[str, float]:
        example = self.batch(0)
        # Lessons have few contexts, so the export is checked on random ones.
        noise = torch.Generator().manual_seed(0)
        context = BYTE * (torch.rand(example["context"][::64].shape, generator=noise) < 0.1).float()
        inputs = {"position": example["positions"][::64], "context": context}
        version = self.feature_version
        return export(self._run, net, inputs, ["logits"], feature_version=version)


def _lesson_loss(net: PolicyNet, batch: dict[str, torch.Tensor]) -> torch.Tensor:
    legal, worths = batch["worths"] > 0, (batch["worths"] - 1).clamp(min=0) / (BYTE - 1)
    logits, worth_logits = net.heads(net.trunk(batch["positions"], batch["context"]))
    log_policy = logits.masked_fill(~legal, NEVER).log_softmax(1)
    imitation = -(batch["chances"] / BYTE * log_policy).sum(1).mean()
    # Imitation alone would care as much about a toss-up as about a blunder.
    blunders = (worths.amax(1, keepdim=True) - worths - 0.02).clamp(min=0)
    regret = (log_policy.exp() * blunders).sum(1).mean()
    errors = (worth_logits.sigmoid() - worths).square() * legal
    return imitation + 30 * regret + 20 * errors.sum(1).mean()
