//! One-player mahjong, as Nakahari and others define it: 13 tiles and 27 draws, and any complete
//! hand wins. There are no calls, no yaku and no furiten.

use rand::seq::SliceRandom;

use super::{Hand, KINDS, Kind, Tile, shanten};
use crate::seed;

pub const DRAWS: usize = 27;

/// What the player knows when it must discard.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    /// The drawn tile included.
    pub hand: Hand,
    pub drawn: Kind,
    pub unseen: [u8; KINDS],
    /// At least 1.
    pub draws_left: usize,
}

/// Whether a player who discards the held kind that `choose` names wins this deal.
pub fn play(seed: u64, mut choose: impl FnMut(&Position) -> Kind) -> bool {
    let mut wall: [Tile; 136] = std::array::from_fn(|index| Tile::plain(index / 4));
    wall.shuffle(&mut seed::rng(seed));
    let mut hand: Hand = wall[..13].iter().copied().collect();
    let mut unseen = hand.counts().map(|held| 4 - held);
    for (&tile, draws_left) in wall[13..].iter().zip((0..DRAWS).rev()) {
        hand.add(tile);
        unseen[tile.kind()] -= 1;
        if shanten::of(&hand) < 0 {
            return true;
        }
        if draws_left > 0 {
            let kind = choose(&Position { hand, drawn: tile.kind(), unseen, draws_left });
            assert!(hand.kinds().contains(kind), "a discard comes from the hand");
            hand.remove(Tile::plain(kind));
        }
    }
    false
}
