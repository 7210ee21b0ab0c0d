"""Self-play for `best`: from the last stone backwards, then whole ends, over generations."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import torch

from .. import card, shards
from ..export import refill
from ..fit import fit
from ..run import Run
from .best_network import BestNet, export_to, soap
from .positions import Positions

BATCH = 512


@dataclass(frozen=True)
class Generation:
    # How many last stones of each end are searched.
    horizon: int
    ends: int
    playouts: int
    # It is fitted on the positions of this many last generations.
    window: int
    steps: int
    learning_rate: float
    # A step of it costs more than Adam's and gains far more, which repays a long fit.
    soap: bool = False


@dataclass(frozen=True)
class Preset:
    generations: tuple[Generation, ...]
    ends_per_shard: int
    match_games: int
    match_flags: tuple[object, ...]


BACKWARDS = (
    Generation(1, 12_000, 500, 1, 600, 6e-3),
    Generation(2, 10_000, 250, 2, 700, 5e-3),
    Generation(4, 6000, 200, 3, 700, 4e-3),
    Generation(7, 4000, 160, 3, 700, 4e-3),
    Generation(11, 3000, 160, 3, 700, 4e-3),
)
WHOLE_ENDS = (
    *[Generation(16, 2000, 140, 3, 700, 3e-3)] * 5,
    *[Generation(16, 4000, 160, 4, 1500, 3e-3)] * 5,
    *[Generation(16, 6000, 200, 6, 3500, 2.5e-3)] * 5,
)
POLISH = (
    *[Generation(16, 6000, 240, 6, 3500, 1.5e-3, soap=True)] * 6,
    Generation(16, 6000, 240, 7, 12_000, 1.5e-3, soap=True),
)
PRESETS = {
    "smoke": Preset(
        (Generation(1, 60, 40, 1, 5, 3e-3), Generation(16, 6, 20, 2, 5, 3e-3, soap=True)),
        1000,
        4,
        ("--ends", 1, "--think", 0.001),
    ),
    "shipped": Preset(BACKWARDS + WHOLE_ENDS + POLISH, 2000, 200, ("--think", 0.001)),
}
FORMER_PRESETS = {"shipped": Preset(BACKWARDS + WHOLE_ENDS, 2000, 20, ("--think", 0.01))}


def train(run: Run) -> None:
    preset = run.choose(PRESETS, FORMER_PRESETS)
    torch.manual_seed(run.seed_for("weights"))
    net = BestNet()
    model = template = run.work / "generation-00.onnx"
    run.step("export the untrained net", lambda: export_to(run, net, template))

    history: list[list[Path]] = []
    loss = 0.0
    for number, generation in enumerate(preset.generations, 1):
        name = f"generation-{number:02}"
        count = -(-generation.ends // preset.ends_per_shard)
        flags = ["--net", "best", "--model", model, "--ends", generation.ends // count]
        flags += ["--horizon", generation.horizon, "--playouts", generation.playouts]
        history.append(shards.generate(run, count, *flags, name=name))
        recent = [path for paths in history[-generation.window :] for path in paths]
        loss = fit(
            run,
            net,
            partial(Positions(run, recent, BATCH, name).loss, net),
            steps=generation.steps,
            learning_rate=generation.learning_rate,
            optimiser=soap(net, generation.learning_rate) if generation.soap else None,
            name=name,
        )
        model = run.work / f"{name}.onnx"
        refill(template, net, model)

    errors = run.step("export", lambda: export_to(run, net, run.model_path))
    ends = sum(generation.ends for generation in preset.generations)
    steps = sum(generation.steps for generation in preset.generations)
    facts = {
        "Net": f"{sum(parameter.numel() for parameter in net.parameters()):,} weights",
        "Data": f"{ends:,} ends of self-play in {len(preset.generations)} generations: five-rock,"
        " no-tick and mixed doubles, from all over a game, some with other noise",
        "Fit": f"{steps:,} steps of {BATCH} positions; final loss {loss:.3f}",
    }
    opponents = {"`rollout`": "rollout"}
    if run.has_built_in_net():
        opponents["the built-in `best`"] = "best"
    for title, opponent in opponents.items():
        bots = [f"best:model={run.model_path.name}", opponent]
        play = partial(run.match, *bots, "--games", preset.match_games, *preset.match_flags)
        facts[f"Against {title}"] = (
            f"{card.margin(run.step(f'play {opponent}', play))} points a game, over"
            f" {preset.match_games} games with `{' '.join(map(str, preset.match_flags))}`"
        )
    summary = "The end's score distribution for a position, and the shots worth trying in it."
    card.write(run, summary, facts, errors)
