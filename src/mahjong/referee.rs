//! Plays one game between four players, ours or outside ones.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shiai_bots::mahjong::Bot;
use shiai_games::mahjong::{Event, Game, Length, Round, Scores, Start, ranks};
use shiai_protocols::mahjong::Remote;

use super::log::LogWriter;

pub enum Player {
    Bot(Bot),
    Remote(Box<Remote>),
}

pub struct Referee {
    pub names: [String; 4],
    pub players: [Player; 4],
    pub log: Option<LogWriter>,
}

#[derive(Serialize, Deserialize)]
pub struct Played {
    pub scores: Scores,
    /// The seat made an illegal move, ran out of time or left.
    pub forfeits: [bool; 4],
}

impl Played {
    /// From 0 for first. A seat that forfeited comes after all that did not.
    pub fn ranks(&self) -> [usize; 4] {
        const BELOW_ANY_SCORE: i32 = 1 << 24;
        ranks(
            &[0, 1, 2, 3]
                .map(|seat| self.scores[seat] - BELOW_ANY_SCORE * i32::from(self.forfeits[seat])),
        )
    }
}

impl Referee {
    /// Four copies of one bot, with no record.
    pub fn of(bot: &Bot) -> Self {
        Self {
            names: Default::default(),
            players: [(); 4].map(|()| Player::Bot(bot.clone())),
            log: None,
        }
    }

    /// `after_round` sees each round once it is over.
    pub fn play(
        &mut self,
        seed: u64,
        length: Length,
        mut after_round: impl FnMut(&Round),
    ) -> Result<Played> {
        let start = Start { seat: None, names: self.names.to_vec(), length: Some(length) };
        self.announce(&Event::StartGame(Box::new(start)));
        let scores = Game::new(seed, length)
            .play(|round| self.play_round(round).map(|()| after_round(round)))?;
        self.announce(&Event::EndGame { scores: Some(scores) });
        let forfeits = [0, 1, 2, 3].map(|seat| {
            let Player::Remote(remote) = &self.players[seat] else { return false };
            let warn =
                |fault: &_| tracing::warn!("{} forfeits in seat {seat}: {fault}", self.names[seat]);
            remote.fault().inspect(warn).is_some()
        });
        Ok(Played { scores, forfeits })
    }

    fn play_round(&mut self, round: &mut Round) -> Result<()> {
        let mut announced = 0;
        loop {
            round.events()[announced..].iter().for_each(|event| self.announce(event));
            announced = round.events().len();
            let Some((seat, actions)) = round.due() else { return Ok(()) };
            let action = match &mut self.players[seat] {
                Player::Bot(bot) => bot.decide(round.view(seat), actions, &bot.limit(None)).action,
                Player::Remote(remote) => remote.choose(actions),
            };
            round.act(action)?;
        }
    }

    fn announce(&mut self, event: &Event) {
        if let Some(log) = &mut self.log {
            log.write(event);
        }
        for player in &mut self.players {
            if let Player::Remote(remote) = player {
                remote.see(event);
            }
        }
    }
}
