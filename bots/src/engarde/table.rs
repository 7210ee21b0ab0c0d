//! A best reply, stored for the boards and hands that come up against its opponent.
//!
//! For each board, in the order of keys: the step from the last key (4 bytes, little-endian), a
//! count, and that many bytes, one for each hand that the cards in play allow: 0, or its slot plus 1.

use std::path::Path;
use std::sync::Arc;

use shiai_games::engarde::{Board, BySlot, Cards, History, SLOTS};

use super::lessons::opened;

use super::solver::{REPLY_PASSES, Solution};
use super::stored::Format;
use super::strategy::{Strategy, only};
use super::{Player, hands};
use crate::BotError;

const FORMAT: Format =
    Format { kind: "exploit", version: 1, built_in: include_bytes!("tables/exploit.gz") };
/// Hands that come up less often than this in a round are left out.
const LEAST_REACH: f32 = 4e-8;
pub(super) const BOARD_KEYS: usize = Cards::KEYS * 3 * 22 * 22;

/// Orders boards by their discards first.
pub(super) fn board_key(board: Board) -> usize {
    let cards = board.discards.key() * 3 + usize::from(board.parried);
    (cards * 22 + usize::from(board.own)) * 22 + usize::from(board.other)
}

/// Works out the best reply to `opponent`, from where `deck` cards are left, and returns it as a file.
pub fn train(opponent: &Player, deck: u8) -> Result<Vec<u8>, BotError> {
    let mut boards =
        Solution::reply(opened(deck), opponent.strategy(), REPLY_PASSES)?.likely_plays(LEAST_REACH);
    boards.sort_by_key(|&(board, _)| board_key(board));
    Ok(FORMAT.pack(&encode(&boards)))
}

fn encode(boards: &[(Board, Vec<Option<u8>>)]) -> Vec<u8> {
    let (mut body, mut last_key) = (Vec::new(), 0);
    for (board, slots) in boards {
        let key = board_key(*board) as u32;
        body.extend((key - std::mem::replace(&mut last_key, key)).to_le_bytes());
        body.push(slots.len() as u8);
        body.extend(slots.iter().map(|slot| slot.map_or(0, |slot| slot + 1)));
    }
    body
}

/// Each board's key, and the place of its count in the body. `None` if the body is damaged.
pub(crate) fn index(body: &[u8]) -> Option<Vec<(usize, usize)>> {
    let (mut boards, mut key, mut at) = (Vec::new(), 0, 0);
    while at < body.len() {
        let step = u32::from_le_bytes(*body[at..].first_chunk()?) as usize;
        key += step;
        if key >= BOARD_KEYS || (step == 0 && at > 0) {
            return None;
        }
        boards.push((key, at + 4));
        at += 5 + usize::from(*body.get(at + 4)?);
    }
    (at == body.len()).then_some(boards)
}

pub(super) struct Table {
    body: Vec<u8>,
    /// The body's [`index`].
    boards: Vec<(usize, usize)>,
    /// Plays wherever the table has nothing.
    fallback: Arc<dyn Strategy>,
}

impl Table {
    pub fn load(file: Option<&Path>, fallback: Arc<dyn Strategy>) -> Result<Self, BotError> {
        FORMAT.load(file, |body| Some(Self { boards: index(&body)?, body, fallback }))
    }

    fn slot(&self, board: Board, hand: Cards) -> Option<usize> {
        let found = self.boards.binary_search_by_key(&board_key(board), |&(key, _)| key).ok()?;
        let (&count, slots) = self.body[self.boards[found].1..].split_first()?;
        let rank = hands::within(board.in_play(), board.hand_size()).position(|it| it == hand)?;
        let slot = usize::from(slots[..count.into()].get(rank)?.checked_sub(1)?);
        (slot < SLOTS && board.action(hand, slot).is_some()).then_some(slot)
    }
}

impl Strategy for Table {
    fn rate(
        &self,
        board: Board,
        history: &History,
        hands: &[Cards],
    ) -> Result<Vec<BySlot>, BotError> {
        let slots: Vec<_> = hands.iter().map(|&hand| self.slot(board, hand)).collect();
        let mut ratings = match slots.contains(&None) {
            true => self.fallback.policy(board, history, hands)?,
            false => vec![only(None); hands.len()],
        };
        for (ratings, slot) in ratings.iter_mut().zip(slots).filter(|(_, slot)| slot.is_some()) {
            *ratings = only(slot);
        }
        Ok(ratings)
    }
}
