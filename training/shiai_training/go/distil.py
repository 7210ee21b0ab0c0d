"""Distils KataGo's small test nets into a smaller one of our own."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import torch

from .. import card, shards
from ..run import Run, TrainingError
from .lessons import VALUE_WEIGHT, Lessons
from .network import GoNet
from .teach import POINTS_PER_BATCH, export_net, teach

# The transformer is the stronger teacher, but slow on large boards.
TRANSFORMER = "b7c96h3tfrs-test5-cnorm.bin.gz"
CONVOLUTIONAL = "g170-b6c96-s175395328-d26788732.bin.gz"


@dataclass(frozen=True)
class Course:
    """The data of one board size."""

    size: int
    teacher: str | None  # None for the built-in net
    shards: int
    positions_per_shard: int
    share_of_steps: float


@dataclass(frozen=True)
class Stage:
    """One fit, on data of its own, from the weights that the stage before left."""

    name: str
    courses: tuple[Course, ...]
    steps: int
    learning_rate: float
    # A working folder knows its preset by its `repr`, which these must not change.
    least_blocks: int = field(default=0, repr=False)
    points_per_batch: int = field(default=POINTS_PER_BATCH, repr=False)
    value_weight: float = field(default=VALUE_WEIGHT, repr=False)


@dataclass(frozen=True)
class Preset:
    blocks: int
    channels: int
    stages: tuple[Stage, ...]
    match_games: int
    match_visits: int


SMOKE_COURSES = (Course(5, None, 1, 200, 0.5), Course(7, None, 1, 200, 0.5))
FIRST_COURSES = (
    Course(9, TRANSFORMER, 20, 8100, 0.52),
    Course(19, CONVOLUTIONAL, 5, 7220, 0.31),
    Course(13, CONVOLUTIONAL, 2, 6760, 0.13),
    Course(7, TRANSFORMER, 1, 3920, 0.025),
    Course(6, TRANSFORMER, 1, 3600, 0.01),
    Course(4, TRANSFORMER, 1, 1600, 0.005),
)
FURTHER_COURSES = (
    Course(9, TRANSFORMER, 14, 8100, 0.52),
    Course(19, CONVOLUTIONAL, 7, 7220, 0.38),
    Course(13, CONVOLUTIONAL, 1, 6760, 0.07),
    Course(7, TRANSFORMER, 1, 1960, 0.015),
    Course(5, TRANSFORMER, 1, 2000, 0.015),
)
LONG_COURSES = (
    Course(9, TRANSFORMER, 96, 8100, 0.7),
    Course(19, CONVOLUTIONAL, 12, 7220, 0.23),
    Course(13, CONVOLUTIONAL, 4, 6760, 0.05),
    Course(7, TRANSFORMER, 2, 7840, 0.012),
    Course(5, TRANSFORMER, 2, 4000, 0.008),
)
PRESETS = {
    "smoke": Preset(
        blocks=3,
        channels=16,
        stages=(Stage("first", SMOKE_COURSES, 8, 4e-3), Stage("further", SMOKE_COURSES, 2, 2e-3)),
        match_games=2,
        match_visits=2,
    ),
    "shipped": Preset(
        blocks=5,
        channels=48,
        stages=(
            Stage("first", FIRST_COURSES, 14_000, 7e-3),
            Stage("further", FURTHER_COURSES, 4_500, 2e-3),
            Stage(
                "long",
                LONG_COURSES,
                46_000,
                4e-3,
                least_blocks=8,
                points_per_batch=128 * 81,
                # A search of a thousand visits mends the policy's errors, but trusts the value.
                value_weight=3.0,
            ),
        ),
        match_games=100,
        match_visits=16,
    ),
}
FORMER_PRESETS = {"shipped": replace(PRESETS["shipped"], stages=PRESETS["shipped"].stages[:2])}


def _label(run: Run, stage: Stage, course: Course) -> list[Path]:
    flags: list[object] = ["--size", course.size, "--positions", course.positions_per_shard]
    if course.teacher is not None:
        if run.data is None or not (run.data / course.teacher).is_file():
            raise TrainingError(
                f"--data must name a folder with {course.teacher}, from KataGo's cpp/tests/models"
            )
        flags += ["--model", run.data / course.teacher]
    name = "size" if stage.name == "first" else stage.name
    return shards.generate(run, course.shards, *flags, name=f"{name}{course.size}")


def _describe(stage: Stage, loss: float) -> str:
    data = "; ".join(
        f"{c.shards * c.positions_per_shard:,} on {c.size}x{c.size}"
        f" by {c.teacher or 'the built-in net'}"
        for c in stage.courses
    )
    return (
        f"Model-labelled positions from the teachers' own games: {data}."
        f" {stage.steps:,} steps of {stage.points_per_batch:,} board points; final loss {loss:.3f}"
    )


def train(run: Run) -> None:
    """A `go-main.onnx` beside the teachers stands in for every stage but the last."""
    preset = run.choose(PRESETS, FORMER_PRESETS)
    torch.manual_seed(run.seed_for("weights"))
    start = run.data / run.model_path.name if run.data else None
    if start and start.is_file():
        net, stages = GoNet.from_onnx(start, preset.blocks), preset.stages[-1:]
        facts = {"Start": f"The weights of an earlier {start.name}"}
    else:
        net, stages, facts = GoNet(preset.blocks, preset.channels), preset.stages, {}

    for stage in stages:
        lessons = [Lessons(_label(run, stage, course), run.device) for course in stage.courses]
        shares = [course.share_of_steps for course in stage.courses]
        name = "fit" if stage.name == "first" else stage.name
        net.deepen(stage.least_blocks)
        rate, points, weight = stage.learning_rate, stage.points_per_batch, stage.value_weight
        loss = teach(run, net, lessons, shares, stage.steps, rate, name, points, weight)
        facts[f"{stage.name.capitalize()} fit"] = _describe(stage, loss)

    errors = run.step("export the net", lambda: export_net(run, net, lessons[0], run.model_path))
    bots = [f"best:model={run.model_path.name}", "best"]
    length = ["--size", 9, "--games", preset.match_games, "--visits", preset.match_visits]
    player = run.step("play the built-in one", lambda: run.match(*bots, *length))["players"][0]
    facts["Against the built-in net"] = (
        f"{player['wins']} wins in {preset.match_games} games on 9x9,"
        f" at {preset.match_visits} visits a move"
    )
    summary = (
        "Policy, value, score and ownership on every board size, distilled from nets of KataGo"
        " (David J. Wu and contributors, MIT licence)."
    )
    card.write(run, summary, {"Net": net.describe(), **facts}, errors)
