#[path = "../common/mod.rs"]
mod common;

mod analyze;
mod bad_input;
mod bots;
mod dc3_wire;
mod dc4_client;
mod dc4_referee;
mod dc4_wire;
mod dcp;
mod faults;
mod games;
mod rules;
mod simulators;
mod support;
