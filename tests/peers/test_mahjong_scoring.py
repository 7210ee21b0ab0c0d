"""`shiai mahjong score` against PyPI's mahjong. SHIAI_MAHJONG_HANDS sets the number of wins."""

import json
import os
import random
import subprocess
from collections import Counter

import pytest

pytest.importorskip("mahjong.hand_calculating", reason="PyPI's mahjong is not installed")
from mahjong.hand_calculating.hand import HandCalculator
from mahjong.hand_calculating.hand_config import HandConfig, OptionalRules
from mahjong.meld import Meld

WINS = int(os.environ.get("SHIAI_MAHJONG_HANDS", 4000))
NAMES = [f"{number}{suit}" for suit in "mps" for number in range(1, 10)] + list("ESWNPFC")
HONOURS = list(range(27, 34))
TERMINALS = [0, 8, 9, 17, 18, 26]
# Drawing a hand from few kinds is what makes the rare yaku and the many-sided readings.
POOLS = [
    *[range(34)] * 5,
    [kind for kind in range(27) if kind not in TERMINALS],
    range(9),
    range(9, 15),
    [*range(18, 27), *HONOURS],
    [kind for kind in range(27) if kind % 9 < 3],
    [kind for kind in range(34) if kind % 9 not in (3, 4, 5) or kind > 26],
    TERMINALS,
    TERMINALS + HONOURS,
    [*HONOURS, 0, 1, 2],
    [19, 20, 21, 23, 25, 32],
]
RULES = OptionalRules(has_open_tanyao=True, has_aka_dora=True, has_double_yakuman=False)


def name(tile):
    return NAMES[tile // 4] + "r" * (tile in (16, 52, 88))


def random_shape(rng):
    """The concealed kinds, and the melds as (type, kinds)."""
    pool, special = list(rng.choice(POOLS)), rng.random()
    if special < 0.01:
        return [*TERMINALS, *HONOURS, rng.choice(TERMINALS + HONOURS)], []
    if special < 0.02:
        return [0, 0, *range(9), 8, 8, rng.randrange(9)], []
    if special < 0.1 and len(pool) >= 7:
        return 2 * rng.sample(pool, 7), []
    runs = [low for low in pool if low < 27 and low % 9 < 7 and {low + 1, low + 2} <= set(pool)]
    concealed, melds = 2 * [rng.choice(pool)], []
    run_share, call_share = rng.choice([0.1, 0.6, 0.9]), rng.choice([0, 0, 0.3, 0.7])
    for _ in range(4):
        if runs and rng.random() < run_share:
            low = rng.choice(runs)
            call, kinds = "chi", [low, low + 1, low + 2]
        else:
            call, kinds = rng.choice(["pon", "pon", "daiminkan", "ankan"]), 3 * [rng.choice(pool)]
        if rng.random() < call_share:
            melds.append((call, kinds + kinds[:1] * call.endswith("kan")))
        else:
            concealed += kinds
    return concealed, melds


def random_case(rng):
    """Our query and their answer, or None if the shape needs a fifth tile."""
    kinds, melds = random_shape(rng)
    if max(Counter(kinds + [kind for _, meld in melds for kind in meld]).values()) > 4:
        return None
    stock = [rng.sample(range(4 * kind, 4 * kind + 4), 4) for kind in range(34)]
    concealed = [stock[kind].pop() for kind in kinds]
    melds = [(call, [stock[kind].pop() for kind in meld]) for call, meld in melds]
    kans = sum(call.endswith("kan") for call, _ in melds)
    markers = rng.sample([tile for copies in stock for tile in copies], 2 * (1 + kans))
    winning, seat, wind = rng.choice(concealed), rng.randrange(4), rng.randrange(3)
    tsumo = rng.random() < 0.5
    riichi = all(call == "ankan" for call, _ in melds) and rng.random() < 0.5
    kan = rng.random() < 0.1 and (kans > 0 or not tsumo)
    query = {
        "hand": [name(tile) for tile in concealed if tile != winning],
        "pai": name(winning),
        "melds": [
            {"type": call, "pai": name(tiles[0]), "consumed": names[call != "ankan" :]}
            for call, tiles in melds
            for names in [[name(tile) for tile in tiles]]
        ],
        "bakaze": NAMES[27 + wind],
        "jikaze": NAMES[27 + seat],
        "dora_markers": [name(tile) for tile in markers[::2]],
        "ura_markers": [name(tile) for tile in markers[1::2]],
        "tsumo": tsumo,
        "riichi": riichi,
        "double_riichi": riichi and rng.random() < 0.1,
        "ippatsu": riichi and not (kan and tsumo) and rng.random() < 0.2,
        "kan": kan,
        "last_tile": not kan and rng.random() < 0.05,
        "first_turn": tsumo and not melds and not riichi and rng.random() < 0.02,
    }
    query["last_tile"] &= not query["first_turn"]
    result = HandCalculator.estimate_hand_value(
        concealed + [tile for _, tiles in melds for tile in tiles],
        winning,
        melds=[Meld(call[-3:], sorted(tiles), opened=call != "ankan") for call, tiles in melds],
        dora_indicators=markers if riichi else markers[::2],
        config=their_config(query, seat, wind),
    )
    return query, result


def their_config(query, seat, wind):
    tsumo = query["tsumo"]
    return HandConfig(
        is_tsumo=tsumo,
        is_riichi=query["riichi"],
        is_daburu_riichi=query["double_riichi"],
        is_ippatsu=query["ippatsu"],
        is_rinshan=query["kan"] and tsumo,
        is_chankan=query["kan"] and not tsumo,
        is_haitei=query["last_tile"] and tsumo,
        is_houtei=query["last_tile"] and not tsumo,
        is_tenhou=query["first_turn"] and seat == 0,
        is_chiihou=query["first_turn"] and seat != 0,
        player_wind=27 + seat,
        round_wind=27 + wind,
        options=RULES,
    )


def test_varied_hands_score_the_same():
    rng, cases, wins = random.Random(1), [], 0
    while wins < WINS:
        if case := random_case(rng):
            cases.append(case)
            wins += case[1].error is None
    queries = "".join(json.dumps(query) + "\n" for query, _ in cases)
    command = [os.environ["SHIAI_BIN"], "mahjong", "score"]
    answers = subprocess.run(command, input=queries, capture_output=True, text=True, check=True)
    seen = Counter()
    for (query, theirs), line in zip(cases, answers.stdout.splitlines(), strict=True):
        ours = json.loads(line)
        context = f"{query}: {ours} against {theirs.error or theirs.yaku}"
        assert theirs.error in (None, "no_yaku") and ours["win"] == (not theirs.error), context
        if ours["win"]:
            assert ours["points"] == theirs.cost["total"], context
            # A yakuman has no use for fu.
            if not any(yaku.is_yakuman for yaku in theirs.yaku):
                assert (ours["han"], ours["fu"]) == (theirs.han, theirs.fu), context
            seen.update(ours["yaku"].keys())
    print(f"{wins} wins and {len(cases) - wins} hands without a yaku: {dict(seen)}")
    assert len(seen) >= 43
