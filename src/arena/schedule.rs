//! Who plays which game. A set is one seed, played once for each seat with the players moved on a
//! seat each time; the sets go round all line-ups in turn. Saved matches depend on this order.

use std::collections::HashSet;

use anyhow::Result;
use shiai_games::seed;

use crate::failure::usage;

/// Every four of them meet, which makes 35,960 line-ups.
const MAX_BOTS_AT_FOUR_SEATS: usize = 32;

/// One game to play.
#[derive(Clone, Copy, Debug)]
pub struct Fixture<const SEATS: usize> {
    pub number: u64,
    pub seed: u64,
    /// Each seat's index in the list of bots.
    pub seats: [usize; SEATS],
}

pub struct Schedule<const SEATS: usize> {
    seed: u64,
    lineups: Vec<[usize; SEATS]>,
}

impl<const SEATS: usize> Schedule<SEATS> {
    pub fn new(bots: usize, gauntlet: bool, seed: u64) -> Result<Self> {
        if bots < 2 {
            return Err(usage("a match needs at least two bots"));
        }
        let lineups = if gauntlet || bots == 2 {
            let against = |other| std::array::from_fn(|seat| if seat == 0 { 0 } else { other });
            (1..bots).map(against).collect()
        } else if SEATS == 2 {
            let pair = |a, b| std::array::from_fn(|seat| [a, b][seat]);
            (0..bots).flat_map(|b| (0..b).map(move |a| pair(a, b))).collect()
        } else if bots < SEATS {
            (0..bots).map(|first| std::array::from_fn(|seat| (first + seat) % bots)).collect()
        } else if bots <= MAX_BOTS_AT_FOUR_SEATS {
            every_table(bots)
        } else {
            return Err(usage(format!(
                "a round robin takes at most {MAX_BOTS_AT_FOUR_SEATS} bots; try --gauntlet"
            )));
        };
        Ok(Self { seed, lineups })
    }

    pub fn fixture(&self, number: u64) -> Fixture<SEATS> {
        let (set, turn) = (number / SEATS as u64, (number % SEATS as u64) as usize);
        let mut seats = self.lineups[(set % self.lineups.len() as u64) as usize];
        seats.rotate_right(turn);
        Fixture { number, seed: seed::derive(self.seed, set), seats }
    }
}

/// All combinations, each followed by its shifts round the list of bots, so that a match cut short
/// has still seated every bot about equally often.
fn every_table<const SEATS: usize>(bots: usize) -> Vec<[usize; SEATS]> {
    let mut with_the_first = vec![[0; SEATS]];
    for seat in 1..SEATS {
        let extend = |table: [usize; SEATS]| {
            (table[seat - 1] + 1..bots).map(move |bot| {
                std::array::from_fn(|other| if other == seat { bot } else { table[other] })
            })
        };
        with_the_first = with_the_first.into_iter().flat_map(extend).collect();
    }
    let shifts = |table: [usize; SEATS]| {
        (0..bots).map(move |shift| {
            let mut shifted = table.map(|bot| (bot + shift) % bots);
            shifted.sort_unstable();
            shifted
        })
    };
    let mut seen = HashSet::new();
    with_the_first.into_iter().flat_map(shifts).filter(|table| seen.insert(*table)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seats<const SEATS: usize>(bots: usize, gauntlet: bool, games: u64) -> Vec<[usize; SEATS]> {
        let schedule = Schedule::new(bots, gauntlet, 1).unwrap();
        (0..games).map(|number| schedule.fixture(number).seats).collect()
    }

    #[test]
    fn pairs_swap_seats_and_go_round() {
        assert_eq!(seats(3, false, 7), [[0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1], [0, 1]]);
        assert_eq!(seats(3, true, 5), [[0, 1], [1, 0], [0, 2], [2, 0], [0, 1]]);
    }

    #[test]
    fn tables_move_on_a_seat() {
        assert_eq!(seats(4, false, 2), [[0, 1, 2, 3], [3, 0, 1, 2]]);
        let gauntlet = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0], [0, 2, 2, 2]];
        assert_eq!(seats(3, true, 5), gauntlet);
    }

    #[test]
    fn every_bot_holds_every_seat_equally_often() {
        for (bots, games) in [(3, 12), (5, 20), (7, 28), (7, 140)] {
            let games = seats::<4>(bots, false, games);
            for (bot, seat) in (0..bots).flat_map(|bot| (0..4).map(move |seat| (bot, seat))) {
                let held = games.iter().filter(|seats| seats[seat] == bot).count();
                assert_eq!(held * bots, games.len());
            }
        }
        assert_eq!(every_table::<4>(7).len(), 35);
    }
}
