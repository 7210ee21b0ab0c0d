//! The thesis's tables 11 and 12. The features that are 0 or 1 are kept apart from the others, so
//! that a shard can hold them as bytes.

use std::array;

use shiai_games::mahjong::{Action, Event, Exposed, Hand, KINDS, Meld, Phase, Shape, Tile, View};

use super::Move;

/// The kinds, and the three red fives.
const TILES: usize = KINDS + 3;
const COUNTS: usize = 5 * KINDS + 3;
const MELD: usize = TILES + 1 + 7;

pub const HAND: usize = COUNTS + 2 + 4 + 4 + TILES + 4 + 1;
pub const PLAYER: usize = COUNTS + 4 * MELD + TILES + KINDS + 1;
/// The four scores, honba, sticks, the base policy's value and whether there is one.
pub const NUMBERS: usize = 8;

pub struct Features {
    pub hand: [u8; HAND],
    /// Ours first, then in the order of play.
    pub players: [[u8; PLAYER]; 4],
    pub numbers: [f32; NUMBERS],
}

impl Features {
    pub fn after(view: View, made: &Move) -> Self {
        let (seat, mut table, mut hand) = (view.seat, view.table.clone(), *view.hand());
        if let Action::Call(meld) = made.action {
            hand = hand.without(meld.taken_from_hand());
            table.apply(&Event::Call { seat, meld });
        }
        if let Some(tile) = made.action.discarded().or(made.then) {
            hand.remove(tile);
            // Without the declaration, since a riichi is not accepted until its discard has passed.
            table.phase = Phase::Idle;
            table.apply(&Event::Discard { seat, tile, drawn: view.drawn() == Some(tile) });
        }
        let standing = &table.standing;
        let declares = made.action == Action::Riichi || view.table.phase == Phase::Declared;
        let mut own = [0; HAND];
        let mut row = Row(&mut own);
        row.counts(&hand);
        row.mark(2, [standing.wind.min(1)]);
        row.mark(4, [standing.seat_wind(seat)]);
        row.mark(4, [standing.dealer]);
        row.mark(TILES, table.indicators.iter().map(place));
        row.mark(4, (made.action == Action::Win).then_some((table.turn + 4 - seat) % 4));
        row.mark(1, declares.then_some(0));
        let seats: [_; 4] = array::from_fn(|step| (seat + step) % 4);
        let [a, b, c, d] = seats.map(|seat| standing.scores[seat] as f32 / 100_000.0);
        let [honba, sticks] = [standing.honba, standing.sticks].map(|it| f32::from(it) / 4.0);
        Self {
            hand: own,
            players: seats.map(|seat| player(&table.seats[seat])),
            numbers: [
                a,
                b,
                c,
                d,
                honba,
                sticks,
                made.base.unwrap_or(0.0),
                made.base.is_some().into(),
            ],
        }
    }
}

fn player(side: &Exposed) -> [u8; PLAYER] {
    let mut flags = [0; PLAYER];
    let mut row = Row(&mut flags);
    row.counts(&side.river.iter().map(|discard| discard.tile).collect());
    for meld in (0..4).map(|index| side.melds.get(index)) {
        let tiles = meld.map_or(&[][..], Meld::tiles);
        row.mark(TILES, tiles.iter().map(place));
        row.mark(1, tiles.iter().any(|tile| tile.is_red()).then_some(0));
        row.mark(7, meld.map(sort));
    }
    row.mark(TILES, side.river.last().map(|discard| place(&discard.tile)));
    row.mark(KINDS, side.gone_by.iter());
    row.mark(1, side.riichi.then_some(0));
    flags
}

fn place(tile: &Tile) -> usize {
    if tile.is_red() { KINDS + tile.kind() / 9 } else { tile.kind() }
}

fn sort(meld: &Meld) -> usize {
    match meld.shape() {
        Shape::Chi => meld.tile().kind() - meld.lowest(),
        Shape::Pon => 3,
        Shape::OpenKan => 4,
        Shape::AddedKan => 5,
        Shape::ClosedKan => 6,
    }
}

/// The flags that are still to be written.
struct Row<'a>(&'a mut [u8]);

impl Row<'_> {
    fn mark(&mut self, width: usize, places: impl IntoIterator<Item = usize>) {
        let (field, rest) = std::mem::take(&mut self.0).split_at_mut(width);
        places.into_iter().for_each(|place| field[place] = 1);
        self.0 = rest;
    }

    fn counts(&mut self, tiles: &Hand) {
        self.mark(5 * KINDS, (0..KINDS).map(|kind| 5 * kind + usize::from(tiles.counts()[kind])));
        self.mark(3, (0..3).filter(|&suit| tiles.copies(Tile::red_five(suit)) > 0));
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::mahjong::{Length, Round, Standing, Wall};

    use super::*;

    #[test]
    fn a_discard_moves_its_tile_to_the_river() {
        assert_eq!((HAND + 4, PLAYER + 1), (229, 426), "the sums of the thesis's tables");
        let round = Round::deal(Standing::default(), Length::East, Wall::shuffled(1));
        let view = round.view(0);
        let tile = view.hand().tiles().find(|tile| !tile.is_red()).unwrap();
        let made = Move { action: view.discard(tile), then: None, base: Some(0.5) };
        let Features { hand, players, numbers } = Features::after(view, &made);
        let (kind, held) = (tile.kind(), usize::from(view.hand().counts()[tile.kind()]));
        assert_eq!(
            [hand[5 * kind + held - 1], players[0][5 * kind + 1], players[1][5 * kind]],
            [1; 3]
        );
        let (last, gone_by) = (COUNTS + 4 * MELD + kind, COUNTS + 4 * MELD + TILES + kind);
        assert_eq!(players.map(|it| [it[last], it[gone_by]]), [[1, 0], [0, 1], [0, 1], [0, 1]]);
        assert_eq!(numbers, [0.25, 0.25, 0.25, 0.25, 0.0, 0.0, 0.5, 1.0]);
    }
}
