//! Joins a bot to the GTP engine.

use std::fs::{self, File};
use std::io::Read;
use std::time::Duration;

use shiai_bots::Limit;
use shiai_bots::go::Bot;
use shiai_games::go::analysis::{Analysis, Decision, Parameters, Prediction, Query};
use shiai_games::go::{Clock, Game, Move, Size, sgf};
use shiai_protocols::go::gtp::{Host, Outcome};

use crate::rescue::survive;

/// How soon a finished analysis notices the next line.
const POLL: Duration = Duration::from_millis(5);

/// What can end the work on one line.
#[derive(Default)]
pub struct Signals {
    pub next_line: Limit,
    pub interrupt: Limit,
}

pub struct BotHost<'a> {
    pub bot: &'a mut Bot,
    pub signals: &'a Signals,
    /// A controller across the network gets no access to our files.
    pub is_remote: bool,
}

impl BotHost<'_> {
    fn check_file_access(&self) -> Outcome<()> {
        if self.is_remote { Err("files are closed to a controller on TCP".into()) } else { Ok(()) }
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Host for BotHost<'_> {
    fn prepare(&mut self, size: Size) -> Outcome<()> {
        self.bot.net(size).map(drop).map_err(text)
    }

    fn choose(
        &mut self,
        game: &Game,
        clock: Clock,
        cleanup: bool,
        query: &Query,
        report: &mut dyn FnMut(&Analysis),
    ) -> Outcome<Decision> {
        let interrupt = &self.signals.interrupt;
        let decided = survive(|| self.bot.choose(game, clock, cleanup, query, interrupt, report));
        let at_once = || {
            self.bot.forget();
            self.bot.choose(game, clock, cleanup, query, &Limit::after(Duration::ZERO), report)
        };
        let decided = decided.or_else(|| survive(at_once));
        decided.unwrap_or(Ok(Decision::Play(Move::Pass))).map_err(text)
    }

    fn analyze(
        &mut self,
        game: &Game,
        query: &Query,
        report: &mut dyn FnMut(&Analysis),
    ) -> Outcome<()> {
        let limit = &self.signals.next_line;
        let analysis = self.bot.analyze(game, query, limit, report).map_err(text)?;
        // At the cap on visits, the GUI still expects a line at every interval.
        let mut pause = Limit::after(Duration::ZERO);
        while !limit.is_reached() {
            if pause.is_reached() {
                report(&analysis);
                pause = query.interval.map(Limit::after).unwrap_or_default();
            }
            std::thread::sleep(POLL);
        }
        Ok(())
    }

    fn survey(&mut self, game: &Game) -> Outcome<Analysis> {
        self.bot.survey(game).map_err(text)
    }

    fn predict(&mut self, game: &Game, symmetry: u8) -> Outcome<Prediction> {
        let net = self.bot.net(game.size()).map_err(text)?.ok_or("this bot has no net")?;
        net.opinion(game, symmetry).map_err(text)
    }

    fn parameters(&mut self) -> &mut Parameters {
        &mut self.bot.parameters
    }

    fn clear_cache(&mut self) {
        self.bot.forget();
    }

    fn read_file(&mut self, path: &str) -> Outcome<Vec<u8>> {
        self.check_file_access()?;
        // A device or a pipe could block for ever.
        if !fs::metadata(path).map_err(text)?.is_file() {
            return Err("it is not a regular file".into());
        }
        let (file, mut bytes) = (File::open(path).map_err(text)?, Vec::new());
        file.take(sgf::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(text)?;
        Ok(bytes)
    }

    fn write_file(&mut self, path: &str, contents: &str) -> Outcome<()> {
        self.check_file_access()?;
        fs::write(path, contents).map_err(text)
    }
}
