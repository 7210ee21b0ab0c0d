//! Mahjong from end to end.

mod bots;
#[path = "../common/mod.rs"]
mod common;
mod dialects;
mod lab;
mod lessons;
mod logs;
mod oracle;
mod rare;
mod riichienv;
mod scoring;
mod serve;
mod solo;
mod support;
mod transcripts;
