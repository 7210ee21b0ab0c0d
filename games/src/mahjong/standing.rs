//! The state of a game between rounds: payments, the passing of the deal, and the end.

use std::array;
use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use super::{Seat, others};

pub type Scores = [i32; 4];

const STICK: i32 = 1000;
/// Someone needs this much for the game to end without an extra wind.
const GOAL: i32 = 30_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Length {
    #[default]
    East,
    /// East and south.
    South,
}

impl Length {
    /// The last wind of regular play; 0 is east.
    pub fn last_wind(self) -> usize {
        self as usize
    }
}

impl FromStr for Length {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().as_str() {
            "east" | "tonpu" => Ok(Self::East),
            "south" | "tonnan" => Ok(Self::South),
            _ => Err("expected east or south"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standing {
    /// 0 is east.
    pub wind: usize,
    pub dealer: Seat,
    pub honba: u8,
    /// Riichi deposits on the table.
    pub sticks: u8,
    pub scores: Scores,
}

/// How a round ended, as far as the next one cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Won { by_dealer: bool },
    Exhausted { dealer_ready: bool },
    Aborted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Round(Standing),
    Over(Scores),
}

/// Each seat's rank, from 0 for first. A tie goes to the lower seat.
pub fn ranks(scores: &Scores) -> [usize; 4] {
    let key = |seat: Seat| (scores[seat], Reverse(seat));
    array::from_fn(|seat| (0..4).filter(|&other| key(other) > key(seat)).count())
}

impl Default for Standing {
    fn default() -> Self {
        Self { wind: 0, dealer: 0, honba: 0, sticks: 0, scores: [25_000; 4] }
    }
}

impl Standing {
    /// 0 is east.
    pub fn seat_wind(&self, seat: Seat) -> usize {
        (seat + 4 - self.dealer) % 4
    }

    pub fn can_deposit(&self, seat: Seat) -> bool {
        self.scores[seat] >= STICK
    }

    pub fn deposit(&mut self, seat: Seat) {
        self.scores[seat] = self.scores[seat].saturating_sub(STICK);
        self.sticks = self.sticks.saturating_add(1);
    }

    pub fn pay(&mut self, deltas: Scores) {
        self.scores = array::from_fn(|seat| self.scores[seat].saturating_add(deltas[seat]));
    }

    /// This round without its honba and sticks, as the second winner of a double ron finds it.
    pub fn bare(&self) -> Self {
        Self { honba: 0, sticks: 0, ..*self }
    }

    /// The payments for a win of `base` points, with honba and sticks. `from` is the winner itself
    /// on a self-draw, and `liable` the seat that fed a yakuman's last set.
    pub fn win_deltas(&self, winner: Seat, from: Seat, base: i32, liable: Option<Seat>) -> Scores {
        let share = |multiple: i32| (base * multiple + 99) / 100 * 100;
        let whole = share(if winner == self.dealer { 6 } else { 4 });
        let honba = 100 * i32::from(self.honba);
        let mut deltas = [0; 4];
        match liable {
            Some(liable) if from == winner => deltas[liable] -= whole + 3 * honba,
            Some(liable) => {
                deltas[liable] -= whole / 2 + 3 * honba;
                deltas[from] -= whole / 2;
            }
            None if from == winner => {
                for payer in others(winner) {
                    let with_dealer = self.dealer == winner || self.dealer == payer;
                    deltas[payer] -= share(if with_dealer { 2 } else { 1 }) + honba;
                }
            }
            None => deltas[from] -= whole + 3 * honba,
        }
        deltas[winner] = STICK * i32::from(self.sticks) - deltas.iter().sum::<i32>();
        deltas
    }

    /// The payments when the wall runs out.
    pub fn readiness_deltas(ready: [bool; 4]) -> Scores {
        match ready.iter().filter(|&&ready| ready).count() as i32 {
            0 | 4 => [0; 4],
            count => ready.map(|ready| if ready { 3000 / count } else { -3000 / (4 - count) }),
        }
    }

    /// The scores if the game ended now: the sticks go to first place.
    pub fn final_scores(&self) -> Scores {
        let mut last = *self;
        let sticks = STICK * i32::from(self.sticks);
        last.pay(ranks(&self.scores).map(|rank| if rank == 0 { sticks } else { 0 }));
        last.scores
    }

    /// Whether a game of that length could have come to deal this round.
    pub(super) fn can_occur_in(&self, length: Length) -> bool {
        match self.wind.saturating_sub(length.last_wind()) {
            0 => true,
            1 => self.honba > 0 || self.scores.iter().all(|&score| score < GOAL),
            _ => false,
        }
    }

    /// What follows a round whose payments have been made.
    pub fn next(&self, ending: Ending, length: Length) -> Next {
        let (stays, won) = match ending {
            Ending::Won { by_dealer } => (by_dealer, true),
            Ending::Exhausted { dealer_ready } => (dealer_ready, false),
            Ending::Aborted => (true, false),
        };
        let (round, last_round) = (self.wind * 4 + self.dealer, length.last_wind() * 4 + 3);
        let decided = match stays {
            true => ranks(&self.scores)[self.dealer] == 0 && self.scores[self.dealer] >= GOAL,
            false => round >= last_round + 4 || self.scores.iter().any(|&score| score >= GOAL),
        };
        let bankrupt = self.scores.iter().any(|&score| score < 0);
        if bankrupt || (round >= last_round && decided && ending != Ending::Aborted) {
            return Next::Over(self.final_scores());
        }
        let round = round + usize::from(!stays);
        let honba = if won && !stays { 0 } else { self.honba.saturating_add(1) };
        let sticks = if won { 0 } else { self.sticks };
        Next::Round(Self { wind: round / 4, dealer: round % 4, honba, sticks, ..*self })
    }
}

/// The round alone, such as `E3-1`.
impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}-{}", ["E", "S", "W", "N"][self.wind % 4], self.dealer + 1, self.honba)
    }
}
