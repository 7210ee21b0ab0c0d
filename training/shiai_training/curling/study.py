"""The paper's own experiment, on DC1, with its tables beside ours."""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import torch

from .. import card, shards
from ..run import Run
from . import published
from .batches import Batches
from .elo import ratings
from .iteration import Critic, Iteration, Policy, Schedule, describe, iterate
from .network import Shape, expected_score
from .qnet import PAPER_ITERATIONS, PAPER_SHAPE

DC1 = ("--rules", "dc1")
FLAGS = (*DC1, "--plain-boards")
SINGLE_ENDS = (*DC1, "--ends", 1, "--no-extra-ends")


@dataclass(frozen=True)
class Preset:
    schedule: Schedule
    # Velocities that a policy samples in the matches.
    greedy: int
    match_ends: int
    ladder_games: int
    ladder_ends: int
    tested_boards: int
    classified_ends: int


def _shipped(second: Iteration) -> Preset:
    iterations = [Iteration(4, 8000, 64, 1, 3e-3), second]
    schedule = Schedule(Shape(48, 2, (16, 24), 96, gated=True), iterations, FLAGS)
    return Preset(schedule, 4096, 300, 12, 8, 2400, 100)


PRESETS = {
    "smoke": Preset(
        Schedule(
            Shape(16, 2, (8,), 16, gated=True),
            [Iteration(1, 64, 8, 1, 3e-3), Iteration(1, 64, 8, 1, 3e-3, 4, Critic(1, 4, 2, 1))],
            FLAGS,
        ),
        *(4, 4, 2, 1, 64, 2),
    ),
    "shipped": _shipped(
        Iteration(
            16, 8000, 64, 3, 2e-3, 256, Critic(8, 1000, 800, 3), keeps_weights=True, soap=True
        )
    ),
    "paper": Preset(
        Schedule(PAPER_SHAPE, PAPER_ITERATIONS, FLAGS), 4096, 2000, 1000, 8, 200_000, 10_000
    ),
}
FORMER_PRESETS = {
    "shipped": _shipped(
        Iteration(10, 8000, 64, 3, 3e-3, 256, Critic(8, 1000, 800), keeps_weights=True)
    )
}


def train(run: Run) -> None:
    preset = run.choose(PRESETS, FORMER_PRESETS)
    policies = iterate(run, preset.schedule)
    bots = {"π0": "random"}
    for number, policy in enumerate(policies, 1):
        bots[f"π{number}"] = f"qnet:model={policy.path.name},shots={preset.greedy}"
    made = zip(preset.schedule.iterations, policies, strict=True)
    sections = [
        f"Made by `{run.command}`.",
        "\n".join(f"- π{n}: {describe(n, *pair)}." for n, pair in enumerate(made, 1)),
        _points(run, preset, bots),
        _ladder(run, preset, bots),
        _accuracy(run, preset, policies),
        *(_shot_classes(run, preset, name, bots[name]) for name in list(bots)[1:]),
    ]
    text = "\n\n".join([*sections, f"{run.cpu_seconds / 60:.0f} CPU minutes in all."]) + "\n"
    (run.work / "tables.md").write_text(text, encoding="utf-8")
    shutil.copyfile(policies[-1].path, run.model_path)
    print(f"{text}\nThe tables are in {run.work / 'tables.md'}; the last net is {run.model_path}")


def _table(title: str, note: str, head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [" | ".join(map(str, ["", *row, ""])).strip() for row in [head, *rows]]
    return "\n".join([f"## {title}\n\n{note}\n", lines[0], "|---" * len(head) + "|", *lines[1:]])


def _points(run: Run, preset: Preset, bots: Mapping[str, str]) -> str:
    rows = []
    for last, name in pairwise(bots):
        play = partial(run.match, bots[name], bots[last], "--games", preset.match_ends)
        report = run.step(f"play {name} against {last}", partial(play, *SINGLE_ENDS))
        rows.append([f"{name} against {last}", card.margin(report), published.POINTS.get(name, "")])
    note = f"Over {preset.match_ends:,} single ends, with the hammer alternating."
    return _table("Points an end", note, ["Match", "Ours", "Paper"], rows)


def _ladder(run: Run, preset: Preset, policies: Mapping[str, str]) -> str:
    rungs = {f"rule, ε = {n}/16": f"rule:epsilon={n / 16}" for n in published.SIXTEENTHS}
    rungs |= {"rule": "rule"}
    bots = {**policies, **rungs}
    pairs = [*pairwise(["π0", *rungs]), *pairwise(policies)]
    pairs += [(name, rung) for name in list(policies)[1:] for rung in list(rungs)[3:]]
    results = {}
    for first, second in pairs:
        # Games without a net cost next to nothing.
        games = preset.ladder_games * (1 if "qnet" in bots[first] + bots[second] else 3)
        flags = [*DC1, "--games", games, "--ends", preset.ladder_ends, "--no-extra-ends"]
        play = partial(run.match, bots[first], bots[second], *flags)
        player = run.step(f"rate {first} against {second}", play)["players"][0]
        results[first, second] = (player["wins"] + player["draws"] / 2, games)
    rated = sorted(ratings(list(bots), results).items(), key=lambda item: item[1])
    rows = [
        [name, f"{elo:.0f} ± {1.96 * error:.0f}", published.ELO.get(name, "")]
        for name, (elo, error) in rated
    ]
    note = (
        f"Maximum likelihood over {sum(games for _, games in results.values()):,} games of"
        f" {preset.ladder_ends} ends, with one drawn game added to each pairing. `rule` stands in"
        " for the paper's CurlingAI, which is another program; ε is its share of random shots."
    )
    return _table("Elo ladder (the paper's table 4)", note, ["Player", "Ours", "Paper"], rows)


def _accuracy(run: Run, preset: Preset, policies: Sequence[Policy]) -> str:
    flags = [*FLAGS, "--policy", policies[0].path, "--greedy", preset.schedule.iterations[1].greedy]
    flags += ["--boards", preset.tested_boards, "--shots", 1, "--rows", preset.schedule.shape.rows]
    batches = Batches(run, shards.generate(run, 1, *flags, name="test"), 1)
    tensors, net = batches.shard.tensors, policies[1].net.to(run.device)
    with torch.no_grad():
        parts = torch.split(torch.arange(preset.tested_boards), 64)
        predicted = torch.cat([expected_score(net(**batches.inputs(part))) for part in parts]).cpu()
    scores = tensors["scores"].float() - 7
    lying = tensors["lying"].float()[:, None, None].expand_as(scores)
    rows = []
    for shot in range(16):
        chosen = tensors["shots_left"][:, 15 - shot] > 0
        spread = scores[chosen].var(correction=0).clamp(min=1e-9)
        errors = [(guess - scores)[chosen].square().mean() for guess in (predicted, lying)]
        ours = [1 - float(error / spread) for error in errors]
        rows.append([shot, *(f"{value:.2f}" for value in (*ours, *published.R_SQUARED[shot]))])
    note = (
        "Of π2's net as a forecast of π1's play, and of the score as it lies, on"
        f" {2 * preset.tested_boards // 16:,} fresh play-outs for each shot number."
    )
    head = ["Shot", "Net", "As it lies", "Paper: net", "Paper: as it lies"]
    return _table("R² of the end's score (table 6)", note, head, rows)


def _shot_classes(run: Run, preset: Preset, name: str, bot: str) -> str:
    def classify() -> list[dict[str, float | None]]:
        folder = run.work / f"records-{name.removeprefix('π')}"
        shutil.rmtree(folder, ignore_errors=True)
        flags = ["--games", preset.classified_ends, "--seed", run.seed_for("classes")]
        flags += ["--jobs", run.threads, "--record", folder]
        # The same bot in both seats would play the two ends of each seed alike.
        twin = f"{bot},shots={preset.greedy + 2}"
        run.shiai("curling", "match", bot, twin, *SINGLE_ENDS, *flags)
        found = json.loads(run.shiai("curling", "analyze", "--classes", "--json", folder))
        return list(found["by_shot"])

    def cell(shares: Mapping[str, float | None], keys: Sequence[str]) -> str:
        return "/".join("-" if (x := shares[key]) is None else f"{100 * x:.0f}" for key in keys)

    paper = published.SHOT_CLASSES.get(name, [""] * 16)
    rows = [
        [shot, " · ".join(cell(shares, keys) for keys in published.CLASS_GROUPS), paper[shot]]
        for shot, shares in enumerate(run.step(f"classify the shots of {name}", classify))
    ]
    note = (
        f"Percent of {preset.classified_ends:,} ends against itself: draw/guard/come-around/"
        "freeze · one stone out, own/theirs · two out, own/one each/theirs · through/took shot."
    )
    return _table(f"Shots of {name} (tables 7 and 8)", note, ["Shot", "Ours", "Paper"], rows)
