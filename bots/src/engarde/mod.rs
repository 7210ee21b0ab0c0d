//! En Garde players.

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
mod solver;
mod stored;
mod strategy;
mod style;
pub mod table;

pub use audit::audit;
pub use bot::{Bot, Decision, Player};
