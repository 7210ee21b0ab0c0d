import onnxruntime
import pytest
import torch

from shiai_training.engarde import generations, reading


@pytest.mark.parametrize("net", ["best", "replies", "dqn-selfplay"])
def test_the_smoke_preset_makes_a_net_that_plays(train, net):
    work = train("engarde", net)
    assert "rounds (95% interval" in (work / f"engarde-{net}.md").read_text()
    if net == "dqn-selfplay":
        check_snapshot(work)


def check_snapshot(work):
    net = torch.nn.Sequential(torch.nn.Linear(109, 256), torch.nn.ReLU(), torch.nn.Linear(256, 11))
    path = generations.snapshot(net, work / "untrained.onnx", work / "snapshot.onnx")
    states = torch.rand(3, 109)
    (found,) = onnxruntime.InferenceSession(path).run(None, {"state": states.numpy()})
    assert torch.allclose(torch.from_numpy(found), net(states), atol=1e-4)


def test_a_result_is_passed_back_with_the_sides_changing():
    # Rounds of two turns, which the second mover wins; every play was valued at a half.
    rows = reading.BATCH
    policy = torch.eye(11)[torch.zeros(rows, dtype=torch.long)]
    results = torch.tensor([-1.0, 2.0]).repeat(rows // 2)
    batch = {"slots": torch.zeros(rows), "chances": torch.ones(rows), "results": results}
    targets = reading._targets(policy, torch.full((rows, 11), 0.5), batch)
    assert targets[:2].tolist() == pytest.approx([0.5 - 0.5 * reading.TRACE, 1.0])


def test_a_card_counts_for_the_plays_that_end_at_its_distance():
    # At distance 7, news of a second 3 bears only on the step forward by 4.
    by_distance = torch.zeros(10, reading.VALUES, reading.COUNTS)
    by_distance[6, 2, 1] = 1
    assert reading._landings()(by_distance.flatten()).view(11, -1).nonzero().tolist() == [[4, 1]]
