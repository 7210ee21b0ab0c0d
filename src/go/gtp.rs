//! `shiai go gtp`: carries GTP over standard I/O or TCP.

use std::io::{self, BufRead, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result};
use shiai_bots::go::Bot;
use shiai_bots::{BotSpec, Stop};
use shiai_games::go::{Game, Size};
use shiai_protocols::excerpt;
use shiai_protocols::go::gtp::{MAX_LINE_BYTES, is_interrupt};

use super::flags::{EngineFlags, RuleFlags, SearchFlags};
use super::host::{BotHost, Signals};
use crate::address::Listen;
use crate::failure::usage;
use crate::flags::cores;
use crate::input::{text_of, without_utf16};
use crate::output::print;
use crate::rescue::survive;
use crate::view::GoRelay;

/// Lines read ahead of the one being answered.
const QUEUE: usize = 64;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  shiai go gtp
  shiai go gtp --model katago-net.bin.gz --rules japanese --ponder")]
pub struct Args {
    /// random, playout or best, with options as in best:visits=100
    #[arg(long, default_value = "best")]
    bot: BotSpec,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    engine: EngineFlags,
    /// The board until the controller sets one
    #[arg(long, default_value = "19")]
    size: Size,
    /// Serve controllers over TCP, one at a time; a bare port means loopback
    #[arg(long, value_name = "[HOST:]PORT")]
    listen: Option<Listen>,
    /// Seed of everything random [default: a fresh one]
    #[arg(long)]
    seed: Option<u64>,
}

pub fn run(args: &Args) -> Result<()> {
    let entrant = args.search.entrant(&args.bot, cores(), args.size)?;
    let session = || {
        let bot = entrant.bot(args.seed.unwrap_or_else(rand::random))?;
        anyhow::Ok(Session { bot, game: args.rules.game(args.size), flags: &args.engine })
    };
    let Some(listen) = args.listen else {
        return match session()?.serve(io::stdin(), &mut io::stdout(), false) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        };
    };
    let address = listen.or_port(listen.port.ok_or_else(|| usage("--listen needs a port"))?);
    let listener =
        TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
    print(format_args!("listening on {}", listener.local_addr()?))?;
    loop {
        let session = session()?;
        if let Err(error) = listener.accept().and_then(|(stream, _)| session.serve_tcp(stream)) {
            tracing::debug!("a connection failed: {error}");
        }
    }
}

/// One controller's time with the engine.
pub struct Session<'a> {
    pub bot: Bot,
    pub game: Game,
    pub flags: &'a EngineFlags,
}

impl Session<'_> {
    pub fn serve_tcp(self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let result = self.serve(stream.try_clone()?, &mut stream, true);
        // This ends the reading thread too. It fails only if the peer has closed already.
        let _ = stream.shutdown(Shutdown::Both);
        result
    }

    fn serve(
        mut self,
        input: impl Read + Send + 'static,
        output: &mut dyn Write,
        is_remote: bool,
    ) -> io::Result<()> {
        let mut engine = self.flags.engine(self.game);
        let mut relay = GoRelay::default();
        for (line, signals) in read_ahead(input) {
            tracing::debug!("command {:?}", excerpt(line.trim_end()));
            engine.handle(
                &line,
                &mut BotHost { bot: &mut self.bot, signals: &signals, is_remote },
                output,
            )?;
            relay.show(engine.game());
            if engine.has_quit() {
                break;
            }
            if let Some(game) = engine.awaiting_opponent().filter(|_| self.flags.ponder)
                && let Some(Err(error)) = survive(|| self.bot.ponder(game, &signals.next_line))
            {
                tracing::debug!("cannot ponder: {error}");
            }
        }
        Ok(())
    }
}

/// Reads on a thread of its own, so that a new line can stop the work on the one before. Blank
/// lines count, and an overlong one is cut, not fatal; `LineReader` allows neither.
fn read_ahead(input: impl Read + Send + 'static) -> Receiver<(String, Signals)> {
    let (sender, lines) = mpsc::sync_channel(QUEUE);
    std::thread::spawn(move || {
        let Ok(mut input) = without_utf16(input) else { return };
        let (mut next_line, mut interrupt) = (Stop::default(), Stop::default());
        while let Some(line) = read_line(&mut input) {
            next_line.stop();
            let signals = Signals::default();
            next_line = signals.next_line.stop_handle();
            if is_interrupt(&line) {
                interrupt.stop();
            }
            interrupt = signals.interrupt.stop_handle();
            if sender.send((line, signals)).is_err() {
                break;
            }
        }
        next_line.stop();
    });
    lines
}

fn read_line(input: &mut impl BufRead) -> Option<String> {
    let mut bytes = Vec::new();
    input.take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', &mut bytes).ok()?;
    if *bytes.last()? != b'\n' && bytes.len() > MAX_LINE_BYTES {
        input.skip_until(b'\n').ok()?;
    }
    Some(text_of(bytes))
}
