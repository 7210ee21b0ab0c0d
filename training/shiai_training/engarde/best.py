"""The net of `best`: the solver's equilibrium, corrected by what the round says of a hand."""

from dataclasses import dataclass

import torch

from .. import card, shards
from ..run import Run
from .network import LESSON_BATCH, Lessons, Shape
from .reading import BATCH, ReadingNet, learn_to_read
from .strength import rounds_won


@dataclass(frozen=True)
class Preset:
    shape: Shape
    deck: int
    passes: int
    samples: int
    lesson_steps: int
    reading_width: int
    rounds: int
    reading_steps: int
    games: int


PRESETS = {
    "smoke": Preset(Shape(32, 1), 4, 3, 2000, 40, 16, 100, 10, 2),
    "shipped": Preset(Shape(224, 3), 15, 16, 5_000_000, 30_000, 80, 100_000, 2500, 100),
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    sizes = ["--deck", preset.deck, "--passes", preset.passes, "--samples", preset.samples]
    lessons = Lessons(run, shards.generate(run, 1, "lessons", *sizes, name="lessons"))
    pupil, loss = lessons.teach(preset.shape, preset.lesson_steps)
    torch.manual_seed(run.seed_for("reading"))
    net = ReadingNet(pupil, preset.reading_width)
    untrained = run.work / "untrained.onnx"
    run.step("export the untrained reader", lambda: lessons.export(net, untrained))
    (path,) = shards.generate(run, 1, "bouts", "--model", untrained, "--rounds", preset.rounds)
    reading_loss = learn_to_read(run, net, shards.load(path).tensors, preset.reading_steps)
    errors = run.step("export", lambda: lessons.export(net))

    def against(opponent: str) -> str:
        return rounds_won(
            run, f"best:adapt=false,model={run.model_path.name}", opponent, preset.games
        )

    facts = {
        "Net": f"{sum(weights.numel() for weights in net.parameters()):,} weights in training",
        "Lessons": f"{lessons.size:,} positions from {preset.passes} passes of the solver;"
        f" {preset.lesson_steps:,} steps of {LESSON_BATCH}; final loss {loss:.3f}",
        "Self-play": f"{preset.rounds:,} rounds; {preset.reading_steps:,} steps of {BATCH};"
        f" final loss {reading_loss:.3f}",
        "Against itself, reading no hand": against(f"best:adapt=false,model={untrained.name}"),
        "Against `basic`, not adapting": against("basic"),
    }
    card.write(run, "A mixed strategy close to equilibrium.", facts, errors)
