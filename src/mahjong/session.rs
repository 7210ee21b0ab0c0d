//! Our bot on one connection.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Serialize;
use shiai_bots::mahjong::Bot;
use shiai_bots::{Budget, Stop};
use shiai_games::mahjong::{Action, Event, Scores, Seat, ranks};
use shiai_protocols::mahjong::{Client, Clock, Link, LinkError, Request};

use super::log::LogWriter;
use super::narrate::narrate;
use super::shutdown::POLL;
use crate::output::print;
use crate::rescue::survive;

/// A host that says nothing for this long in the middle of a game is taken to be gone.
const SILENCE: Duration = Duration::from_secs(600);
/// The bank is spread as if this many more hard decisions were to come in the round.
const BANK_SHARES: u32 = 6;

#[derive(Serialize)]
pub struct Finished {
    pub seat: Seat,
    /// From 1.
    pub rank: usize,
    pub scores: Scores,
    /// Replies that the host refused or did not wait for.
    pub faults: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub validated: Option<bool>,
}

pub struct Session<'a> {
    link: Link,
    pub client: Client,
    bot: Bot,
    record: Option<&'a Path>,
    pub recording: bool,
    /// Tell the game on standard output.
    pub narrating: bool,
    /// A game has begun and not ended.
    pub playing: bool,
    log: Option<LogWriter>,
    budget: Budget,
    thought: Duration,
    faults: u64,
    validated: bool,
}

impl<'a> Session<'a> {
    pub fn new(link: Link, client: Client, bot: Bot, record: Option<&'a Path>) -> Self {
        let (log, budget, thought) = Default::default();
        let [narrating, playing, validated] = [false; 3];
        Self {
            link,
            client,
            bot,
            record,
            recording: true,
            narrating,
            playing,
            log,
            budget,
            thought,
            faults: 0,
            validated,
        }
    }

    /// Plays until a game ends. `None` if `stop` comes, or `patience` runs out, before one begins.
    pub fn play_game(&mut self, stop: &Stop, patience: Duration) -> Result<Option<Finished>> {
        let mut heard = Instant::now();
        loop {
            if let Some(text) = self.link.receive(POLL)? {
                heard = Instant::now();
                if self.answer(&text)? {
                    return Ok(Some(self.finished()));
                }
            } else if !self.playing && (stop.is_stopped() || heard.elapsed() > patience) {
                return Ok(None);
            } else if self.link.is_network() && self.playing && heard.elapsed() > SILENCE {
                return Err(LinkError::Broken(format!(
                    "the host has been silent for {} s",
                    SILENCE.as_secs()
                ))
                .into());
            }
        }
    }

    /// Waits for the verdict that follows a validation game.
    pub fn await_validation(&mut self) -> Result<()> {
        while !self.validated {
            let text = self.link.receive(SILENCE)?.ok_or(LinkError::Closed)?;
            self.answer(&text)?;
        }
        Ok(())
    }

    /// Whether the message ended a game.
    fn answer(&mut self, text: &str) -> Result<bool> {
        let step = self.client.receive(text, &mut |Request { view, actions, clock }| {
            let started = Instant::now();
            let limit = self.bot.limit(clock.map(|clock| time_to_think(clock, &self.budget)));
            let decision = survive(|| self.bot.decide(view, actions, &limit))
                .unwrap_or_else(|| Action::default_among(actions).into());
            self.thought = started.elapsed();
            decision
        })?;
        let ended = step.validated
            || step.events.iter().any(|event| matches!(event, Event::EndGame { .. }));
        let sent = step.reply.map_or(Ok(()), |reply| self.link.send(&reply));
        if let Some(charged) = step.charged {
            self.budget.observe(self.thought, charged);
        }
        self.faults += u64::from(step.fault);
        self.validated |= step.validated;
        step.events.iter().try_for_each(|event| self.note(event))?;
        // The host may hang up as soon as it has told the end.
        Ok(ended || sent.map(|()| false)?)
    }

    fn note(&mut self, event: &Event) -> Result<()> {
        if self.recording && (!self.playing || matches!(event, Event::StartGame(_))) {
            self.log = LogWriter::create(self.record, None).unwrap_or_else(|error| {
                tracing::warn!("playing on without a record: {error:#}");
                None
            });
        }
        self.playing = !matches!(event, Event::EndGame { .. });
        if let Some(log) = &mut self.log {
            log.write(event);
        }
        self.narrating.then(|| narrate(event, self.client.view())).flatten().map_or(Ok(()), print)
    }

    fn finished(&mut self) -> Finished {
        let view = self.client.view();
        let (seat, scores) = (view.seat, view.table.standing.scores);
        let faults = std::mem::take(&mut self.faults);
        Finished { seat, rank: ranks(&scores)[seat] + 1, scores, faults, validated: None }
    }
}

/// Half of what the host would allow, since a busy machine can stall us too.
fn time_to_think(clock: Clock, budget: &Budget) -> Duration {
    (clock.grace + budget.allot(clock.bank, BANK_SHARES)).saturating_sub(budget.lag()) / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinking_shrinks_with_the_bank_and_the_lag() {
        let clock = |bank| Clock { grace: Duration::from_secs(3), bank: Duration::from_secs(bank) };
        let mut budget = Budget::default();
        let [full, empty] = [15, 0].map(|bank| time_to_think(clock(bank), &budget));
        assert!(empty < full && full < Duration::from_secs(3));
        budget.observe(Duration::ZERO, Duration::from_secs(2));
        assert_eq!(time_to_think(clock(0), &budget), Duration::ZERO);
    }
}
