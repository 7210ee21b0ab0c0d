//! Plays one seat of a game on a server.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use shiai_bots::engarde::{Bot, Decision};
use shiai_games::engarde::{Action, SLOTS, View};
use shiai_protocols::engarde::{Client, Connection, Event, Finish, Step};

use super::record::Recorder;
use super::terminal::{self, Detail};
use crate::rescue::survive;

const GREETING_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Seat {
    pub name: String,
    /// `None` for a person at the terminal.
    pub bot: Option<Bot>,
    pub detail: Detail,
    /// How long the server may be silent once play has begun.
    pub patience: Duration,
}

impl Seat {
    /// Returns the seat that the server gave, and the result. The record is whole either way.
    pub fn play(mut self, address: &str, mut recorder: Recorder) -> Result<(usize, Finish)> {
        let runtime = crate::runtime::on_this_thread()?;
        let mut connection = match runtime.block_on(Connection::open(address)) {
            Ok(connection) => connection,
            Err(error) => return recorder.close(Err(error.into())).map(|finish| (0, finish)),
        };
        let mut client = Client::new(&self.name);
        let (mut seat, mut patience) = (None, GREETING_TIMEOUT);
        let mut follow = || loop {
            let line = runtime
                .block_on(async { tokio::time::timeout(patience, connection.receive()).await });
            let line = line
                .map_err(|_| silence(seat, patience))?
                .context("the connection to the server broke")?;
            let line =
                line.context("the server closed the connection; the opponent may have left")?;
            let mut lines = Vec::new();
            for step in client.receive(&line)? {
                match step {
                    Step::Send(line) => lines.push(line),
                    Step::Seated(given) => {
                        (seat, patience) = (Some(given), Duration::MAX);
                        recorder.start([0, 1].map(|it| (it == given).then_some(&*self.name)), None);
                        if self.detail > Detail::Nothing {
                            tracing::info!("playing seat {given} on {address}");
                        }
                    }
                    Step::Decide { view, refused } => {
                        let Decision { action, ratings } =
                            self.decide(seat.unwrap_or(0), &view, &refused)?;
                        lines = client.answer(action, ratings);
                    }
                    Step::Event(event) => {
                        recorder.event(&event);
                        terminal::show(&event, self.detail)?;
                        if let (Some(bot), Event::RoundEnd { winner, .. }) = (&mut self.bot, event)
                        {
                            bot.end_round(winner.map(|winner| Some(winner) == seat));
                        }
                    }
                    Step::Finish(finish) => return Ok(finish),
                }
            }
            if client.has_begun() {
                patience = self.patience;
            }
            // If the server has gone, what it sent before that still tells how the game ended.
            if let Err(error) = runtime.block_on(connection.send(lines)) {
                tracing::debug!("cannot write to the server: {error}");
            }
        };
        let result: Result<_> = follow();
        let [first, second] = client.scores();
        let result = result.with_context(|| format!("the game stopped at {first}-{second}"));
        Ok((seat.unwrap_or(0), recorder.close(result)?))
    }

    fn decide(&mut self, seat: usize, view: &View, refused: &[Action]) -> Result<Decision> {
        let Some(bot) = &mut self.bot else {
            return Ok(Decision { action: terminal::ask(seat, view)?, ratings: [None; SLOTS] });
        };
        let plain = || {
            let action = view.board.actions(view.hand).next().context("there is no legal play")?;
            anyhow::Ok(Decision { action, ratings: [None; SLOTS] })
        };
        let mut decision = survive(|| Ok(bot.decide(view)?)).unwrap_or_else(plain)?;
        if refused.contains(&decision.action) {
            let rating = |action: &Action| decision.ratings[action.slot()].unwrap_or(f32::MIN);
            let untried = view.board.actions(view.hand).filter(|action| !refused.contains(action));
            decision.action =
                untried.max_by(|a, b| rating(a).total_cmp(&rating(b))).unwrap_or(decision.action);
        }
        Ok(decision)
    }
}

fn silence(seat: Option<usize>, patience: Duration) -> anyhow::Error {
    let guess = if seat.is_some() { "the opponent may have left" } else { "it may be full" };
    anyhow!("the server has said nothing for {patience:?}; {guess}")
}
