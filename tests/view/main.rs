//! The viewer's server. Its page is tested in a browser, by `tests/peers/test_viewer.py`.

#[path = "../common/mod.rs"]
mod common;

mod files;
mod guards;
mod support;
mod watch;
