//! The tiles of one round, in the order in which they come out.

use arrayvec::ArrayVec;
use rand::seq::SliceRandom;

use super::table::DRAWS;
use super::{Hand, Tile};
use crate::seed;

#[derive(Clone, Debug)]
pub struct Wall {
    pub hands: [Hand; 4],
    pub draws: [Tile; DRAWS as usize],
    pub replacements: [Tile; 4],
    pub indicators: [Tile; 5],
    pub ura_indicators: ArrayVec<Tile, 5>,
}

impl Wall {
    pub fn shuffled(seed: u64) -> Self {
        let mut tiles: [Tile; 136] = std::array::from_fn(|index| match index {
            16 | 52 | 88 => Tile::red_five(index / 36),
            _ => Tile::plain(index / 4),
        });
        tiles.shuffle(&mut seed::rng(seed));
        let mut tiles = tiles.into_iter();
        let hands = std::array::from_fn(|_| tiles.by_ref().take(13).collect());
        let ura_indicators = tiles.by_ref().take(5).collect();
        let mut next = |_| tiles.next().unwrap_or_default();
        Self {
            hands,
            ura_indicators,
            draws: std::array::from_fn(&mut next),
            replacements: std::array::from_fn(&mut next),
            indicators: std::array::from_fn(&mut next),
        }
    }
}
