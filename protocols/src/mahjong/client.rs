//! A player's side of every dialect: one message in, at most one reply out.

use std::time::{Duration, Instant};

use serde_json::{Value, json};
use shiai_games::mahjong::{Action, Decision, Event, Observer, Phase, Tile, View};

use super::meta::meta;
use super::read::{integer, read_action, read_event, read_tile, type_of};
use super::write::action_json;
use super::{Dialect, observation};
use crate::excerpt;

/// The time that a host gives for a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    /// Free for each decision.
    pub grace: Duration,
    /// For the rest of the round.
    pub bank: Duration,
}

impl Clock {
    /// What the dialect's best-known host gives, where it has a limit.
    pub fn usual(dialect: Dialect) -> Option<Self> {
        let (grace, bank) = match dialect {
            Dialect::Gimite => (60, 0),
            Dialect::RiichiLab => (3, 15),
            Dialect::Arrays => (2, 0),
            Dialect::Events => return None,
        };
        Some(Self { grace: Duration::from_secs(grace), bank: Duration::from_secs(bank) })
    }
}

/// A decision to make.
pub struct Request<'a> {
    pub view: View<'a>,
    /// Never empty.
    pub actions: &'a [Action],
    pub clock: Option<Clock>,
}

/// What came of one message.
#[derive(Debug, Default)]
pub struct Step {
    pub reply: Option<String>,
    pub events: Vec<Event>,
    /// The time that the host counted for our last reply.
    pub charged: Option<Duration>,
    /// The host refused our last reply, or played for us.
    pub fault: bool,
    /// The host passed the bot's validation game.
    pub validated: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum HostError {
    /// The room will be free when its game ends.
    #[error("the host says: {0}")]
    Busy(String),
    /// Another try may go better.
    #[error("the host says: {0}")]
    Failed(String),
    #[error("the host says: {0}")]
    Refused(String),
    #[error("validation failed: {0}")]
    NotValidated(String),
}

pub struct Client {
    dialect: Dialect,
    observer: Observer,
    join: Value,
    answers_everything: bool,
    names_riichi_discard: bool,
    /// The last event that can call for a decision, until it has been answered.
    prompt: Option<Value>,
    /// The last message that told of play, and our reply to it.
    last_news: (String, Option<String>),
}

type Player<'a> = &'a mut dyn FnMut(Request) -> Decision;

impl Client {
    /// On standard I/O, `Arrays` and `Events` both take either style, line by line. A host that says
    /// `hello` is answered in gimite's dialect, with `name` and `room`.
    pub fn new(dialect: Dialect, observer: Observer, name: &str, room: &str) -> Self {
        let join = json!({"type": "join", "name": name, "room": room});
        Self {
            dialect,
            observer,
            join,
            answers_everything: false,
            names_riichi_discard: false,
            prompt: None,
            last_news: Default::default(),
        }
    }

    /// Mortal's review mode: an event without a decision gets a reply too.
    pub fn answer_everything(&mut self) {
        self.answers_everything = true;
    }

    /// Akagi takes the discard with a `reach` reply. RiichiEnv would refuse such a reply.
    pub fn name_riichi_discard(&mut self) {
        self.names_riichi_discard = true;
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn view(&self) -> View<'_> {
        self.observer.view()
    }

    pub fn receive(&mut self, text: &str, player: Player) -> Result<Step, HostError> {
        if matches!(self.dialect, Dialect::Arrays | Dialect::Events) {
            let array = text.trim_start().starts_with('[');
            self.dialect = if array { Dialect::Arrays } else { Dialect::Events };
        }
        if !text.is_empty() && text == self.last_news.0 {
            return Ok(Step { reply: self.last_news.1.clone(), ..Step::default() });
        }
        let messages = match serde_json::from_str(text) {
            Ok(Value::Array(messages)) => messages,
            Ok(message) => vec![message],
            Err(error) => {
                tracing::warn!("ignoring a message that is not JSON ({error}): {}", excerpt(text));
                Vec::new()
            }
        };
        let (mut step, mut reply) = (Step::default(), None);
        for message in messages {
            match type_of(&message) {
                "hello" => (self.dialect, reply) = (Dialect::Gimite, Some(self.join.clone())),
                "request_action" => reply = Some(self.answer_request(&message, player)),
                "action_ack" => acknowledge(&message, &mut step),
                "validation_result" if message["passed"] == true => step.validated = true,
                "validation_result" => return Err(HostError::NotValidated(reason(&message))),
                "error" => self.complain(reason(&message))?,
                _ => step.events.extend(self.follow(message)),
            }
        }
        step.reply = reply.or_else(|| self.answer_events(player)).map(|reply| reply.to_string());
        // Told twice, such an event would corrupt the table. Two indicators may really be alike,
        // and a host on standard I/O may replay one scene after another.
        self.last_news = match step.events[..] {
            [Event::Indicator(_)] => Default::default(),
            [_] if self.dialect != Dialect::Arrays => (text.to_owned(), step.reply.clone()),
            _ => Default::default(),
        };
        Ok(step)
    }

    fn complain(&self, text: String) -> Result<(), HostError> {
        let playing = !self.view().table.indicators.is_empty();
        match self.dialect {
            Dialect::Gimite if text.contains("No such room") => Err(HostError::Refused(text)),
            Dialect::Gimite if text.contains("is busy") => Err(HostError::Busy(text)),
            Dialect::Gimite => Err(HostError::Failed(text)),
            Dialect::RiichiLab if !playing => Err(HostError::Failed(text)),
            _ => {
                tracing::warn!("the host says: {text}");
                Ok(())
            }
        }
    }

    fn follow(&mut self, message: Value) -> Option<Event> {
        let event = read_event(&message, self.view().table).unwrap_or_else(|error| {
            tracing::warn!("ignoring {}: {error}", excerpt(&message.to_string()));
            None
        })?;
        self.observer.apply(&event);
        // An indicator can come between a decision and its echo.
        if !matches!(event, Event::Indicator(_)) {
            self.prompt = (message["can_act"] != false).then_some(message);
        }
        Some(event)
    }

    fn answer_events(&mut self, player: Player) -> Option<Value> {
        let prompt = self.prompt.take().filter(|_| self.dialect != Dialect::RiichiLab);
        let clock = Clock::usual(self.dialect);
        let decided = prompt.and_then(|prompt| self.decide(&prompt, clock, player));
        decided.or_else(|| match self.dialect {
            Dialect::Gimite | Dialect::Arrays => Some(json!({"type": "none"})),
            Dialect::Events if self.answers_everything => {
                Some(json!({"type": "none", "meta": {"mask_bits": 0}}))
            }
            Dialect::Events | Dialect::RiichiLab => None,
        })
    }

    fn answer_request(&mut self, request: &Value, player: Player) -> Value {
        if let Some((hand, drawn)) = observation::read_hand(&request["observation"])
            && hand != *self.view().hand()
        {
            tracing::warn!(
                "the events gave the hand {}, but the host has {hand}",
                self.view().hand()
            );
            self.observer.correct(hand, drawn);
        }
        let clock = Clock::usual(Dialect::RiichiLab).map(|usual| {
            let [grace, bank, whole] =
                ["grace_ms", "bank_ms", "deadline_ms"].map(|name| millis(&request["time"][name]));
            let whole = whole.unwrap_or(Duration::MAX);
            let grace = grace.unwrap_or(usual.grace).min(whole);
            Clock { grace, bank: bank.unwrap_or_default().min(whole - grace) }
        });
        let first_listed =
            || request["possible_actions"].get(0).filter(|entry| entry.is_object()).cloned();
        let reply = self.decide(request, clock, player).or_else(first_listed);
        let mut reply = reply.unwrap_or_else(|| json!({"type": "none"}));
        if let Some(id) = request.get("request_id") {
            reply["request_id"] = id.clone();
        }
        reply
    }

    fn decide(&self, prompt: &Value, clock: Option<Clock>, player: Player) -> Option<Value> {
        let view = self.view();
        let entries = prompt["possible_actions"].as_array().into_iter().flatten();
        let listed: Vec<_> =
            entries.filter_map(|entry| Some((read_action(entry, view).ok()?, entry))).collect();
        let actions = allowed(view, prompt, listed.iter().map(|(action, _)| *action).collect());
        if actions.is_empty() {
            return None;
        }
        let started = Instant::now();
        let decision = player(Request { view, actions: &actions, clock });
        let mut reply = action_json(decision.action, view);
        // The host's own spelling of the action is the one that it is sure to take.
        let entry = listed.iter().find(|(action, _)| *action == decision.action);
        for (name, value) in entry.and_then(|(_, entry)| entry.as_object()).into_iter().flatten() {
            if !value.is_null() {
                reply[name] = value.clone();
            }
        }
        if matches!(self.dialect, Dialect::Arrays | Dialect::Events) {
            let then = decision.candidates.first().and_then(|best| best.then);
            if let (Action::Riichi, Some(tile)) = (decision.action, then)
                && self.names_riichi_discard
            {
                reply["pai"] = tile.name().into();
            }
            reply["meta"] = meta(&decision, view, started.elapsed());
        }
        Some(reply)
    }
}

/// The legal actions by the host's word where it gives any, and by our rules for the rest.
fn allowed(view: View, prompt: &Value, listed: Vec<Action>) -> Vec<Action> {
    let complete = !listed.is_empty()
        && (type_of(prompt) == "request_action"
            || listed.iter().any(|it| it.discarded().is_some()));
    let mut actions = if complete { Vec::new() } else { view.actions().to_vec() };
    if prompt["possible_actions"].is_array() && !complete {
        actions.retain(|action| action.discarded().is_some());
        if !listed.is_empty() && !view.is_own_turn() {
            actions.push(Action::Pass);
        }
    }
    if let Some(barred) = prompt["cannot_dahai"].as_array()
        && matches!(view.table.phase, Phase::Declared | Phase::Called(_))
        && view.is_own_turn()
        && !complete
    {
        let barred: Vec<Tile> = barred.iter().filter_map(read_tile).collect();
        actions = view
            .hand()
            .tiles()
            .filter(|tile| !barred.contains(tile))
            .map(|tile| view.discard(tile))
            .collect();
    }
    actions.into_iter().chain(listed).fold(Vec::new(), |mut distinct, action| {
        if !distinct.iter().any(|known| action.is_like(known)) {
            distinct.push(action);
        }
        distinct
    })
}

fn acknowledge(ack: &Value, step: &mut Step) {
    let id = excerpt(&ack["request_id"].to_string());
    step.charged = millis(&ack["elapsed_ms"]);
    match ack["status"].as_str().unwrap_or_default() {
        "defaulted" => tracing::warn!("request {id} timed out, and the host played for us"),
        "rejected" | "unparseable" => {
            tracing::warn!("the host refused reply {id}: {}", reason(ack))
        }
        _ => return,
    }
    step.fault = true;
}

fn millis(value: &Value) -> Option<Duration> {
    Some(Duration::from_millis(integer(value)?.clamp(0, 86_400_000) as u64))
}

fn reason(message: &Value) -> String {
    let text = ["message", "reason", "status"].into_iter().find_map(|name| message[name].as_str());
    excerpt(text.unwrap_or("no reason given"))
}
