import json

import onnx


def test_smoke_preset_makes_a_checked_net_and_its_card(train):
    work = train("curling", "qnet")

    metadata = {
        entry.key: entry.value for entry in onnx.load(work / "curling-qnet.onnx").metadata_props
    }
    assert metadata == {
        "shiai.format": "1",
        "shiai.game": "curling",
        "shiai.net": "qnet",
        "shiai.features": "1",
    }
    steps = json.loads((work / "state.json").read_text())["steps"]
    for export in ["export", "export in half precision"]:
        assert {engine.split(" on ")[0] for engine in steps[export]} == {"ONNX Runtime", "rten"}
    assert max(steps["export"].values()) < 1e-5
    assert "Against `random`" in (work / "curling-qnet.md").read_text()
