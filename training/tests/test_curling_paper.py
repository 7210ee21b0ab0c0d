import json

import onnx
import pytest

from shiai_training.curling.elo import ratings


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
    for export in ["export π1", "export π1 in half precision"]:
        assert {engine.split(" on ")[0] for engine in steps[export]} == {"ONNX Runtime", "rten"}
    assert max(steps["export π1"].values()) < 1e-5
    assert "Against `random`" in (work / "curling-qnet.md").read_text(encoding="utf-8")


def test_the_study_prints_every_table_beside_the_papers(train):
    tables = (train("curling", "study") / "tables.md").read_text(encoding="utf-8")

    assert tables.count("\n## ") == 5
    for row in ["| π2 against π1 |", "| 2.94 ± 0.12 |", "| 2053 |", "| 0.94 | 0.91 |"]:
        assert row in tables


def test_ratings_add_up_along_a_chain():
    # With the added draw, each pairing is won 10 to 1, which is 400 points.
    rated = ratings(["a", "b", "c"], {("b", "a"): (99.5, 109), ("b", "c"): (9.5, 109)})

    assert [rated[name][0] for name in "abc"] == pytest.approx([0, 400, 800])
    assert rated["c"][1] == pytest.approx(2**0.5 * rated["b"][1])
