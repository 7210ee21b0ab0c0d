//! Training data, from games that are played for it or read from logs.

mod columns;
mod episodes;
mod hidden;

use rand::RngExt;
use rand::seq::IndexedRandom;
use shiai_games::mahjong::{Event, Follower, Game, IllegalAction, Length, Next, Observer, Scores};
use shiai_games::seed;
use shiai_models::Contract;

pub use self::columns::{Columns, Values};
use self::episodes::Episodes;
use super::search::{Search, reader, residual};
use super::{Bot, Policy, afterstate};
use crate::{BotError, Limit};

/// The chance that each seat but one goes to a rival.
const RIVALS: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Reader,
    Residual,
    Afterstate,
    /// Every afterstate of each decision, to compare a net's choices with the bot's.
    Choices,
}

impl Subject {
    pub fn contract(self) -> Contract<'static> {
        match self {
            Self::Reader => reader::CONTRACT,
            Self::Residual => residual::CONTRACT,
            Self::Afterstate | Self::Choices => afterstate::CONTRACT,
        }
    }
}

pub struct Teacher {
    subject: Subject,
    search: Search,
    rivals: Vec<Bot>,
    /// The chance that a decision explores.
    epsilon: f64,
}

impl Teacher {
    pub fn new(
        subject: Subject,
        bot: Bot,
        rivals: Vec<Bot>,
        epsilon: f64,
    ) -> Result<Self, BotError> {
        match bot.policy {
            Policy::Search(search) => Ok(Self { subject, search: *search, rivals, epsilon }),
            _ => Err(BotError::Usage("this net learns from search or best".into())),
        }
    }

    pub fn play(&self, seed: u64, length: Length) -> Result<Columns, IllegalAction> {
        let (mut rng, mut columns) = (seed::rng(seed::derive(seed, u64::MAX)), Columns::default());
        let ours = rng.random_range(0..4u8);
        let mut rivals = [0, 1, 2, 3].map(|seat| {
            self.rivals
                .choose(&mut rng)
                .filter(|_| seat != ours && rng.random_bool(RIVALS))
                .cloned()
        });
        let mut episodes = Episodes::new(self, length);
        let scores = Game::new(seed, length).play(|round| {
            episodes.close(Next::Round(round.table().standing));
            while let Some((seat, actions)) = round.due() {
                let view = round.view(seat);
                round.act(match &mut rivals[seat] {
                    Some(rival) => rival.decide(view, actions, &Limit::default()).action,
                    None => episodes.play(view, actions, &mut rng),
                })?;
            }
            episodes.see_ending(round.events());
            if self.subject == Subject::Reader {
                hidden::study(round.events(), length, &mut rng, &mut columns);
            }
            Ok(())
        })?;
        columns.append(episodes.finish(scores));
        Ok(columns)
    }

    /// `events` are a whole, legal game with every tile shown, which ends at `scores`.
    pub fn study(&self, events: &[Event], scores: Scores, length: Length, seed: u64) -> Columns {
        let (mut rng, mut columns) = (seed::rng(seed), Columns::default());
        let mut episodes = Episodes::new(self, length);
        for round in events.chunk_by(|_, next| !matches!(next, Event::Deal(_))) {
            let Event::Deal(deal) = &round[0] else { continue };
            if self.subject == Subject::Reader {
                hidden::study(round, length, &mut rng, &mut columns);
                continue;
            }
            episodes.close(Next::Round(deal.standing));
            let mut seats = [0, 1, 2, 3].map(|seat| Follower::new(Observer::new(seat, length)));
            for event in round {
                for (before, action) in seats.iter_mut().filter_map(|seat| seat.push(event)) {
                    episodes.watch(before.view(), action);
                }
            }
            episodes.see_ending(round);
        }
        columns.append(episodes.finish(scores));
        columns
    }
}
