//! The figures of a match.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use shiai_games::mahjong::{Event, Round, Seat};

use super::referee::Played;
use crate::arena;
use crate::arena::stats::{Mean, proportion_interval};
use crate::output::print;

#[derive(Serialize, Deserialize)]
pub struct Finished {
    #[serde(flatten)]
    pub played: Played,
    pub habits: [Habits; 4],
}

/// How many rounds a seat played, and in how many it did each thing.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Habits {
    rounds: u64,
    /// Won, dealt in, called, declared riichi.
    counts: [u64; 4],
}

impl Habits {
    pub fn count(&mut self, round: &Round, seat: Seat) {
        let wins = || {
            round.events().iter().rev().take(3).filter_map(|event| match event {
                Event::Win(win) => Some(win),
                _ => None,
            })
        };
        let side = &round.table().seats[seat];
        let won = wins().any(|win| win.seat == seat);
        let dealt_in = !won && wins().any(|win| win.from == seat);
        self.add(Self {
            rounds: 1,
            counts: [won, dealt_in, !side.is_closed(), side.riichi].map(u64::from),
        });
    }

    fn add(&mut self, other: Self) {
        self.rounds += other.rounds;
        self.counts.iter_mut().zip(other.counts).for_each(|(sum, count)| *sum += count);
    }
}

/// One bot's results, over all the seats that it holds.
#[derive(Default)]
pub struct Tally {
    ranks: [u64; 4],
    forfeits: u64,
    points: i64,
    habits: Habits,
    /// One sample for each deal, since its games are not independent.
    rank_by_deal: Mean,
}

/// A rate for each round played.
#[derive(Serialize)]
struct Rates<T> {
    win: T,
    deal_in: T,
    call: T,
    riichi: T,
}

impl<T> From<[T; 4]> for Rates<T> {
    fn from([win, deal_in, call, riichi]: [T; 4]) -> Self {
        Self { win, deal_in, call, riichi }
    }
}

#[derive(Serialize)]
pub struct Standing {
    bot: String,
    /// Games in which it came first.
    wins: u64,
    draws: u64,
    losses: u64,
    forfeits: u64,
    points: i64,
    average_rank: f64,
    average_rank_interval: Option<[f64; 2]>,
    /// How often its seats came first, second, third and last.
    ranks: [u64; 4],
    rounds: u64,
    rates: Rates<f64>,
    rate_intervals: Rates<[f64; 2]>,
}

impl arena::Tally<4> for Tally {
    type Played = Finished;
    type Standing = Standing;

    fn places(finished: &Finished) -> [usize; 4] {
        finished.played.ranks()
    }

    fn count_set(&mut self, held: &[(Seat, &Finished)]) {
        let mut rank_sum = 0;
        for &(seat, Finished { played, habits }) in held {
            let rank = played.ranks()[seat];
            rank_sum += rank;
            self.ranks[rank] += 1;
            self.forfeits += u64::from(played.forfeits[seat]);
            self.points += i64::from(played.scores[seat]);
            self.habits.add(habits[seat]);
        }
        self.rank_by_deal.add(1.0 + rank_sum as f64 / held.len() as f64);
    }

    fn standing(&self, bot: String, games: u64) -> Standing {
        let &Self { ranks, forfeits, points, habits: Habits { rounds, counts }, rank_by_deal } =
            self;
        let rank_sum: u64 = ranks.iter().zip(1..).map(|(count, rank)| count * rank).sum();
        Standing {
            bot,
            wins: ranks[0],
            draws: 0,
            losses: games - ranks[0],
            forfeits,
            points,
            average_rank: rank_sum as f64 / ranks.iter().sum::<u64>() as f64,
            average_rank_interval: rank_by_deal
                .interval()
                .map(|bounds| bounds.map(|rank| rank.clamp(1.0, 4.0))),
            ranks,
            rounds,
            rates: counts.map(|count| count as f64 / rounds as f64).into(),
            rate_intervals: counts.map(|count| proportion_interval(count as f64, rounds)).into(),
        }
    }

    fn print_table(title: &str, standings: &[&Standing]) -> Result<()> {
        let width = standings.iter().map(|player| player.bot.chars().count()).fold(3, usize::max);
        print(format_args!("{title}; rates are per round"))?;
        print(format_args!(
            "{:width$}  {:22}  mean score  firsts  forfeits    win  deal-in   call  riichi",
            "bot", "average rank"
        ))?;
        for player in standings.iter().filter(|player| player.rounds > 0) {
            let Standing { bot, wins, forfeits, rates, .. } = player;
            let interval =
                player.average_rank_interval.map(|[low, high]| format!(" ({low:.3} to {high:.3})"));
            let rank = format!("{:.3}{}", player.average_rank, interval.unwrap_or_default());
            let score = player.points / player.ranks.iter().sum::<u64>() as i64;
            let [win, deal_in, call, riichi] =
                [rates.win, rates.deal_in, rates.call, rates.riichi].map(|rate| 100.0 * rate);
            print(format_args!(
                "{bot:width$}  {rank:22}  {score:10}  {wins:6}  {forfeits:8}  {win:4.1}%    {deal_in:4.1}%  {call:4.1}%   {riichi:4.1}%"
            ))?;
        }
        Ok(())
    }
}
