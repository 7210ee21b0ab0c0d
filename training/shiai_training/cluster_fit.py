"""Fitting through Ray Train. Workers reach the run's folder only through an actor beside it."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import ray
import ray.train
import torch
from ray.train.torch import TorchTrainer
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy
from tqdm import tqdm

from . import shards
from .binary import TrainingError
from .cluster import RETRIES, cores_by_node
from .loop import Loop
from .run import Run, write_whole


class _Folder:
    def __init__(self) -> None:
        self._cpu_seconds, self._step = 0.0, 0

    def read(self, path: Path) -> bytes | None:
        return path.read_bytes() if path.exists() else None

    def keep(self, path: Path, checkpoint: bytes, step: int) -> None:
        write_whole(path, checkpoint)
        self._step = step

    def step(self) -> int:
        return self._step

    def spend(self, cpu_seconds: float) -> float:
        self._cpu_seconds += cpu_seconds
        return self._cpu_seconds


def fit_on_cluster(run: Run, loop: Loop, checkpoint: Path, workers: int) -> None:
    """Leaves the finished fit in `checkpoint`."""
    on_gpus = run.device.type == "cuda"
    kind = "GPU" if on_gpus else "CPU"
    if (available := int(ray.cluster_resources().get(kind, 0))) < workers:
        raise TrainingError(f"fitting needs {workers} {kind}s, but the cluster has {available}")
    cores = cores_by_node()
    threads = max(n for n in range(1, run.threads + 1) if sum(c // n for c in cores) >= workers)
    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    folder: Any = ray.remote(_Folder).options(num_cpus=0, scheduling_strategy=here).remote()
    job = {"loop": ray.put(loop), "folder": folder, "checkpoint": checkpoint.resolve()}
    # Then each worker's own GPU is number 0, where the loop's tensors expect to be.
    os.environ.setdefault("TRAIN_ENABLE_SHARE_CUDA_VISIBLE_DEVICES", "0")
    with tempfile.TemporaryDirectory(prefix="shiai-") as unused_storage, _progress(loop, folder):
        trainer = TorchTrainer(
            _work,
            train_loop_config={**job, "threads": threads, "cwd": Path.cwd()},
            scaling_config=ray.train.ScalingConfig(
                num_workers=workers, use_gpu=on_gpus, resources_per_worker={"CPU": threads}
            ),
            run_config=ray.train.RunConfig(
                storage_path=unused_storage,
                failure_config=ray.train.FailureConfig(max_failures=RETRIES),
            ),
        )
        try:
            trainer.fit()
        except RuntimeError as error:
            raise TrainingError(f"fitting on the cluster failed: {error}") from error
    run.spend(ray.get(folder.spend.remote(0.0)))


@contextmanager
def _progress(loop: Loop, folder: Any) -> Iterator[None]:
    ended = threading.Event()

    def follow() -> None:
        with tqdm(desc=loop.name, total=loop.steps, initial=loop.step, disable=None) as bar:
            while not ended.wait(1):
                bar.update(max(ray.get(folder.step.remote()) - bar.n, 0))

    threading.Thread(target=follow, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _work(job: dict[str, Any]) -> None:
    torch.set_num_threads(job["threads"])
    context, folder, checkpoint = ray.train.get_context(), job["folder"], job["checkpoint"]
    loop: Loop = ray.get(job["loop"])
    if saved := ray.get(folder.read.remote(checkpoint)):
        loop.restore(saved)
    with tempfile.TemporaryDirectory(prefix="shiai-") as copies:

        @cache
        def fetch(path: Path) -> Path:
            copy = Path(tempfile.mkdtemp(dir=copies), path.name)
            copy.write_bytes(ray.get(folder.read.remote(job["cwd"] / path)) or b"")
            return copy

        shards.locate.set(fetch)
        for saved in loop.proceed(context.get_world_rank(), context.get_world_size()):
            ray.get(folder.keep.remote(checkpoint, saved, loop.step))
    ray.get(folder.spend.remote(sum(os.times()[:2])))
