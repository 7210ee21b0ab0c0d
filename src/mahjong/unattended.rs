//! Game after game on a network host, at one table or several, joining again when that fails.

use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use shiai_bots::Stop;
use shiai_protocols::mahjong::{HostError, LinkError};

use super::session::{Finished, Session};
use super::shutdown::{POLL, join};

const SHORTEST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub struct Unattended<'a> {
    /// `None` is without end.
    pub games: Option<u64>,
    /// Failed tries in a row before giving up. `None` is without end.
    pub retries: Option<u32>,
    pub validating: bool,
    pub stop: Stop,
    pub connect: &'a (dyn Fn() -> Result<Session<'a>> + Sync),
    pub report: &'a (dyn Fn(&Finished) -> Result<()> + Sync),
}

enum Attempt {
    Finished(Finished),
    /// The game was lost on the way; no host lets a player back in.
    BrokeOff(anyhow::Error),
    Stopped,
}

impl Unattended<'_> {
    pub fn run(&self, tables: usize) -> Result<()> {
        let (claimed, broken) = (AtomicU64::new(0), AtomicU64::new(0));
        let table = || self.keep_playing(&claimed, &broken).inspect_err(|_| self.stop.stop());
        thread::scope(|scope| {
            let tables: Vec<_> = (0..tables).map(|_| scope.spawn(table)).collect();
            tables.into_iter().try_for_each(join)
        })?;
        match (broken.into_inner(), self.games) {
            (broken @ 1.., Some(games)) => bail!("{broken} of {games} games broke off"),
            _ => Ok(()),
        }
    }

    fn keep_playing(&self, claimed: &AtomicU64, broken: &AtomicU64) -> Result<()> {
        let mut wait = SHORTEST_WAIT;
        while self.games.is_none_or(|games| claimed.fetch_add(1, Ordering::Relaxed) < games) {
            match self.join_and_play(&mut wait)? {
                Attempt::Finished(finished) => {
                    wait = SHORTEST_WAIT;
                    (self.report)(&finished)?;
                }
                Attempt::BrokeOff(error) if self.games == Some(1) => {
                    return Err(error.context("the game broke off"));
                }
                Attempt::BrokeOff(error) => {
                    tracing::warn!("a game broke off: {error:#}");
                    broken.fetch_add(1, Ordering::Relaxed);
                    self.back_off(&mut wait);
                }
                Attempt::Stopped => break,
            }
        }
        Ok(())
    }

    fn join_and_play(&self, wait: &mut Duration) -> Result<Attempt> {
        let mut failures = 0;
        while !self.stop.is_stopped() {
            let error = match self.try_once() {
                Ok(attempt) => return Ok(attempt),
                Err(error) => error,
            };
            match (error.downcast_ref(), error.downcast_ref()) {
                (Some(HostError::Busy(_)), _) => {}
                (Some(HostError::Failed(_)), _)
                | (_, Some(LinkError::Closed | LinkError::Broken(_)))
                    if self.retries.is_none_or(|retries| failures < retries) =>
                {
                    failures = failures.saturating_add(1);
                }
                _ => return Err(error),
            }
            tracing::warn!("{error:#}; trying again");
            self.back_off(wait);
        }
        Ok(Attempt::Stopped)
    }

    fn try_once(&self) -> Result<Attempt> {
        let mut session = (self.connect)()?;
        let mut finished = match session.play_game(&self.stop, Duration::MAX) {
            Ok(Some(finished)) => finished,
            Ok(None) => return Ok(Attempt::Stopped),
            Err(error) if session.playing => return Ok(Attempt::BrokeOff(error)),
            Err(error) => return Err(error),
        };
        if self.validating {
            if let Err(error) = session.await_validation() {
                return Ok(Attempt::BrokeOff(error));
            }
            finished.validated = Some(true);
        }
        Ok(Attempt::Finished(finished))
    }

    /// The wait is random, so that tables that fell together do not come back together.
    fn back_off(&self, wait: &mut Duration) {
        *wait = rand::random_range(SHORTEST_WAIT..=*wait * 4).min(LONGEST_WAIT);
        let started = Instant::now();
        while started.elapsed() < *wait && !self.stop.is_stopped() {
            thread::sleep(POLL);
        }
    }
}
