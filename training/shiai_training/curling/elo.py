"""Maximum-likelihood Elo ratings."""

import math
from collections.abc import Mapping, Sequence

import torch

ELO_PER_LOGIT = 400 / math.log(10)


def ratings(
    players: Sequence[str], results: Mapping[tuple[str, str], tuple[float, int]]
) -> dict[str, tuple[float, float]]:
    """Each player's rating above the first's, and its standard error.

    `results` holds each pairing's score for its first player, and its games. One drawn game is
    added to each, without which a clean sweep would have no finite rating.
    """
    signs = [[(each == a) - (each == b) for each in players[1:]] for a, b in results]
    design = torch.tensor(signs, dtype=torch.float64)
    scores, games = (torch.tensor(list(results.values()), dtype=torch.float64) + 0.5).unbind(1)
    games = games + 0.5
    logits = torch.zeros(len(players) - 1, dtype=torch.float64)
    for _ in range(50):
        chances = (design @ logits).sigmoid()
        covariance = (design.T * (games * chances * (1 - chances)) @ design).inverse()
        logits += (covariance @ design.T @ (scores - games * chances)).clamp(-1, 1)
    pairs = (ELO_PER_LOGIT * torch.stack([logits, covariance.diag().sqrt()], 1)).tolist()
    return dict(zip(players, [(0.0, 0.0), *map(tuple, pairs)], strict=True))
