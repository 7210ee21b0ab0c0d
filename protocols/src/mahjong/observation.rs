//! RiichiLab's `observation`: base64 of RiichiEnv 0.4's JSON, in which each of the 136 tiles has a
//! number.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Hand, KINDS, Kinds, Meld, Shape, Tile, View, shanten};

fn tile_numbered(number: &Value) -> Option<Tile> {
    match number.as_u64().filter(|&number| number < 136)? as usize {
        red @ (16 | 52 | 88) => Some(Tile::red_five(red / 36)),
        number => Some(Tile::plain(number / 4)),
    }
}

/// The seat's concealed tiles, and the one that it has just drawn.
pub(super) fn read_hand(encoded: &Value) -> Option<(Hand, Option<Tile>)> {
    let fields: Value = serde_json::from_slice(&STANDARD.decode(encoded.as_str()?).ok()?).ok()?;
    let tiles = fields["hands"][fields["player_id"].as_u64()? as usize].as_array()?;
    let hand: Hand = tiles.iter().map(tile_numbered).collect::<Option<_>>()?;
    let drawn = tile_numbered(&fields["drawn_tile"]).filter(|_| hand.len() % 3 == 2);
    (1..=14).contains(&hand.len()).then_some((hand, drawn))
}

/// Numbers tiles, with different numbers for like ones until it has run through them.
struct Numbering([usize; KINDS]);

impl Numbering {
    fn new() -> Self {
        Self([0; KINDS])
    }

    fn next(&mut self, tile: Tile) -> usize {
        let kind = tile.kind();
        if tile.is_red() {
            return 4 * kind;
        }
        let first = usize::from(kind < 27 && kind % 9 == 4);
        self.0[kind] += 1;
        4 * kind + first + (self.0[kind] - 1) % (4 - first)
    }

    fn all(&mut self, tiles: impl IntoIterator<Item = Tile>) -> Vec<usize> {
        tiles.into_iter().map(|tile| self.next(tile)).collect()
    }
}

/// The number that the first such tile in the hand has.
fn first(tile: Tile) -> usize {
    Numbering::new().next(tile)
}

fn shape_name(meld: &Meld) -> &'static str {
    ["Chi", "Pon", "Daiminkan", "Kakan", "Ankan"][meld.shape() as usize]
}

fn action_fields(action: Action, view: View) -> Value {
    let (name, tile, consumed) = match &action {
        Action::Discard { tile, .. } => ("Discard", Some(*tile), &[][..]),
        Action::Riichi => ("Riichi", None, &[][..]),
        Action::Call(meld) => (shape_name(meld), Some(meld.tile()), meld.consumed()),
        Action::Win => {
            (if view.is_own_turn() { "Tsumo" } else { "Ron" }, view.tile_in_play(), &[][..])
        }
        Action::NineTerminals => ("KyushuKyuhai", None, &[][..]),
        Action::Pass => ("Pass", None, &[][..]),
    };
    let consumed = Numbering::new().all(consumed.iter().copied());
    json!({"action_type": name, "tile": tile.map(first), "consume_tiles": consumed, "actor": view.seat})
}

/// `events` are the messages since the seat's last request.
pub(super) fn write(view: View, actions: &[Action], events: &[Value]) -> String {
    let (table, standing) = (view.table, &view.table.standing);
    let sides = table.seats.each_ref();
    let mut numbering = Numbering::new();
    let mut hands = [const { Vec::new() }; 4];
    hands[view.seat] = numbering.all(view.hand().tiles());
    let mut meld_fields = |meld: &Meld| {
        let (tiles, open) =
            (numbering.all(meld.tiles().iter().copied()), meld.shape() != Shape::ClosedKan);
        json!({
            "meld_type": shape_name(meld),
            "opened": open,
            "from_who": if meld.shape().is_claim() { meld.from() as i8 } else { -1 },
            "called_tile": open.then_some(tiles[0]),
            "tiles": tiles,
        })
    };
    let melds = sides.map(|side| side.melds.iter().map(&mut meld_fields).collect::<Vec<_>>());
    let last_from_hand =
        sides.map(|side| side.river.iter().rfind(|it| !it.drawn).map(|it| first(it.tile)));
    let waits = if view.is_own_turn() { Kinds::NONE } else { shanten::waits(view.hand()) };
    let fields = json!({
        "player_id": view.seat,
        "hands": hands,
        "melds": melds,
        "discards": sides.map(|side| numbering.all(side.river.iter().map(|discard| discard.tile))),
        "dora_indicators": numbering.all(table.indicators.iter().copied()),
        "scores": standing.scores,
        "riichi_declared": sides.map(|side| side.riichi),
        "_legal_actions": actions.iter().map(|&action| action_fields(action, view)).collect::<Vec<_>>(),
        "events": events.iter().map(Value::to_string).collect::<Vec<_>>(),
        "honba": standing.honba,
        "riichi_sticks": standing.sticks,
        "round_wind": standing.wind,
        "oya": standing.dealer,
        "kyoku_index": standing.dealer,
        "is_tenpai": !waits.is_empty(),
        "waits": waits.iter().collect::<Vec<_>>(),
        "tsumogiri_flags": sides.map(|side| side.river.iter().map(|it| it.drawn).collect::<Vec<_>>()),
        "riichi_sutehais": sides.map(|side| side.river.iter().find(|it| it.riichi).map(|it| first(it.tile))),
        "last_tedashis": last_from_hand,
        "last_discard": table.phase.offered().map(first),
        "drawn_tile": view.drawn().map(first),
    });
    STANDARD.encode(fields.to_string())
}
