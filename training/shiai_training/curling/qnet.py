"""The first policy iteration of Matsui and Hoki: evaluate random play, then act greedily."""

from dataclasses import dataclass

import torch

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run
from .batches import Batches
from .network import QNet, Shape

BATCH = 32


@dataclass(frozen=True)
class Preset:
    shape: Shape
    shards: int
    boards_per_shard: int
    shots_per_board: int
    epochs: int
    learning_rate: float
    match_ends: int


PRESETS = {
    "smoke": Preset(Shape(32, 2, (8,), 32), 2, 256, 32, 2, 3e-3, 4),
    "shipped": Preset(Shape(64, 2, (32, 48), 192), 40, 8000, 128, 3, 1.5e-3, 2000),
    # The paper's image, convolutions and 2.6e8 labelled shots.
    "paper": Preset(Shape(128, 1, (32, 64, 96, 128), 256), 1300, 100_000, 1, 1, 1e-4, 2000),
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    sizes = ["--boards", preset.boards_per_shard, "--shots", preset.shots_per_board]
    paths = shards.generate(run, preset.shards, *sizes, "--rows", preset.shape.rows)
    batches = Batches(run, paths, BATCH)
    example, _ = batches.at(0)
    torch.manual_seed(run.seed_for("weights"))
    net = QNet(preset.shape, example["planes"].shape[1], example["shots_left"].shape[1])

    def loss_at(step: int) -> torch.Tensor:
        inputs, scores = batches.at(step)
        logits = net.logits(**inputs)
        return torch.nn.functional.cross_entropy(logits.flatten(0, 2), scores.flatten())

    steps = preset.epochs * batches.per_epoch
    loss = fit(run, net, loss_at, steps=steps, learning_rate=preset.learning_rate)

    def export_as(suffix: str, half_precision: bool) -> dict[str, float]:
        inputs = {name: tensor[:4] for name, tensor in example.items()}
        inputs["velocities"] = torch.linspace(-1, 1, 4 * 64 * 2).reshape(4, 64, 2)
        return export(
            run,
            net,
            inputs,
            ["scores"],
            feature_version=batches.shard.feature_version,
            free_axes={"velocities": [1]},
            path=run.model_path.with_suffix(suffix),
            half_precision=half_precision,
        )

    def margin_against(opponent: str) -> str:
        ends = ["--games", preset.match_ends, "--ends", 1, "--no-extra-ends"]
        bots = [f"qnet:model={run.model_path.name}", opponent]
        return card.margin(run.step(f"play {opponent}", lambda: run.match(*bots, *ends)))

    errors = run.step("export", lambda: export_as(".onnx", False))
    run.step("export in half precision", lambda: export_as(".fp16.onnx", True))
    boards = preset.shards * preset.boards_per_shard
    weights = sum(parameter.numel() for parameter in net.parameters())
    over = f"points an end, over {preset.match_ends:,} single ends with the hammer alternating"
    facts = {
        "Net": f"{weights:,} weights, on {preset.shape.rows} x {preset.shape.rows // 2} cells",
        "Data": f"{boards:,} boards from random play, each with {2 * preset.shots_per_board} shots"
        " labelled by one random play-out on the fast simulator (DC4, five-rock)",
        "Fit": f"{steps:,} steps of {BATCH} boards; final cross-entropy {loss:.3f}",
        "Against `random`": f"{margin_against('random')} {over}",
    }
    if run.has_built_in_net():
        facts["Against the built-in `qnet`"] = f"{margin_against('qnet')} {over}"
    card.write(
        run, "The end's score distribution for a shot, if random play follows.", facts, errors
    )
