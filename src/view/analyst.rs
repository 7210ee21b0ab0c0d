//! Analysis for one page: the step that it shows comes first, then the graph.

use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;
use thread_priority::ThreadPriority;

use super::POLL;
use super::follow::{Outbox, Wishes};
use super::replay::{Analyst, Replay};
use super::server::Site;
use super::shelf::lock;
use crate::output::rounded;

/// The longest that work on the graph keeps a wish waiting.
const GRAPH_TURN: Duration = Duration::from_millis(100);

/// Every step that the page was sent. Its index is its key, which outlasts a move taken back.
pub struct Desk<Step>(Mutex<Vec<Arc<Step>>>);

impl<Step> Default for Desk<Step> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Step> Desk<Step> {
    /// Returns the key of the first.
    pub fn add(&self, steps: &[Arc<Step>]) -> usize {
        let mut all = lock(&self.0);
        all.extend_from_slice(steps);
        all.len() - steps.len()
    }

    fn get(&self, key: usize) -> Option<Arc<Step>> {
        lock(&self.0).get(key).cloned()
    }
}

pub fn work<R: Replay>(site: &Site, desk: &Desk<R::Step>, wishes: &Wishes, outbox: &Outbox) {
    // Before the bot is loaded, as its threads take the priority of this one.
    if site.yields()
        && let Err(error) = ThreadPriority::Min.set_for_current()
    {
        tracing::debug!("cannot lower the priority of analysis: {error}");
    }
    let analyst = R::Analyst::load(&site.resources);
    if let Err(error) = analyst.and_then(|analyst| answer::<R>(analyst, desk, wishes, outbox)) {
        outbox.send(json!({ "type": "failure", "cause": format!("{error:#}") }));
    }
}

fn answer<R: Replay>(
    mut analyst: R::Analyst,
    desk: &Desk<R::Step>,
    wishes: &Wishes,
    outbox: &Outbox,
) -> Result<()> {
    let mut graphed = 0;
    loop {
        let patience = if desk.get(graphed).is_some() { Duration::ZERO } else { POLL };
        let wish = match wishes.recv_timeout(patience) {
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
            first => wishes.try_iter().last().or(first.ok()),
        };
        if let Some((key, limit)) = wish
            && let Some(step) = desk.get(key)
        {
            let study = analyst.study(&step, &limit)?;
            if !limit.is_reached() {
                outbox.send(json!({ "type": "study", "key": key, "study": study }));
            }
        }
        let (began, key, mut chances) = (Instant::now(), graphed, Vec::new());
        while let Some(step) = desk.get(graphed).filter(|_| began.elapsed() < GRAPH_TURN) {
            let each = analyst.chances(&step)?;
            chances.push(each.map(|each| each.into_iter().map(rounded).collect::<Vec<_>>()));
            graphed += 1;
        }
        if !chances.is_empty() {
            outbox.send(json!({ "type": "chances", "key": key, "chances": chances }));
        }
    }
}
