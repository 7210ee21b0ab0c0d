//! Curling players.

mod end;
pub mod qnet;
mod random;
