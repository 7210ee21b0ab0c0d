"""Shards and match games as tasks on a Ray cluster. Only `--ray` imports this."""

import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError
from tqdm import tqdm

from .binary import Outcome, Portable, TrainingError, execute_afresh

PRODUCT = "product"
# So that one slow task does not leave the other cores idle for long.
MATCH_TASKS_PER_CORE = 4
# A set of games shares one deal, and has two or four of them.
GAMES_PER_SET = 4
RETRIES = 5


@ray.remote(max_retries=RETRIES)
def _task(binary: bytes, words: list[str], files: dict[str, Any]) -> Outcome:
    contents = dict(zip(files, ray.get(list(files.values())), strict=True))
    return execute_afresh(binary, words, contents, PRODUCT)


class Cluster:
    def __init__(self, address: str, binary: Path, fit_workers: int) -> None:
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        try:
            ray.init(
                address,
                # Workers run this very code, whatever is installed there.
                runtime_env={"py_modules": [str(Path(__file__).parent)]},
                logging_level=logging.WARNING,
                log_to_driver=False,
            )
        except (ConnectionError, ValueError, RuntimeError) as error:
            raise TrainingError(f"cannot join a Ray cluster at {address}: {error}") from error
        self.fit_workers = fit_workers
        self._binary = ray.put(binary.read_bytes())

    def shards(self, command: Portable, seeds: Sequence[int]) -> Iterator[tuple[int, Outcome]]:
        """Runs `command` for each seed, and gives the seed's index and its shard as they come."""
        cores = cores_by_node()
        threads = max(1, min(sum(cores) // max(len(seeds), 1), min(cores)))
        flags = ["--threads", str(threads), "--out", PRODUCT]
        calls = [[*command.words, "--seed", str(seed), *flags] for seed in seeds]
        return self._run(calls, _shared(command.files), threads)

    def match(self, command: Portable) -> Outcome:
        """Plays the match in parts, and has the binary report on their joined states."""
        at = command.words.index("--games")
        games, files = int(command.words[at + 1]), _shared(command.files)
        words = [*command.words[:at], *command.words[at + 2 :], "--jobs", "1", "--state", PRODUCT]
        tasks = MATCH_TASKS_PER_CORE * sum(cores_by_node())
        size = GAMES_PER_SET * math.ceil(games / GAMES_PER_SET / tasks)
        calls = [
            [*words, "--first-game", str(first), "--games", str(min(first + size, games))]
            for first in range(0, games, size)
        ]
        parts = dict(tqdm(self._run(calls, files), "match", len(calls), unit="part", disable=None))
        files[PRODUCT] = ray.put(b"".join(parts[index].product for index in sorted(parts)))
        [(_, whole)] = self._run([[*words, "--games", str(games)]], files)
        cpu_seconds = sum(part.cpu_seconds for part in [*parts.values(), whole])
        return Outcome(whole.stdout, whole.product, cpu_seconds)

    def _run(
        self, calls: Sequence[list[str]], files: dict[str, Any], threads: int = 1
    ) -> Iterator[tuple[int, Outcome]]:
        task = _task.options(num_cpus=threads)
        pending = {task.remote(self._binary, words, files): i for i, words in enumerate(calls)}
        while pending:
            [done], _ = ray.wait(list(pending))
            try:
                outcome = ray.get(done)
            except RayError as error:
                cause = error.cause if isinstance(error, RayTaskError) else error
                raise TrainingError(f"a task on the cluster failed: {cause}") from error
            yield pending.pop(done), outcome


def _shared(files: Mapping[str, Path]) -> dict[str, Any]:
    return {name: ray.put(path.read_bytes()) for name, path in files.items()}


def cores_by_node() -> list[int]:
    """At least one core, since a cluster that scales itself may have none until it gets work."""
    nodes = ray.nodes()  # type: ignore[no-untyped-call]
    cores = [int(node["Resources"].get("CPU", 0)) for node in nodes if node["Alive"]]
    return [count for count in cores if count > 0] or [1]
