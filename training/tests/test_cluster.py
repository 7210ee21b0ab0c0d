import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import loopback_cluster
import pytest
import torch

from shiai_training import fit, shards
from shiai_training.binary import Portable
from shiai_training.run import Run


def test_a_command_takes_its_files_along(tmp_path):
    work, logs = tmp_path / "work", tmp_path / "my logs"
    for path in [work / "a.onnx", work / "b" / "c.onnx", logs / "2026" / "d.json", tmp_path / "e"]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    args = ["best:model=a.onnx,think=1", work / "b" / "c.onnx", logs, f"x:y={tmp_path / 'e'}", 9]
    command = Portable.of(args, work)
    assert command.words == [
        "best:model=a.onnx,think=1",
        "b/c.onnx",
        "given-2/my logs",
        "x:y=given-3/e",
        "9",
    ]
    assert list(command.files) == ["a.onnx", "b/c.onnx", "given-2/my logs/2026/d.json", "given-3/e"]


def test_a_cluster_that_loses_a_worker_gives_the_local_result(train):
    isolated = loopback_cluster.ISOLATED
    if not shutil.which("unshare") or subprocess.run([*isolated, "true"]).returncode != 0:
        pytest.skip("it needs Linux's unshare to keep Ray on loopback")
    local = train("curling", "qnet")
    # Not under pytest's folder, whose path is too long for Ray's sockets.
    with tempfile.TemporaryDirectory() as home:
        subprocess.run([*isolated, sys.executable, __file__, home], check=True, timeout=600)
        assert Path(home, "killed").exists()
        assert results(Path(home, "work", "qnet")) == results(local)


def results(work):
    steps = json.loads((work / "state.json").read_text())["steps"]
    matches = {name: report for name, report in steps.items() if name.startswith("play")}
    made = [*sorted(work.glob("shards/*")), work / "curling-qnet.onnx"]
    assert matches and len(made) > 2
    return matches, {path.name: path.read_bytes() for path in made}


def train_while_a_worker_dies(home):
    binary = home / "dying-shiai"
    real = shutil.which(os.environ.get("SHIAI_BIN", "target/release/shiai"))
    binary.write_text(
        f'#!/bin/sh\n[ "$SECOND_NODE" ] && mkdir {home}/killed && kill -9 $PPID\n'
        f'exec "{Path(real).resolve()}" "$@"\n'
    )
    binary.chmod(0o700)
    flags = ["--shiai", binary, "--work", home / "work" / "qnet", "--ray", loopback_cluster.ADDRESS]
    command = [sys.executable, "-m", "shiai_training", "curling", "qnet", "--preset", "smoke"]
    subprocess.run([*command, "--threads", "1", *flags], check=True)


def two_workers_fit_as_one_does_on_both_batches(home):
    from shiai_training.cluster import Cluster

    shard = next(home.glob("work/qnet/shards/*"))

    def fitted(name, cluster, batches_of, steps):
        run = Run("game", "net", "smoke", 1, 1, home / "work" / name, shard, torch.device("cpu"))
        run.cluster = cluster
        torch.manual_seed(0)
        net = torch.nn.Linear(3, 1)

        def loss_at(step):
            seeds = [batch + shards.load(shard).feature_version for batch in batches_of(step)]
            generators = [torch.Generator().manual_seed(seed) for seed in seeds]
            inputs = torch.cat([torch.randn(8, 3, generator=it) for it in generators])
            return (net(inputs).float() - inputs[:, :1]).square().mean()

        steady = torch.optim.SGD(net.parameters())
        steady.register_step_pre_hook(lambda it, *_: it.param_groups[0].update(lr=0.1))
        fit.fit(run, net, loss_at, steps=steps, learning_rate=0.1, optimiser=steady)
        return net.weight

    alone = fitted("alone", None, lambda step: [2 * step, 2 * step + 1], 4)
    shared = fitted("shared", Cluster(loopback_cluster.ADDRESS, shard, 2), lambda step: [step], 8)
    # Loose enough for bfloat16; without the other worker's batches, the gap is ten times this.
    assert torch.allclose(alone, shared, atol=3e-3), (alone, shared)


if __name__ == "__main__":
    home = Path(sys.argv[1])
    (home / "work").mkdir()
    loopback_cluster.start(home, hidden=home / "work")
    train_while_a_worker_dies(home)
    two_workers_fit_as_one_does_on_both_batches(home)
