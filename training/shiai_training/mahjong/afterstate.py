"""Matsui's afterstate nets, trained by off-policy TD(λ) and measured as in the thesis."""

import math
import shutil
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import torch
from torch import nn

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run
from . import data, episodes, thesis
from .data import Tensors
from .thesis import Setting

INPUTS = ("hand", "players", "numbers")
# The thesis's strongest player is the one that is built in.
BUILT_IN = Setting(16, 0.95, 0.03, reads_base=True)


@dataclass(frozen=True)
class Preset:
    base: str
    # For each ε.
    shards: int
    games_per_shard: int
    settings: list[Setting]
    played: list[Setting]
    steps: int
    episodes_per_step: int
    # The thesis's plain SGD, or else AdamW, which gets further in few steps.
    sgd: bool
    held_out_games: int
    agreement_games: int
    match_games: int


SMOKE = [BUILT_IN, Setting(8, 0.0, 0.03, reads_base=False)]
PRESETS = {
    "smoke": Preset("search:effort=low", 1, 4, SMOKE, [BUILT_IN], 30, 4, False, 3, 1, 8),
    "shipped": Preset(
        base="search:effort=low",
        shards=3,
        games_per_shard=250,
        settings=thesis.settings([4, 8, 16, 32, 64, 128], usual=32),
        played=thesis.played(usual=32),
        steps=600,
        episodes_per_step=16,
        sgd=False,
        held_out_games=150,
        agreement_games=10,
        match_games=120,
    ),
    "paper": Preset(
        base="search",
        shards=600,
        games_per_shard=500,
        settings=thesis.settings([4, 8, 16, 32, 64, 128, 256, 512], usual=256),
        played=thesis.played(usual=256),
        steps=20_000_000,
        episodes_per_step=1,
        sgd=True,
        held_out_games=10_000,
        agreement_games=10,
        match_games=2000,
    ),
}
# The shards in memory at once. Training moves on from one such group to the next.
SHARDS_AT_ONCE = 8


def _layers(*widths: int) -> nn.Sequential:
    net = nn.Sequential()
    for before, after in pairwise(widths):
        layer = nn.Linear(before, after)
        nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
        nn.init.zeros_(layer.bias)
        net.extend([layer, nn.ReLU()])
    return net


class Afterstate(nn.Module):
    """Two layers for the hand, two that the four players share, and two for all of it."""

    def __init__(self, sample: Tensors, setting: Setting) -> None:
        super().__init__()
        units = setting.units
        # The numbers are the four scores, honba, sticks, and two for the base policy's value.
        self.numbers = 8 if setting.reads_base else 6
        self.hand = _layers(sample["hand"].shape[1] + self.numbers - 4, units, units)
        self.player = _layers(sample["players"].shape[2] + 1, units, units)
        self.value = _layers(5 * units, units, units).append(nn.Linear(units, 1))

    def forward(
        self, hand: torch.Tensor, players: torch.Tensor, numbers: torch.Tensor
    ) -> torch.Tensor:
        hand = self.hand(torch.cat([hand, numbers[:, 4:]], 1))
        players = self.player(torch.cat([players, numbers[:, :4, None]], 2))
        value: torch.Tensor = self.value(torch.cat([hand, players.flatten(1)], 1))
        return value

    def inputs(self, lessons: Tensors, rows: torch.Tensor) -> Tensors:
        device = next(self.parameters()).device
        batch = {name: lessons[name].index_select(0, rows).to(device).float() for name in INPUTS}
        return batch | {"numbers": batch["numbers"][:, : self.numbers]}

    def values(self, lessons: Tensors, rows: torch.Tensor) -> torch.Tensor:
        parts = [self(*self.inputs(lessons, part).values()) for part in torch.split(rows, 1024)]
        return torch.cat(parts)[:, 0].float().cpu()


class Memory:
    """The episodes of one behaviour policy, a group of shards at a time."""

    def __init__(self, paths: list[Path]) -> None:
        count = math.ceil(len(paths) / SHARDS_AT_ONCE)
        self.groups = [paths[first::count] for first in range(count)]
        self._held: tuple[int, Tensors] | None = None

    def at(self, progress: float) -> Tensors:
        """A whole fit passes through the groups twice."""
        group = int(2 * progress * len(self.groups)) % len(self.groups)
        if self._held is None or self._held[0] != group:
            lessons = data.join(self.groups[group])
            steps = lessons["steps"].long()
            self._held = group, lessons | {"steps": steps, "first": steps.cumsum(0) - steps}
        return self._held[1]


def _learn(run: Run, preset: Preset, setting: Setting, memory: Memory) -> Afterstate:
    torch.manual_seed(run.seed_for("weights", setting.name))
    net = Afterstate(memory.at(0), setting).to(run.device)

    def loss_at(step: int) -> torch.Tensor:
        lessons = memory.at(step / preset.steps)
        chosen = data.rows_at(run, len(lessons["steps"]), preset.episodes_per_step, step)
        steps = lessons["steps"][chosen]
        offsets = lessons["first"][chosen] - (steps.cumsum(0) - steps)
        values = net.values(
            lessons, offsets.repeat_interleave(steps) + torch.arange(int(steps.sum()))
        )
        targets = episodes.returns(values.detach(), steps, lessons["reward"][chosen], setting.trace)
        return (values - targets).square().mean()

    rate = 1e-2 if preset.sgd else 3e-3
    sgd = torch.optim.SGD(net.parameters(), rate) if preset.sgd else None
    name = f"fit-{setting.name}"
    fit(
        run,
        net,
        loss_at,
        steps=preset.steps,
        learning_rate=rate,
        weight_decay=0.3,
        optimiser=sgd,
        name=name,
    )
    return net


def _test_rows(run: Run, held: Tensors) -> tuple[torch.Tensor, torch.Tensor]:
    """Up to 40 afterstates with a base value from each game, and the episode of each."""
    episode = torch.arange(len(held["steps"])).repeat_interleave(held["steps"].long())
    valued = held["numbers"][:, -1].nonzero()[:, 0]
    games = int(held["opens_game"].sum())
    rows = valued[data.rows_at(run, len(valued), 40 * games, "test")]
    return rows, episode[rows]


def _rank_error(values: torch.Tensor, held: Tensors, episode: torch.Tensor) -> list[float]:
    """The mean squared error of the final rank. Its interval takes each game as one sample."""
    errors = (held["rank"][episode] + 1 - (5 - 3 * values) / 2).square()
    game = (held["opens_game"].cumsum(0) - 1)[episode]
    means = torch.bincount(game, errors) / torch.bincount(game)
    return _interval(means[~means.isnan()])


def _interval(samples: torch.Tensor) -> list[float]:
    half = 1.96 * float(samples.std()) / math.sqrt(len(samples))
    return [float(samples.mean()) - half, float(samples.mean()) + half]


def _agreement(values: torch.Tensor, choices: Tensors, reads_base: bool) -> list[float]:
    if reads_base:
        # Moves that the base policy gave no value are taken only where none has one.
        values = values + 100 * choices["numbers"][:, -1]
    sizes = choices["moves"].long().tolist()
    decisions = zip(torch.split(values, sizes), torch.split(choices["chosen"], sizes), strict=True)
    return _interval(torch.tensor([100.0 * chosen[it.argmax()] for it, chosen in decisions]))


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    logged = data.from_logs(run, "--net", "afterstate", "--bot", preset.base)

    def games(net: str, count: int, size: int, name: str, epsilon: float = 0) -> list[Path]:
        args = ["--net", net, "--bot", preset.base, "--length", "east", "--epsilon", epsilon]
        return shards.generate(run, count, *args, "--games", size, name=name)

    memories = {
        epsilon: Memory(
            logged
            + games("afterstate", preset.shards, preset.games_per_shard, f"e{epsilon}", epsilon)
        )
        for epsilon in sorted({setting.epsilon for setting in preset.settings})
    }
    held_out = shards.load(*games("afterstate", 1, preset.held_out_games, "held"))
    held, choices = (
        held_out.tensors,
        data.join(games("choices", 1, preset.agreement_games, "choices")),
    )
    rows, episode = _test_rows(run, held)

    def measure(setting: Setting) -> dict[str, Any]:
        net = _learn(run, preset, setting, memories[setting.epsilon])
        with torch.no_grad():
            values = net.values(choices, torch.arange(len(choices["chosen"])))
            result: dict[str, Any] = {
                "weights": data.weights(net),
                "error": _rank_error(net.values(held, rows), held, episode),
                "agreement": _agreement(values, choices, setting.reads_base),
            }
        if setting in preset.played:
            path, example = run.work / f"{setting.name}.onnx", net.inputs(held, rows[:16])
            version = held_out.feature_version
            result["export"] = export(
                run, net, example, ["value"], feature_version=version, path=path
            )
            options = [f"model={path.name}", *preset.base.split(":")[1:]]
            bots = [f"afterstate:{','.join(options)}", preset.base]
            result["match"] = run.match(*bots, "--games", preset.match_games)
        return result

    results = {it: run.step(it.name, partial(measure, it)) for it in preset.settings}
    shutil.copyfile(run.work / f"{BUILT_IN.name}.onnx", run.model_path)
    guesses = [held["numbers"][rows, -2], held["as_dealt"][episode], torch.zeros(len(rows))]
    base = run.step(
        "base", lambda: run.match(preset.base, preset.base, "--games", preset.match_games // 2)
    )
    tables = thesis.tables(
        results,
        [_rank_error(values, held, episode) for values in guesses],
        _interval(100 / choices["moves"]),
        base["players"][1],
    )
    (run.work / "tables.md").write_text(tables, encoding="utf-8")
    print(tables)
    built_in = results[BUILT_IN]
    facts = {
        "Net": f"{built_in['weights']:,} weights: {BUILT_IN.units} units a layer, with the base"
        " policy's value as an input",
        "Data": f"{preset.shards * preset.games_per_shard:,} east-only games of `{preset.base}`"
        f" with ε = {BUILT_IN.epsilon}{data.and_logs(run)}",
        "Fit": f"TD({BUILT_IN.trace}); {preset.steps:,} steps of {preset.episodes_per_step}"
        f" episodes. It is one of the {len(results)} nets that the command compares",
        "Against its base policy": f"{data.average_rank(built_in['match'])} for one against three,"
        f" over {preset.match_games:,} east-only games",
    }
    card.write(run, "The value of the position just after an action.", facts, built_in["export"])
