//! An outside player in one seat of our referee. Whatever it does, the game goes on.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Event};

use super::{Dialect, Host, Link, LinkError};
use crate::excerpt;

/// A program may take this long to start and load its model.
const START_UP: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("it did not answer in time")]
    Late,
    #[error("its reply is not JSON, or answers no request: {0}")]
    Unreadable(String),
    #[error("its reply is illegal: {0}")]
    Illegal(String),
    #[error("{0}")]
    Link(#[from] LinkError),
}

pub struct Remote {
    host: Host,
    /// `None` once the player is gone or has been put out. Defaults are played for it from then on.
    link: Option<Link>,
    /// In gimite's dialect the decision comes as the reply to an event.
    early_reply: Option<Value>,
    extra_time: Duration,
    fault: Option<Fault>,
}

impl Remote {
    pub fn new(host: Host, link: Link) -> Self {
        let program = matches!(host.dialect(), Dialect::Arrays | Dialect::Events);
        let extra_time = if program { START_UP } else { Duration::ZERO };
        Self { host, link: Some(link), early_reply: None, extra_time, fault: None }
    }

    /// A player that never came.
    pub fn absent(host: Host, cause: LinkError) -> Self {
        let fault = Some(cause.into());
        Self { host, link: None, early_reply: None, extra_time: Duration::ZERO, fault }
    }

    /// Its first illegal move, time-out or disconnection.
    pub fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    pub fn see(&mut self, event: &Event) {
        let Some(line) = self.link.is_some().then(|| self.host.announce(event)).flatten() else {
            return;
        };
        let sent = self.send(&line);
        // The game is decided, and some clients leave without a word.
        if matches!(event, Event::EndGame { .. }) {
            return;
        }
        let answered = matches!(self.host.dialect(), Dialect::Gimite | Dialect::Arrays);
        match sent.and_then(|()| answered.then(|| self.reply()).transpose()) {
            Ok(reply) if self.host.prompted() => self.early_reply = reply,
            Ok(_) => {}
            Err(fault) => self.blame(fault),
        }
    }

    /// Always one of `actions`.
    pub fn choose(&mut self, actions: &[Action]) -> Action {
        let default = Action::default_among(actions);
        if self.link.is_none() {
            return default;
        }
        let started = Instant::now();
        let chosen = self.ask();
        let action = *chosen.as_ref().unwrap_or(&default);
        if self.host.dialect() == Dialect::RiichiLab {
            let status = match chosen {
                Ok(_) => "accepted",
                Err(Fault::Illegal(_)) => "rejected",
                Err(Fault::Unreadable(_)) => "unparseable",
                Err(Fault::Late | Fault::Link(_)) => "defaulted",
            };
            let reason = chosen.as_ref().err().map(Fault::to_string).unwrap_or_default();
            let ack = self.host.acknowledge(status, &reason, started.elapsed(), action);
            // A broken link shows itself at the next event.
            let _ = self.send(&ack);
        }
        chosen.unwrap_or_else(|fault| {
            self.blame(fault);
            default
        })
    }

    /// RiichiLab's verdict after a validation game. Time-outs alone do not fail it.
    pub fn send_validation(&mut self) {
        let verdict = match self.fault.as_ref().filter(|fault| !matches!(fault, Fault::Late)) {
            Some(fault) => {
                json!({"type": "validation_result", "passed": false, "reason": fault.to_string()})
            }
            None => json!({"type": "validation_result", "passed": true}),
        };
        let _ = self.send(&verdict.to_string());
    }

    fn ask(&mut self) -> Result<Action, Fault> {
        if let Some(request) = self.host.request() {
            self.send(&request)?;
        }
        let reply = self.early_reply.take().map_or_else(|| self.reply(), Ok)?;
        self.host.judge(&reply).map_err(Fault::Illegal)
    }

    fn send(&mut self, line: &str) -> Result<(), Fault> {
        Ok(self.link.as_mut().ok_or(LinkError::Closed)?.send(line)?)
    }

    fn reply(&mut self) -> Result<Value, Fault> {
        let deadline =
            Instant::now() + self.host.time_allowed() + std::mem::take(&mut self.extra_time);
        loop {
            let left = deadline.checked_duration_since(Instant::now()).ok_or(Fault::Late)?;
            let line =
                self.link.as_mut().ok_or(LinkError::Closed)?.receive(left)?.ok_or(Fault::Late)?;
            let reply =
                serde_json::from_str(&line).ok().filter(|reply| !self.host.is_unasked(reply));
            let reply = reply.ok_or_else(|| Fault::Unreadable(excerpt(&line)))?;
            match self.host.stale(&reply) {
                Some(ack) => self.send(&ack)?,
                None => return Ok(reply),
            }
        }
    }

    /// Only numbered requests let a player get back in step after a fault.
    fn blame(&mut self, fault: Fault) {
        if self.host.dialect() == Dialect::Gimite {
            let _ = self.send(&json!({"type": "error", "message": fault.to_string()}).to_string());
        }
        if self.host.dialect() != Dialect::RiichiLab || matches!(fault, Fault::Link(_)) {
            self.link = None;
        }
        if matches!(self.fault, None | Some(Fault::Late)) {
            self.fault = Some(fault);
        }
    }
}
