//! Go players: PUCT search over a net or random playouts.

mod bot;
mod evaluate;
pub mod features;
mod katago;
mod ladder;
mod lessons;
mod net;
mod passing;
mod playout;
mod report;
mod search;
mod timing;
mod tree;

pub use bot::{Bot, Entrant, Settings};
pub use lessons::{Lesson, lessons};
pub use net::{CONTRACT, Net, Weights};
