//! Lowest shanten, then most useful tiles; riichi at once; no calls and no defence.

use shiai_games::mahjong::{Action, Candidate, Decision, Hand, KINDS, Kinds, Tile, View, shanten};

/// More than any count of useful tiles.
const SHANTEN_STEP: f32 = 200.0;

fn live_tiles(kinds: Kinds, unseen: &[u8; KINDS]) -> u8 {
    kinds.iter().map(|kind| unseen[kind]).sum()
}

/// Of discarding `tile`.
pub fn value(hand: &Hand, tile: Tile, unseen: &[u8; KINDS]) -> f32 {
    let (shanten, useful) = shanten::useful(&hand.without(&[tile]));
    f32::from(live_tiles(useful, unseen)) - SHANTEN_STEP * f32::from(shanten) + outlying(tile)
}

pub fn decide(view: View, actions: &[Action]) -> Decision {
    if actions.contains(&Action::Win) {
        return Action::Win.into();
    }
    if !view.is_whole() || !view.is_own_turn() {
        return Action::default_among(actions).into();
    }
    let unseen = view.unseen();
    let weigh = |&action: &Action| {
        Some(Candidate::new(action, value(view.hand(), action.discarded()?, &unseen)))
    };
    let mut decision = Decision::best_of(actions.iter().filter_map(weigh).collect(), actions);
    if let Some(&best) = decision.candidates.first()
        && actions.contains(&Action::Riichi)
    {
        decision.action = Action::Riichi;
        let riichi = Candidate { action: Action::Riichi, then: best.action.discarded(), ..best };
        decision.candidates.insert(0, riichi);
    }
    decision
}

/// Breaks ties: honours go first, then tiles from the outside in, and a red five last.
fn outlying(tile: Tile) -> f32 {
    match tile.kind() {
        _ if tile.is_red() => 0.0,
        kind if Kinds::HONOURS.contains(kind) => 0.6,
        kind => 0.1 + 0.1 * (kind % 9).abs_diff(4) as f32,
    }
}
