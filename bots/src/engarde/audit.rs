//! How far a strategy is from equilibrium: the rounds that best replies win against it.

use shiai_games::engarde::{Action, Board, Round, View};
use shiai_games::seed;

use super::Player;
use super::solver::{HandReader, REPLY_PASSES, Solution};
use crate::BotError;

/// The rounds won by two replies to `player`, a draw counting half. The first sees the positions,
/// the discards and its hand, as `exploit` does. The second also reads the opponent's hand from all
/// its plays in the round.
pub fn audit(player: &Player, rounds: [u64; 2], seed: u64) -> Result<[f64; 2], BotError> {
    let mut solution = Solution::reply(Board::default(), player.strategy(), REPLY_PASSES)?;
    let reply = score(player, rounds[0], seed, |view| solution.decide(view))?;
    let mut reader = HandReader::new(&mut solution, player.strategy());
    Ok([reply, score(player, rounds[1], seed, |view| reader.decide(view))?])
}

fn score(
    player: &Player,
    rounds: u64,
    seed: u64,
    mut reply: impl FnMut(&View) -> Result<Action, BotError>,
) -> Result<f64, BotError> {
    let (mut rng, mut won) = (seed::rng(seed), 0.0);
    for number in 0..rounds {
        let mut round = Round::deal(seed, number);
        won += loop {
            let action = match round.mover() {
                0 => reply(&round.view())?,
                _ => player.strategy().choose(&round.view(), &mut rng)?.0,
            };
            if let Some(outcome) = round.play(action).expect("only legal plays are chosen") {
                break f64::from(1 + outcome.sign_for(0)) / 2.0;
            }
        };
    }
    Ok(won)
}
