"""The net of `best`: what is public in a round in, a policy and values for all hands out."""

import torch
from torch import nn
from torch.nn import functional

from .network import BYTE, NEVER, SLOTS, Shape

INPUTS, FULL_HANDS, KEPT_HANDS = 281, 126, 70
# The logits of one distance are a sum of this many patterns of hands.
POLICY_RANK = 24
# A target's byte falls by this much for each factor of e in its chance.
STEPS_A_LOGIT = 20
VALUE_WEIGHT = 80


class Block(nn.Module):
    """Gated, since values are products of what the board offers and what a range holds."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.gate, self.content = nn.Linear(width, width // 2), nn.Linear(width, width // 2)
        self.out = nn.Linear(width // 2, width)

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        change: torch.Tensor = self.out(functional.silu(self.gate(hidden)) * self.content(hidden))
        return hidden + change


class Head(nn.Module):
    """A table of outputs, each row a sum of its own patterns."""

    def __init__(self, width: int, rows: int, rank: int, columns: int) -> None:
        super().__init__()
        self.to_shares = nn.Linear(width, rows * rank)
        self.patterns = nn.Parameter(torch.randn(rows, rank, columns) / rank**0.5)

    def forward(self, hidden: torch.Tensor) -> torch.Tensor:
        rows, rank, _ = self.patterns.shape
        shares: torch.Tensor = self.to_shares(hidden).reshape(-1, rows, rank)
        return (shares.transpose(0, 1) @ self.patterns).transpose(0, 1)


class RangeNet(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.first = nn.Linear(INPUTS, shape.width)
        self.blocks = nn.Sequential(*(Block(shape.width) for _ in range(shape.depth)))
        self.policy = Head(shape.width, SLOTS, POLICY_RANK, KEPT_HANDS)
        self.value = nn.Linear(shape.width, FULL_HANDS + KEPT_HANDS)

    def heads(self, situation: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        hidden = self.blocks(self.first(situation * (2 / BYTE) - 0.5))
        # A policy's logits span tens, which small weights would take long to grow to.
        return self.policy(3 * hidden), self.value(hidden)

    def forward(self, situation: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        logits, values = self.heads(situation)
        return logits, values.sigmoid()

    def losses(self, batch: dict[str, torch.Tensor]) -> tuple[torch.Tensor, torch.Tensor]:
        """The policy's KL divergence from its targets, and the values' squared error."""
        logits, value_logits = self.heads(batch["situations"].float())
        legal = batch["targets"] > 0
        wanted = torch.where(legal, (batch["targets"].float() - BYTE) / STEPS_A_LOGIT, NEVER)
        wanted = wanted.log_softmax(1)
        found = torch.where(legal, logits.gather(2, batch["columns"].long()), NEVER).log_softmax(1)
        policy = (wanted.clamp(min=-30).exp() * (wanted - found)).sum(1).mean()

        values, weights = batch["values"] / BYTE, batch["weights"].float()
        errors = weights * (value_logits.sigmoid() - values).square()
        sides = slice(FULL_HANDS), slice(FULL_HANDS, None)
        mover, waiter = (errors[:, it].sum(1) / weights[:, it].sum(1) for it in sides)
        return policy, (mover + waiter).mean() / 2
