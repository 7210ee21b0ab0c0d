"""Our rating net, and the two from Araki's thesis (2017). All work in standardised ranks."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn
from torch.nn.functional import relu, softplus

WIDTH = 48


class RatingNet(nn.Module):
    """Reads each move beside its neighbours, then pools each player's moves."""

    def __init__(self, sample: Tensor) -> None:
        """`sample` has a row for each of some moves, by which the inputs are standardised."""
        super().__init__()
        self.centre, self.scale = nn.Buffer(sample.mean(0)), nn.Buffer(1 / (sample.std(0) + 0.1))
        self.move = nn.Linear(sample.shape[1], WIDTH)
        self.context = nn.Linear(3 * WIDTH, WIDTH)
        self.attention = nn.Linear(WIDTH, 1)
        self.move_rank = nn.Linear(WIDTH, 1)
        self.summary = nn.Linear(2 * (2 * WIDTH + 1), WIDTH)
        self.rank = nn.Linear(WIDTH, 2)

    def forward(self, moves: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Each colour's rank and its deviation, and the rank that each move suggests alone."""
        sign = moves[:, :, :1]
        x = relu(self.move((moves - self.centre) * self.scale)) * sign.abs()
        edge = torch.zeros_like(x[:, :1])
        earlier, later = torch.cat([edge, x[:, :-1]], 1), torch.cat([x[:, 1:], edge], 1)
        x = x + relu(self.context(torch.cat([earlier, x, later], 2)))
        is_own = relu(torch.cat([sign, -sign], 2)).mT
        telling = is_own * self.attention(x).sigmoid().mT
        counts = is_own.sum(2, keepdim=True)
        means = is_own @ x / (counts + 3), telling @ x / (telling.sum(2, keepdim=True) + 1)
        own = torch.cat([*means, (counts + 1).log() - 3], 2)
        both = torch.cat([own, torch.cat([own[:, 1:], own[:, :1]], 1)], 2)
        found = self.rank(relu(self.summary(both)))
        return found[:, :, 0], softplus(found[:, :, 1]) + 0.05, self.move_rank(x)[:, :, 0]


def opinions(nets: Iterable[nn.Module], moves: Tensor) -> Tensor:
    """[games, colours, the rank and its deviation, nets]."""
    return torch.stack([torch.stack(net(moves)[:2], 2) for net in nets], 3)


class Calibrated(nn.Module):
    """The file that `shiai go rate` reads: real ranks, intervals, and the constants for pooling."""

    def __init__(
        self, nets: list[RatingNet], line: Tensor, reach: Tensor, constants: Tensor
    ) -> None:
        super().__init__()
        self.nets = nn.ModuleList(nets)
        self.line, self.reach, self.constants = map(nn.Buffer, (line, reach, constants))

    def forward(self, moves: Tensor) -> tuple[Tensor, Tensor]:
        found = opinions(self.nets, moves).mean(3)
        rank = found[..., :1] * self.line[0] + self.line[1]
        ratings = torch.cat([rank, found[..., 1:] * self.reach], 2)
        return ratings, self.constants.expand(moves.shape[0], -1)


class BoardNet(nn.Module):
    """The thesis's CNN: one for each colour, on all of that colour's turns at once."""

    def __init__(self, boards: Tensor, outputs: int) -> None:
        super().__init__()
        _, _, turns, rows, columns = boards.shape
        padding = int(min(rows, columns) < 7)
        points = (rows - 6 + 6 * padding) * (columns - 6 + 6 * padding)
        self.nets = nn.ModuleList(
            nn.Sequential(
                *(nn.Conv2d(3 * turns, 12, 3, padding=padding), nn.ReLU()),
                *(nn.Conv2d(12, 8, 3, padding=padding), nn.ReLU()),
                *(nn.Conv2d(8, 8, 3, padding=padding), nn.ReLU()),
                *(nn.Flatten(), nn.Linear(8 * points, outputs)),
            )
            for _ in range(2)
        )

    def forward(self, boards: Tensor) -> Tensor:
        planes = torch.cat([boards >> bit & 1 for bit in range(3)], 2).float()
        return torch.stack([net(planes[:, side]) for side, net in enumerate(self.nets)], 1)


class HandMadeNet(nn.Module):
    """The thesis's comparison: two layers of 20 on the frequencies of hand-made features."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(features, 20), nn.ReLU(), nn.Linear(20, 20), nn.ReLU(), nn.Linear(20, 1)
        )

    def forward(self, counts: Tensor) -> Tensor:
        moves = counts[..., -1:].float().clamp(min=1)
        found: Tensor = self.layers(torch.cat([5 * counts[..., :-1] / moves, moves / 30], -1))
        return found
