//! What all four seats can see. Any sequence of events is taken without a panic, since a host may
//! leave some out.

use arrayvec::ArrayVec;

use super::{
    Event, Kind, Kinds, Length, Meld, Scores, Seat, Shape, StalemateReason, Standing, Tile, others,
};

pub(super) const DRAWS: u8 = 70;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Discard {
    pub tile: Tile,
    pub drawn: bool,
    /// It declared riichi.
    pub riichi: bool,
    /// Another seat took it into a meld.
    pub claimed: bool,
}

/// One seat's side of the table.
#[derive(Clone, Debug, Default)]
pub struct Exposed {
    pub river: ArrayVec<Discard, 40>,
    /// The kinds in the river.
    pub discarded: Kinds,
    /// What anyone has discarded since this hand last changed.
    pub let_pass: Kinds,
    /// What the others have discarded since this seat last did, or since its riichi.
    pub gone_by: Kinds,
    /// The discards made while another seat was in riichi.
    pub under_threat: u8,
    /// By bit, from the last discard back: it could have dealt into a riichi.
    pub risks: u32,
    pub melds: ArrayVec<Meld, 4>,
    /// From the declaring discard on.
    pub riichi: bool,
    pub(super) double_riichi: bool,
    pub(super) ippatsu: bool,
    /// The seat that fed the third dragon set or the fourth wind set.
    pub(super) liable: Option<Seat>,
}

impl Exposed {
    pub fn is_closed(&self) -> bool {
        self.melds.iter().all(|meld| meld.shape() == Shape::ClosedKan)
    }

    fn kans(&self) -> usize {
        self.melds.iter().filter(|meld| meld.shape().is_kan()).count()
    }

    fn lay(&mut self, meld: Meld) {
        let extended = |pon: &&mut Meld| pon.shape() == Shape::Pon && pon.lowest() == meld.lowest();
        match self.melds.iter_mut().find(extended) {
            Some(pon) if meld.shape() == Shape::AddedKan => *pon = meld,
            _ => drop(self.melds.try_push(meld)),
        }
        let melded: Kinds = self.melds.iter().map(Meld::lowest).collect();
        let completes = |group: Kinds| group.contains(meld.lowest()) && group.is_within(melded);
        if meld.shape().is_claim() && (completes(Kinds::DRAGONS) || completes(Kinds::WINDS)) {
            self.liable = Some(meld.from());
        }
    }
}

/// What is awaited, after the last event of the seat whose turn it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// The host moves next.
    #[default]
    Idle,
    Drawn,
    /// Riichi was declared, and its discard is due.
    Declared,
    /// A chi or pon was made, and a discard is due.
    Called(Meld),
    Discarded(Tile),
    /// The tile was added to a pon, and can be robbed.
    Added(Tile),
}

impl Phase {
    /// The tile that the other seats may claim.
    pub fn offered(self) -> Option<Tile> {
        if let Self::Discarded(tile) | Self::Added(tile) = self { Some(tile) } else { None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub length: Length,
    pub standing: Standing,
    pub seats: [Exposed; 4],
    pub indicators: ArrayVec<Tile, 5>,
    pub draws_left: u8,
    /// The seat that last drew, discarded or called.
    pub turn: Seat,
    pub phase: Phase,
    /// From a kan until the next discard.
    pub(super) after_kan: bool,
    /// Any call or kan has been made.
    interrupted: bool,
    pub(super) kans: u8,
}

impl Table {
    pub fn new(length: Length) -> Self {
        Self { length, ..Self::default() }
    }

    pub fn apply(&mut self, event: &Event) {
        match *event {
            Event::StartGame(ref start) => *self = Self::new(start.length.unwrap_or(self.length)),
            Event::Deal(ref deal) => {
                *self = Self::new(self.length);
                (self.standing, self.turn) = (deal.standing, deal.standing.dealer);
                self.indicators.extend(deal.indicator);
                self.draws_left = DRAWS;
            }
            Event::Draw { seat, .. } => {
                (self.turn, self.phase) = (seat, Phase::Drawn);
                self.draws_left = self.draws_left.saturating_sub(1);
                if self.after_kan {
                    self.end_ippatsu();
                }
            }
            Event::Discard { seat, tile, drawn } => self.discard(seat, tile, drawn),
            Event::Call { seat, meld } => self.call(seat, meld),
            Event::Indicator(tile) => drop(self.indicators.try_push(tile)),
            Event::Riichi { seat } => (self.turn, self.phase) = (seat, Phase::Declared),
            Event::RiichiAccepted { seat, scores } => {
                (self.seats[seat].riichi, self.seats[seat].ippatsu) = (true, true);
                self.standing.deposit(seat);
                self.settle(None, scores);
            }
            Event::Win(ref win) => {
                self.standing.sticks = 0;
                self.settle(win.deltas, win.scores);
            }
            Event::Stalemate(ref stalemate) => self.settle(stalemate.deltas, stalemate.scores),
            Event::EndRound => self.phase = Phase::Idle,
            Event::EndGame { scores } => {
                self.settle(None, scores.or(Some(self.standing.final_scores())));
                self.standing.sticks = 0;
            }
        }
    }

    fn discard(&mut self, seat: Seat, tile: Tile, drawn: bool) {
        let first_turn = self.is_first_turn(seat);
        let threats = others(seat).map(|other| &self.seats[other]).map(|side| {
            side.riichi.then(|| !(side.discarded | side.let_pass).contains(tile.kind()))
        });
        others(seat).into_iter().for_each(|other| self.seats[other].gone_by.insert(tile.kind()));
        let own = &mut self.seats[seat];
        own.under_threat = own.under_threat.saturating_add(u8::from(threats != [None; 3]));
        own.risks = own.risks << 1 | u32::from(threats.contains(&Some(true)));
        if !own.riichi {
            own.gone_by = Kinds::NONE;
        }
        if !drawn && !own.riichi {
            own.let_pass = Kinds::NONE;
        }
        let riichi = self.phase == Phase::Declared && self.turn == seat;
        if riichi {
            (own.riichi, own.double_riichi) = (true, first_turn);
        }
        own.ippatsu = false;
        own.discarded.insert(tile.kind());
        let _ = own.river.try_push(Discard { tile, drawn, riichi, claimed: false });
        self.seats.iter_mut().for_each(|side| side.let_pass.insert(tile.kind()));
        (self.turn, self.phase, self.after_kan) = (seat, Phase::Discarded(tile), false);
    }

    fn call(&mut self, seat: Seat, meld: Meld) {
        let shape = meld.shape();
        if shape.is_claim() {
            self.end_ippatsu();
            if let Some(last) = self.seats[meld.from()].river.last_mut() {
                last.claimed = true;
            }
        }
        self.seats[seat].lay(meld);
        self.kans = self.kans.saturating_add(shape.is_kan().into());
        (self.turn, self.interrupted, self.after_kan) = (seat, true, shape.is_kan());
        self.phase = match shape {
            Shape::Chi | Shape::Pon => Phase::Called(meld),
            Shape::AddedKan => Phase::Added(meld.tile()),
            Shape::OpenKan | Shape::ClosedKan => Phase::Idle,
        };
    }

    fn end_ippatsu(&mut self) {
        self.seats.iter_mut().for_each(|side| side.ippatsu = false);
    }

    fn settle(&mut self, deltas: Option<Scores>, scores: Option<Scores>) {
        self.standing.pay(deltas.unwrap_or_default());
        self.standing.scores = scores.unwrap_or(self.standing.scores);
        self.phase = Phase::Idle;
    }

    /// Who draws next if nobody calls.
    pub fn next_to_draw(&self) -> Seat {
        (self.turn + usize::from(!self.after_kan && self.draws_left < DRAWS)) % 4
    }

    pub(super) fn is_first_turn(&self, seat: Seat) -> bool {
        !self.interrupted && self.seats[seat].river.is_empty()
    }

    /// The abortive draw that follows unless the last discard is won on.
    pub(super) fn abortion(&self) -> Option<StalemateReason> {
        let first = self.seats[0].discarded;
        let same_wind = |side: &Exposed| side.river.len() == 1 && side.discarded == first;
        if !self.interrupted && first.meets(Kinds::WINDS) && self.seats.iter().all(same_wind) {
            Some(StalemateReason::FourWinds)
        } else if self.kans >= 4 && self.seats.iter().all(|side| side.kans() < 4) {
            Some(StalemateReason::FourKans)
        } else {
            self.seats.iter().all(|side| side.riichi).then_some(StalemateReason::FourRiichi)
        }
    }

    /// The han that each tile of this kind adds.
    pub fn dora(&self, kind: Kind) -> u8 {
        self.indicators.iter().filter(|tile| tile.indicated() == kind).count() as u8
    }

    /// The kinds whose triplet is a yaku for `seat`.
    pub fn value_honours(&self, seat: Seat) -> Kinds {
        let winds = [self.standing.wind % 4, self.standing.seat_wind(seat)];
        Kinds::DRAGONS | winds.into_iter().map(|wind| Tile::EAST + wind).collect()
    }

    /// Every tile that lies face up.
    pub fn face_up(&self) -> impl Iterator<Item = Tile> {
        let sides = self.seats.iter().flat_map(|side| {
            let river = side.river.iter().filter(|discard| !discard.claimed);
            river.map(|discard| &discard.tile).chain(side.melds.iter().flat_map(Meld::tiles))
        });
        sides.chain(&self.indicators).copied()
    }
}
