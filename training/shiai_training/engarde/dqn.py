"""Kawai's deep Q-networks: experience replay, a fixed target, Huber loss, and self-play."""

import copy
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import nn
from torch.nn import functional

from .. import card, shards
from ..export import export, refill
from ..fit import fit
from ..run import Run
from . import generations
from .network import NEVER, SLOTS
from .strength import rounds_won

# Each net's hidden layer.
WIDTHS = {"dqn13": 128, "dqn28": 256, "dqn": 256, "dqn-selfplay": 256}
BUFFER_ROWS = 1_000_000
TARGET_STEPS = 10


@dataclass(frozen=True)
class Preset:
    # Against `basic`, and then for `dqn-selfplay` against copies of itself.
    generations: int
    selfplay_generations: int
    generations_a_copy: int
    rounds: int
    steps: int
    batch: int
    learning_rate: float
    discount: float
    games: int
    # The paper's learning rate stays as it is.
    steady: bool = False


PRESETS = {
    "smoke": Preset(2, 2, 1, 300, 30, 128, 3e-3, 0.6, 2),
    "shipped": Preset(24, 8, 2, 8000, 300, 256, 3e-3, 0.9, 200),
    # One step for each round, though 1,000 rounds are played at a time.
    "paper": Preset(300, 100, 10, 1000, 1000, 32, 1e-5, 0.6, 100, steady=True),
}


class Replay:
    """The latest steps of play."""

    def __init__(self, example: dict[str, torch.Tensor]) -> None:
        self._rows = {
            name: it.new_empty(BUFFER_ROWS, *it.shape[1:]) for name, it in example.items()
        }
        self._added = 0

    def add(self, tensors: dict[str, torch.Tensor]) -> None:
        places = (self._added + torch.arange(len(tensors["slots"]))) % BUFFER_ROWS
        for name, rows in self._rows.items():
            rows[places] = tensors[name]
        self._added += len(places)

    def sample(self, size: int, seed: int, device: torch.device) -> dict[str, torch.Tensor]:
        generator = torch.Generator().manual_seed(seed)
        rows = torch.randint(min(self._added, BUFFER_ROWS), (size,), generator=generator)
        return {name: it.index_select(0, rows).to(device) for name, it in self._rows.items()}


class Trainer:
    def __init__(self, run: Run, preset: Preset) -> None:
        self._run, self._preset = run, preset
        (path,) = shards.generate(run, 1, "steps", "--net", run.net, "--rounds", 10, name="random")
        self._first = shards.load(path)
        self._replay, self._generations = Replay(self._first.tensors), 0
        self._replay.add(self._first.tensors)
        self._batches: list[tuple[torch.Tensor, ...]] = []
        torch.manual_seed(run.seed_for("weights"))
        inputs, width = self._first.tensors["states"].shape[1], WIDTHS[run.net]
        hidden = nn.Linear(inputs, width)
        nn.init.kaiming_normal_(hidden.weight)
        # Not quite 0, or the exporter would drop it from the file that is refilled.
        nn.init.constant_(hidden.bias, 1e-6)
        self.net = nn.Sequential(hidden, nn.ReLU(), nn.Linear(width, SLOTS))
        self._target = copy.deepcopy(self.net).requires_grad_(False)
        self._template = run.work / "untrained.onnx"
        run.step("export the untrained net", lambda: self.export(self._template))

    def export(self, path: Path | None = None) -> dict[str, float]:
        inputs, version = {"state": self._first.tensors["states"]}, self._first.feature_version
        return export(self._run, self.net, inputs, ["values"], feature_version=version, path=path)

    def learn(self, name: str, first: int, count: int) -> None:
        """Plays and learns `count` generations, from number `first`."""
        preset = self._preset

        def loss_at(step: int) -> torch.Tensor:
            step += first * preset.steps
            while self._generations <= step // preset.steps:
                self._replay.add(self._play(self._generations))
                self._generations += 1
            # Values a few thousandths apart decide a play, which half precision would blur.
            with torch.autocast(self._run.device.type, enabled=False):
                period, place = divmod(step, TARGET_STEPS)
                if place == 0:
                    self._target.load_state_dict(self.net.state_dict())
                if place == 0 or not self._batches:
                    self._batches = self._draw_batches(period)
                states, slots, targets = self._batches[place]
                return functional.huber_loss(self.net(states).gather(1, slots), targets)

        nets = nn.ModuleList([self.net, self._target]).to(self._run.device)
        optimiser = torch.optim.Adam(self.net.parameters(), preset.learning_rate, fused=True)
        if preset.steady:
            optimiser.register_step_pre_hook(
                lambda it, *_: it.param_groups[0].update(lr=preset.learning_rate)
            )
        steps, rate = count * preset.steps, preset.learning_rate
        fit(
            self._run,
            nets,
            loss_at,
            steps=steps,
            learning_rate=rate,
            optimiser=optimiser,
            name=name,
            local=True,
        )

    def _draw_batches(self, period: int) -> list[tuple[torch.Tensor, ...]]:
        """The states, slots and targets of all steps until the target net next changes."""
        run, size = self._run, self._preset.batch
        rows = self._replay.sample(TARGET_STEPS * size, run.seed_for("replay", period), run.device)
        legal = rows["next_legal"] > 0
        later = self._target(rows["next_states"]).masked_fill(~legal, NEVER).amax(1) * legal.any(1)
        targets = rows["rewards"] + self._preset.discount * later
        columns = rows["states"], rows["slots"].long()[:, None], targets[:, None]
        return list(zip(*(column.split(size) for column in columns), strict=True))

    def _play(self, generation: int) -> dict[str, torch.Tensor]:
        run, preset = self._run, self._preset
        learner = refill(self._template, self.net, run.work / "current.onnx")
        flags: list[object] = ["--net", run.net, "--rounds", preset.rounds]
        if generation >= preset.generations:
            flags += ["--exploration", 10]
            flags += [f"--opponent={bot}" for bot in self._opponents(generation)]
        bot = f"dqn:model={learner.name}"
        return generations.play(run, generation, "steps", "--bot", bot, *flags).tensors

    def _opponents(self, generation: int) -> list[str]:
        """Five parts the latest copy, three parts earlier ones, and two parts `basic`."""
        latest = (generation - self._preset.generations) // self._preset.generations_a_copy
        if not (path := self._run.work / f"copy-{latest}.onnx").exists():
            refill(self._template, self.net, path)
        earlier = [self._run.seed_for("copy", generation, n) % max(latest, 1) for n in range(3)]
        return [f"dqn:model=copy-{number}.onnx" for number in [latest] * 5 + earlier] + [
            "basic"
        ] * 2


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    trainer, count = Trainer(run, preset), preset.generations
    trainer.learn("basic", 0, count)
    data = f"{count * preset.rounds:,} rounds against `basic`"
    if run.net == "dqn-selfplay":
        trainer.learn("self-play", count, preset.selfplay_generations)
        count += preset.selfplay_generations
        data += f", then {preset.selfplay_generations * preset.rounds:,} mostly against itself"
    errors = run.step("export", trainer.export)
    bot = f"dqn:model={run.model_path.name}"
    facts = {
        "Net": f"{sum(weights.numel() for weights in trainer.net.parameters()):,} weights",
        "Data": data,
        "Fit": f"{count * preset.steps:,} steps of {preset.batch}; discount {preset.discount}",
        "Against `basic`": rounds_won(run, bot, "basic", preset.games),
    }
    card.write(run, "The Q-value of each play, after Kawai (2024).", facts, errors)
