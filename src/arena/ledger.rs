//! Counts games in the order of their numbers, whatever order they finish in. So the figures do not
//! depend on the jobs or on resuming, and a test that stops early does not favour short games.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::meetings::Meetings;
use super::schedule::Schedule;
use super::sprt::{Evidence, Sprt};

/// One bot's own figures, in a game's own terms.
pub trait Tally<const SEATS: usize>: Default {
    /// How a game went, by seat. It is saved in a match's state, so its JSON must not change.
    type Played: Serialize + DeserializeOwned + Send;
    type Standing: Serialize;

    /// Where each seat finished, from 0. Seats that tie have the same place.
    fn places(played: &Self::Played) -> [usize; SEATS];

    /// Each seat that the bot held in the games of one set. They make one independent sample.
    fn count_set(&mut self, held: &[(usize, &Self::Played)]);

    /// `games` is how many games the bot took part in.
    fn standing(&self, bot: String, games: u64) -> Self::Standing;

    /// `title` is the first line, to which a game may add.
    fn print_table(title: &str, standings: &[&Self::Standing]) -> Result<()>;
}

pub struct Ledger<'a, T: Tally<SEATS>, const SEATS: usize> {
    schedule: &'a Schedule<SEATS>,
    sprt: Option<Sprt>,
    uncounted: Range<u64>,
    /// Games that finished before an earlier one.
    waiting: BTreeMap<u64, T::Played>,
    open_set: Vec<([usize; SEATS], T::Played)>,
    pub games: u64,
    /// With the number of games that each bot played.
    pub tallies: Vec<(T, u64)>,
    pub meetings: Meetings,
    pub evidence: Option<Evidence>,
}

impl<'a, T: Tally<SEATS>, const SEATS: usize> Ledger<'a, T, SEATS> {
    pub fn new(
        bots: usize,
        schedule: &'a Schedule<SEATS>,
        numbers: Range<u64>,
        sprt: Option<Sprt>,
    ) -> Self {
        let meetings = Meetings::default();
        Self {
            schedule,
            sprt,
            uncounted: numbers,
            waiting: BTreeMap::new(),
            open_set: Vec::new(),
            games: 0,
            tallies: (0..bots).map(|_| Default::default()).collect(),
            evidence: sprt.map(|sprt| sprt.weigh(&meetings)),
            meetings,
        }
    }

    /// A game that was entered before, or lies outside the match, is ignored.
    pub fn enter(&mut self, number: u64, played: T::Played) {
        if self.uncounted.contains(&number) {
            self.waiting.entry(number).or_insert(played);
        }
        while let Some(played) = self.waiting.remove(&self.uncounted.start) {
            self.open_set.push((self.schedule.fixture(self.uncounted.start).seats, played));
            self.uncounted.start += 1;
            if self.uncounted.start.is_multiple_of(SEATS as u64) || self.is_over() {
                self.count_set();
            }
        }
    }

    pub fn is_over(&self) -> bool {
        self.uncounted.is_empty()
    }

    pub fn entered(&self) -> u64 {
        self.games + (self.open_set.len() + self.waiting.len()) as u64
    }

    /// The games that are still to play.
    pub fn missing(&self) -> impl Iterator<Item = u64> + Send + use<T, SEATS> {
        let waiting: Vec<_> = self.waiting.keys().copied().collect();
        self.uncounted.clone().filter(move |number| waiting.binary_search(number).is_err())
    }

    fn count_set(&mut self) {
        let set = std::mem::take(&mut self.open_set);
        self.games += set.len() as u64;
        for (bot, (tally, games)) in self.tallies.iter_mut().enumerate() {
            let held = set.iter().flat_map(|(seats, played)| {
                (0..SEATS).filter(move |&seat| seats[seat] == bot).map(move |seat| (seat, played))
            });
            let held: Vec<_> = held.collect();
            if !held.is_empty() {
                tally.count_set(&held);
                *games += set.len() as u64;
            }
        }
        self.meetings.add_set(set.iter().map(|(seats, played)| (*seats, T::places(played))));
        if let Some(sprt) = self.sprt.filter(|_| set.len() == SEATS)
            && self.evidence.insert(sprt.weigh(&self.meetings)).accepted.is_some()
        {
            self.uncounted.end = self.uncounted.start;
            self.waiting.clear();
        }
    }
}
