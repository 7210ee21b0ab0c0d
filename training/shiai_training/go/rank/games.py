"""People's games as the binary encodes them, split by player."""

import copy
from collections.abc import Sequence
from pathlib import Path

import torch
from torch import Tensor

from ... import shards
from ...run import TrainingError

# A player's hash modulo 100 puts it in the test or in one of the folds.
TEST_PERCENT = 12
MIN_SIDES = 5
BUSY_PLAYER_GAMES = 10


class Games:
    """A tensor of shape [games, 2] has an entry for Black and one for White."""

    def __init__(self, paths: Sequence[Path], device: torch.device, folds: int) -> None:
        parts = [shards.load(path) for path in paths]
        self.feature_version = parts[0].feature_version
        whole = {
            name: torch.cat([part.tensors[name] for part in parts]).to(device)
            for name in parts[0].tensors
        }
        self.boards, self.hand_made = whole["boards"], whole["hand_made"]
        self.lengths, self.players = whole["lengths"].long(), whole["players"]
        self._moves, self._starts = whole["moves"], self.lengths.cumsum(0) - self.lengths
        self.ranks = whole["ranks"].nan_to_num()

        is_ranked, lot = ~whole["ranks"].isnan(), self.players % 100
        self.test = is_ranked & (lot < TEST_PERCENT)
        self.folds = (lot - TEST_PERCENT) * folds // (100 - TEST_PERCENT)
        self.calibration = is_ranked & ~self.test
        # Training never sees a test player's moves, even as an opponent's.
        self._train_on(is_ranked & ~self.test.any(1, keepdim=True))
        first = self.without(0)
        if min(int(it.sum()) for it in (self.test, first.calibration, first.training)) < MIN_SIDES:
            raise TrainingError("--data has too few ranked players to hold some out; give hundreds")
        self.centre = float(self.ranks[self.training].mean())
        self.spread = float(self.ranks[self.training].std().clamp(min=1))
        _, player, games_of = torch.unique(self.players, return_inverse=True, return_counts=True)
        # A net learns to recognise those who play most, which tells nothing about a new player.
        self.weights = (1 + games_of[player] / BUSY_PLAYER_GAMES).rsqrt()

    def _train_on(self, sides: Tensor) -> None:
        self.training, self._trainable = sides, sides.any(1).nonzero()[:, 0]
        self._by_length = self._trainable[self.lengths[self._trainable].argsort(stable=True)]

    def without(self, fold: int) -> "Games":
        """The same games, with one fold's players kept out of training, to calibrate on."""
        games = copy.copy(self)
        games.calibration = self.calibration & (self.folds == fold)
        games._train_on(self.training & ~games.calibration)
        return games

    def draw(self, count: int, seed: int) -> Tensor:
        """Training games of about one length, so that little of a batch is padding."""
        generator = torch.Generator().manual_seed(seed)
        total = len(self._by_length)
        first = torch.randint(total, (), generator=generator)
        offsets = torch.randint(max(total // 3, 1), (count,), generator=generator)
        return self._by_length[(first + offsets) % total]

    def draw_any(self, count: int, seed: int) -> Tensor:
        generator = torch.Generator().manual_seed(seed)
        return self._trainable[torch.randint(len(self._trainable), (count,), generator=generator)]

    def steps_for(self, epochs: float, batch: int) -> int:
        return max(round(epochs * len(self._trainable) / batch), 20)

    def moves(self, rows: Tensor, most: int | None = None) -> Tensor:
        """[games, moves, features], with zeros after a game's end."""
        lengths = self.lengths[rows] if most is None else self.lengths[rows].clamp(max=most)
        numbers = torch.arange(int(lengths.max()), device=rows.device)
        is_move = numbers < lengths[:, None]
        return self._moves[(self._starts[rows, None] + numbers) * is_move] * is_move[..., None]

    def groups(self, sides: Tensor, size: int) -> Tensor:
        """[groups, size] indices into flattened sides: each player's, in runs of `size`."""
        indices = sides.flatten().nonzero()[:, 0]
        players, order = self.players.flatten()[indices].sort(stable=True)
        counts = torch.unique_consecutive(players, return_counts=True)[1].tolist()
        runs = [own[: len(own) // size * size] for own in torch.split(indices[order], counts)]
        return torch.cat(runs).view(-1, size)
