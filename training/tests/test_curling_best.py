def test_smoke_preset_plays_generations_and_makes_a_net_that_the_binary_runs(train):
    work = train("curling", "best")

    first, last = (work / f"generation-0{number}.onnx" for number in (0, 2))
    assert first.read_bytes() != last.read_bytes()
    assert "Against `rollout`" in (work / "curling-best.md").read_text(encoding="utf-8")
