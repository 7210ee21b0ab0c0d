//! Mahjong from end to end.

mod bots;
#[path = "../common/mod.rs"]
mod common;
mod dialects;
mod lab;
mod logs;
mod oracle;
mod rare;
mod riichienv;
mod scoring;
mod serve;
mod support;
mod transcripts;
