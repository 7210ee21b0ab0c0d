"""The residual net: what the search's value of an action leaves out, learnt by TD(λ)."""

from dataclasses import dataclass

import torch
from torch import nn

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run
from . import data, episodes
from .data import Standardise, Tensors

BATCH = 2048
HIDDEN = 32
TRACE = 0.7
# Keeps small the weights that the data leave in doubt, whose noise would reorder close actions.
RIDGE = 5e-4
EPSILON = 0.15
PLAYER = "best"
STYLES = ["--bot", PLAYER, "--rival", "search:effort=low", "--rival", "greedy"]
STYLES += ["--rival", "search:effort=low,goal=points"]


@dataclass(frozen=True)
class Preset:
    shards: int
    games_per_shard: int
    # Each one works the targets out afresh.
    sweeps: int
    steps_per_sweep: int
    match_games: int


PRESETS = {"smoke": Preset(1, 3, 2, 10, 8), "shipped": Preset(12, 100, 6, 400, 2000)}


class Residual(nn.Module):
    """Starts at 0, where it plays as the search does. The first feature is the stakes' size."""

    def __init__(self, sample: torch.Tensor) -> None:
        super().__init__()
        self.standardise = Standardise(sample)
        self.hidden = nn.Linear(sample.shape[1], HIDDEN)
        self.out = nn.Linear(sample.shape[1] + HIDDEN, 1)
        nn.init.zeros_(self.out.weight)
        nn.init.zeros_(self.out.bias)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        plain = self.standardise(features)
        share: torch.Tensor = 0.1 * self.out(torch.cat([plain, self.hidden(plain).relu()], 1))
        return features[:, :1] * share

    def size(self) -> torch.Tensor:
        return self.out.weight.square().sum() + 0.05 * self.hidden.weight.square().sum()


def _residuals(net: Residual, lessons: Tensors, rows: torch.Tensor | slice) -> torch.Tensor:
    residuals: torch.Tensor = net(lessons["features"][rows])[:, 0]
    return lessons["unit"][rows] * residuals


@torch.no_grad()
def _targets(net: Residual, lessons: Tensors, trace: float) -> torch.Tensor:
    """For each step, the return if its own discard passes, less the search's value of that."""
    values = lessons["kept"] + _residuals(net, lessons, slice(None))
    steps = lessons["steps"].long()
    # What would have followed a discard that dealt in is unknown, so its estimate stands.
    rewards = torch.where(lessons["dealt_in"] > 0, values[steps.cumsum(0) - 1], lessons["reward"])
    returns = episodes.returns(values, steps, rewards, trace, lessons["lost"], lessons["safe"])
    return returns - lessons["kept"]


def learn(run: Run, lessons: Tensors, preset: Preset) -> Residual:
    count = len(lessons["kept"])
    torch.manual_seed(run.seed_for("weights"))
    net = Residual(lessons["features"][data.rows_at(run, count, 65_536, "sample")]).to(run.device)
    # The noise grows with the stakes.
    spread = lessons["features"][:, 0] + 0.1

    def sweep(number: int) -> None:
        targets = _targets(net, lessons, TRACE)

        def loss_at(step: int) -> torch.Tensor:
            rows = data.rows_at(run, count, BATCH, number, step)
            # Actions differ by thousandths of a rank, which half precision would blur.
            with torch.autocast(run.device.type, enabled=False):
                errors = _residuals(net, lessons, rows) - targets[rows]
                return (errors / spread[rows]).square().mean() + RIDGE * net.size()

        steps, name = preset.steps_per_sweep, f"fit-{number}"
        fit(run, net, loss_at, steps=steps, learning_rate=3e-3, weight_decay=0, name=name)

    for number in range(preset.sweeps):
        sweep(number)
    return net


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    paths = data.from_logs(run, "--net", "residual")
    args = [
        "--net",
        "residual",
        *STYLES,
        "--epsilon",
        EPSILON,
        "--length",
        "east",
        "--games",
        preset.games_per_shard,
    ]
    paths += shards.generate(run, preset.shards, *args)
    lessons = {name: tensor.to(run.device) for name, tensor in data.join(paths).items()}
    net = learn(run, lessons, preset)
    example = {"features": lessons["features"][:64]}
    version = shards.load(paths[-1]).feature_version
    errors = run.step(
        "export", lambda: export(run, net, example, ["residual"], feature_version=version)
    )
    bots = [f"best:residual={run.model_path.name}", "search"]
    report = run.step("play", lambda: run.match(*bots, "--games", preset.match_games))
    facts = {
        "Net": f"{data.weights(net):,} weights: a linear part and one hidden layer",
        "Data": f"{preset.shards * preset.games_per_shard:,} self-play games of `{PLAYER}`, which"
        f" explores in {EPSILON:.0%} of its decisions, with `search` or `greedy` in a quarter of"
        f" the seats{data.and_logs(run)}; {len(lessons['kept']):,} afterstates",
        "Fit": f"TD({TRACE}); {preset.sweeps} sweeps of {preset.steps_per_sweep} steps of {BATCH}",
        "Against `search`": f"{data.average_rank(report)} for one `best` against three, over"
        f" {preset.match_games:,} east-only games",
    }
    card.write(run, "How much better than the search's value an action turns out.", facts, errors)
