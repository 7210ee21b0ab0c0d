"""Matsui's rank net: the scores and the round in, the chance of each final rank out."""

from dataclasses import dataclass

import torch
from torch import nn

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run
from . import data

BATCH = 2048
HIDDEN = 32
PLAYER = "search:effort=low"


@dataclass(frozen=True)
class Preset:
    shards: int
    games_per_shard: int
    # Games made of each shard's rounds, drawn at random. None trains on the games as played.
    recombined_per_shard: int | None
    steps: int
    held_out_games: int
    match_games: int


PRESETS = {
    "smoke": Preset(1, 6, 300, 100, 2, 8),
    "shipped": Preset(6, 400, 25_000, 30_000, 400, 4000),
    # The thesis's 300,000 games.
    "paper": Preset(100, 3000, None, 100_000, 3000, 20_000),
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    recombining = ["--recombined", preset.recombined_per_shard] * bool(preset.recombined_per_shard)
    paths = data.from_logs(run)
    paths += shards.generate(run, preset.shards, "--games", preset.games_per_shard, *recombining)
    held_out = shards.load(*shards.generate(run, 1, "--games", preset.held_out_games, name="held"))
    lessons = data.join(paths)
    features, ranks = lessons["features"], lessons["ranks"]

    torch.manual_seed(run.seed_for("weights"))
    net = nn.Sequential(nn.Linear(features.shape[1], HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, 4))

    def loss_at(step: int) -> torch.Tensor:
        rows = data.rows_at(run, len(ranks), BATCH, step)
        # The search compares scores a few hundred points apart, which half precision would blur.
        with torch.autocast(run.device.type, enabled=False):
            logits = net(features[rows].to(run.device))
            return nn.functional.cross_entropy(logits, ranks[rows].long().to(run.device))

    loss = fit(run, net, loss_at, steps=preset.steps, learning_rate=1e-2, weight_decay=1e-3)
    model = nn.Sequential(net.cpu(), nn.Softmax(dim=1))
    example = {"features": held_out.tensors["features"][:64]}
    version = held_out.feature_version
    errors = run.step(
        "export", lambda: export(run, model, example, ["ranks"], feature_version=version)
    )

    bots = [f"{PLAYER},model={run.model_path.name}", f"{PLAYER},goal=points"]
    report = run.step("play", lambda: run.match(*bots, "--games", preset.match_games))
    source = f"{preset.shards * preset.games_per_shard:,} self-play games of `{bots[1]}`"
    if preset.recombined_per_shard:
        source += f", their rounds recombined into {preset.shards * preset.recombined_per_shard:,}"
    facts = {
        "Net": f"{data.weights(net)} weights, one hidden layer",
        "Data": f"{source}{data.and_logs(run)}; {len(ranks):,} samples",
        "Fit": f"{preset.steps:,} steps of {BATCH}; final cross-entropy {loss:.3f}",
        "Held out": f"{_accuracy(model, held_out)} on {preset.held_out_games:,} games as played",
        "Against playing for points": f"{data.average_rank(report)} for one `{PLAYER}` against"
        f" three with `goal=points`, over {preset.match_games:,} east-only games",
    }
    card.write(run, "The chance of each final rank, from the scores and the round.", facts, errors)


@torch.no_grad()
def _accuracy(model: nn.Module, shard: shards.Shard) -> str:
    chances, ranks = model(shard.tensors["features"]), shard.tensors["ranks"].long()
    entropy = nn.functional.nll_loss(chances.log(), ranks)
    error = (chances @ torch.arange(4.0) - ranks).square().mean()
    return f"Cross-entropy {entropy:.3f} and squared error of rank {error:.3f} (1.25 for a guess)"
