//! What both fencers can see, told from the side of the one whose turn it is.

use std::cmp::Ordering;

use super::{Action, Cards, Ending, HAND_SIZE, History, SLOTS};

const FIRST_DISTANCE: u8 = 22;
const FIRST_DECK: u8 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Illegal {
    #[error("the hand does not hold those cards")]
    NotHeld,
    #[error("a fencer cannot move onto or past the other")]
    Blocked,
    #[error("a fencer cannot leave the piste")]
    OffPiste,
    #[error("an attack needs cards equal to the distance")]
    OutOfReach,
    #[error("the round is over")]
    RoundOver,
}

/// The default is the start of a round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Board {
    /// How far the mover stands from its own end.
    pub own: u8,
    /// How far the other fencer stands from its own end.
    pub other: u8,
    pub discards: Cards,
    /// The cards that the mover has just parried with, and so lacks.
    pub parried: u8,
}

/// All that the mover knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View {
    pub board: Board,
    pub hand: Cards,
    /// Empty if the way here is not known.
    pub history: History,
}

impl Board {
    /// `None` unless seat 0's square lies before seat 1's, and both within 1 to 23.
    pub fn with_squares(self, mover: usize, squares: [u8; 2]) -> Option<Self> {
        let advances = [squares[0].checked_sub(1)?, (FIRST_DISTANCE + 1).checked_sub(squares[1])?];
        let (own, other) = (advances[mover], advances[1 - mover]);
        (squares[0] < squares[1]).then_some(Self { own, other, ..self })
    }

    /// Each seat's square: seat 0 starts on 1, and seat 1 on 23.
    pub fn squares(self, mover: usize) -> [u8; 2] {
        let advances = [self.own, self.other];
        [1 + advances[mover], FIRST_DISTANCE + 1 - advances[1 - mover]]
    }

    #[inline]
    pub fn distance(self) -> u8 {
        FIRST_DISTANCE - self.own - self.other
    }

    /// The cards left to draw. At 0 the round is over.
    #[inline]
    pub fn deck(self) -> u8 {
        (FIRST_DECK + self.parried).saturating_sub(self.discards.size())
    }

    /// The size of the mover's hand.
    #[inline]
    pub fn hand_size(self) -> u8 {
        HAND_SIZE - self.parried
    }

    /// The cards in both hands and the deck.
    #[inline]
    pub fn in_play(self) -> Cards {
        Cards::ALL - self.discards
    }

    /// Whether the piste has room for `action`, whatever the hand.
    #[inline]
    pub fn check_room(self, action: Action) -> Result<(), Illegal> {
        match action {
            Action::Forward(card) if card >= self.distance() => Err(Illegal::Blocked),
            Action::Back(card) if card > self.own => Err(Illegal::OffPiste),
            Action::Attack { card, .. } if card != self.distance() => Err(Illegal::OutOfReach),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn check(self, hand: Cards, action: Action) -> Result<(), Illegal> {
        if hand[action.card()] < action.spent() || matches!(action, Action::Attack { count: 0, .. })
        {
            return Err(Illegal::NotHeld);
        }
        self.check_room(action)
    }

    /// The play in `slot`, if it is legal. An attack uses all the matching cards.
    #[inline]
    pub fn action(self, hand: Cards, slot: usize) -> Option<Action> {
        let action = match slot as u8 {
            0 => Action::Attack { card: self.distance(), count: hand[self.distance()] },
            card @ 1..=5 => Action::Forward(card),
            slot => Action::Back(slot - 5),
        };
        self.check(hand, action).is_ok().then_some(action)
    }

    /// The legal play of every slot that has one.
    #[inline]
    pub fn actions(self, hand: Cards) -> impl Iterator<Item = Action> {
        (0..SLOTS).filter_map(move |slot| self.action(hand, slot))
    }

    #[inline]
    pub fn is_stuck(self, hand: Cards) -> bool {
        let longest = self.distance().max(self.own);
        hand.counts().iter().take(longest.into()).all(|&count| count == 0)
    }

    /// Whether some hands let `action` be played without ending the round by a hit or the deck.
    pub fn may_go_on(self, action: Action) -> bool {
        self.in_play()[action.card()] >= action.spent() + action.to_parry()
            && self.check_room(action).is_ok()
            && self.after(action).deck() > 0
    }

    /// The other fencer's board after a legal move or a parried attack.
    #[inline]
    pub fn after(self, action: Action) -> Self {
        let advance = match action {
            Action::Forward(card) => self.own + card,
            Action::Back(card) => self.own - card,
            Action::Attack { .. } => self.own,
        };
        let parried = action.to_parry();
        let discards = self.discards.with(action.card(), action.spent() + parried);
        Self { own: self.other, other: advance, discards, parried }
    }

    /// How the round ends for a mover who holds `hand`, if it ends before the mover can play.
    #[inline]
    pub fn verdict(self, hand: Cards) -> Option<(Ordering, Ending)> {
        if self.is_stuck(hand) {
            return Some((Ordering::Less, Ending::Stuck));
        }
        if self.deck() > 0 {
            return None;
        }
        let (distance, others) = (self.distance(), self.in_play() - hand);
        Some(match (hand[distance].cmp(&others[distance]), self.own.cmp(&self.other)) {
            (Ordering::Equal, Ordering::Equal) => (Ordering::Equal, Ending::Draw),
            (Ordering::Equal, ground) => (ground, Ending::Ground),
            (cards, _) => (cards, Ending::Cards),
        })
    }
}
