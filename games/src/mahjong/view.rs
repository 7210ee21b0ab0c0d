//! One seat's knowledge, and the actions that it allows.

use super::concealed::Concealed;
use super::{
    Action, Actions, Circumstances, Event, Exposed, Hand, KINDS, Kinds, Length, Meld, Phase, Score,
    Seat, Shape, Table, Tile, shanten,
};

/// All that a player is handed.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub seat: Seat,
    pub table: &'a Table,
    pub(super) concealed: &'a Concealed,
}

impl<'a> View<'a> {
    /// The tile just drawn included.
    pub fn hand(&self) -> &'a Hand {
        &self.concealed.hand
    }

    pub fn drawn(&self) -> Option<Tile> {
        self.concealed.drawn
    }

    pub fn own(&self) -> &'a Exposed {
        &self.table.seats[self.seat]
    }

    pub fn is_own_turn(&self) -> bool {
        self.table.turn == self.seat
            && matches!(self.table.phase, Phase::Drawn | Phase::Declared | Phase::Called(_))
    }

    /// Whether the hand has the right size, which it may not if a host left events out.
    pub fn is_whole(&self) -> bool {
        self.hand().len() + 3 * self.own().melds.len() == 13 + usize::from(self.is_own_turn())
    }

    pub fn is_furiten(&self) -> bool {
        self.concealed.missed || self.concealed.waits.meets(self.own().discarded)
    }

    /// How many tiles of each kind this seat has not seen.
    pub fn unseen(&self) -> [u8; KINDS] {
        let mut unseen = self.hand().counts().map(|held| 4 - held);
        for kind in self.table.face_up().map(Tile::kind) {
            unseen[kind] = unseen[kind].saturating_sub(1);
        }
        unseen
    }

    /// The tile that a win would be on now: the drawn one or the offered one.
    pub fn tile_in_play(&self) -> Option<Tile> {
        if self.table.turn == self.seat { self.drawn() } else { self.table.phase.offered() }
    }

    /// The score of a win on the tile in play, furiten or not.
    pub fn score(&self, ura_indicators: &[Tile]) -> Option<Score> {
        let Self { seat, table, .. } = *self;
        let tile = self.tile_in_play().filter(|tile| self.concealed.waits.contains(tile.kind()))?;
        let (own, self_draw) = (self.own(), table.turn == seat);
        let when = Circumstances {
            seat_wind: table.standing.seat_wind(seat),
            round_wind: table.standing.wind,
            self_draw,
            riichi: own.riichi,
            double_riichi: own.double_riichi,
            ippatsu: own.ippatsu,
            kan: table.after_kan,
            last_tile: table.draws_left == 0,
            first_turn: table.is_first_turn(seat),
            indicators: &table.indicators,
            ura_indicators,
        };
        let hand = if self_draw { *self.hand() } else { self.hand().with(tile) };
        Score::of(&hand, &own.melds, tile.kind(), &when)
    }

    /// Empty when the seat has no decision. Each different tile is listed once as a discard.
    pub fn actions(&self) -> Actions {
        let mut actions = Actions::new();
        self.list_actions(&mut actions);
        actions
    }

    pub(super) fn list_actions(&self, actions: &mut Actions) {
        actions.clear();
        let (hand, own_turn) = (self.hand(), self.table.turn == self.seat);
        match self.table.phase {
            _ if !self.is_whole() && self.is_own_turn() => {
                let tile = self.drawn().or_else(|| hand.tiles().last());
                actions.extend(tile.map(|tile| self.discard(tile)));
            }
            _ if !self.is_whole() => {}
            Phase::Drawn if own_turn => self.list_after_draw(actions),
            Phase::Declared if own_turn => self.list_discards(shanten::spare(hand).1, actions),
            Phase::Called(meld) if own_turn => {
                self.list_discards(hand.kinds() - meld.barred(), actions);
            }
            Phase::Discarded(tile) | Phase::Added(tile) if !own_turn => {
                self.list_claims(tile, actions);
            }
            _ => {}
        }
    }

    /// Whether `action` is among `actions`, or keeps the drawn tile and discards one like it.
    pub fn allows(&self, action: Action, actions: &[Action]) -> bool {
        actions.contains(&action)
            || action.discarded().is_some_and(|tile| {
                actions.contains(&Action::Discard { tile, drawn: true })
                    && self.hand().copies(tile) > 1
                    && !self.own().riichi
            })
    }

    pub fn discard(&self, tile: Tile) -> Action {
        Action::Discard { tile, drawn: self.drawn() == Some(tile) }
    }

    fn list_discards(&self, kinds: Kinds, actions: &mut Actions) {
        for kind in kinds.iter() {
            self.hand().variants(kind).for_each(|tile| actions.push(self.discard(tile)));
        }
    }

    fn list_after_draw(&self, actions: &mut Actions) {
        let (table, hand, own) = (self.table, self.hand(), self.own());
        if self.score(&[]).is_some() {
            actions.push(Action::Win);
        }
        if own.riichi {
            actions.extend(self.drawn().map(|tile| self.discard(tile)));
        } else {
            self.list_discards(hand.kinds(), actions);
            let affordable = table.draws_left >= 4 && table.standing.can_deposit(self.seat);
            if affordable && own.is_closed() && shanten::is_ready(hand) {
                actions.push(Action::Riichi);
            }
        }
        if table.draws_left > 0 && table.kans < 4 {
            self.list_own_kans(actions);
        }
        if table.is_first_turn(self.seat) && (hand.kinds() & Kinds::ORPHANS).len() >= 9 {
            actions.push(Action::NineTerminals);
        }
    }

    fn list_own_kans(&self, actions: &mut Actions) {
        let (hand, own) = (self.hand(), self.own());
        for kind in hand.pairs().iter().filter(|&kind| hand.counts()[kind] == 4) {
            let tiles: Vec<_> = hand.of_kind(kind).collect();
            let keeps_waits = || {
                self.drawn().is_some_and(|drawn| drawn.kind() == kind)
                    && shanten::waits(&hand.without(&tiles)) == self.concealed.waits
            };
            if !own.riichi || keeps_waits() {
                let kan = Meld::new(Shape::ClosedKan, tiles[0], &tiles[1..], self.seat);
                actions.extend(kan.map(Action::Call));
            }
        }
        for pon in own.melds.iter().filter(|meld| meld.shape() == Shape::Pon) {
            let kan = |tile| Meld::new(Shape::AddedKan, tile, pon.tiles(), self.seat);
            actions.extend(hand.of_kind(pon.lowest()).next().and_then(kan).map(Action::Call));
        }
    }

    fn list_claims(&self, tile: Tile, actions: &mut Actions) {
        let table = self.table;
        if !self.is_furiten() && self.score(&[]).is_some() {
            actions.push(Action::Win);
        }
        if table.phase == Phase::Discarded(tile) && !self.own().riichi && table.draws_left > 0 {
            self.list_calls(tile, actions);
        }
        if !actions.is_empty() {
            actions.push(Action::Pass);
        }
    }

    fn list_calls(&self, tile: Tile, actions: &mut Actions) {
        let (table, hand, kind) = (self.table, self.hand(), tile.kind());
        let mut offer = |shape: Shape, tiles: &[Tile]| {
            let Some(meld) = Meld::new(shape, tile, tiles, table.turn) else { return };
            let stuck = !shape.is_kan() && hand.without(tiles).kinds().is_within(meld.barred());
            if !stuck && table.abortion().is_none() && !actions.contains(&Action::Call(meld)) {
                actions.push(Action::Call(meld));
            }
        };
        if hand.pairs().contains(kind) {
            let held: arrayvec::ArrayVec<Tile, 4> = hand.of_kind(kind).collect();
            held.windows(2).for_each(|two| offer(Shape::Pon, two));
            if table.kans < 4 {
                offer(Shape::OpenKan, &held);
            }
        }
        if kind < 27 && self.seat == (table.turn + 1) % 4 {
            let (number, first) = (kind % 9, kind - kind % 9);
            for lowest in first + number.saturating_sub(2)..=first + number.min(6) {
                let needed = [[1, 2], [0, 2], [0, 1]][kind - lowest].map(|step| lowest + step);
                if Kinds::from_iter(needed).is_within(hand.kinds()) {
                    for low in hand.variants(needed[0]) {
                        hand.variants(needed[1]).for_each(|high| offer(Shape::Chi, &[low, high]));
                    }
                }
            }
        }
    }
}

/// Builds a seat's view from the events alone.
#[derive(Clone, Debug)]
pub struct Observer {
    seat: Seat,
    table: Table,
    concealed: Concealed,
}

impl Observer {
    /// The seat and the length hold until the events say otherwise.
    pub fn new(seat: Seat, length: Length) -> Self {
        Self { seat: seat % 4, table: Table::new(length), concealed: Concealed::default() }
    }

    pub fn apply(&mut self, event: &Event) {
        match event {
            Event::StartGame(start) => self.seat = start.seat.unwrap_or(self.seat),
            Event::Deal(deal) => {
                if deal.hands[self.seat].is_none() {
                    self.seat = deal.hands.iter().position(Option::is_some).unwrap_or(self.seat);
                }
                if !deal.standing.can_occur_in(self.table.length) {
                    self.table.length = Length::South;
                }
            }
            _ => {}
        }
        self.concealed.apply(self.seat, event, &self.table);
        self.table.apply(event);
    }

    /// Takes a host's word for the concealed tiles, of which `drawn` is one.
    pub fn correct(&mut self, hand: Hand, drawn: Option<Tile>) {
        (self.concealed.hand, self.concealed.drawn) = (hand, drawn);
        self.concealed.find_waits();
        if drawn.is_some() && !self.view().is_own_turn() {
            (self.table.turn, self.table.phase) = (self.seat, Phase::Drawn);
        }
    }

    pub fn view(&self) -> View<'_> {
        View { seat: self.seat, table: &self.table, concealed: &self.concealed }
    }
}
