//! Who finished ahead of whom. A game at four seats is a meeting for each pair of different bots.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::Serialize;

/// How `bots[0]` did against `bots[1]`, which comes later in the list of bots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Pairing {
    pub bots: [usize; 2],
    pub wins: u64,
    pub draws: u64,
    pub losses: u64,
}

impl Pairing {
    pub fn meetings(&self) -> f64 {
        (self.wins + self.draws + self.losses) as f64
    }

    pub fn score(&self) -> f64 {
        self.wins as f64 + self.draws as f64 / 2.0
    }
}

/// How often each outcome of a set came up. The games of a set share their luck, so sets are the
/// independent samples; and they can end in only so many ways, so this stops growing.
#[derive(Clone, Default)]
pub struct Meetings(BTreeMap<Vec<Pairing>, u64>);

impl Meetings {
    /// For each game of one set, the bot in each seat and the place in which it finished.
    pub fn add_set<const SEATS: usize>(
        &mut self,
        games: impl Iterator<Item = ([usize; SEATS], [usize; SEATS])>,
    ) {
        let mut pairings = Vec::new();
        for (seats, places) in games {
            let pairs = (0..SEATS).flat_map(|a| (0..SEATS).map(move |b| (a, b)));
            for (a, b) in pairs.filter(|&(a, b)| seats[a] < seats[b]) {
                let pairing = entry(&mut pairings, [seats[a], seats[b]]);
                match places[a].cmp(&places[b]) {
                    Ordering::Less => pairing.wins += 1,
                    Ordering::Equal => pairing.draws += 1,
                    Ordering::Greater => pairing.losses += 1,
                }
            }
        }
        *self.0.entry(pairings).or_default() += 1;
    }

    /// Each outcome, with the number of sets that ended so.
    pub fn outcomes(&self) -> impl Iterator<Item = (&[Pairing], f64)> {
        self.0.iter().map(|(outcome, &sets)| (&outcome[..], sets as f64))
    }

    /// The cross table, for the pairs that have met.
    pub fn totals(&self) -> Vec<Pairing> {
        let mut totals = Vec::new();
        for (outcome, sets) in &self.0 {
            for pairing in outcome {
                let total = entry(&mut totals, pairing.bots);
                total.wins += sets * pairing.wins;
                total.draws += sets * pairing.draws;
                total.losses += sets * pairing.losses;
            }
        }
        totals
    }

    /// Two games for each set, from the first bot's results: `W`, `D` or `L`.
    #[cfg(test)]
    pub fn add_pairs(&mut self, [a, b]: [usize; 2], results: &str, sets: usize) {
        let places = |result| [usize::from(result == 'L'), usize::from(result == 'W')];
        for _ in 0..sets {
            self.add_set(results.chars().map(|result| ([a, b], places(result))));
        }
    }
}

fn entry(sorted: &mut Vec<Pairing>, bots: [usize; 2]) -> &mut Pairing {
    let index =
        sorted.binary_search_by_key(&bots, |pairing| pairing.bots).unwrap_or_else(|index| {
            sorted.insert(index, Pairing { bots, ..Pairing::default() });
            index
        });
    &mut sorted[index]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bot_does_not_meet_its_own_copies() {
        let mut meetings = Meetings::default();
        meetings.add_set([([1, 0, 1, 1], [0, 1, 2, 3]), ([1, 1, 0, 1], [1, 2, 0, 3])].into_iter());
        assert_eq!(meetings.totals(), [Pairing { bots: [0, 1], wins: 5, draws: 0, losses: 1 }]);
    }
}
