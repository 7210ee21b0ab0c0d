import copy

import torch

from shiai_training.go.muon import Muon
from shiai_training.go.network import GLOBALS, PLANES, GoNet


def test_the_smoke_preset_makes_a_net_that_plays(train):
    work = train("go", "main")
    assert (work / "go-main.onnx").stat().st_size > 10_000
    assert "wins in 2 games on 9x9" in (work / "go-main.md").read_text()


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
