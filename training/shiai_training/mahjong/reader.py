"""The reader net: an opponent's readiness, waits, value, hidden tiles and coming discards.

Self-play shows every hand, so each position has some hundreds of exact labels.
"""

from dataclasses import dataclass

import torch
from torch import nn
from torch.nn import functional

from .. import card, shards
from ..export import export
from ..fit import fit
from ..run import Run
from . import data
from .data import Standardise, Tensors

BATCH = 256
WIDTH = 32
SEAT_WIDTH = 64
PLAYER = "search:effort=low"
STYLES = ["--bot", PLAYER, "--rival", "greedy", "--rival", f"{PLAYER},goal=points"]
STYLES += ["--rival", "search"]
# The chances in one turn that the outputs start from: self-draw, bystander, and the two alarms.
USUAL_PACE = 0.05


@dataclass(frozen=True)
class Preset:
    shards: int
    games_per_shard: int
    steps: int
    held_out_games: int
    match_games: int


PRESETS = {"smoke": Preset(1, 6, 60, 2, 8), "shipped": Preset(8, 250, 9000, 60, 1200)}


class Reader(nn.Module):
    """The same small net reads each kind, twice. In between, the kinds pool what they found."""

    def __init__(self, sample: Tensors) -> None:
        super().__init__()
        seat, tiles = sample["seat"], sample["tiles"]
        self.seat = nn.Sequential(
            Standardise(seat), nn.Linear(seat.shape[-1], SEAT_WIDTH), nn.ReLU()
        )
        self.tiles = nn.Sequential(Standardise(tiles), nn.Linear(tiles.shape[-1], WIDTH))
        self.seat_to_tiles = nn.Linear(SEAT_WIDTH, WIDTH, bias=False)
        self.whole = nn.Sequential(nn.Linear(SEAT_WIDTH + WIDTH, SEAT_WIDTH), nn.ReLU())
        self.whole_to_tiles = nn.Linear(SEAT_WIDTH, WIDTH, bias=False)
        self.again = nn.Linear(WIDTH, WIDTH)
        self.hand = nn.Linear(SEAT_WIDTH, 5)
        self.kinds = nn.Linear(WIDTH, 9)

    def logits(self, seat: torch.Tensor, tiles: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        seat = self.seat(seat)
        tiles = (self.tiles(tiles) + self.seat_to_tiles(seat)[:, None]).relu()
        whole = self.whole(torch.cat([seat, tiles.mean(1)], 1))
        tiles = (self.again(tiles) + self.whole_to_tiles(whole)[:, None]).relu()
        return self.hand(whole), self.kinds(tiles)

    def forward(self, seat: torch.Tensor, tiles: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        hand, kinds = self.logits(seat, tiles)
        hand = torch.cat([hand[:, :1].sigmoid(), USUAL_PACE * hand[:, 1:].exp()], 1)
        parts = [kinds[..., :2].sigmoid(), kinds[..., 2:4].exp(), kinds[..., 4:].softmax(2)]
        return hand, torch.cat(parts, 2)


def _loss(net: Reader, batch: Tensors) -> torch.Tensor:
    """Each label's negative log-likelihood; the plentiful ones count for less."""
    hand, kinds = (it.float() for it in net.logits(batch["seat"], batch["tiles"]))
    wait, held, feeds, sizes = torch.split(kinds, [1, 1, 2, 5], 2)
    ready, unseen, waits = batch["ready"], batch["unseen"], batch["waits"]

    def binary(logit: torch.Tensor, truth: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
        return functional.binary_cross_entropy_with_logits(logit, truth, weight, reduction="sum")

    def poisson(log: torch.Tensor, count: torch.Tensor, exposure: torch.Tensor) -> torch.Tensor:
        return (exposure * log.exp() - count * log).sum()

    draws = (unseen * batch["per_tile"][:, None])[..., None]
    total = (
        2 * binary(hand[:, 0], ready, torch.ones_like(ready))
        + 2 * binary(wait[..., 0], (waits > 0).float(), ready[:, None])
        + functional.cross_entropy(sizes[waits > 0], waits[waits > 0].long() - 1, reduction="sum")
        + 0.5 * binary(held[..., 0], batch["held"] / unseen.clamp(min=1), unseen)
        + 0.5 * poisson(feeds, batch["fed"] * (draws > 0), batch["waited"] * draws)
        + poisson(hand[:, 1:], batch["happened"], USUAL_PACE * batch["exposure"])
    )
    return total / len(ready)


def train(run: Run) -> None:
    preset = run.choose(PRESETS)
    paths = data.from_logs(run, "--net", "reader")
    args = ["--net", "reader", *STYLES, "--games"]
    paths += shards.generate(run, preset.shards, *args, preset.games_per_shard)
    held_out = shards.load(*shards.generate(run, 1, *args, preset.held_out_games, name="held"))
    lessons = data.join(paths)
    count = len(lessons["ready"])

    def batch_at(step: int, size: int) -> Tensors:
        rows = data.rows_at(run, count, size, step)
        return {name: it.index_select(0, rows).float() for name, it in lessons.items()}

    torch.manual_seed(run.seed_for("weights"))
    net = Reader(batch_at(-1, 8192))

    def loss_at(step: int) -> torch.Tensor:
        return _loss(net, {name: it.to(run.device) for name, it in batch_at(step, BATCH).items()})

    fit(run, net, loss_at, steps=preset.steps, learning_rate=1e-2, weight_decay=0.02)
    held = {name: tensor.float() for name, tensor in held_out.tensors.items()}
    example = {name: held[name][:24] for name in ("seat", "tiles")}
    version = held_out.feature_version
    errors = run.step(
        "export", lambda: export(run, net, example, ["hand", "kinds"], feature_version=version)
    )
    reading = _against_rule(net.cpu(), held)
    print(reading)
    bots = [f"best:effort=low,residual=none,reader={run.model_path.name}", PLAYER]
    report = run.step("play", lambda: run.match(*bots, "--games", preset.match_games))
    facts = {
        "Net": f"{data.weights(net):,} weights, shared by the 34 kinds and the three opponents",
        "Data": f"{preset.shards * preset.games_per_shard:,} self-play games of `{PLAYER}`, with"
        f" `search`, `goal=points` or `greedy` in a quarter of the seats{data.and_logs(run)};"
        f" {count:,} views of an opponent",
        "Fit": f"{preset.steps:,} steps of {BATCH}",
        "Held out": f"{reading}, on {preset.held_out_games:,} games",
        "Against `search`": f"{data.average_rank(report)} for one `best:residual=none` against"
        f" three, all at `effort=low`, over {preset.match_games:,} east-only games",
    }
    summary = "An opponent's readiness, waits, value, hidden tiles and coming discards."
    card.write(run, summary, facts, errors)


@torch.no_grad()
def _against_rule(net: Reader, held: Tensors) -> str:
    hand, kinds = net(held["seat"], held["tiles"])
    ready, unsure = held["ready"] > 0, held["ready_by_rule"] < 1

    def entropies(truth: torch.Tensor, *chances: torch.Tensor) -> str:
        clamped = (chance.clamp(1e-4, 1 - 1e-4) for chance in chances)
        return " against ".join(
            f"{functional.binary_cross_entropy(it, truth.float()):.4f}" for it in clamped
        )

    readiness = entropies(ready[unsure], hand[unsure, 0], held["ready_by_rule"][unsure])
    waits = entropies(held["waits"][ready] > 0, kinds[ready, :, 0], held["waits_by_rule"][ready])
    return f"Cross-entropy against `search`'s rules: readiness {readiness}, waits {waits}"
