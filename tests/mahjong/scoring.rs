//! `shiai mahjong score`, on hands whose value is well known. tests/peers compares many more.

use serde_json::{Value, json};

use crate::common::{assert_fails, json_of};
use crate::support::{names, run};

fn score(hand: &str, tile: &str, mut query: Value) -> Value {
    (query["hand"], query["pai"]) = (names(hand).into(), tile.into());
    json_of(run(&["score"], query.to_string()))
}

#[test]
fn known_hands_have_their_known_value() {
    let chi = json!({"melds": [{"type": "chi", "pai": "2m", "consumed": ["3m", "4m"]}]});
    let kan =
        json!({"riichi": true, "melds": [{"type": "ankan", "consumed": ["9m", "9m", "9m", "9m"]}]});
    for (hand, tile, query, wanted) in [
        ("123m 456m 789p 99s 23s", "4s", json!({"tsumo": true}), [2, 20, 1500]),
        ("234m 340p 678m 88p 45s", "6s", json!({"riichi": true}), [4, 30, 7700]),
        ("234p 678m 88p 45s", "6s", chi, [1, 30, 1000]),
        ("234p 678m 88p 46s", "5s", kan, [1, 70, 2300]),
        ("1133m 5577p 2299s E", "E", json!({}), [2, 25, 1600]),
        ("223344m 556677p 9s", "9s", json!({}), [3, 40, 5200]),
        ("111m 456m 789p EE 23s", "4s", json!({"riichi": true, "jikaze": "E"}), [1, 50, 2400]),
        ("222m 444p 666s 88s 33m", "3m", json!({}), [5, 50, 8000]),
        ("1112345678999p", "5p", json!({}), [13, 50, 32_000]),
    ] {
        let found = score(hand, tile, query);
        assert_eq!([&found["han"], &found["fu"], &found["points"]], wanted, "{hand}: {found}");
    }
}

#[test]
fn dora_alone_do_not_win() {
    assert_eq!(score("123m 406m 789p 99s 13s", "2s", json!({}))["win"], false);
}

#[test]
fn a_bad_hand_is_named_by_its_line() {
    assert_fails(
        &run(&["score"], "\n{\"hand\": [\"1z\"], \"pai\": \"1m\"}"),
        1,
        "line 2: \"1z\" is not a tile",
    );
}
