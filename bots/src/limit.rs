//! When a decision must end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A handle that ends a search from another thread.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn stop(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A deadline, if any, and a stop handle.
#[derive(Clone, Debug, Default)]
pub struct Limit {
    deadline: Option<Instant>,
    stop: Stop,
}

impl Limit {
    pub fn after(time: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(time), stop: Stop::default() }
    }

    /// The same stop handle, and a deadline no later than `time` from now.
    pub fn within(&self, time: Option<Duration>) -> Self {
        let end = time.and_then(|time| Instant::now().checked_add(time));
        Self { deadline: end.into_iter().chain(self.deadline).min(), stop: self.stop.clone() }
    }

    pub fn stop_handle(&self) -> Stop {
        self.stop.clone()
    }

    pub fn is_reached(&self) -> bool {
        self.stop.is_stopped() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
