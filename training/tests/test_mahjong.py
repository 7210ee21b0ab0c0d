import re
import subprocess

import torch

from shiai_training import cli
from shiai_training.mahjong import episodes


def test_the_rank_net_learns_from_nothing(train):
    work = train("mahjong", "rank")
    assert (work / "mahjong-rank.onnx").exists()
    card = (work / "mahjong-rank.md").read_text()
    final_loss = float(card.split("final cross-entropy ")[1].split()[0])
    # Guessing gives ln 4.
    assert final_loss < 1.25


def test_a_return_blends_the_next_value_with_what_follows():
    values, steps = torch.tensor([9.0, 2.0, 4.0, 9.0]), torch.tensor([3, 1])
    rewards = torch.tensor([8.0, -1.0])
    assert episodes.returns(values, steps, rewards, 0.0).tolist() == [2, 4, 8, -1]
    assert episodes.returns(values, steps, rewards, 0.5).tolist() == [4, 6, 8, -1]
    lost, safe = torch.tensor([0.0, 0.0, -1.0, 0.0]), torch.tensor([1.0, 1.0, 0.5, 1.0])
    assert episodes.returns(values, steps, rewards, 1.0, lost, safe).tolist() == [3, 3, 8, -1]


def test_the_reader_learns_from_a_folder_of_logs_too(train, tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    match = ["mahjong", "match", "greedy", "greedy", "--games", "2", "--record", folder / "a"]
    subprocess.run([cli._find_binary(None), *match], check=True)
    work = train("mahjong", "reader", "--data", folder)
    assert "and 2 Mjai logs" in (work / "mahjong-reader.md").read_text()
    assert (work / "shards" / "logs0-00000.safetensors").exists()


def test_the_residual_net_plays(train):
    assert "Average rank" in (train("mahjong", "residual") / "mahjong-residual.md").read_text()


def test_afterstate_prints_its_tables_beside_the_thesiss(train):
    tables = (train("mahjong", "afterstate") / "tables.md").read_text(encoding="utf-8")
    assert re.search(r"\| 16 \| 0.03 \| with \| [-\d.]+ \(2.48-2.58\) \|", tables)
    assert re.search(r"\| 8 \(256\) \| 0.0 \| 0.03 \| [-\d.]+ \(0.845-0.886\) \|", tables)
