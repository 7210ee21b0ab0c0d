"""One training run: its settings, its working folder, and the steps it has finished."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import torch

from .binary import Portable, execute, words_of
from .binary import TrainingError as TrainingError

if TYPE_CHECKING:
    from .cluster import Cluster

STATE_VERSION = 1

T = TypeVar("T")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to, which replaces `path` only once it is whole."""
    partial = path.with_name(f"partial-{path.name}")
    yield partial
    partial.replace(path)


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_bytes(content)


@dataclass
class Run:
    game: str
    net: str
    preset: str
    seed: int
    threads: int
    work: Path
    binary: Path
    device: torch.device
    data: Path | None = None
    cluster: "Cluster | None" = None

    def __post_init__(self) -> None:
        self.work.mkdir(parents=True, exist_ok=True)
        fresh: dict[str, Any] = {"version": STATE_VERSION, "command": self.command}
        fresh |= {"cpu_seconds": 0, "steps": {}}
        path = self.work / "state.json"
        try:
            self._state: dict[str, Any] = json.loads(path.read_text()) if path.exists() else fresh
        except ValueError as error:
            raise TrainingError(f"{path} is damaged: {error}") from error
        if (self._state["version"], self._state["command"]) != (STATE_VERSION, self.command):
            raise TrainingError(f"{self.work} holds another run: {self._state['command']}")
        self._is_new = self._state is fresh
        self._other_cpu_seconds: float = self._state["cpu_seconds"]
        self.save()

    @property
    def command(self) -> str:
        return f"shiai-train {self.game} {self.net} --preset {self.preset} --seed {self.seed}"

    @property
    def model_path(self) -> Path:
        return self.work / f"{self.game}-{self.net}.onnx"

    @property
    def cpu_seconds(self) -> float:
        """Of this process and its children, of workers, and of the attempts that it resumes."""
        return self._other_cpu_seconds + sum(os.times()[:4])

    def spend(self, cpu_seconds: float) -> None:
        """Counts work that was done elsewhere."""
        self._other_cpu_seconds += cpu_seconds
        self.save()

    def choose(self, presets: Mapping[str, T], *former: Mapping[str, T]) -> T:
        """The preset's sizes, as they were when the run began.

        `former` has those of earlier releases, oldest first. A folder naming none has the first.
        """
        if self.preset not in presets:
            raise TrainingError(f"{self.net} has only the presets {', '.join(presets)}")
        known = [it[self.preset] for it in (*former, presets) if self.preset in it]
        sizes = self._state.setdefault("sizes", repr(known[-1 if self._is_new else 0]))
        self.save()
        return next((it for it in known if repr(it) == sizes), known[-1])

    def seed_for(self, *purpose: object) -> int:
        """An independent seed for each purpose, such as `("shard", 3)`."""
        return int.from_bytes(hashlib.sha256(repr((self.seed, *purpose)).encode()).digest()[:6])

    def step(self, name: str, work: Callable[[], T]) -> T:
        """Does `work` once for this run; on resuming, returns the JSON result that it gave."""
        if name not in self._state["steps"]:
            print(f"{name}...", file=sys.stderr)
            self._state["steps"][name] = work()
            self.save()
        result: T = self._state["steps"][name]
        return result

    def save(self) -> None:
        self._state["cpu_seconds"] = self.cpu_seconds
        with replacing(self.work / "state.json") as path:
            path.write_text(json.dumps(self._state, indent=1))

    def shiai(self, *args: object) -> str:
        """Runs the binary in the working folder and returns its standard output."""
        return execute(self.binary, words_of(args), self.work)

    def has_built_in_net(self) -> bool:
        """Whether the binary holds an older net of this name to play against."""
        nets = json.loads(self.shiai("doctor", "--json"))["nets"]
        return any(net["name"] == self.model_path.stem for net in nets)

    def match(self, *args: object) -> dict[str, Any]:
        """The report of `shiai GAME match`, on seeds that training never used."""
        command = [self.game, "match", *args, "--seed", self.seed_for("match"), "--json"]
        if self.cluster and "--games" in args:
            outcome = self.cluster.match(Portable.of(command, self.work))
            self.spend(outcome.cpu_seconds)
            text = outcome.stdout
        else:
            text = self.shiai(*command, "--jobs", self.threads)
        report: dict[str, Any] = json.loads(text)
        return report
