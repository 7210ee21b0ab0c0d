def test_the_rank_net_learns_from_nothing(train):
    work = train("mahjong", "rank")
    assert (work / "mahjong-rank.onnx").exists()
    card = (work / "mahjong-rank.md").read_text()
    final_loss = float(card.split("final cross-entropy ")[1].split()[0])
    # Guessing gives ln 4.
    assert final_loss < 1.25
