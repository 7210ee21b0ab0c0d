//! Plays on a CGOS server, which resumes a game for a client that comes back.

use std::io;
use std::time::Duration;

use anyhow::{Context, Result};
use shiai_bots::Limit;
use shiai_bots::go::Bot;
use shiai_games::go::analysis::Query;
use shiai_games::go::{Clock, sgf};
use shiai_protocols::go::cgos::{Client, Event, QUIT, READY};
use shiai_protocols::go::gtp::Host;
use shiai_protocols::lines::{self, TcpLines};
use tokio::runtime::Runtime;

use super::host::{BotHost, Signals};
use super::play::print_result;
use crate::flags::RunFlags;
use crate::record::Record;
use crate::rescue::survive;

const MAX_LINE_BYTES: usize = 1 << 16;
/// Longer than any player's clock, and than the wait for a round.
const MAX_SILENCE: Duration = Duration::from_secs(3600);
const FIRST_RETRY: Duration = Duration::from_millis(200);
/// The waits double, and so add up to about 100 seconds.
const MAX_RETRIES: u32 = 9;

pub struct Visit<'a> {
    client: Client,
    bot: Bot,
    ponder: bool,
    flags: &'a RunFlags,
    /// With the id of its game.
    record: Option<(String, Record)>,
    finished: u64,
    /// Since the server last got as far as a game. `None` if it has never spoken.
    retries: Option<u32>,
}

impl<'a> Visit<'a> {
    pub fn new(client: Client, bot: Bot, ponder: bool, flags: &'a RunFlags) -> Self {
        Self { client, bot, ponder, flags, record: None, finished: 0, retries: None }
    }

    pub fn play(mut self, address: &str, games: u64) -> Result<()> {
        self.flags.prepare_record_folder()?;
        let runtime = crate::runtime::on_this_thread()?;
        loop {
            let link =
                runtime.block_on(lines::connect(address, MAX_LINE_BYTES)).map_err(Into::into);
            let Err(error) =
                link.and_then(|lines| self.follow(&mut Link { runtime: &runtime, lines }, games))
            else {
                return Ok(());
            };
            let retries =
                self.retries.filter(|&retries| retries < MAX_RETRIES && error.is::<io::Error>());
            let Some(retries) = retries else { return Err(error) };
            tracing::warn!("{error}; connecting again");
            std::thread::sleep(FIRST_RETRY * 2u32.pow(retries));
            self.retries = Some(retries + 1);
        }
    }

    fn follow(&mut self, link: &mut Link, games: u64) -> Result<()> {
        let mut last_line = String::new();
        loop {
            let line = self.wait(link)?;
            // No message rightly comes twice in a row, and a second answer would be taken for a move.
            if std::mem::replace(&mut last_line, line.clone()) == line {
                continue;
            }
            self.retries.get_or_insert(0);
            match self.client.receive(&line)? {
                None | Some(Event::OpponentMoved) => {}
                Some(Event::Send(line)) => link.send(&line)?,
                Some(Event::SendPassword(password)) => link.send(password.expose())?,
                Some(Event::SetUp) => self.retries = Some(0),
                Some(Event::Think(clock)) => link.send(&self.think(clock)?)?,
                Some(Event::Finished) => {
                    self.save();
                    let table = self.client.table().context("there is no game")?;
                    print_result(&table.game, &table.heading, self.flags.json)?;
                    self.finished += 1;
                    if self.finished == games {
                        // The games are played, whether or not the server hears this.
                        return link.send(QUIT).or(Ok(()));
                    }
                    link.send(READY)?;
                }
            }
            self.save();
        }
    }

    /// The next line, with pondering until it comes.
    fn wait(&mut self, link: &mut Link) -> io::Result<String> {
        let table = self.client.table().filter(|table| {
            self.ponder && table.heading.result.is_none() && table.game.to_move() != table.seat
        });
        let limit = Limit::default();
        std::thread::scope(|scope| {
            if let Some(table) = table {
                // A net that fails here fails again, and is reported, on our turn.
                scope.spawn(|| survive(|| self.bot.ponder(&table.game, &limit)));
            }
            let line = link.receive();
            limit.stop_handle().stop();
            line
        })
    }

    fn think(&mut self, clock: Clock) -> Result<String> {
        let game = &self.client.table().context("there is no game")?.game;
        let mut host =
            BotHost { bot: &mut self.bot, signals: &Signals::default(), is_remote: true };
        let decision = host.choose(game, clock, false, &Query::default(), &mut |_| ());
        self.client
            .decide(decision.map_err(anyhow::Error::msg)?)
            .context("the bot chose an illegal move")
    }

    fn save(&mut self) {
        let Some(table) = self.client.table() else { return };
        if self.record.as_ref().is_none_or(|(id, _)| *id != table.id) {
            let folder = self.flags.record.as_deref();
            let record = Record::open(folder, "go", table.id.parse().ok(), "sgf");
            let record = record.inspect_err(|error| tracing::warn!("{error:#}")).ok().flatten();
            self.record = record.map(|record| (table.id.clone(), record));
        }
        if let Some((_, record)) = &mut self.record {
            record.rewrite(&sgf::write(&table.game, &table.heading));
        }
    }
}

struct Link<'a> {
    runtime: &'a Runtime,
    lines: TcpLines,
}

impl Link<'_> {
    fn receive(&mut self) -> io::Result<String> {
        let line = self
            .runtime
            .block_on(async { tokio::time::timeout(MAX_SILENCE, self.lines.0.next()).await });
        let line =
            line.map_err(|_| io::Error::other("the server has been silent for an hour"))??;
        let line = line.filter(|_| !self.lines.0.was_cut());
        line.ok_or_else(|| io::Error::other("the server closed the connection"))
    }

    fn send(&mut self, line: &str) -> io::Result<()> {
        self.runtime.block_on(lines::write_line(&mut self.lines.1, line))
    }
}
