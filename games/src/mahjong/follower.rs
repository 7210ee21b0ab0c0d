//! Finds a seat's decisions in a log, which shows only their results.

use super::{Action, Event, Observer, Shape, StalemateReason, View};

#[derive(Clone, Debug)]
pub struct Follower {
    observer: Observer,
    /// The seat's view at a decision whose outcome the log has yet to show.
    open: Option<Observer>,
}

impl Follower {
    pub fn new(observer: Observer) -> Self {
        Self { observer, open: None }
    }

    pub fn view(&self) -> View<'_> {
        self.observer.view()
    }

    /// If the event settles a decision: what the seat knew then, and what it did.
    pub fn push(&mut self, event: &Event) -> Option<(Observer, Action)> {
        let mut settled = None;
        if let Some(before) = self.open.take() {
            match outcome(before.view(), event) {
                Outcome::Played(action) => settled = Some((before, action)),
                Outcome::NotYet => self.open = Some(before),
                Outcome::Unknown => {}
            }
        }
        self.observer.apply(event);
        if !matches!(event, Event::Indicator(_)) && !self.view().actions().is_empty() {
            self.open = Some(self.observer.clone());
        }
        settled
    }
}

enum Outcome {
    Played(Action),
    /// A stronger claim hid what the seat chose.
    Unknown,
    NotYet,
}

/// What the event tells of the decision that the seat had at `view`.
fn outcome(view: View, event: &Event) -> Outcome {
    let reason = if let Event::Stalemate(stalemate) = event { stalemate.reason } else { None };
    match (event.action(), event) {
        (Some((seat, action)), _) if seat == view.seat => Outcome::Played(action),
        (_, Event::Indicator(_) | Event::RiichiAccepted { .. } | Event::Win(_)) => Outcome::NotYet,
        _ if reason == Some(StalemateReason::NineTerminals) => {
            Outcome::Played(Action::NineTerminals)
        }
        _ if reason == Some(StalemateReason::TripleRon) => Outcome::Played(Action::Win),
        _ if view.is_own_turn() => Outcome::Unknown,
        (_, Event::Draw { .. } | Event::Stalemate(_)) => Outcome::Played(Action::Pass),
        (Some((_, Action::Call(meld))), _) if meld.shape() == Shape::Chi => {
            Outcome::Played(Action::Pass)
        }
        _ => Outcome::Unknown,
    }
}
