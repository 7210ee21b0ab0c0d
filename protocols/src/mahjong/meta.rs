//! The `meta` of a reply on standard I/O: Mortal's fields, Akagi's table, and our candidates.

use std::collections::BTreeMap;
use std::time::Duration;

use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Candidate, Decision, Shape, Tile, View, shanten};

use super::write::{action_json, names, without_nulls};

/// Rows of Akagi's table.
const SHOWN: usize = 5;

pub(super) fn meta(decision: &Decision, view: View, thought: Duration) -> Value {
    let only = [Candidate::new(decision.action, 0.0)];
    let candidates = if decision.candidates.is_empty() { &only[..] } else { &decision.candidates };
    // Where two actions share a bit, the better one stays.
    let by_bit: BTreeMap<_, _> =
        candidates.iter().rev().map(|it| (mortal_bit(it.action), it.value)).collect();
    let listed = candidates.iter().map(|candidate| {
        without_nulls(json!({
            "action": action_json(candidate.action, view),
            "then": candidate.then.map(Tile::name),
            "value": rounded(candidate.value),
            "win": candidate.win.map(rounded),
            "danger": candidate.danger.map(rounded),
        }))
    });
    json!({
        "q_values": by_bit.values().copied().map(rounded).collect::<Vec<_>>(),
        "mask_bits": by_bit.keys().map(|bit| 1u64 << bit).sum::<u64>(),
        "is_greedy": true,
        "eval_time_ns": thought.as_nanos() as u64,
        "shanten": shanten::of(view.hand()),
        "at_furiten": view.is_furiten(),
        "candidates": listed.collect::<Vec<_>>(),
        "show": {"title": "shiai", "items": candidates.iter().take(SHOWN).map(row).collect::<Vec<_>>()},
    })
}

fn rounded(value: f32) -> f64 {
    (f64::from(value) * 1e5).round() / 1e5
}

fn row(candidate: &Candidate) -> Value {
    let tiles = match &candidate.action {
        Action::Call(meld) => names(meld.tiles()),
        action => names(action.discarded().or(candidate.then).as_slice()),
    };
    let chances = [("win", candidate.win), ("danger", candidate.danger)];
    let note = chances
        .iter()
        .filter_map(|(name, chance)| Some(format!("{name} {:.1}%", 100.0 * (*chance)?)));
    json!({
        "label": candidate.action.to_string(),
        "pais": tiles,
        "value": format!("{:.3}", candidate.value),
        "note": note.collect::<Vec<_>>().join(", "),
    })
}

fn mortal_bit(action: Action) -> usize {
    match action {
        Action::Discard { tile, .. } if tile.is_red() => 34 + tile.kind() / 9,
        Action::Discard { tile, .. } => tile.kind(),
        Action::Riichi => 37,
        Action::Call(meld) if meld.shape() == Shape::Chi => 38 + meld.tile().kind() - meld.lowest(),
        Action::Call(meld) => 41 + usize::from(meld.shape().is_kan()),
        Action::Win => 43,
        Action::NineTerminals => 44,
        Action::Pass => 45,
    }
}
