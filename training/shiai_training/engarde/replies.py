"""The net with which `best` replies to an opponent's style."""

from dataclasses import dataclass

from .. import card, shards
from ..run import Run
from .network import LESSON_BATCH, Lessons, Shape
from .strength import rounds_won

STYLES = ("basic", "random", "rush", "creep", "middle", "wander", "aloof", "wary")


@dataclass(frozen=True)
class Preset:
    shape: Shape
    styles: tuple[str, ...]
    deck: int
    samples: int
    steps: int
    games: int


PRESETS = {
    "smoke": Preset(Shape(32, 1), STYLES[:2], 4, 2000, 60, 2),
    "shipped": Preset(Shape(160, 2), STYLES, 15, 400_000, 14_000, 50),
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    sizes = ["lessons", "--passes", 1, "--deck", preset.deck, "--samples", preset.samples]
    paths = [shards.generate(run, 1, *sizes, "--against", s, name=s)[0] for s in preset.styles]
    lessons = Lessons(run, paths)
    net, loss = lessons.teach(preset.shape, preset.steps)
    errors = run.step("export", lambda: lessons.export(net))
    bot = f"best:replies={run.model_path.name}"
    facts = {
        "Net": f"{sum(weights.numel() for weights in net.parameters()):,} weights",
        "Data": f"{lessons.size:,} positions from the solver's best replies to the styles "
        + ", ".join(preset.styles),
        "Fit": f"{preset.steps:,} steps of {LESSON_BATCH}; final loss {loss:.3f}",
        "`best` with it, against `rush`": rounds_won(run, bot, "basic:style=rush", preset.games),
    }
    card.write(run, "The best play against an opponent of a given style.", facts, errors)
