"""Fits the net of `shiai go rate`, and beside it the thesis's nets for comparison."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from ... import card, shards
from ...export import export
from ...fit import fit
from ...run import Run, TrainingError
from . import figures
from .games import Games
from .nets import BoardNet, Calibrated, HandMadeNet, RatingNet, opinions

BATCH = 64
# Every so many steps the games are cut short, so that a few moves get a wide interval.
SHORT_GAMES_EVERY = 12
SHORT_GAME_MOVES = 30


@dataclass(frozen=True)
class Preset:
    shards: int
    enough_games: int  # no more shards are made
    folds: int  # one net is fitted without each, and their mean is the model
    epochs: float
    baseline_epochs: float


PRESETS = {
    "smoke": Preset(1, 1, 2, 1, 1),
    "shipped": Preset(8, 30_000, 4, 16, 3),
    # 30,000 batches of 250 from 37,000 games.
    "paper": Preset(8, 37_000, 4, 16, 200),
}


def _mean(values: Tensor, weights: Tensor) -> Tensor:
    return (values * weights).sum() / weights.sum().clamp(min=1e-6)


def _fit_ours(run: Run, games: Games, preset: Preset, name: str) -> RatingNet:
    torch.manual_seed(run.seed_for(name))
    sample = games.moves(games.draw_any(500, run.seed_for("sample")))
    net = RatingNet(sample[sample[:, :, 0] != 0])

    def loss_at(step: int) -> Tensor:
        seed = run.seed_for(name, step)
        rows = games.draw(BATCH, seed)
        moves = games.moves(rows, None if step % SHORT_GAMES_EVERY else 2 + seed % SHORT_GAME_MOVES)
        truth = (games.ranks[rows] - games.centre) / games.spread
        weights = games.training[rows] * games.weights[rows]
        rank, deviation, by_move = net(moves)
        error = (rank - truth).square()
        of_game = error + 0.1 * (error.detach() / deviation.square() + 2 * deviation.log())
        # To ask each move for the rank too gives many more signals than one for each game.
        side, is_move = (moves[:, :, 0] < 0).long(), moves[:, :, 0] != 0
        of_move = (by_move - truth.gather(1, side)).square()
        return _mean(of_game, weights) + _mean(of_move, is_move * weights.gather(1, side))

    steps = games.steps_for(preset.epochs, BATCH)
    fit(run, net, loss_at, steps=steps, learning_rate=4e-3, weight_decay=0.1, name=name)
    return net


def _for_all(games: Games, function: Callable[[Tensor], Tensor]) -> Tensor:
    rows = torch.arange(len(games.ranks), device=games.ranks.device)
    with torch.no_grad():
        return torch.cat([function(part) for part in torch.split(rows, 256)])


def _fit_baseline(
    run: Run, games: Games, preset: Preset, name: str, net: nn.Module, inputs: Tensor
) -> Tensor:
    """Returns every side's rank, or its class if the net has three outputs."""
    classes = torch.bucketize(games.ranks, figures.class_bounds(games))
    truth = (games.ranks - games.centre) / games.spread

    def loss_at(step: int) -> Tensor:
        rows = games.draw_any(BATCH, run.seed_for(name, step))
        is_known = games.training[rows]
        found: Tensor = net(inputs[rows])[is_known]
        if found.shape[1] > 1:
            return cross_entropy(found, classes[rows][is_known])
        return (found[:, 0] - truth[rows][is_known]).square().mean()

    steps = games.steps_for(preset.baseline_epochs, BATCH)
    fit(run, net, loss_at, steps=steps, learning_rate=2e-3, weight_decay=0.1, name=name)
    found = _for_all(games, lambda rows: net(inputs[rows]))
    if found.shape[2] > 1:
        return found.argmax(2)
    line = figures.best_line(games, found[:, :, 0])
    return line[0] * found[:, :, 0] + line[1]


def _baselines(run: Run, games: Games, preset: Preset) -> dict[str, str]:
    torch.manual_seed(run.seed_for("baselines"))
    boards, counts = games.boards, games.hand_made
    ranks = _fit_baseline(run, games, preset, "cnn", BoardNet(boards, 1), boards)
    classes = _fit_baseline(run, games, preset, "classes", BoardNet(boards, 3), boards)
    by_hand = _fit_baseline(run, games, preset, "hand-made", HandMadeNet(counts.shape[2]), counts)
    from_ranks = torch.bucketize(ranks, figures.class_bounds(games))
    return {
        "The thesis's CNN": figures.accuracy(games, ranks),
        "Its classes, from its rank": figures.class_table(games, from_ranks),
        "The CNN fitted to classes": figures.class_table(games, classes),
        "Hand-made features": figures.accuracy(games, by_hand),
    }


def _calibrated(games: Games, nets: list[RatingNet]) -> tuple[Calibrated, Tensor, Tensor]:
    """Also returns every side's rank, and how far its interval reaches down and up.

    A test player is judged by all the nets, and any other by the one that has not seen it.
    """
    each = _for_all(games, lambda rows: opinions(nets, games.moves(rows)))
    unseen = each.take_along_dim(games.folds.clamp(min=0).long()[..., None, None], 3)[..., 0]
    found = torch.where(games.test[..., None], each.mean(3), unseen)
    line, deviations = figures.best_line(games, found[:, :, 0]), found[:, :, 1]
    ranks = line[0] * found[:, :, 0] + line[1]
    reach = figures.interval_reach(games, ranks, deviations)
    reaches = deviations[..., None] * reach
    pooling = figures.Pooling.fitted(games, ranks, reaches)
    rows, columns = games.boards.shape[-2:]
    constants = torch.tensor([[columns, rows, pooling.centre, pooling.noise, pooling.floor]])
    return Calibrated(nets, line, reach, constants), ranks, reaches


def _rank_name(value: float) -> str:
    return f"{value:.0f}d" if value >= 1 else f"{1 - value:.0f}k"


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    if run.data is None:
        raise TrainingError("--data must name SGF games with ranks: a folder, or one collection")
    flags = ["--records", run.data, "--every", preset.shards]
    parts: list[Path] = []
    for part in range(preset.shards):
        if sum(len(shards.load(path).tensors["ranks"]) for path in parts) < preset.enough_games:
            parts += shards.generate(run, 1, *flags, "--skip", part, name=f"games{part}")
    games = Games(parts, run.device, preset.folds)
    nets = [_fit_ours(run, games.without(n), preset, f"fold{n}") for n in range(preset.folds)]
    net, ranks, reaches = _calibrated(games, nets)
    errors = export(
        run,
        net,
        {"moves": games.moves(games.draw(3, 0))},
        ["ratings", "constants"],
        feature_version=games.feature_version,
        free_axes={"moves": [1]},
    )
    bounds = figures.class_bounds(games)
    weak, middling = (_rank_name(bound - 0.5) for bound in bounds.tolist())
    rows, columns = games.boards.shape[-2:]
    weights = sum(parameter.numel() for parameter in net.parameters())
    facts = {
        "Net": f"The mean of {len(nets)} nets, with {weights:,} weights in all",
        "Data": f"{len(ranks):,} games on {columns}x{rows} from {run.data.name}. Its test players,"
        f" {len(torch.unique(games.players[games.test])):,} of them, are in no training game",
        "On the test players": figures.accuracy(games, ranks, reaches),
        f"Three classes: up to {weak}, up to {middling}, and above": figures.class_table(
            games, torch.bucketize(ranks, bounds)
        ),
        **run.step("fit the thesis's nets", lambda: _baselines(run, games.without(0), preset)),
    }
    summary = "Each player's rank, from a playing net's judgement of every move."
    card.write(run, summary, facts, errors)
