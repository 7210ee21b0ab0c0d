//! The referee's side of one seat: what to send it, and what its replies mean.

use std::time::Duration;

use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Event, Length, Observer, Phase, Seat, Tile};

use super::read::read_action;
use super::write::{action_json, event_json};
use super::{Clock, Dialect, observation};

pub struct Host {
    dialect: Dialect,
    /// Fed with what the seat is sent, so nothing hidden can reach it.
    observer: Observer,
    /// The messages since the seat was last asked.
    backlog: Vec<Value>,
    /// The last message gave the seat a decision.
    prompted: bool,
    request_id: u64,
    clock: Clock,
    bank_left: Duration,
}

impl Host {
    pub fn new(dialect: Dialect, seat: Seat, clock: Clock) -> Self {
        Self {
            dialect,
            observer: Observer::new(seat, Length::East),
            backlog: Vec::new(),
            prompted: false,
            request_id: 0,
            clock,
            bank_left: clock.bank,
        }
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(super) fn prompted(&self) -> bool {
        self.prompted
    }

    pub(super) fn time_allowed(&self) -> Duration {
        self.clock.grace + self.bank_left
    }

    /// The line that tells the seat of `event`, unless that waits for a later one.
    pub(super) fn announce(&mut self, event: &Event) -> Option<String> {
        let event = event.seen_by(self.observer.view().seat);
        self.observer.apply(&event);
        let actions = self.observer.view().actions();
        self.prompted = !actions.is_empty() && !matches!(event, Event::Indicator(_));
        if let Event::Deal(_) = event {
            self.bank_left = self.clock.bank;
        }
        let mut message = event_json(&event, self.dialect);
        match self.dialect {
            Dialect::Gimite => self.add_choices(&event, &actions, &mut message),
            Dialect::Events if !self.prompted => message["can_act"] = false.into(),
            Dialect::Events => {}
            Dialect::RiichiLab => self.backlog.push(message.clone()),
            Dialect::Arrays => {
                self.backlog.push(message);
                let boundary =
                    matches!(event, Event::StartGame(_) | Event::EndRound | Event::EndGame { .. });
                return boundary.then(|| self.take_backlog());
            }
        }
        Some(message.to_string())
    }

    fn take_backlog(&mut self) -> String {
        Value::Array(std::mem::take(&mut self.backlog)).to_string()
    }

    fn add_choices(&self, event: &Event, actions: &[Action], message: &mut Value) {
        let view = self.observer.view();
        match view.table.phase {
            _ if matches!(event, Event::Indicator(_)) => {}
            Phase::Declared | Phase::Called(_) if view.is_own_turn() => {
                let held = view.hand().kinds().iter().flat_map(|kind| view.hand().variants(kind));
                let barred = held.filter(|&tile| !actions.contains(&view.discard(tile)));
                message["cannot_dahai"] = barred.map(Tile::name).collect();
            }
            phase
                if view.is_own_turn()
                    || (phase.offered().is_some() && view.table.turn != view.seat) =>
            {
                let special =
                    actions.iter().filter(|it| it.discarded().is_none() && **it != Action::Pass);
                message["possible_actions"] =
                    special.map(|&action| action_json(action, view)).collect();
            }
            _ => {}
        }
    }

    /// The line that asks for a decision, where the event itself has not done so.
    pub(super) fn request(&mut self) -> Option<String> {
        match self.dialect {
            Dialect::Gimite | Dialect::Events => None,
            Dialect::Arrays => Some(self.take_backlog()),
            Dialect::RiichiLab => {
                self.request_id += 1;
                let (view, events) = (self.observer.view(), std::mem::take(&mut self.backlog));
                let actions = view.actions();
                let request = json!({
                    "type": "request_action",
                    "request_id": self.request_id,
                    "time": {
                        "grace_ms": self.clock.grace.as_millis(),
                        "bank_ms": self.bank_left.as_millis(),
                        "deadline_ms": self.time_allowed().as_millis(),
                    },
                    "possible_actions": actions.iter().map(|&it| action_json(it, view)).collect::<Vec<_>>(),
                    "observation": observation::write(view, &actions, &events),
                });
                Some(request.to_string())
            }
        }
    }

    /// Whether the reply names a request that has not been made.
    pub(super) fn is_unasked(&self, reply: &Value) -> bool {
        let id = &reply["request_id"];
        self.dialect == Dialect::RiichiLab
            && !id.is_null()
            && id.as_u64().is_none_or(|id| id > self.request_id)
    }

    /// The acknowledgement for a reply to an earlier request, if this is one.
    pub(super) fn stale(&self, reply: &Value) -> Option<String> {
        let id = reply["request_id"].as_u64().filter(|&id| id < self.request_id)?;
        Some(json!({"type": "action_ack", "request_id": id, "status": "stale"}).to_string())
    }

    /// The action, or why it is refused.
    pub(super) fn judge(&self, reply: &Value) -> Result<Action, String> {
        let view = self.observer.view();
        let (action, actions) =
            (read_action(reply, view).map_err(|it| it.to_string())?, view.actions());
        // RiichiLab goes by the tile alone.
        let like =
            actions.iter().find(|it| self.dialect == Dialect::RiichiLab && it.is_like(&action));
        let legal = view.allows(action, &actions).then_some(action).or(like.copied());
        legal.ok_or_else(|| format!("it may not {action} here"))
    }

    /// Charges the bank, and gives RiichiLab's acknowledgement. `played` is the action that counts.
    pub(super) fn acknowledge(
        &mut self,
        status: &str,
        reason: &str,
        elapsed: Duration,
        played: Action,
    ) -> String {
        let consumed = elapsed.saturating_sub(self.clock.grace).min(self.bank_left);
        self.bank_left -= consumed;
        let mut ack = json!({
            "type": "action_ack",
            "request_id": self.request_id,
            "status": status,
            "elapsed_ms": elapsed.as_millis(),
            "bank_consumed_ms": consumed.as_millis(),
            "bank_ms": self.bank_left.as_millis(),
        });
        if !reason.is_empty() {
            ack["reason"] = reason.into();
            ack["action"] = action_json(played, self.observer.view());
        }
        ack.to_string()
    }
}
