"""The net of `best`: regularised self-play over what an onlooker can tell of both hands."""

from dataclasses import dataclass
from pathlib import Path

import torch

from .. import card
from ..export import export, refill
from ..fit import fit
from ..run import Run, TrainingError
from ..soap import Soap
from . import generations
from .network import BYTE, Shape
from .ranges import INPUTS, VALUE_WEIGHT, RangeNet
from .strength import rounds_won

FEATURE_VERSION = 2
# Batches are drawn from this many of the latest generations.
WINDOW = 4
FIRST_SOFTNESS, LAST_SOFTNESS = 0.03, 0.005


@dataclass(frozen=True)
class Preset:
    shape: Shape
    generations: int
    rounds: int
    steps: int
    batch: int
    learning_rate: float
    games: int

    def softness(self, generation: int) -> float:
        """Falls by an even factor through the first two thirds of the run."""
        progress = min(1.5 * generation / self.generations, 1)
        return float(FIRST_SOFTNESS * (LAST_SOFTNESS / FIRST_SOFTNESS) ** progress)


PRESETS = {
    "smoke": Preset(Shape(32, 1), 4, 40, 10, 64, 3e-3, 2),
    "shipped": Preset(Shape(320, 4), 1100, 400, 34, 384, 2e-3, 20),
}
FORMER_PRESETS = {"shipped": Preset(Shape(192, 3), 340, 400, 34, 384, 3e-3, 20)}


class Trainer:
    def __init__(self, run: Run, preset: Preset) -> None:
        self._run, self._preset = run, preset
        torch.manual_seed(run.seed_for("weights"))
        self.net = RangeNet(preset.shape)
        self._template = run.work / "template.onnx"
        self._generation = -1
        self._rows: dict[str, torch.Tensor] = {}
        run.step("export the untrained net", lambda: self.export(self._template))

    def export(self, path: Path | None = None) -> dict[str, float]:
        noise = BYTE * torch.rand(16, INPUTS, generator=torch.Generator().manual_seed(0))
        inputs = {"situation": self._rows["situations"][::97].float() if self._rows else noise}
        outputs, version = ["logits", "values"], FEATURE_VERSION
        return export(self._run, self.net, inputs, outputs, feature_version=version, path=path)

    def learn(self) -> float:
        run, preset = self._run, self._preset
        self.net.to(run.device)
        rate = preset.learning_rate
        optimiser = Soap(self.net.parameters(), rate, 0.01)
        steps = preset.generations * preset.steps
        loss = fit(
            run,
            self.net,
            self._loss_at,
            steps=steps,
            learning_rate=rate,
            optimiser=optimiser,
            name="practice",
            local=True,
        )

        # A resumed run may have had no step left, and the export is checked on real rows.
        self._play(preset.generations - 1)
        return loss

    def _loss_at(self, step: int) -> torch.Tensor:
        run, generation = self._run, step // self._preset.steps
        if generation != self._generation:
            self._play(generation)
        generator = torch.Generator().manual_seed(run.seed_for("batch", step))
        rows = torch.randint(len(self._rows["values"]), (self._preset.batch,), generator=generator)
        batch = {name: it.index_select(0, rows).to(run.device) for name, it in self._rows.items()}
        # Values a few thousandths apart decide a play, which half precision would blur.
        with torch.autocast(run.device.type, enabled=False):
            policy, value = self.net.losses(batch)
        return policy + VALUE_WEIGHT * value

    def _play(self, generation: int) -> None:
        run, preset = self._run, self._preset
        model = refill(self._template, self.net, run.work / "current.onnx")
        flags = ["practice", "--model", model.name, "--rounds", preset.rounds]
        window = [
            generations.play(run, it, *flags, "--softness", f"{preset.softness(it):.5f}").tensors
            for it in range(max(generation + 1 - WINDOW, 0), generation + 1)
        ]
        self._rows = {name: torch.cat([it[name] for it in window]) for name in window[0]}
        self._generation = generation


def train(run: Run) -> None:
    preset = run.choose(PRESETS, FORMER_PRESETS)
    if (run.work / "shards" / "lessons-00000.safetensors").exists():
        raise TrainingError(
            f"{run.work} holds a net of feature version 1, which still plays but is no longer"
            " trained; give another --work"
        )
    # The chances of bad plays are tiny, and subnormal numbers are slow.
    torch.set_flush_denormal(True)
    trainer = Trainer(run, preset)
    loss = trainer.learn()
    errors = run.step("export", trainer.export)
    bot = f"best:adapt=false,model={run.model_path.name}"
    facts = {
        "Net": f"{sum(weights.numel() for weights in trainer.net.parameters()):,} weights",
        "Self-play": f"{preset.generations} generations of {preset.rounds:,} rounds;"
        f" softness from {FIRST_SOFTNESS} to {LAST_SOFTNESS}",
        "Fit": f"{preset.generations * preset.steps:,} steps of {preset.batch};"
        f" final loss {loss:.3f}",
        "Against `basic`, not adapting": rounds_won(run, bot, "basic", preset.games),
    }
    card.write(
        run, "A policy and values for all hands, from what is public in a round.", facts, errors
    )
