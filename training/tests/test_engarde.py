import onnxruntime
import pytest
import torch

from shiai_training.engarde import best
from shiai_training.export import refill
from shiai_training.soap import Soap


@pytest.mark.parametrize("net", ["best", "replies", "dqn-selfplay"])
def test_the_smoke_preset_makes_a_net_that_plays(train, net):
    work = train("engarde", net)
    assert "rounds (95% interval" in (work / f"engarde-{net}.md").read_text()
    if net == "dqn-selfplay":
        check_refill(work)


def check_refill(work):
    net = torch.nn.Sequential(torch.nn.Linear(109, 256), torch.nn.ReLU(), torch.nn.Linear(256, 11))
    path = refill(work / "untrained.onnx", net, work / "refilled.onnx")
    states = torch.rand(3, 109)
    (found,) = onnxruntime.InferenceSession(path).run(None, {"state": states.numpy()})
    assert torch.allclose(torch.from_numpy(found), net(states), atol=1e-4)


def test_the_softness_falls_to_its_last_value_and_stays():
    preset = best.PRESETS["shipped"]
    softnesses = [preset.softness(generation) for generation in range(preset.generations)]
    assert softnesses == sorted(softnesses, reverse=True)
    assert softnesses[0] == best.FIRST_SOFTNESS
    assert softnesses[-preset.generations // 4] == pytest.approx(best.LAST_SOFTNESS)


def test_soap_fits_correlated_inputs_far_closer_than_adam():
    def error_left(make_optimiser):
        torch.manual_seed(0)
        inputs = torch.randn(256, 8) @ (torch.ones(8, 8) + 0.1 * torch.eye(8))
        targets, net = inputs @ torch.randn(8, 16), torch.nn.Linear(8, 16, bias=False)
        optimiser = make_optimiser(net.parameters())
        for step in range(200):
            optimiser.param_groups[0]["lr"] = 0.1 * (1 - step / 200)
            optimiser.zero_grad()
            (loss := (net(inputs) - targets).square().mean()).backward()
            optimiser.step()
        return loss.item()

    assert error_left(lambda it: Soap(it, 0.1, 0)) < error_left(torch.optim.Adam) / 10
