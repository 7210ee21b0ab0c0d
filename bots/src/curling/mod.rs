//! Curling players.

pub mod best;
mod end;
mod outlook;
mod player;
pub mod qnet;
mod random;
mod rule;
mod search;
mod tactics;

pub use player::Player;
