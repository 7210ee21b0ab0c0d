"""Matsui and Hoki's policy iteration: evaluate a policy, act greedily on that, and repeat."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import torch

from .. import shards
from ..export import export, refill
from ..fit import fit
from ..run import Run, replacing
from ..soap import Soap
from . import best_network
from .batches import Batches
from .network import QNet, Shape, expected_score
from .positions import Positions

BATCH = 32
FEATURE_VERSION = 1
PLANES, SHOTS_LEFT = 11, 16
CRITIC_BATCH = 512


@dataclass(frozen=True)
class Critic:
    """Averages a policy's returns by position, since every play-out of a net is costly."""

    shards: int
    ends_per_shard: int
    steps: int
    # Further fits, each with as many new ends, whose luck the last fit takes out.
    refinements: int = 0


@dataclass(frozen=True)
class Iteration:
    shards: int
    boards_per_shard: int
    shots_per_board: int
    epochs: int
    learning_rate: float
    # Velocities that the evaluated policy samples for each shot.
    greedy: int = 4096
    critic: Critic | None = None
    # The paper starts every iteration from fresh weights.
    keeps_weights: bool = False
    soap: bool = False


@dataclass(frozen=True)
class Schedule:
    shape: Shape
    iterations: Sequence[Iteration]
    # For the binary's `selfplay`.
    flags: Sequence[object] = ()


@dataclass(frozen=True)
class Policy:
    """The greedy policy of one iteration's net."""

    net: QNet
    path: Path
    loss: float


def iterate(run: Run, schedule: Schedule) -> list[Policy]:
    policies: list[Policy] = []
    for number in range(1, len(schedule.iterations) + 1):
        torch.manual_seed(run.seed_for("weights"))
        net = QNet(schedule.shape, PLANES, SHOTS_LEFT)
        path = run.work / f"pi{number}.onnx"
        improve = partial(_improve, run, schedule, policies, net, path)
        loss = run.step(f"iteration {number}", improve)
        net.load_state_dict(torch.load(path.with_suffix(".pt"), map_location="cpu"))
        policies.append(Policy(net.eval(), path, loss))
    return policies


def describe(number: int, iteration: Iteration, policy: Policy) -> str:
    boards = iteration.shards * iteration.boards_per_shard
    labels = "one play-out of " + ("random play" if number == 1 else f"π{number - 1}")
    if critic := iteration.critic:
        ends = critic.shards * critic.ends_per_shard * (1 + critic.refinements)
        labels = f"a critic fitted to {ends:,} ends of π{number - 1}"
    return (
        f"{boards:,} boards, each with {2 * iteration.shots_per_board} shots labelled by {labels};"
        f" {iteration.epochs * (boards // BATCH):,} steps of {BATCH} boards;"
        f" final loss {policy.loss:.3f}"
    )


def export_to(
    run: Run, net: QNet, shape: Shape, path: Path, half_precision: bool = False
) -> dict[str, float]:
    draw = torch.Generator().manual_seed(0)
    inputs = {
        "planes": torch.rand(4, PLANES, shape.rows, shape.rows // 2, generator=draw) ** 40,
        "shots_left": torch.eye(SHOTS_LEFT)[::4],
        "velocities": torch.linspace(-1, 1, 4 * 64 * 2).reshape(4, 64, 2),
    }
    return export(
        run,
        net,
        inputs,
        ["scores"],
        feature_version=FEATURE_VERSION,
        free_axes={"velocities": [1]},
        path=path,
        half_precision=half_precision,
        kind="qnet",
    )


def _improve(
    run: Run, schedule: Schedule, earlier: Sequence[Policy], net: QNet, path: Path
) -> float:
    iteration = schedule.iterations[len(earlier)]
    suffix = f"-{len(earlier) + 1}" if earlier else ""
    flags = list(schedule.flags)
    if earlier:
        flags += ["--policy", earlier[-1].path, "--greedy", iteration.greedy]
    if iteration.critic:
        flags += ["--critic", _critic(run, iteration.critic, flags, f"critic{suffix}")]
    if iteration.keeps_weights:
        net.load_state_dict(earlier[-1].net.state_dict())
    flags += ["--boards", iteration.boards_per_shard, "--shots", iteration.shots_per_board]
    flags += ["--rows", schedule.shape.rows]
    batches = Batches(
        run, shards.generate(run, iteration.shards, *flags, name=f"shard{suffix}"), BATCH
    )

    def loss_at(step: int) -> torch.Tensor:
        inputs, labels = batches.at(step)
        logits = net.logits(**inputs).flatten(0, 2).float()
        loss = torch.nn.functional.cross_entropy(logits, labels.flatten(0, 2))
        if not labels.is_floating_point():
            return loss
        # A critic's mean has little noise, and the mean is all that the greedy policy reads.
        return loss + expected_score(logits.softmax(1) - labels.flatten(0, 2)).square().mean()

    steps, rate = iteration.epochs * batches.per_epoch, iteration.learning_rate
    optimiser = Soap(net.parameters(), rate, 0.01) if iteration.soap else None
    loss = fit(
        run, net, loss_at, steps=steps, learning_rate=rate, optimiser=optimiser, name=f"fit{suffix}"
    )
    with replacing(path.with_suffix(".pt")) as weights:
        torch.save(net.state_dict(), weights)
    export_to(run, net, schedule.shape, path)
    return loss


def _critic(run: Run, critic: Critic, flags: Sequence[object], name: str) -> Path:
    sizes = ["--net", "critic", "--ends", critic.ends_per_shard]
    paths = shards.generate(run, critic.shards, *flags, *sizes, name=name)
    torch.manual_seed(run.seed_for(name))
    net, path = best_network.BestNet(), run.work / f"{name}.onnx"
    loss_at = partial(Positions(run, paths, CRITIC_BATCH, name).loss, net)
    fit(run, net, loss_at, steps=critic.steps, learning_rate=3e-3, weight_decay=0.3, name=name)
    run.step(f"export {name}", lambda: best_network.export_to(run, net, path))

    template, paths = path, []
    for number in range(1, critic.refinements + 1):
        part = f"{name}-{number}"
        paths += shards.generate(run, critic.shards, *flags, *sizes, "--critic", path, name=part)
        loss_at = partial(Positions(run, paths, CRITIC_BATCH, part).loss, net)
        steps, soap = critic.steps * (1 + number), best_network.soap(net, 3e-3)
        fit(run, net, loss_at, steps=steps, learning_rate=3e-3, optimiser=soap, name=part)
        path = run.work / f"{part}.onnx"
        refill(template, net, path)
    return path
