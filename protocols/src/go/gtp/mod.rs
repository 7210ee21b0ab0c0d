//! The engine's end of GTP 2, with the extensions of KGS, Leela Zero, KataGo and GoGui.

mod args;
mod board;
mod commands;
mod format;
mod frame;
mod settings;
mod thinking;

use std::io::{self, Write};

use shiai_games::go::analysis::{Analysis, Decision, Parameters, Prediction, Query};
use shiai_games::go::{Clock, Game, Size};

use args::Args;
pub(super) use format::decision;
use frame::{Reply, Request};
pub use frame::{Response, ResponseReader, is_interrupt};
pub(super) use settings::rules_json;

/// Room for the longest game in one `gogui-play_sequence`.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// The error is the text of a `?` answer.
pub type Outcome<T> = Result<T, String>;

/// What an engine needs from outside: a player, and files.
pub trait Host {
    /// Fails if the player cannot use this board.
    fn prepare(&mut self, size: Size) -> Outcome<()>;
    fn choose(
        &mut self,
        game: &Game,
        clock: Clock,
        cleanup: bool,
        query: &Query,
        report: &mut dyn FnMut(&Analysis),
    ) -> Outcome<Decision>;
    /// Returns when the controller sends another line.
    fn analyze(
        &mut self,
        game: &Game,
        query: &Query,
        report: &mut dyn FnMut(&Analysis),
    ) -> Outcome<()>;
    /// A short search, with ownership.
    fn survey(&mut self, game: &Game) -> Outcome<Analysis>;
    fn predict(&mut self, game: &Game, symmetry: u8) -> Outcome<Prediction>;
    fn parameters(&mut self) -> &mut Parameters;
    fn clear_cache(&mut self);
    fn read_file(&mut self, path: &str) -> Outcome<Vec<u8>>;
    fn write_file(&mut self, path: &str, text: &str) -> Outcome<()>;
}

pub struct Engine {
    name: String,
    version: String,
    game: Game,
    clocks: [Clock; 2],
    /// The number of positions in the game just after our own latest move.
    moved_at: Option<usize>,
    has_quit: bool,
}

impl Engine {
    pub fn new(name: &str, version: &str, game: Game) -> Self {
        let (name, version) = (name.to_owned(), version.to_owned());
        Self { name, version, game, clocks: Default::default(), moved_at: None, has_quit: false }
    }

    /// Answers one line, flushing as it goes. A command that fails changes nothing.
    pub fn handle(
        &mut self,
        line: &str,
        host: &mut dyn Host,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let cleaned = frame::clean(line);
        let Some(Request { id, name, args }) = Request::parse(&cleaned) else { return Ok(()) };
        let mut call =
            Call { engine: self, host, args: Args::new(args), reply: Reply::new(id, out) };
        let outcome = match commands::find(name) {
            _ if line.len() > MAX_LINE_BYTES => {
                Err("the line is longer than the limit of 1 MiB".into())
            }
            Some(handler) => handler(&mut call),
            None => Err("unknown command".into()),
        };
        call.reply.finish(outcome)
    }

    pub fn game(&self) -> &Game {
        &self.game
    }

    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// The game, while the opponent is thinking about our move.
    pub fn awaiting_opponent(&self) -> Option<&Game> {
        Some(&self.game)
            .filter(|game| self.moved_at == Some(game.positions().len()) && !game.is_over())
    }

    fn start(&mut self, game: Game) {
        (self.game, self.moved_at) = (game, None);
        self.clocks = self.clocks.map(|clock| Clock::new(clock.control));
    }
}

/// One command at work.
struct Call<'a> {
    engine: &'a mut Engine,
    host: &'a mut dyn Host,
    args: Args<'a>,
    reply: Reply<'a>,
}

type Answer = Outcome<String>;

const DONE: Answer = Ok(String::new());
