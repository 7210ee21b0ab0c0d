//! What happens in a game. A field is `None` where it is hidden, or where a host did not say.

use super::{Action, Hand, Length, Meld, Score, Scores, Seat, Standing, Tile};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    StartGame(Box<Start>),
    Deal(Box<Deal>),
    Draw { seat: Seat, tile: Option<Tile> },
    Discard { seat: Seat, tile: Tile, drawn: bool },
    Call { seat: Seat, meld: Meld },
    Indicator(Tile),
    Riichi { seat: Seat },
    RiichiAccepted { seat: Seat, scores: Option<Scores> },
    Win(Box<Win>),
    Stalemate(Box<Stalemate>),
    EndRound,
    EndGame { scores: Option<Scores> },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Start {
    /// The seat that is being told.
    pub seat: Option<Seat>,
    pub names: Vec<String>,
    pub length: Option<Length>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Deal {
    pub standing: Standing,
    pub indicator: Option<Tile>,
    pub hands: [Option<Hand>; 4],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Win {
    pub seat: Seat,
    /// The winner itself on a self-draw.
    pub from: Seat,
    pub tile: Option<Tile>,
    /// With the winning tile on a self-draw only.
    pub hand: Option<Hand>,
    pub ura_indicators: Vec<Tile>,
    pub score: Option<Score>,
    /// What the hand is paid, without honba and sticks.
    pub points: Option<i32>,
    /// Honba and sticks included.
    pub deltas: Option<Scores>,
    pub scores: Option<Scores>,
}

/// A round that nobody won.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stalemate {
    pub reason: Option<StalemateReason>,
    /// The hands that are shown: at an exhausted wall, the ready ones.
    pub hands: [Option<Hand>; 4],
    pub deltas: Option<Scores>,
    pub scores: Option<Scores>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StalemateReason {
    Exhausted,
    Nagashi,
    NineTerminals,
    FourWinds,
    FourRiichi,
    FourKans,
    TripleRon,
}

impl Event {
    /// The event with all that `viewer` may not know taken out.
    pub fn seen_by(&self, viewer: Seat) -> Self {
        let mut event = self.clone();
        match &mut event {
            Self::StartGame(start) => start.seat = Some(viewer),
            Self::Deal(deal) => {
                super::others(viewer).into_iter().for_each(|seat| deal.hands[seat] = None);
            }
            Self::Draw { seat, tile } if *seat != viewer => *tile = None,
            _ => {}
        }
        event
    }

    /// The action that caused this event, and who took it.
    pub fn action(&self) -> Option<(Seat, Action)> {
        match *self {
            Self::Discard { seat, tile, drawn } => Some((seat, Action::Discard { tile, drawn })),
            Self::Call { seat, meld } => Some((seat, Action::Call(meld))),
            Self::Riichi { seat } => Some((seat, Action::Riichi)),
            Self::Win(ref win) => Some((win.seat, Action::Win)),
            _ => None,
        }
    }
}
