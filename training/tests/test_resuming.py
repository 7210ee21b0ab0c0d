import shutil
from pathlib import Path

import pytest
import torch

from shiai_training import fit, shards
from shiai_training.run import Run, TrainingError

SAMPLES = Path(__file__).parents[2] / "tests" / "samples"


def run_in(work, seed=1):
    return Run("game", "net", "smoke", seed, 1, work, Path("unused"), torch.device("cpu"))


def fitted(work, interrupt_at=None):
    torch.manual_seed(0)
    net = torch.nn.Linear(3, 1)

    def loss_at(step):
        if step == interrupt_at:
            raise KeyboardInterrupt
        inputs = torch.randn(8, 3, generator=torch.Generator().manual_seed(step))
        return (net(inputs) - inputs[:, :1]).square().mean()

    fit.fit(run_in(work), net, loss_at, steps=20, learning_rate=0.1)
    return net.weight


def test_an_interrupted_fit_ends_with_the_same_net(tmp_path, monkeypatch):
    monkeypatch.setattr(fit, "CHECKPOINT_SECONDS", -1)
    with pytest.raises(KeyboardInterrupt):
        fitted(tmp_path / "broken", interrupt_at=7)
    assert torch.equal(fitted(tmp_path / "broken", interrupt_at=6), fitted(tmp_path / "whole"))


def test_a_finished_step_is_not_done_again(tmp_path):
    assert run_in(tmp_path).step("match", lambda: {"wins": 3}) == {"wins": 3}
    assert run_in(tmp_path).step("match", lambda: {"wins": 0}) == {"wins": 3}


def test_another_runs_folder_is_refused(tmp_path):
    run_in(tmp_path)
    with pytest.raises(TrainingError, match="--seed 1"):
        run_in(tmp_path, seed=2)


def test_a_broken_shard_is_named(tmp_path):
    (tmp_path / "shard").write_bytes(b"nonsense")
    with pytest.raises(TrainingError, match="not a whole shard"):
        shards.load(tmp_path / "shard")


def test_a_run_of_version_1_goes_on(tmp_path):
    work = shutil.copytree(SAMPLES / "run-v1", tmp_path / "stored")
    assert run_in(work).step("match", dict) == {"wins": 3}
    # It was stopped at step 7. The tolerance allows for a CPU that fits in bfloat16.
    assert torch.allclose(fitted(work, interrupt_at=6), fitted(tmp_path / "whole"), atol=0.02)


def test_a_run_keeps_the_sizes_that_it_began_with(tmp_path):
    first, second, third = ({"smoke": steps} for steps in (10, 20, 30))
    assert run_in(tmp_path).choose(second, first) == 20
    assert run_in(tmp_path).choose(third, first, second) == 20


def test_a_run_that_names_no_sizes_has_the_oldest(tmp_path):
    work = shutil.copytree(SAMPLES / "run-v1", tmp_path / "stored")
    assert run_in(work).choose({"smoke": 30}, {"smoke": 10}, {"smoke": 20}) == 10


def test_a_shard_of_version_1_opens_whole():
    shard = shards.load(SAMPLES / "shard-v1.safetensors")
    assert (shard.feature_version, shard.tensors["features"].shape) == (1, (28, 20))
    assert shard.tensors["ranks"].bincount().tolist() == [7, 7, 7, 7]
