//! Our bots and outside programs, both behind GTP.

use std::io::{self, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use anyhow::{Context, Result};
use shiai_bots::BotSpec;
use shiai_bots::go::{Bot, Entrant};
use shiai_games::go::{Game, Rules, Size};
use shiai_protocols::go::gtp::{Engine, MAX_LINE_BYTES, Response, ResponseReader};
use shiai_protocols::go::referee::Seat;
use shiai_protocols::lines::Splitter;

use super::flags::{EngineFlags, SearchFlags};
use super::host::{BotHost, Signals};
use crate::outside;

const QUIT_PATIENCE: Duration = Duration::from_secs(1);

pub enum Contestant {
    Bot(Entrant),
    Program(Vec<String>),
}

impl Contestant {
    pub fn new(
        spec: &BotSpec,
        flags: &SearchFlags,
        default_threads: usize,
        size: Size,
    ) -> Result<Self> {
        Ok(match spec.command() {
            Some(command) => Self::Program(outside::words(command)?),
            None => Self::Bot(flags.entrant(spec, default_threads, size)?),
        })
    }

    /// `None` for an outside program.
    pub fn threads(&self) -> Option<usize> {
        if let Self::Bot(entrant) = self { Some(entrant.threads()) } else { None }
    }

    pub fn seat(&self, seed: u64) -> Result<Box<dyn Seat>> {
        Ok(match self {
            Self::Bot(entrant) => {
                let game = Game::new(Size::FULL, Rules::default(), Game::DEFAULT_KOMI);
                Box::new(Inside {
                    engine: EngineFlags::default().engine(game),
                    bot: entrant.bot(seed)?,
                })
            }
            Self::Program(words) => Box::new(
                Outside::start(words, seed)
                    .with_context(|| format!("cannot start {}", words[0]))?,
            ),
        })
    }
}

struct Inside {
    engine: Engine,
    bot: Bot,
}

impl Seat for Inside {
    fn ask(&mut self, command: &str, _: Duration) -> io::Result<Response> {
        let mut host =
            BotHost { bot: &mut self.bot, signals: &Signals::default(), is_remote: false };
        let (mut output, mut reader) = (Vec::new(), ResponseReader::default());
        self.engine.handle(command, &mut host, &mut output)?;
        let response =
            String::from_utf8_lossy(&output).lines().find_map(|line| reader.push(line).transpose());
        response.unwrap_or_else(|| Err(io::ErrorKind::UnexpectedEof.into()))
    }
}

struct Outside {
    child: Child,
    responses: Receiver<io::Result<Response>>,
}

impl Outside {
    fn start(words: &[String], seed: u64) -> io::Result<Self> {
        // Many programs read a seed as a signed 32-bit number.
        let seed = (seed >> 33).to_string();
        let mut child = outside::command(words.iter().map(|word| word.replace("{seed}", &seed)))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let (sender, responses) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            forward(output, &sender).or_else(|error| sender.send(Err(error)))
        });
        Ok(Self { child, responses })
    }
}

fn forward(output: impl Read, responses: &SyncSender<io::Result<Response>>) -> io::Result<()> {
    let (mut splitter, mut reader) = (Splitter::new(MAX_LINE_BYTES), ResponseReader::default());
    for byte in BufReader::new(output).bytes() {
        splitter.push(&[byte?]);
        if let Some(line) = splitter.next_line()?
            && let Some(response) = reader.push(&line)?
            && responses.send(Ok(response)).is_err()
        {
            break;
        }
    }
    Ok(())
}

impl Seat for Outside {
    fn ask(&mut self, command: &str, patience: Duration) -> io::Result<Response> {
        let exited = || io::Error::other("it has exited");
        let input = self.child.stdin.as_mut().ok_or_else(exited)?;
        input.write_all(format!("{command}\n").as_bytes()).map_err(|_| exited())?;
        self.responses.recv_timeout(patience).map_err(|error| match error {
            RecvTimeoutError::Timeout => {
                io::Error::other(format!("it was silent for {patience:?}"))
            }
            RecvTimeoutError::Disconnected => exited(),
        })?
    }
}

impl Drop for Outside {
    fn drop(&mut self) {
        // Each step fails only if the program is gone already.
        let _ = self.ask("quit", QUIT_PATIENCE);
        let _ = self.responses.recv_timeout(QUIT_PATIENCE);
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
