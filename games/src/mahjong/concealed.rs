//! What one seat alone knows.

use super::{Event, Hand, Kinds, Seat, Shape, Table, Tile, shanten};

#[derive(Clone, Debug, Default)]
pub(super) struct Concealed {
    pub hand: Hand,
    /// The tile just drawn, which is in `hand` too.
    pub drawn: Option<Tile>,
    /// What completes the hand as it was before that draw.
    pub waits: Kinds,
    /// A winning tile has gone by since the last discard, or at any time after riichi.
    pub missed: bool,
    /// The tile now on offer is one of `waits`.
    offered: bool,
}

impl Concealed {
    /// `table` is as it was before the event.
    pub fn apply(&mut self, own: Seat, event: &Event, table: &Table) {
        if !matches!(event, Event::Indicator(_)) {
            self.missed |= std::mem::take(&mut self.offered);
        }
        match *event {
            Event::Deal(ref deal) => {
                *self = Self { hand: deal.hands[own].unwrap_or_default(), ..Self::default() };
                self.find_waits();
            }
            Event::Draw { seat, tile } if seat == own => {
                self.drawn = tile;
                tile.into_iter().for_each(|tile| self.hand.add(tile));
            }
            Event::Discard { seat, tile, .. } if seat == own => {
                self.hand.remove(tile);
                self.missed &= table.seats[own].riichi;
                if self.drawn.take() != Some(tile) {
                    self.find_waits();
                }
            }
            Event::Call { seat, meld } if seat == own => {
                (self.hand, self.drawn) = (self.hand.without(meld.taken_from_hand()), None);
                self.find_waits();
            }
            Event::Discard { tile, .. } => self.offered = self.waits.contains(tile.kind()),
            Event::Call { meld, .. } if meld.shape() == Shape::AddedKan => {
                self.offered = self.waits.contains(meld.lowest());
            }
            _ => {}
        }
    }

    pub fn find_waits(&mut self) {
        let hand = self.hand.without(self.drawn.as_slice());
        self.waits = if hand.len() % 3 == 1 { shanten::waits(&hand) } else { Kinds::NONE };
    }
}
