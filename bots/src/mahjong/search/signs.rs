//! The reader net's input: what each opponent has shown, of itself and about each kind of tile.
//! Kinds are described from their own place in their suit, so one set of weights serves them all.

use std::array;

use shiai_games::mahjong::{
    Discard, Exposed, KINDS, Kind, Kinds, Meld, Seat, Shape, Tile, View, others, ranks,
};

use super::threat::Threat;

pub const OF_TILE: usize = 40;
pub const OF_SEAT: usize = 48;

/// Whole numbers, which the net scales itself.
pub struct Signs {
    pub seat: [u8; OF_SEAT],
    pub tiles: [[u8; OF_TILE]; KINDS],
}

/// For each opponent, in the order of play. `threats` are by seat, ours included.
pub fn of(view: View, threats: &[Threat; 4], unseen: &[u8; KINDS]) -> [Signs; 3] {
    others(view.seat).map(|seat| Signs {
        seat: of_seat(view, seat, &threats[seat], unseen),
        tiles: of_tiles(view, seat, threats, unseen),
    })
}

/// 0 for an honour, 1 for a terminal, and up to 5 for a five.
pub fn depth(kind: Kind) -> u8 {
    if Kinds::HONOURS.contains(kind) { 0 } else { 5 - (kind % 9).abs_diff(4) as u8 }
}

fn count(items: impl Iterator) -> u8 {
    items.count() as u8
}

fn joined<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let (mut all, mut filled) = ([0; N], 0);
    for part in parts {
        all[filled..filled + part.len()].copy_from_slice(part);
        filled += part.len();
    }
    assert_eq!(filled, N);
    all
}

fn of_seat(view: View, seat: Seat, threat: &Threat, unseen: &[u8; KINDS]) -> [u8; OF_SEAT] {
    let (table, side, standing) = (view.table, &view.table.seats[seat], &view.table.standing);
    let river = || side.river.iter();
    let calls = count(side.melds.iter().filter(|meld| meld.shape() != Shape::ClosedKan));
    let melded = side.melds.iter().map(Meld::kinds).fold(Kinds::NONE, |a, b| a | b);
    let shown = side.melds.iter().flat_map(Meld::tiles);
    let middle = |discard: &&Discard| depth(discard.tile.kind()) >= 3;
    let recent: [_; 4] = array::from_fn(|back| {
        let discard = river().nth_back(back);
        let (from_hand, depth) =
            discard.map_or((0, 0), |it| (!it.drawn as u8, depth(it.tile.kind())));
        [
            from_hand,
            depth.min(3),
            from_hand * depth.min(3),
            (side.risks >> back & 1) as u8 * (1 + depth.min(3)),
        ]
    });
    let bystanders = others(seat).into_iter().filter(|&other| other != view.seat);
    let last_round = standing.wind * 4 + standing.dealer >= table.length.last_wind() * 4 + 3;
    let best_other = others(seat).map(|other| standing.scores[other]).into_iter().max();
    let lead = standing.scores[seat].saturating_sub(best_other.unwrap_or(0));
    joined(&[
        &[side.river.len() as u8, table.draws_left, (64.0 * threat.ready) as u8],
        &[side.riichi, river().next_back().is_some_and(|it| it.riichi)].map(u8::from),
        &[river().position(|it| it.riichi).map_or(0, |turn| turn as u8 + 1)],
        &[1, 2, 3].map(|least| u8::from(calls >= least)),
        &[
            count(side.melds.iter().filter(|meld| meld.shape() != Shape::Chi)),
            count(side.melds.iter().filter(|it| table.value_honours(seat).contains(it.lowest()))),
            shown.map(|tile| table.dora(tile.kind()) + u8::from(tile.is_red())).sum(),
            u8::from(calls > 0 && !melded.meets(Kinds::ORPHANS)),
            count(Kinds::SUITS.iter().filter(|&&suit| melded.meets(suit))),
            count(river().rev().take_while(|it| it.drawn)),
            count(river().filter(|it| !it.drawn)),
            count(river().filter(middle)),
            count(river().filter(middle).filter(|it| !it.drawn)),
            count(river().filter(|it| table.dora(it.tile.kind()) > 0 || it.tile.is_red())),
            side.under_threat,
            side.risks.count_ones() as u8,
            count(bystanders.filter(|&other| table.seats[other].riichi)),
            view.own().melds.len() as u8,
            table.indicators.len() as u8,
            table.indicators.iter().map(|tile| unseen[tile.indicated()]).sum(),
            ranks(&standing.scores)[seat] as u8,
            (lead / 1000 + 30).clamp(0, 60) as u8,
        ],
        &[view.own().riichi, seat == standing.dealer, last_round].map(u8::from),
        &[1, 3].map(|step| u8::from(seat == (view.seat + step) % 4)),
        recent.as_flattened(),
    ])
}

/// For each kind: how early it was first discarded, and how lately one came out of the hand.
fn history(side: &Exposed) -> [[u8; KINDS]; 2] {
    let (mut early, mut late, mut weight) = ([0; KINDS], [0; KINDS], 8);
    for (turn, discard) in side.river.iter().enumerate().rev() {
        let kind = discard.tile.kind();
        early[kind] = 16 - turn.min(12) as u8;
        if !discard.drawn {
            late[kind] = late[kind].max(weight);
            weight = (weight / 2).max(1);
        }
    }
    [early, late]
}

/// The values of the kinds these many steps towards the middle of the suit; 0 off its ends.
fn around<const N: usize>(values: &[u8; KINDS], kind: Kind, steps: [isize; N]) -> [u8; N] {
    let inwards = if kind % 9 > 4 { -1 } else { 1 };
    steps.map(|step| {
        let near = kind.checked_add_signed(step * inwards);
        near.filter(|&near| near == kind || (kind < Tile::EAST && near / 9 == kind / 9))
            .map_or(0, |near| values[near])
    })
}

fn of_tiles(
    view: View,
    seat: Seat,
    threats: &[Threat; 4],
    unseen: &[u8; KINDS],
) -> [[u8; OF_TILE]; KINDS] {
    let (table, side) = (view.table, &view.table.seats[seat]);
    let safe = array::from_fn(|kind| u8::from((side.discarded | side.let_pass).contains(kind)));
    let dora = array::from_fn(|kind| table.dora(kind));
    let [early, late] = history(side);
    let suits: [_; 4] = array::from_fn(|suit| {
        let within = |discard: &&Discard| discard.tile.kind() / 9 == suit;
        [
            count(side.river.iter().filter(within)),
            count(side.river.iter().take(6).filter(within)),
            count(side.river.iter().rev().filter(|it| !it.drawn).take(2).filter(within)),
            count(side.melds.iter().filter(|meld| meld.lowest() / 9 == suit)),
        ]
    });
    let root = |chance: f32| (64.0 * chance.sqrt()) as u8;
    let value_honours = table.value_honours(seat);
    array::from_fn(|kind| {
        let bystanders = others(seat).into_iter().filter(|&other| other != view.seat);
        let danger = bystanders.map(|other| threats[other].ready * threats[other].waits[kind]);
        joined(&[
            &around(&safe, kind, [-3, 0, 3]),
            &around(&early, kind, [-3, -2, -1, 0, 1, 2, 3]),
            &around(&late, kind, [-2, -1, 0, 1, 2]),
            &around(unseen, kind, [-2, -1, 0, 1, 2]),
            &[0, 1].map(|copies| u8::from(unseen[kind] == copies)),
            &[0, 1, 2, 3, 4, 5].map(|place| u8::from(depth(kind) == place)),
            &[value_honours.contains(kind), view.own().discarded.contains(kind)].map(u8::from),
            &[
                dora[kind],
                around(&dora, kind, [-2, -1, 1, 2]).iter().sum(),
                view.hand().counts()[kind],
            ],
            &suits[kind / 9],
            &[threats[seat].waits[kind], threats[view.seat].waits[kind], danger.sum()].map(root),
        ])
    })
}
