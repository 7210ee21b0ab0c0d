//! Digital curling: on FCV1 ice as DC3 and DC4 play it, and on the older ice of DC1.
//!
//! Metres, seconds and radians. A stone starts at the origin (in DC1, 2 m further on); +y points down the sheet and +x to
//! the thrower's right.

pub mod aim;
mod board;
mod contact;
pub mod dc1;
mod doubles;
mod exact;
mod fast;
mod game;
mod ice;
mod rules;
pub mod sheet;
mod shot;
mod trace;
mod vec2;

pub use board::{Board, Position, Team};
pub use doubles::{PATTERNS, Setup};
pub use game::{Action, Illegal, Outcome, Phase, Reason, Settings, State, Throw, View};
pub use rules::{Delivery, Edition, GuardRule, Rules, Simulator};
pub use shot::{Shot, Thrower, Turn};
pub use trace::{Waypoint, trace};
pub use vec2::Vec2;
