//! The reader net: a [`Reading`] that was learnt from games in which every hand was shown.

use std::array;

use shiai_games::mahjong::{KINDS, View, others};
use shiai_models::{Contract, Model, ModelError, Tensor};

use super::lanes::Lanes;
use super::reading::{Menace, Reading, Supply, per_tile, with_new_threat};
use super::signs::{self, Signs};
use super::stakes::Sizes;
use super::threat::Threat;

/// Each row is one opponent.
pub const CONTRACT: Contract = Contract {
    game: "mahjong",
    net: "reader",
    feature_version: 1,
    inputs: &[
        ("seat", &[None, Some(signs::OF_SEAT)]),
        ("tiles", &[None, Some(KINDS), Some(signs::OF_TILE)]),
    ],
    outputs: &[("hand", &[None, Some(5)]), ("kinds", &[None, Some(KINDS), Some(9)])],
};

// The columns of `hand`. All but the first are chances in one turn.
const READY: usize = 0;
const SELF_DRAWS: usize = 1;
const BYSTANDER_WINS: usize = 2;
/// Of getting ready: as we are, and once we are in riichi.
const ALARMS: usize = 3;

// The columns of `kinds`.
const WAIT: usize = 0;
/// The chance that the opponent holds one given unseen copy.
const HELD: usize = 1;
/// How soon it discards one, against our drawing one: as we are, and once we are in riichi.
const FEEDS: usize = 2;
const SIZES: usize = 4;

/// The share of wins that being self-drawn makes one size larger.
const SELF_DRAW_BONUS: f32 = 0.55;

pub fn signs_of(view: View) -> ([Signs; 3], [Threat; 4], [u8; KINDS]) {
    let unseen = view.unseen();
    let threats = array::from_fn(|seat| Threat::read(view.table, seat, &unseen));
    (signs::of(view, &threats, &unseen), threats, unseen)
}

pub fn read(model: &Model, view: View) -> Result<Reading, ModelError> {
    let (signs, threats, unseen) = signs_of(view);
    let floats = |parts: [&[u8]; 3]| parts.concat().into_iter().map(f32::from).collect();
    let output = model.run(vec![
        Tensor::new([3, signs::OF_SEAT], floats(signs.each_ref().map(|it| &it.seat[..]))),
        Tensor::new(
            [3, KINDS, signs::OF_TILE],
            floats(signs.each_ref().map(|it| it.tiles.as_flattened())),
        ),
    ])?;
    let hands: &[[f32; 5]] = output[0].data.as_chunks().0;
    let kinds: &[[[f32; 9]; KINDS]] = output[1].data.as_chunks().0.as_chunks().0;
    let seats = others(view.seat);
    let ready: [f32; 3] = array::from_fn(|index| {
        if view.table.seats[seats[index]].riichi { 1.0 } else { hands[index][READY] }
    });
    let alarm = |column: usize| (0..3).map(|it| (1.0 - ready[it]) * hands[it][column]).sum::<f32>();
    let mut reading = Reading {
        unseen,
        per_tile: per_tile(&unseen),
        supply: supply(kinds, &unseen),
        ready: with_new_threat(ready),
        menaces: Vec::with_capacity(6),
        alarms: [ALARMS, ALARMS + 1].map(|column| alarm(column).min(0.5)),
    };
    for (index, seat) in seats.into_iter().enumerate() {
        let present = menace(index, ready[index], &hands[index], &kinds[index], &threats[seat]);
        // The net describes the hand if it is ready now. One that is yet to come is like any other.
        let coming = reading.menace(index, &threats[seat], reading.ready[index] - present.chance);
        reading.menaces.extend([present, coming]);
    }
    Ok(reading)
}

fn supply(kinds: &[[[f32; 9]; KINDS]], unseen: &[u8; KINDS]) -> [Supply; KINDS] {
    let total = |kind: usize, column: usize| kinds.iter().map(|it| it[kind][column]).sum::<f32>();
    let in_wall: [f32; KINDS] = array::from_fn(|kind| (1.0 - total(kind, HELD)).max(0.05));
    let tiles: f32 = in_wall.iter().zip(unseen).map(|(share, &it)| share * f32::from(it)).sum();
    array::from_fn(|kind| {
        let wall = in_wall[kind] / (tiles * per_tile(unseen)).max(0.05);
        let [silent, riichi] = [FEEDS, FEEDS + 1].map(|column| total(kind, column) / 3.0);
        let chi = kinds[2][kind][FEEDS];
        Supply { wall, looseness: 1.0 / wall, pon: silent, chi, silent, riichi }
    })
}

fn menace(
    opponent: usize,
    ready: f32,
    hand: &[f32; 5],
    kinds: &[[f32; 9]; KINDS],
    by_rule: &Threat,
) -> Menace {
    // A tile that the rules make safe is not left to the net.
    let waits: [f32; KINDS] =
        array::from_fn(|kind| if by_rule.waits[kind] > 0.0 { kinds[kind][WAIT] } else { 0.0 });
    let deal_in_sizes = kinds.map(|row| array::from_fn(|size| row[SIZES + size]));
    let total: f32 = kinds.iter().map(|row| row[WAIT]).sum();
    let usual: Sizes = array::from_fn(|size| {
        kinds.iter().map(|row| row[WAIT] * row[SIZES + size]).sum::<f32>() / total.max(1e-9)
    });
    let mut self_draw_sizes = usual;
    for size in 1..usual.len() {
        self_draw_sizes[size - 1] -= SELF_DRAW_BONUS * usual[size - 1];
        self_draw_sizes[size] += SELF_DRAW_BONUS * usual[size - 1];
    }
    let self_draws = hand[SELF_DRAWS].clamp(1e-3, 0.12);
    Menace {
        opponent,
        chance: Lanes::all(ready),
        waits,
        deal_in_sizes,
        self_draws,
        bystanders: hand[BYSTANDER_WINS].min(0.2) / self_draws,
        self_draw_sizes,
        bystander_sizes: usual,
    }
}
