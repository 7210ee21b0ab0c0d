"""Trains the playing net on its own searches, which can take it past any teacher."""

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import torch

from .. import card, shards
from ..run import Run
from .lessons import Lessons
from .network import GoNet
from .teach import export_net, teach


@dataclass(frozen=True)
class Preset:
    blocks: int
    channels: int  # of a net that starts from nothing
    shares: dict[int, float]  # of the steps, by board size
    generations: int
    shards: int  # for each generation and size
    positions_per_shard: int
    visits: int
    window: int  # the generations whose games a fit sees
    steps: int
    points_per_batch: int
    learning_rate: float
    match_games: int


PRESETS = {
    "smoke": Preset(3, 16, {5: 1.0}, 1, 1, 60, 6, 2, 3, 400, 1e-4, 2),
    "shipped": Preset(
        blocks=10,
        channels=96,
        shares={9: 0.4, 13: 0.2, 19: 0.4},
        generations=100,
        shards=4,
        positions_per_shard=20_000,
        visits=200,
        window=8,
        steps=2_000,
        points_per_batch=256 * 169,
        learning_rate=1e-3,
        match_games=100,
    ),
}


def _play(run: Run, preset: Preset, model: Path | None, size: int, generation: int) -> list[Path]:
    flags: list[object] = ["--size", size, "--positions", preset.positions_per_shard]
    flags += ["--visits", preset.visits, *(["--model", model] if model else [])]
    return shards.generate(run, preset.shards, *flags, name=f"generation{generation}-size{size}")


def _score(run: Run, preset: Preset, challenger: Path, champion: Path | None) -> float:
    """The challenger's share of the points, over all sizes."""
    bots = [f"best:model={path.name}" if path else "best" for path in (challenger, champion)]
    length = ["--games", preset.match_games, "--visits", preset.visits]
    players = [run.match(*bots, "--size", size, *length)["players"][0] for size in preset.shares]
    points: float = sum(player["wins"] + player["draws"] / 2 for player in players)
    return points / (preset.match_games * len(players))


def train(run: Run) -> None:
    """Starts from the ONNX file that `--data` names, or else from the built-in net's games."""
    preset = run.choose(PRESETS)
    torch.manual_seed(run.seed_for("weights"))
    champion = None
    if run.data:
        net = GoNet.from_onnx(run.data, preset.blocks)
        champion = Path(shutil.copyfile(run.data, run.work / "start.onnx"))
    else:
        net = GoNet(preset.blocks, preset.channels)
    games: dict[int, list[Path]] = {size: [] for size in preset.shares}
    promoted = []
    for generation in range(1, preset.generations + 1):
        for size, paths in games.items():
            paths += _play(run, preset, champion, size, generation)
        recent = preset.window * preset.shards
        lessons = [Lessons(paths[-recent:], run.device) for paths in games.values()]
        name, shares = f"generation{generation}", list(preset.shares.values())
        rate, points = preset.learning_rate, preset.points_per_batch
        teach(run, net, lessons, shares, preset.steps, rate, name, points)
        latest = run.work / f"{name}.onnx"
        errors = run.step(f"export {name}", partial(export_net, run, net, lessons[0], latest))
        score = run.step(f"play {name}", partial(_score, run, preset, latest, champion))
        # The fit goes on from the latest weights, but only a winner makes the next games.
        if score > 0.5:
            champion = latest
            promoted.append(f"{generation} ({score:.0%})")
        shutil.copyfile(champion or latest, run.model_path)

    sizes = ", ".join(f"{size}x{size}" for size in preset.shares)
    facts = {
        "Net": net.describe(),
        "Data": f"{preset.generations} generations of"
        f" {preset.shards * preset.positions_per_shard:,} positions on each of {sizes},"
        f" labelled by searches of {preset.visits} visits",
        "Generations that beat the best before them": ", ".join(promoted) or "None",
    }
    card.write(run, "The playing net, trained on its own games.", facts, errors)
