//! Plays many games side by side and rates the players.

pub mod duel;
mod elo;
mod flags;
mod ledger;
mod meetings;
mod parallel;
mod report;
mod schedule;
mod sprt;
mod state;
pub mod stats;
mod tournament;

pub use flags::TournamentFlags;
pub use ledger::Tally;
pub use parallel::play_games;
pub use schedule::Fixture;
pub use tournament::Tournament;
