//! Rules and simulators. Nothing here does I/O, reads a clock or owns a random source.

pub mod curling;
pub mod engarde;
pub mod go;
pub mod mahjong;
pub mod seed;
