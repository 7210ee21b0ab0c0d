//! The browser viewer: `shiai view` and `--watch`.
//!
//! The text of records lies on a [`shelf`]. For each open page, [`follow`] turns one record into
//! steps through its game's [`replay`], and [`analyst`] studies them. The [`server`] carries both
//! to the page in `page/`.

mod analyst;
mod curling;
mod engarde;
mod files;
mod follow;
mod go;
mod mahjong;
mod relay;
mod replay;
mod server;
mod shelf;
mod socket;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::Result;
use shiai_bots::Resources;

pub use self::relay::GoRelay;
use self::server::Server;
pub use self::shelf::Feed;
use self::shelf::Shelf;
use crate::flags::BotFlags;
use crate::output::{print, print_json};

/// A short game is over before its page has been opened.
const FIRST_VISIT: Duration = Duration::from_secs(20);
/// Long enough to load the page again.
const RETURN_VISIT: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai view games/curling-20260301-120000.jsonl
  shiai view kifu.sgf --model katago-net.bin.gz --think 2")]
pub struct Args {
    /// Our records, Mjai logs, SGF files, or folders of them; - is standard input
    #[arg(required = true, value_name = "RECORD")]
    records: Vec<PathBuf>,
    /// The port on loopback [default: a free one]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
    /// Only print the address; do not start a browser
    #[arg(long)]
    no_open: bool,
    /// Print the address as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Analysis")]
    bots: BotFlags,
}

pub fn run(args: &Args) -> Result<()> {
    let (sources, resources) = (files::read(&args.records)?, args.bots.resources(1));
    if resources.model.is_some() {
        replay::check_analyst(sources[0].kind, &resources)?;
    }
    let server = Server::start(args.port, Shelf::of(sources), resources)?;
    if args.json {
        print_json(&serde_json::json!({ "url": server.url }))?;
    } else {
        print(&server.url)?;
        tracing::info!("the viewer runs until Ctrl-C");
    }
    if !args.no_open {
        open_browser(&server.url);
    }
    server.run_until(|| false);
    Ok(())
}

/// The viewer of a command that has `--watch`.
pub struct Watch(Server);

impl Watch {
    pub fn start(port: u16) -> Result<Self> {
        let server = Server::start(port, Shelf::watched(), Resources::default())?;
        // Not on standard output, which may carry a protocol.
        tracing::info!("watch at {}", server.url);
        open_browser(&server.url);
        Ok(Self(server))
    }

    /// Returns once no page is open.
    pub fn finish(self) {
        let site = &self.0.site;
        site.stop_yielding();
        if site.shelf.is_empty() {
            return;
        }
        tracing::info!("the viewer runs until its page is closed, or until Ctrl-C");
        let mut last_seen = Instant::now();
        self.0.run_until(|| {
            if site.has_open_page() {
                last_seen = Instant::now();
            }
            last_seen.elapsed() > if site.was_visited() { RETURN_VISIT } else { FIRST_VISIT }
        });
    }
}

/// Only for a person at a desktop: never from a script, and never a browser in the terminal.
fn open_browser(url: &str) {
    let is_set = |name| std::env::var_os(name).is_some();
    let opener = match std::env::consts::OS {
        _ if !io::stderr().is_terminal() => return,
        "windows" => "explorer",
        "macos" => "open",
        _ if is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") => "xdg-open",
        _ => return,
    };
    let mut command = Command::new(opener);
    command.arg(url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    std::thread::spawn(move || {
        command.status().inspect_err(|error| tracing::debug!("cannot start {opener}: {error}"))
    });
}
