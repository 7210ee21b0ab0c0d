"""Calibrates estimates on one set of held-out players, and measures them on another."""

import itertools
from dataclasses import dataclass

import torch
from torch import Tensor

from .games import Games

POOLED_GAMES = 10
COVERAGE = 0.9
# The thesis's three classes hold a quarter, nearly a half, and the rest of its games.
CLASS_QUANTILES = (0.25, 0.71)


def best_line(games: Games, estimates: Tensor) -> Tensor:
    """The slope and offset that take estimates to ranks."""
    x, y = estimates[games.calibration], games.ranks[games.calibration]
    slope = torch.stack([x, y]).cov()[0, 1] / (x.var() + 1e-9)
    return torch.stack([slope, y.mean() - slope * x.mean()])


def interval_reach(games: Games, estimates: Tensor, deviations: Tensor) -> Tensor:
    """How many deviations the interval reaches down and up."""
    errors = ((games.ranks - estimates) / deviations)[games.calibration]
    tail = (1 - COVERAGE) / 2
    return torch.stack([-errors.quantile(tail), errors.quantile(1 - tail)]).clamp(min=0)


@dataclass(frozen=True)
class Pooling:
    """As `Rater::pool` in the binary."""

    centre: float
    noise: float = 0.0
    floor: float = 1.0

    @classmethod
    def fitted(cls, games: Games, estimates: Tensor, reach: Tensor | None = None) -> "Pooling":
        groups = games.groups(games.calibration, POOLED_GAMES)
        if len(groups) < POOLED_GAMES:
            return cls(games.centre, 0.5, 0.5)
        truth, parts = games.ranks.flatten()[groups].mean(1), estimates.flatten()[groups]
        tried = [cls(games.centre, noise / 20) for noise in range(60)]
        best = min(tried, key=lambda pooling: float((pooling.rank(parts) - truth).square().mean()))
        if reach is None:
            return best
        # A player's groups share one bias, so the sample is only as large as its players. The
        # interval must cover enough of them even if their luck was a standard error good.
        players = len(torch.unique(games.players.flatten()[groups]))
        wanted = COVERAGE + (COVERAGE * (1 - COVERAGE) / players) ** 0.5
        tried = [cls(best.centre, best.noise, floor / 50) for floor in range(51)]
        reaches = reach.flatten(0, 1)[groups]
        return next((p for p in tried if p.coverage(truth, parts, reaches) >= wanted), best)

    def rank(self, estimates: Tensor) -> Tensor:
        count = estimates.shape[1]
        gain = count * (1 + self.noise) / (count + self.noise)
        return self.centre + gain * (estimates.mean(1) - self.centre)

    def reach(self, reaches: Tensor) -> Tensor:
        noise_left = (1 + self.noise) / (reaches.shape[1] + self.noise)
        narrowing: float = (self.floor + (1 - self.floor) * noise_left) ** 0.5
        return narrowing * reaches.mean(1)

    def coverage(self, truth: Tensor, estimates: Tensor, reaches: Tensor) -> float:
        error, reach = truth - self.rank(estimates), self.reach(reaches)
        return float(((-reach[:, 0] <= error) & (error <= reach[:, 1])).float().mean())


def accuracy(games: Games, estimates: Tensor, reach: Tensor | None = None) -> str:
    """On the test players, from one game and from ten."""
    pooling, texts = Pooling.fitted(games, estimates, reach), []
    for count in (1, POOLED_GAMES):
        groups = games.groups(games.test, count)
        if len(groups) < 3:
            continue
        truth, parts = games.ranks.flatten()[groups].mean(1), estimates.flatten()[groups]
        correlation = torch.stack([pooling.rank(parts), truth]).corrcoef()[0, 1]
        error, guess = (
            (x - truth).square().mean().sqrt() for x in (pooling.rank(parts), games.centre)
        )
        text = (
            f"From {count} game{'s' * (count > 1)} ({len(groups):,} cases): correlation"
            f" {correlation:.3f}, RMSE {error:.2f} ranks, {error / guess:.3f} of a constant guess's"
        )
        if reach is not None:
            reaches = reach.flatten(0, 1)[groups]
            text += (
                f"; {pooling.coverage(truth, parts, reaches):.1%} inside the 90% interval,"
                f" which is {pooling.reach(reaches).sum(1).mean():.1f} ranks wide"
            )
        texts.append(text)
    return ". ".join(texts)


def class_bounds(games: Games) -> Tensor:
    """Halfway between two ranks."""
    ranks = games.ranks[games.training]
    return torch.stack([ranks.quantile(share).floor() + 0.5 for share in CLASS_QUANTILES])


def class_table(games: Games, found: Tensor) -> str:
    truth, found = torch.bucketize(games.ranks, class_bounds(games))[games.test], found[games.test]
    table = torch.zeros(3, 3)
    for true, named in itertools.product(range(3), repeat=2):
        table[true, named] = ((truth == true) & (found == named)).sum()
    # The thesis's measure: of those called weak or strong, how many are the opposite.
    worst = (table[0, 2] + table[2, 0]) / table[:, ::2].sum().clamp(min=1)
    rows = "; ".join(", ".join(f"{count:.0f}" for count in row) for row in table)
    return f"{table.trace() / table.sum():.1%} right, {worst:.1%} opposite; by true class: {rows}"
