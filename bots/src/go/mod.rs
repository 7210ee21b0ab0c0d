//! Go players: PUCT search over a net or playouts.

mod bot;
mod evaluate;
pub mod features;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod imitation;
mod katago;
mod kernels;
mod ladder;
mod lessons;
mod net;
mod passing;
pub mod playout;
pub mod rank;
mod report;
mod search;
mod selfplay;
mod task;
mod timing;
mod tree;

pub use bot::{Bot, Entrant, Settings};
pub use lessons::{Lesson, lessons};
pub use net::{CONTRACT, Net, Weights};
pub use selfplay::searched_lessons;
