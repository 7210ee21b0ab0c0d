"""The paper's policy iteration on today's ice."""

from dataclasses import dataclass
from functools import partial

from .. import card
from ..run import Run
from .iteration import Critic, Iteration, Schedule, describe, export_to, iterate
from .network import Shape

# The paper's image and convolutions, and its 2.6e8 and 3.2e8 labelled shots.
PAPER_SHAPE = Shape(128, 1, (32, 64, 96, 128), 256)
PAPER_ITERATIONS = (Iteration(1300, 100_000, 1, 1, 1e-4), Iteration(1600, 100_000, 1, 16, 1e-5))


@dataclass(frozen=True)
class Preset:
    schedule: Schedule
    match_ends: int


PRESETS = {
    "smoke": Preset(Schedule(Shape(32, 2, (8,), 32), [Iteration(2, 256, 32, 2, 3e-3)]), 4),
    "shipped": Preset(
        Schedule(
            Shape(64, 2, (32, 48), 192),
            [
                Iteration(40, 8000, 128, 3, 1.5e-3),
                Iteration(6, 8000, 64, 1, 7e-4, 128, Critic(4, 1000, 400), keeps_weights=True),
            ],
        ),
        100,
    ),
    "paper": Preset(Schedule(PAPER_SHAPE, PAPER_ITERATIONS), 2000),
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    shape, policies = preset.schedule.shape, iterate(run, preset.schedule)
    net, name = policies[-1].net, f"π{len(policies)}"
    export = partial(export_to, run, net, shape)
    errors = run.step(f"export {name}", partial(export, run.model_path))
    half = run.model_path.with_suffix(".fp16.onnx")
    run.step(f"export {name} in half precision", partial(export, half, half_precision=True))

    weights = sum(parameter.numel() for parameter in net.parameters())
    facts = {"Net": f"{weights:,} weights, on {shape.rows} x {shape.rows // 2} cells"}
    for number, pair in enumerate(zip(preset.schedule.iterations, policies, strict=True), 1):
        facts[f"Iteration {number}"] = describe(number, *pair)
    opponents = {"`random`": "random"}
    if len(policies) > 1:
        opponents[f"π{len(policies) - 1}"] = f"qnet:model={policies[-2].path.name}"
    for title, opponent in opponents.items():
        bots = [f"qnet:model={run.model_path.name}", opponent]
        ends = ["--games", preset.match_ends, "--ends", 1, "--no-extra-ends"]
        report = run.step(f"play {name} against {title}", partial(run.match, *bots, *ends))
        facts[f"Against {title}"] = (
            f"{card.margin(report)} points an end, over {preset.match_ends:,} single ends"
            " with the hammer alternating"
        )
    follows = f"π{len(policies) - 1}" if len(policies) > 1 else "random play"
    summary = f"The end's score distribution for a shot, if {follows} follows (DC4, five-rock)."
    card.write(run, summary, facts, errors)
