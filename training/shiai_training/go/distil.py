"""Distils KataGo's small test nets into a smaller one of our own."""

import random
from dataclasses import dataclass
from pathlib import Path

import torch

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run, TrainingError
from .lessons import Lessons
from .muon import Muon
from .network import GoNet

# The transformer is the stronger teacher, but slow on large boards.
TRANSFORMER = "b7c96h3tfrs-test5-cnorm.bin.gz"
CONVOLUTIONAL = "g170-b6c96-s175395328-d26788732.bin.gz"
POINTS_PER_BATCH = 64 * 81


@dataclass(frozen=True)
class Course:
    """The data of one board size."""

    size: int
    teacher: str | None  # None for the built-in net
    shards: int
    positions_per_shard: int
    share_of_steps: float


@dataclass(frozen=True)
class Preset:
    blocks: int
    channels: int
    courses: tuple[Course, ...]
    steps: int
    learning_rate: float
    match_games: int
    match_visits: int


PRESETS = {
    "smoke": Preset(
        3, 16, (Course(5, None, 1, 200, 0.5), Course(7, None, 1, 200, 0.5)), 10, 4e-3, 2, 2
    ),
    "shipped": Preset(
        blocks=5,
        channels=48,
        courses=(
            Course(9, TRANSFORMER, 20, 8100, 0.52),
            Course(19, CONVOLUTIONAL, 5, 7220, 0.31),
            Course(13, CONVOLUTIONAL, 2, 6760, 0.13),
            Course(7, TRANSFORMER, 1, 3920, 0.025),
            Course(6, TRANSFORMER, 1, 3600, 0.01),
            Course(4, TRANSFORMER, 1, 1600, 0.005),
        ),
        steps=14_000,
        learning_rate=7e-3,
        match_games=20,
        match_visits=16,
    ),
}


def _label(run: Run, course: Course) -> list[Path]:
    flags: list[object] = ["--size", course.size, "--positions", course.positions_per_shard]
    if course.teacher is not None:
        if run.data is None or not (run.data / course.teacher).is_file():
            raise TrainingError(
                f"--data must name a folder with {course.teacher}, from KataGo's cpp/tests/models"
            )
        flags += ["--model", run.data / course.teacher]
    return shards.generate(run, course.shards, *flags, name=f"size{course.size}")


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    lessons = [Lessons(_label(run, course), run.device) for course in preset.courses]
    shares = [course.share_of_steps for course in preset.courses]
    torch.manual_seed(run.seed_for("weights"))
    net = GoNet(preset.blocks, preset.channels)
    net.to(run.device, memory_format=torch.channels_last)  # type: ignore[call-overload]

    def loss_at(step: int) -> torch.Tensor:
        [course] = random.Random(run.seed_for("size", step)).choices(lessons, shares)
        return course.sample(POINTS_PER_BATCH, run.seed_for("batch", step)).loss(net)

    steps, rate = preset.steps, preset.learning_rate
    loss = fit(run, net, loss_at, steps=steps, learning_rate=rate, optimiser=Muon(net))

    def export_net() -> dict[str, float]:
        example = lessons[0].sample(4 * 81, run.seed_for("example"))
        return export(
            run,
            net.to(memory_format=torch.contiguous_format),
            {"bin_input": example.planes, "global_input": example.setting},
            ["policy", "value", "miscvalue", "ownership"],
            feature_version=lessons[0].feature_version,
            free_axes={"bin_input": [2, 3]},
        )

    errors = run.step("export", export_net)
    bots = [f"best:model={run.model_path.name}", "best"]
    length = ["--size", 9, "--games", preset.match_games, "--visits", preset.match_visits]
    player = run.step("play the built-in net", lambda: run.match(*bots, *length))["players"][0]
    weights = sum(parameter.numel() for parameter in net.parameters())
    data = "; ".join(
        f"{c.shards * c.positions_per_shard:,} on {c.size}x{c.size}"
        f" by {c.teacher or 'the built-in net'}"
        for c in preset.courses
    )
    facts = {
        "Net": f"{preset.blocks} residual blocks of {preset.channels} channels,"
        f" {weights:,} weights",
        "Data": f"Model-labelled positions from the teachers' own games: {data}",
        "Fit": f"{steps:,} steps of {POINTS_PER_BATCH:,} board points; final loss {loss:.3f}",
        "Against the built-in net": f"{player['wins']} wins in {preset.match_games} games on 9x9,"
        f" at {preset.match_visits} visits a move",
    }
    summary = (
        "Policy, value, score and ownership on every board size, distilled from nets of KataGo"
        " (David J. Wu and contributors, MIT licence)."
    )
    card.write(run, summary, facts, errors)
