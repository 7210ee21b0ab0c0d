//! New games from the rounds of old ones. A player that goes for points plays a round the same way
//! whatever the scores, so rounds drawn at random make a game like those it plays, at no cost.

use rand::seq::IndexedRandom;
use shiai_games::mahjong::{Ending, Event, Length, Next, Round, Scores, Seat, Standing};
use shiai_games::seed::Rng;

/// What a round did to the scores. Seats count from the dealer.
#[derive(Clone, Debug)]
pub struct RoundResult {
    deposits: Vec<Seat>,
    /// Winner, payer and base points.
    wins: Vec<(Seat, Seat, i32)>,
    drawn_deltas: Scores,
    ending: Ending,
}

impl RoundResult {
    /// `None` until the round is over.
    pub fn of(round: &Round) -> Option<Self> {
        let standing = round.table().standing;
        let ending = round.ending()?;
        let mut result = Self { deposits: vec![], wins: vec![], drawn_deltas: [0; 4], ending };
        for event in round.events() {
            match event {
                Event::RiichiAccepted { seat, .. } => {
                    result.deposits.push(standing.seat_wind(*seat))
                }
                Event::Win(win) => {
                    let [winner, from] = [win.seat, win.from].map(|seat| standing.seat_wind(seat));
                    result.wins.push((winner, from, win.score?.base));
                }
                Event::Stalemate(stalemate) => result.drawn_deltas = stalemate.deltas?,
                _ => {}
            }
        }
        result.drawn_deltas.rotate_left(standing.dealer);
        Some(result)
    }

    fn after(&self, mut standing: Standing, length: Length) -> Next {
        let dealer = standing.dealer;
        let seat = |wind: Seat| (dealer + wind) % 4;
        self.deposits.iter().for_each(|&wind| standing.deposit(seat(wind)));
        let mut stakes = standing;
        for &(winner, from, base) in &self.wins {
            standing.pay(stakes.win_deltas(seat(winner), seat(from), base, None));
            (stakes, standing.sticks) = (stakes.bare(), 0);
        }
        let mut deltas = self.drawn_deltas;
        deltas.rotate_right(dealer);
        standing.pay(deltas);
        standing.next(self.ending, length)
    }

    /// A game of rounds drawn from `results`: the start of each round, and the final scores.
    pub fn recombine(results: &[Self], length: Length, rng: &mut Rng) -> (Vec<Standing>, Scores) {
        // Rounds in which the dealer always stays and nobody pays would go on for ever.
        const MAX_ROUNDS: usize = 100;
        let (mut starts, mut standing) = (Vec::new(), Standing::default());
        while let Some(result) = results.choose(rng).filter(|_| starts.len() < MAX_ROUNDS) {
            starts.push(standing);
            match result.after(standing, length) {
                Next::Round(next) => standing = next,
                Next::Over(scores) => return (starts, scores),
            }
        }
        (starts, standing.final_scores())
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::mahjong::Game;

    use super::*;
    use crate::mahjong::greedy;

    #[test]
    fn a_games_own_rounds_give_its_own_scores() {
        for seed in 0..20 {
            let mut next = Next::Round(Standing::default());
            let scores = Game::new(seed, Length::South).play(|round| {
                while let Some((seat, actions)) = round.due() {
                    round.act(greedy::decide(round.view(seat), actions).action)?;
                }
                let Next::Round(standing) = next else { panic!("the game ended early") };
                next = RoundResult::of(round).unwrap().after(standing, Length::South);
                Ok::<_, shiai_games::mahjong::IllegalAction>(())
            });
            assert_eq!(next, Next::Over(scores.unwrap()));
        }
    }
}
