//! Writes Mjai messages.

use serde_json::{Value, json};
use shiai_games::mahjong::{
    Action, Deal, Event, Hand, Length, Meld, Seat, Shape, Stalemate, StalemateReason, Start, Tile,
    View, Win,
};

use super::Dialect;

/// Each reason with RiichiEnv's name for it, then gimite's.
pub(super) const REASONS: [(StalemateReason, [&str; 2]); 7] = [
    (StalemateReason::Exhausted, ["exhaustive_draw", "fanpai"]),
    (StalemateReason::Nagashi, ["nagashimangan", "nagashimangan"]),
    (StalemateReason::NineTerminals, ["kyushu_kyuhai", "kyushukyuhai"]),
    (StalemateReason::FourWinds, ["sufuurenta", "sufonrenta"]),
    (StalemateReason::FourRiichi, ["suucha_riichi", "suchareach"]),
    (StalemateReason::FourKans, ["suukansansen", "sukaikan"]),
    (StalemateReason::TripleRon, ["sanchaho", "sanchaho"]),
];

pub(super) fn names(tiles: &[Tile]) -> Vec<&'static str> {
    tiles.iter().map(|tile| tile.name()).collect()
}

fn name_or_hidden(tile: Option<Tile>) -> &'static str {
    tile.map_or("?", Tile::name)
}

fn hand_names(hand: Option<Hand>) -> Vec<&'static str> {
    hand.map_or(vec!["?"; 13], |hand| hand.tiles().map(Tile::name).collect())
}

/// Mjai leaves out what is not known, where JSON would have `null`.
pub(super) fn without_nulls(mut message: Value) -> Value {
    if let Some(fields) = message.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    message
}

/// The few names that differ are gimite's in its dialect, and RiichiEnv's in all others.
pub fn event_json(event: &Event, dialect: Dialect) -> Value {
    let gimite = dialect == Dialect::Gimite;
    without_nulls(match *event {
        Event::StartGame(ref start) => start_json(start),
        Event::Deal(ref deal) => deal_json(deal),
        Event::Draw { seat, tile } => {
            json!({"type": "tsumo", "actor": seat, "pai": name_or_hidden(tile)})
        }
        Event::Discard { seat, tile, drawn } => discard_json(seat, tile, drawn),
        Event::Call { seat, meld } => call_json(seat, &meld),
        Event::Indicator(tile) => json!({"type": "dora", "dora_marker": tile.name()}),
        Event::Riichi { seat } => json!({"type": "reach", "actor": seat}),
        Event::RiichiAccepted { seat, scores } => {
            let deltas = [0, 1, 2, 3].map(|other| if other == seat { -1000 } else { 0 });
            json!({"type": "reach_accepted", "actor": seat, "deltas": deltas, "scores": scores})
        }
        Event::Win(ref win) => win_json(win, gimite),
        Event::Stalemate(ref stalemate) => stalemate_json(stalemate, gimite),
        Event::EndRound => json!({"type": "end_kyoku"}),
        Event::EndGame { scores } => json!({"type": "end_game", "scores": scores}),
    })
}

/// The action with every field that any host asks for.
pub fn action_json(action: Action, view: View) -> Value {
    let seat = view.seat;
    without_nulls(match action {
        Action::Discard { tile, drawn } => discard_json(seat, tile, drawn),
        Action::Riichi => json!({"type": "reach", "actor": seat}),
        Action::Call(meld) => call_json(seat, &meld),
        Action::Win => {
            let tile = view.tile_in_play().map(Tile::name);
            json!({"type": "hora", "actor": seat, "target": view.table.turn, "pai": tile})
        }
        Action::NineTerminals => {
            json!({"type": "ryukyoku", "actor": seat, "reason": "kyushukyuhai"})
        }
        Action::Pass => json!({"type": "none"}),
    })
}

fn start_json(start: &Start) -> Value {
    let east_only = start.length.map(|length| length == Length::East);
    json!({
        "type": "start_game",
        "id": start.seat,
        "names": (!start.names.is_empty()).then_some(&start.names),
        "gametype": east_only.map(|east| if east { "tonpu" } else { "tonnan" }),
        "kyoku_first": east_only.map(|east| if east { 4 } else { 0 }),
        "aka_flag": true,
    })
}

fn deal_json(deal: &Deal) -> Value {
    let standing = &deal.standing;
    json!({
        "type": "start_kyoku",
        "bakaze": Tile::plain(Tile::EAST + standing.wind % 4).name(),
        "kyoku": standing.dealer + 1,
        "honba": standing.honba,
        "kyotaku": standing.sticks,
        "oya": standing.dealer,
        "dora_marker": name_or_hidden(deal.indicator),
        "scores": standing.scores,
        "tehais": deal.hands.map(hand_names),
    })
}

fn discard_json(seat: Seat, tile: Tile, drawn: bool) -> Value {
    json!({"type": "dahai", "actor": seat, "pai": tile.name(), "tsumogiri": drawn})
}

fn call_json(seat: Seat, meld: &Meld) -> Value {
    json!({
        "type": meld.shape().name(),
        "actor": seat,
        "target": meld.shape().is_claim().then_some(meld.from()),
        "pai": (meld.shape() != Shape::ClosedKan).then_some(meld.tile().name()),
        "consumed": names(meld.consumed()),
    })
}

fn win_json(win: &Win, gimite: bool) -> Value {
    json!({
        "type": "hora",
        "actor": win.seat,
        "target": win.from,
        "pai": win.tile.map(Tile::name),
        "hora_tehais": win.hand.is_some().then(|| hand_names(win.hand)),
        (if gimite { "uradora_markers" } else { "ura_markers" }): names(&win.ura_indicators),
        "yakus": win.score.map(|score| score.items().collect::<Vec<_>>()),
        "fu": win.score.map(|score| score.fu),
        "fan": win.score.map(|score| score.han),
        "hora_points": win.points,
        "deltas": win.deltas,
        "scores": win.scores,
    })
}

fn stalemate_json(stalemate: &Stalemate, gimite: bool) -> Value {
    let reason = REASONS.iter().find(|(reason, _)| Some(*reason) == stalemate.reason);
    let declared = stalemate.reason == Some(StalemateReason::NineTerminals);
    let detailed = gimite || stalemate.hands.iter().any(Option::is_some);
    json!({
        "type": "ryukyoku",
        "actor": stalemate.hands.iter().position(Option::is_some).filter(|_| declared),
        "reason": reason.map(|(_, names)| names[usize::from(gimite)]),
        "tehais": detailed.then(|| stalemate.hands.map(hand_names)),
        "tenpais": detailed.then(|| stalemate.hands.map(|hand| hand.is_some() && !declared)),
        "deltas": stalemate.deltas,
        "scores": stalemate.scores,
    })
}
