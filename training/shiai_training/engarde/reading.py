"""Teaches the solver's pupil to use a belief about the opponent's hand.

Two things are learnt from the pupil's rounds against itself: how likely the opponent is, on each
board, to hold one, two or three cards of each value; and how much each such card adds to a play
that ends at that distance. What a belief changes in the first, times the second, corrects
the pupil.
"""

import torch
from torch import nn
from torch.nn import functional

from ..fit import fit
from ..run import Run
from .network import BYTE, NEVER, SLOTS, PolicyNet

VALUES, COUNTS = 5, 3
# The position's one-hot code of the distances from which a play can end within reach.
DISTANCES = slice(44, 54)
# Logits for each unit of chance to win: about the inverse of the solver's softness.
GAIN = 60
# A batch is runs of consecutive turns, since a turn's value comes from the next.
RUNS, RUN_LENGTH = 8, 128
BATCH = RUNS * RUN_LENGTH
# How much of a later surprise is passed back one turn, and how many turns at most.
TRACE, TRACE_TURNS = 0.7, 4


class ReadingNet(nn.Module):
    """With no belief it plays exactly as the pupil does."""

    def __init__(self, pupil: PolicyNet, width: int) -> None:
        super().__init__()
        self.pupil = pupil.requires_grad_(False)
        position, hidden = pupil.from_position.in_features, pupil.from_position.out_features
        self.to_hand = nn.Sequential(
            nn.Linear(position, width),
            nn.ReLU(),
            nn.Linear(width, width),
            nn.ReLU(),
            nn.Linear(width, VALUES * COUNTS),
        )
        stakes = nn.Linear(width, SLOTS * COUNTS)
        nn.init.normal_(stakes.weight, std=1e-4)
        nn.init.normal_(stakes.bias, std=1e-4)
        self.to_stakes = nn.Sequential(nn.Linear(hidden, width), nn.Tanh(), stakes)
        self.to_landings = _landings()

    def effect(
        self, position: torch.Tensor, hidden: torch.Tensor, news: torch.Tensor
    ) -> torch.Tensor:
        """What `news` of the opponent's cards adds to each play's chance to win."""
        by_distance = (position[:, DISTANCES, None] / BYTE * news[:, None]).flatten(1)
        gains: torch.Tensor = self.to_stakes(hidden).float() * self.to_landings(by_distance)
        return gains.reshape(-1, SLOTS, COUNTS).sum(2)

    def forward(self, position: torch.Tensor, context: torch.Tensor) -> torch.Tensor:
        hidden, belief = self.pupil.trunk(position), context / BYTE
        news = belief[:, :1] * (belief[:, 1:] - self.to_hand(position / BYTE).sigmoid())
        return self.pupil.heads(hidden)[0] + GAIN * self.effect(position, hidden, news)

    def loss(self, batch: dict[str, torch.Tensor]) -> torch.Tensor:
        position, held = batch["positions"], batch["beliefs"][:, 1:] / BYTE
        hidden, hand = self.pupil.trunk(position), self.to_hand(position / BYTE).float()
        logits, worths = self.pupil.heads(hidden)
        worths = worths.sigmoid() + self.effect(position, hidden, held - hand.detach().sigmoid())
        policy = logits.masked_fill(batch["legal"] == 0, NEVER).softmax(1)
        targets = _targets(policy, worths.detach().clamp(0, 1), batch)
        played = worths.gather(1, batch["slots"].long()[:, None])[:, 0]
        guessing = functional.binary_cross_entropy_with_logits(hand, held)
        return functional.mse_loss(played, targets) + guessing


def _landings() -> nn.Linear:
    """A fixed map from (distance, value, count) to each (slot, count) that ends at that value."""
    distances = torch.arange(1, DISTANCES.stop - DISTANCES.start + 1)
    steps, values = (
        torch.tensor([0, 1, 2, 3, 4, 5, -1, -2, -3, -4, -5]),
        torch.arange(1, VALUES + 1),
    )
    lands = distances[:, None] - steps[:, None, None] == values
    weights = torch.kron(lands.flatten(1).float(), torch.eye(COUNTS))
    layer = nn.Linear(weights.shape[1], len(weights), bias=False)
    layer.weight = nn.Parameter(weights, requires_grad=False)
    return layer


def _targets(
    policy: torch.Tensor, worths: torch.Tensor, batch: dict[str, torch.Tensor]
) -> torch.Tensor:
    """Retrace (Munos et al., 2016), with the sides changing at every turn."""
    slots = batch["slots"].long()[:, None]
    played, value = worths.gather(1, slots)[:, 0], (policy * worths).sum(1)
    trace = TRACE * (policy.gather(1, slots)[:, 0] / batch["chances"]).clamp(max=1)
    ended = batch["results"] >= 0
    cut_off = torch.arange(BATCH, device=played.device) % RUN_LENGTH == RUN_LENGTH - 1
    fixed, targets = torch.where(ended, batch["results"] / 2, played), played
    for _ in range(TRACE_TURNS):
        later = (value + trace * (targets - played)).roll(-1)
        targets = torch.where(ended | cut_off, fixed, 1 - later)
    return targets


def learn_to_read(run: Run, net: ReadingNet, bouts: dict[str, torch.Tensor], steps: int) -> float:
    """Fits `net` to a shard of rounds, and returns the final loss."""

    def loss_at(step: int) -> torch.Tensor:
        generator = torch.Generator().manual_seed(run.seed_for("bouts", step))
        starts = torch.randint(len(bouts["slots"]) - RUN_LENGTH, (RUNS, 1), generator=generator)
        rows = (starts + torch.arange(RUN_LENGTH)).flatten()
        return net.loss(
            {name: it.index_select(0, rows).to(run.device).float() for name, it in bouts.items()}
        )

    return fit(run, net, loss_at, steps=steps, learning_rate=5e-3, name="reading")
