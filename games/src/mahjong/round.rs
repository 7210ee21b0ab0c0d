//! The referee of one round.

use std::array;

use super::concealed::Concealed;
use super::{
    Action, Actions, Deal, Ending, Event, Kinds, Length, Meld, Phase, Scores, Seat, Shape,
    Stalemate, StalemateReason, Standing, Table, View, Wall, Win, Yaku, others,
};

#[derive(Debug, thiserror::Error)]
#[error("seat {seat} may not {action} here")]
pub struct IllegalAction {
    pub seat: Seat,
    pub action: Action,
}

/// Asks one seat at a time. A claim has no effect until every seat with a choice has answered.
#[derive(Clone, Debug)]
pub struct Round {
    table: Table,
    concealed: [Concealed; 4],
    wall: Wall,
    draws_made: usize,
    events: Vec<Event>,
    due: Seat,
    actions: Actions,
    /// The answers so far to the tile on offer.
    claims: [Action; 4],
    /// An open or added kan has yet to show its indicator.
    indicator_owed: bool,
    /// The tile on offer declared riichi.
    deposit_owed: bool,
    ending: Option<Ending>,
}

impl Round {
    pub fn deal(standing: Standing, length: Length, wall: Wall) -> Self {
        let deal =
            Deal { standing, indicator: Some(wall.indicators[0]), hands: wall.hands.map(Some) };
        let mut round = Self {
            table: Table::new(length),
            concealed: Default::default(),
            wall,
            draws_made: 0,
            events: Vec::with_capacity(160),
            due: standing.dealer,
            actions: Actions::new(),
            claims: [Action::Pass; 4],
            indicator_owed: false,
            deposit_owed: false,
            ending: None,
        };
        round.emit(Event::Deal(Box::new(deal)));
        round.draw(standing.dealer);
        round
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn view(&self, seat: Seat) -> View<'_> {
        View { seat, table: &self.table, concealed: &self.concealed[seat] }
    }

    /// All that has happened, with nothing hidden.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The seat that must act and its legal actions, until the round is over.
    pub fn due(&self) -> Option<(Seat, &[Action])> {
        self.ending.is_none().then_some((self.due, &self.actions))
    }

    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    /// Plays for the seat that is due. An illegal action changes nothing.
    pub fn act(&mut self, action: Action) -> Result<(), IllegalAction> {
        let seat = self.due;
        if self.ending.is_some() || !self.view(seat).allows(action, &self.actions) {
            return Err(IllegalAction { seat, action });
        }
        match action {
            _ if seat != self.table.turn => {
                self.claims[seat] = action;
                self.ask_after(seat);
            }
            Action::Discard { tile, drawn } => {
                self.deposit_owed = self.table.phase == Phase::Declared;
                self.show_owed_indicator();
                self.emit(Event::Discard { seat, tile, drawn });
                self.ask_after(seat);
            }
            Action::Riichi => {
                self.emit(Event::Riichi { seat });
                self.ask(seat);
            }
            Action::Call(meld) => self.call(seat, meld),
            Action::Win => self.win(&[seat]),
            Action::NineTerminals => self.abort(StalemateReason::NineTerminals),
            Action::Pass => unreachable!("a seat is never allowed to pass its own turn"),
        }
        Ok(())
    }

    fn emit(&mut self, event: Event) {
        for (seat, concealed) in self.concealed.iter_mut().enumerate() {
            concealed.apply(seat, &event, &self.table);
        }
        self.table.apply(&event);
        self.events.push(event);
    }

    /// Whether the seat has a decision.
    fn ask(&mut self, seat: Seat) -> bool {
        self.due = seat;
        let view = View { seat, table: &self.table, concealed: &self.concealed[seat] };
        view.list_actions(&mut self.actions);
        !self.actions.is_empty()
    }

    /// Finds the next seat that can claim the tile on offer, or else settles the claims.
    fn ask_after(&mut self, asked: Seat) {
        let turn = self.table.turn;
        let mut rest = others(asked).into_iter().take_while(|&seat| seat != turn);
        if !rest.any(|seat| self.ask(seat)) {
            self.settle_claims();
        }
    }

    fn settle_claims(&mut self) {
        let turn = self.table.turn;
        let claims = std::mem::replace(&mut self.claims, [Action::Pass; 4]);
        if claims.contains(&Action::Win) {
            let winners: Vec<_> =
                others(turn).into_iter().filter(|&seat| claims[seat] == Action::Win).collect();
            return match winners.len() {
                3 => self.abort(StalemateReason::TripleRon),
                _ => self.win(&winners),
            };
        }
        if std::mem::take(&mut self.deposit_owed) {
            let mut paid = self.table.standing;
            paid.deposit(turn);
            self.emit(Event::RiichiAccepted { seat: turn, scores: Some(paid.scores) });
        }
        let calls = (0..4).filter_map(|seat| match claims[seat] {
            Action::Call(meld) => Some((seat, meld)),
            _ => None,
        });
        if let Some((seat, meld)) = calls.max_by_key(|(_, meld)| meld.shape() != Shape::Chi) {
            self.call(seat, meld);
        } else if self.table.after_kan {
            self.indicator_owed = true;
            self.draw(turn);
        } else if let Some(reason) = self.table.abortion() {
            self.abort(reason);
        } else if self.table.draws_left == 0 {
            self.exhaust();
        } else {
            self.draw((turn + 1) % 4);
        }
    }

    fn draw(&mut self, seat: Seat) {
        let tile = if self.table.after_kan {
            self.wall.replacements[usize::from(self.table.kans) - 1]
        } else {
            self.draws_made += 1;
            self.wall.draws[self.draws_made - 1]
        };
        self.emit(Event::Draw { seat, tile: Some(tile) });
        self.ask(seat);
    }

    fn call(&mut self, seat: Seat, meld: Meld) {
        self.emit(Event::Call { seat, meld });
        self.show_owed_indicator();
        match meld.shape() {
            Shape::Chi | Shape::Pon => drop(self.ask(seat)),
            Shape::AddedKan => self.ask_after(seat),
            Shape::OpenKan => {
                self.indicator_owed = true;
                self.draw(seat);
            }
            Shape::ClosedKan => {
                self.show_indicator();
                self.draw(seat);
            }
        }
    }

    fn show_owed_indicator(&mut self) {
        if std::mem::take(&mut self.indicator_owed) {
            self.show_indicator();
        }
    }

    fn show_indicator(&mut self) {
        self.emit(Event::Indicator(self.wall.indicators[self.table.indicators.len()]));
    }

    /// The first of `winners` takes the honba and the sticks.
    fn win(&mut self, winners: &[Seat]) {
        let (mut standing, from) = (self.table.standing, self.table.turn);
        let mut wins = Vec::new();
        for &seat in winners {
            let view = self.view(seat);
            let shown = if view.own().riichi { self.table.indicators.len() } else { 0 };
            let ura_indicators: Vec<_> =
                self.wall.ura_indicators.iter().take(shown).copied().collect();
            let score = view.score(&ura_indicators).expect("a legal win has a score");
            let fed = score.yaku.contains(Yaku::Daisangen) || score.yaku.contains(Yaku::Daisuushii);
            let deltas =
                standing.win_deltas(seat, from, score.base, view.own().liable.filter(|_| fed));
            standing = standing.bare();
            standing.pay(deltas);
            wins.push(Win {
                seat,
                from,
                tile: view.tile_in_play(),
                hand: Some(*view.hand()),
                ura_indicators,
                score: Some(score),
                points: Some(standing.win_deltas(seat, from, score.base, None)[seat]),
                deltas: Some(deltas),
                scores: Some(standing.scores),
            });
        }
        wins.into_iter().for_each(|win| self.emit(Event::Win(Box::new(win))));
        self.end(Ending::Won { by_dealer: winners.contains(&standing.dealer) });
    }

    fn exhaust(&mut self) {
        let standing = self.table.standing;
        let ready = self.concealed.each_ref().map(|concealed| !concealed.waits.is_empty());
        let nagashi = (0..4).filter(|&seat| {
            let side = &self.table.seats[seat];
            side.discarded.is_within(Kinds::ORPHANS) && side.river.iter().all(|tile| !tile.claimed)
        });
        let mangans = nagashi.map(|seat| standing.bare().win_deltas(seat, seat, 2000, None));
        match mangans.reduce(|a, b| array::from_fn(|seat| a[seat] + b[seat])) {
            Some(deltas) => self.stalemate(StalemateReason::Nagashi, ready, deltas),
            None => {
                self.stalemate(StalemateReason::Exhausted, ready, Standing::readiness_deltas(ready))
            }
        }
        self.end(Ending::Exhausted { dealer_ready: ready[standing.dealer] });
    }

    fn abort(&mut self, reason: StalemateReason) {
        let shown = array::from_fn(|seat| match reason {
            StalemateReason::NineTerminals => seat == self.table.turn,
            StalemateReason::TripleRon => seat != self.table.turn,
            _ => reason == StalemateReason::FourRiichi,
        });
        self.stalemate(reason, shown, [0; 4]);
        self.end(Ending::Aborted);
    }

    fn stalemate(&mut self, reason: StalemateReason, shown: [bool; 4], deltas: Scores) {
        let mut paid = self.table.standing;
        paid.pay(deltas);
        self.emit(Event::Stalemate(Box::new(Stalemate {
            reason: Some(reason),
            hands: array::from_fn(|seat| shown[seat].then_some(self.concealed[seat].hand)),
            deltas: Some(deltas),
            scores: Some(paid.scores),
        })));
    }

    fn end(&mut self, ending: Ending) {
        self.emit(Event::EndRound);
        self.ending = Some(ending);
    }
}
