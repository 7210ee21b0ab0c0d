//! Play by ranges: what an onlooker can tell of both hands from the plays so far.
//!
//! The net of `best` sees only this public knowledge, and gives a policy and a value for every hand
//! at once. A plan that gives a hand away leads to ranges that the other fencer's policy punishes,
//! so self-play learns to hide it.

mod backup;
mod counting;
mod features;
mod net;
mod planner;
mod practice;
mod searcher;
mod situation;
#[cfg(test)]
mod tests;

pub use planner::Planner;
pub use practice::{Practice, Regime};
pub use searcher::Searcher;
