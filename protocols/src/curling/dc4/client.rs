//! The DC4 client: inputs and the time in, commands out.
//!
//! The stream can drop or fall silent, so the newest state is also polled. A shot carries no turn
//! number, so one whose fate is unknown is sent again only after a later poll shows the same turn.

use std::time::{Duration, Instant};

use shiai_games::curling::{Action, Outcome, Setup, Team};

use super::Frame;
use super::follower::Follower;
use super::message::{LATEST_STATE, MatchInfo, OLDER_STATE, WireState};
use crate::curling::wire::parse;
use crate::curling::{Error, Event, Prompt};

const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// While the stream is down or behind.
const URGENT_POLL_INTERVAL: Duration = Duration::from_millis(200);
/// The real server ignores a stream that opens within 5 s of its last replay.
const REOPEN_INTERVAL: Duration = Duration::from_secs(6);
/// A poll can beat a healthy stream by a moment.
const STREAM_GRACE: Duration = Duration::from_secs(3);
/// Time for a request that lost its answer to take effect, if it arrived.
const SETTLING_TIME: Duration = Duration::from_secs(2);
const MAX_ATTEMPTS: u32 = 20;
/// With no stream and no answer to any poll for this long, the server is gone.
const MAX_OUTAGE: Duration = Duration::from_secs(45);

#[derive(Debug)]
pub enum Input {
    /// Nothing happened, but time has passed.
    Tick,
    Frame(Frame),
    StreamOpened,
    StreamClosed,
    /// The bodies of `latest-state` and of the match, fetched in that order.
    Polled(Result<[String; 2], String>),
    Decided(Action),
    Sent {
        attempt: u32,
        result: Sent,
    },
}

#[derive(Debug)]
pub enum Sent {
    Accepted,
    /// The server did not get it, or turned it down.
    NotPlayed(String),
    /// It may have been played.
    Unknown(String),
}

#[derive(Debug, PartialEq)]
pub enum Command {
    Report(Event),
    Decide(Prompt),
    Send {
        attempt: u32,
        action: Action,
    },
    Poll,
    /// Closes any stream that is open, and opens a new one.
    OpenStream,
}

/// Our answer to the newest state.
enum Answer {
    NotAsked,
    Thinking,
    Sending(Action),
    /// To be sent again if a poll that starts after this time shows the same state.
    Failed(Action, Instant),
    Accepted,
}

#[derive(PartialEq)]
enum Stream {
    Closed,
    Open,
    /// Open, but it has owed us a state since this time.
    Behind(Instant),
}

pub struct Client {
    follower: Follower,
    /// Whether the newest state is known to be the current one, and not part of a replay.
    is_current: bool,
    answer: Answer,
    /// Counts through the game, so that a late reply is not taken for a later request's.
    attempt: u32,
    failures: u32,
    stream: Stream,
    opened_at: Option<Instant>,
    polling_since: Option<Instant>,
    news_at: Instant,
    reached_at: Instant,
}

impl Client {
    pub fn new(info: MatchInfo, team: Team, now: Instant) -> Result<Self, Error> {
        Ok(Self {
            follower: Follower::new(info, team)?,
            is_current: false,
            answer: Answer::NotAsked,
            attempt: 0,
            failures: 0,
            stream: Stream::Closed,
            opened_at: None,
            polling_since: None,
            news_at: now,
            reached_at: now,
        })
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.follower.outcome()
    }

    pub fn handle(&mut self, input: Input, now: Instant) -> Result<Vec<Command>, Error> {
        let mut commands = Vec::new();
        match input {
            Input::Tick => {}
            Input::Frame(Frame { name, data }) if name == LATEST_STATE || name == OLDER_STATE => {
                let is_news = self
                    .follow(&parse(&data)?, name == LATEST_STATE, &mut commands)
                    .map_err(|cause| Error::garbage(cause, &data))?;
                (self.stream, self.reached_at) = (Stream::Open, now);
                if is_news {
                    self.news_at = now;
                }
            }
            Input::Frame(_) => {}
            Input::StreamOpened => {
                self.stream = if self.follower.progress().is_some() {
                    Stream::Behind(now)
                } else {
                    Stream::Open
                }
            }
            Input::StreamClosed => self.stream = Stream::Closed,
            Input::Polled(bodies) => self.polled(bodies, now, &mut commands)?,
            Input::Decided(action) if matches!(self.answer, Answer::Thinking) => {
                commands.push(self.send(action))
            }
            Input::Sent { attempt, result } if attempt == self.attempt => self.sent(result, now)?,
            // About a state that has passed.
            Input::Decided(_) | Input::Sent { .. } => {}
        }
        if self.outcome().is_none() {
            commands.extend(self.due(now));
        }
        Ok(commands)
    }

    /// Returns whether the state was new.
    fn follow(
        &mut self,
        wire: &WireState,
        is_current: bool,
        commands: &mut Vec<Command>,
    ) -> Result<bool, &'static str> {
        let known = self.follower.progress();
        commands.extend(self.follower.follow(wire)?.into_iter().map(Command::Report));
        let is_news = self.follower.progress() != known;
        if is_news {
            (self.answer, self.failures) = (Answer::NotAsked, 0);
        }
        self.is_current = is_current || self.is_current && !is_news;
        Ok(is_news)
    }

    fn polled(
        &mut self,
        bodies: Result<[String; 2], String>,
        now: Instant,
        commands: &mut Vec<Command>,
    ) -> Result<(), Error> {
        let started = self.polling_since.take().unwrap_or(now);
        self.news_at = now;
        if let Err(cause) = bodies.and_then(|bodies| {
            self.follow_poll(&bodies, now, commands).map_err(|error| error.to_string())
        }) {
            tracing::debug!("a poll failed: {cause}");
            if self.stream == Stream::Closed && now - self.reached_at > MAX_OUTAGE {
                return Err(Error::Connection(format!(
                    "lost the server for {} s: {cause}",
                    MAX_OUTAGE.as_secs()
                )));
            }
            return Ok(());
        }
        self.reached_at = now;
        if let Answer::Failed(action, settled_at) = self.answer
            && started >= settled_at
        {
            commands.push(self.send(action));
        }
        Ok(())
    }

    fn follow_poll(
        &mut self,
        [state, info]: &[String; 2],
        now: Instant,
        commands: &mut Vec<Command>,
    ) -> Result<(), Error> {
        let wire = parse(state)?;
        self.follower.info = MatchInfo::parse(info)?;
        // Only the stream tells when the game starts; its first state exists long before.
        let is_news = !self.follower.is_initial(&wire)
            && self.follow(&wire, true, commands).map_err(|cause| Error::garbage(cause, state))?;
        let is_overdue = self.follower.progress().is_none()
            && self.follower.info.names().iter().all(Option::is_some);
        if (is_news || is_overdue) && self.stream == Stream::Open {
            self.stream = Stream::Behind(now);
        }
        Ok(())
    }

    fn send(&mut self, action: Action) -> Command {
        self.answer = Answer::Sending(action);
        self.attempt += 1;
        Command::Send { attempt: self.attempt, action }
    }

    fn sent(&mut self, result: Sent, now: Instant) -> Result<(), Error> {
        let Answer::Sending(action) = self.answer else { return Ok(()) };
        let (cause, wait) = match result {
            Sent::Accepted => {
                self.answer = Answer::Accepted;
                return Ok(());
            }
            Sent::NotPlayed(cause) => (cause, Duration::ZERO),
            Sent::Unknown(cause) => (cause, SETTLING_TIME),
        };
        self.failures += 1;
        if self.failures >= MAX_ATTEMPTS {
            return Err(Error::Refused(format!("the server does not take our move: {cause}")));
        }
        tracing::warn!(
            "our move may not have been played ({cause}); checking before sending it again"
        );
        // The plain set-up is always allowed, which a power play may not be.
        let action =
            if matches!(action, Action::SetUp(_)) { Action::SetUp(Setup::House) } else { action };
        self.answer = Answer::Failed(action, now + wait);
        Ok(())
    }

    /// What should start now.
    fn due(&mut self, now: Instant) -> Vec<Command> {
        let mut commands = Vec::new();
        let is_lost = match self.stream {
            Stream::Open => false,
            Stream::Behind(since) => now - since >= STREAM_GRACE,
            Stream::Closed => true,
        };
        if is_lost && self.opened_at.is_none_or(|opened| now - opened >= REOPEN_INTERVAL) {
            (self.stream, self.opened_at) = (Stream::Closed, Some(now));
            commands.push(Command::OpenStream);
        }
        let is_urgent = self.follower.progress().is_some()
            && (self.stream != Stream::Open || matches!(self.answer, Answer::Failed(..)));
        let interval = if is_urgent { URGENT_POLL_INTERVAL } else { POLL_INTERVAL };
        if matches!(self.answer, Answer::NotAsked)
            && self.is_current
            && let Some(prompt) = self.follower.prompt()
        {
            self.answer = Answer::Thinking;
            commands.push(Command::Decide(prompt));
        } else if self.polling_since.is_none()
            && !matches!(self.answer, Answer::Thinking)
            && now - self.news_at >= interval
        {
            self.polling_since = Some(now);
            commands.push(Command::Poll);
        }
        commands
    }
}
