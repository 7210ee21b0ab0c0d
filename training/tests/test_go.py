import copy
import json
import os
import re
import subprocess
from pathlib import Path

import torch

from shiai_training.go.muon import Muon
from shiai_training.go.network import GLOBALS, PLANES, GoNet

ROOT = Path(__file__).parents[2]
BUILT_IN = ROOT / "models/nets/go-main.onnx"


def shiai(*words):
    binary = os.environ.get("SHIAI_BIN", ROOT / "target/release/shiai")
    return subprocess.run([binary, *words], check=True, capture_output=True).stdout


def test_the_smoke_preset_makes_a_net_that_plays(train):
    work = train("go", "main")
    assert (work / "go-main.onnx").stat().st_size > 10_000
    assert "wins in 2 games on 9x9" in (work / "go-main.md").read_text()


def test_self_play_goes_on_from_the_built_in_net(train):
    work = train("go", "selfplay", "--data", BUILT_IN)
    before, after = GoNet.from_onnx(BUILT_IN), GoNet.from_onnx(work / "generation1.onnx")
    change = (after.stem.weight - before.stem.weight).abs().max()
    assert 0 < change < 0.01
    assert (work / "go-selfplay.onnx").exists()


def test_added_blocks_change_nothing():
    planes, setting = torch.rand(2, PLANES, 5, 5), torch.rand(2, GLOBALS)
    outputs = [GoNet.from_onnx(BUILT_IN, blocks)(planes, setting) for blocks in (0, 12)]
    assert all(map(torch.equal, *outputs))


def test_a_rating_model_is_trained_for_another_board(train, tmp_path):
    games = tmp_path / "games"
    flags = ["--size", "6", "--visits", "1", "--games", "60", "--seed", "1", "--resign", "0"]
    shiai("go", "match", "best", "random", *flags, "--record", games)
    for number, path in enumerate(sorted(games.iterdir())):
        text = re.sub(r"P(.)\[best]", rf"P\1[a{number}]\1R[1d]", path.read_text())
        path.write_text(re.sub(r"P(.)\[random]", rf"P\1[b{number}]\1R[25k]", text))
    work = train("go", "rate", "--data", games)
    assert "The thesis's CNN" in (work / "go-rate.md").read_text()
    rated = json.loads(shiai("go", "rate", path, "--model", work / "go-rate.onnx", "--json"))
    weak, strong = sorted((rated["black"], rated["white"]), key=lambda side: side["value"])
    assert (weak["name"][0], strong["name"][0]) == ("b", "a")


def test_muon_resumes_exactly():
    torch.manual_seed(1)
    planes, setting = torch.rand(2, PLANES, 3, 3), torch.rand(2, GLOBALS)

    def step(net, optimiser):
        optimiser.zero_grad()
        sum(output.square().mean() for output in net(planes, setting)).backward()
        optimiser.step()

    unbroken, resumed = GoNet(3, 8), GoNet(3, 8)
    first, second = Muon(unbroken), Muon(resumed)
    step(unbroken, first)
    resumed.load_state_dict(unbroken.state_dict())
    second.load_state_dict(copy.deepcopy(first.state_dict()))
    step(unbroken, first)
    step(resumed, second)
    assert unbroken.blocks[0].second.weight.abs().sum() > 0
    assert all(map(torch.equal, unbroken.parameters(), resumed.parameters()))
