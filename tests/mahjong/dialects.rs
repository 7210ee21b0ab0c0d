//! The client on standard I/O, and with hosts that differ from our rules or leave things out.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use shiai_bots::Limit;
use shiai_games::mahjong::{Length, Observer};
use shiai_games::seed;
use shiai_protocols::mahjong::{Client, Dialect};

use crate::common::stdout_of;
use crate::logs::sample_log;
use crate::support::{bot, json_lines, lines_of, names, run};

/// Seat 0 deals, and waits on 3s and 6s.
fn deal() -> Value {
    let hidden = vec!["?"; 13];
    json!({"type": "start_kyoku", "bakaze": "E", "kyoku": 1, "oya": 0, "dora_marker": ["9s"],
        "tehais": [names("234m 234p 678m 88p 45s"), hidden, hidden, hidden]})
}

fn draw(tile: &str) -> Value {
    json!({"type": "tsumo", "actor": 0, "pai": tile})
}

fn discard(actor: usize, tile: &str) -> Value {
    json!({"type": "dahai", "actor": actor, "pai": tile})
}

fn with(mut message: Value, name: &str, value: Value) -> Value {
    message[name] = value;
    message
}

/// `greedy`'s reply to the last message.
fn last_reply(dialect: Dialect, messages: &[Value]) -> Value {
    let mut client = Client::new(dialect, Observer::new(0, Length::East), "shiai", "default");
    let mut bot = bot("greedy");
    let replies = messages.iter().map(|message| {
        let step = client.receive(&message.to_string(), &mut |it| {
            bot.decide(it.view, it.actions, &Limit::default())
        });
        step.unwrap().reply
    });
    serde_json::from_str(&replies.collect::<Vec<_>>().pop().flatten().unwrap()).unwrap()
}

#[test]
fn the_event_style_answers_decisions_alone_with_values() {
    let events = [
        json!({"type": "start_game", "new_field": 1}),
        deal(),
        draw("N"),
        json!({"type": "new_event"}),
        json!({"type": "dora", "dora_marker": "1p"}),
        discard(0, "N"),
        with(discard(1, "8p"), "can_act", false.into()),
        discard(2, "6s"),
    ];
    let input = format!("\u{feff}{}not json\n", lines_of(&events).replace('\n', "\r\n"));
    let [first, second] = &json_lines(&stdout_of(run(&["play", "StdIO", "0"], input)))[..] else {
        panic!()
    };
    let meta = &first["meta"];
    let values = meta["q_values"].as_array().unwrap();
    assert_eq!(meta["mask_bits"].as_u64().unwrap().count_ones() as usize, values.len());
    assert_eq!(
        (&first["type"], &meta["candidates"][0]["then"], &meta["shanten"]),
        (&json!("reach"), &json!("N"), &json!(0))
    );
    assert!(first.get("pai").is_none(), "RiichiEnv refuses a riichi that names a tile");
    // Riichi has the highest bit here.
    assert_eq!(values.last(), Some(&meta["candidates"][0]["value"]));
    assert!(meta["candidates"][0]["win"].as_f64().unwrap() > 0.5);
    assert_eq!(
        (&second["type"], &second["target"], &second["pai"]),
        (&json!("hora"), &json!(2), &json!("6s"))
    );
}

#[test]
fn the_hosts_list_overrides_our_rules() {
    let offering = |message, actions| with(message, "possible_actions", actions);
    let no_riichi = last_reply(Dialect::Gimite, &[deal(), offering(draw("N"), json!([]))]);
    assert_eq!(no_riichi, json!({"type": "dahai", "actor": 0, "pai": "N", "tsumogiri": true}));
    let odd_win = last_reply(
        Dialect::Gimite,
        &[deal(), offering(discard(1, "C"), json!([{"type": "hora"}]))],
    );
    assert_eq!(odd_win, json!({"type": "hora", "actor": 0, "target": 1, "pai": "C"}));
    let declared =
        json!({"type": "reach", "actor": 0, "cannot_dahai": names("234m 234p 678m 8p 5s N")});
    assert_eq!(last_reply(Dialect::Gimite, &[deal(), draw("N"), declared])["pai"], "4s");
    let request = json!({"type": "request_action", "request_id": 9, "possible_actions": [{"type": "dahai", "pai": "2m"}]});
    let only = last_reply(Dialect::RiichiLab, &[deal(), draw("3s"), request]);
    assert_eq!(
        only,
        json!({"type": "dahai", "actor": 0, "pai": "2m", "tsumogiri": false, "request_id": 9})
    );
}

#[test]
fn state_follows_the_echo_and_not_our_request() {
    // We ask for riichi, and the host discards 4s for us.
    let reply = last_reply(Dialect::Gimite, &[deal(), draw("N"), discard(0, "4s"), draw("N")]);
    assert_eq!(reply["type"], "reach");
    assert_eq!(
        last_reply(Dialect::Gimite, &[deal(), draw("N"), discard(0, "4s"), discard(1, "3s")])["type"],
        "none"
    );
}

#[test]
fn without_a_deal_the_drawn_tile_is_discarded() {
    assert_eq!(last_reply(Dialect::Arrays, &[json!([draw("5mr")])])["pai"], "5mr");
}

#[test]
fn no_damage_to_the_events_stops_the_bot() {
    let (events, mut bot) = (json_lines(&sample_log()), bot("search:effort=low"));
    let junk = [
        json!(null),
        json!(-1),
        json!(3),
        json!(255),
        json!(1e30),
        json!("5mr"),
        json!(["E", "E"]),
    ];
    for seed in 0..60 {
        let (mut rng, rate) = (seed::rng(seed), [0.01, 0.05, 0.3][seed as usize % 3]);
        let mut client =
            Client::new(Dialect::Gimite, Observer::new(seed as usize, Length::East), "", "");
        for event in &events {
            let mut event =
                if rng.random_bool(rate) { events.choose(&mut rng).unwrap() } else { event }
                    .clone();
            for value in event.as_object_mut().unwrap().values_mut() {
                if rng.random_bool(rate / 2.0) {
                    *value = junk.choose(&mut rng).unwrap().clone();
                }
            }
            if rng.random_bool(rate) {
                event["possible_actions"] = events.sample(&mut rng, 8).cloned().collect();
            }
            let step = client.receive(&event.to_string(), &mut |request| {
                let decision = bot.decide(request.view, request.actions, &Limit::default());
                assert!(request.actions.contains(&decision.action));
                decision
            });
            assert!(step.unwrap().reply.is_some());
        }
    }
}
