#[path = "../common/mod.rs"]
mod common;

mod analysis;
mod controllers;
mod endgame;
mod engine;
mod golden;
mod gtp;
mod matches;
mod playouts;
mod rating;
mod robustness;
mod rules;
mod servers;
mod sgf;
