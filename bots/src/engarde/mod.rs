//! En Garde players.

mod analysis;
mod audit;
mod bot;
pub mod bouts;
pub mod dqn;
mod episode;
mod evidence;
mod features;
mod habits;
mod hands;
pub mod lessons;
mod net;
pub mod qtable;
mod ranges;
mod solver;
mod stored;
mod strategy;
mod style;
pub mod table;

pub use analysis::{Analysis, Analyst, RatedPlay};
pub use audit::{Searched, audit, audit_by_search};
pub use bot::{Bot, Decision, Player};
pub use ranges::{Practice, Regime};
