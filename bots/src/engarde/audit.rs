//! How far a strategy is from equilibrium: the rounds that best replies win against it.

use shiai_games::engarde::{Action, Board, Round, View};
use shiai_games::seed::{self, Rng};

use super::ranges::Searcher;
use super::solver::{HandReader, REPLY_PASSES, Solution};
use super::{Player, hands};
use crate::{BotError, Resources};

/// The rounds won by two replies to `player`, a draw counting half. The first sees the positions,
/// the discards and its hand, as `exploit` does. The second also reads the opponent's hand from all
/// its plays in the round.
pub fn audit(player: &Player, rounds: [u64; 2], seed: u64) -> Result<[f64; 2], BotError> {
    let mut solution = Solution::reply(Board::default(), player.strategy(), REPLY_PASSES)?;
    let reply = score(player, rounds[0], seed, |view| solution.decide(view))?;
    let mut reader = HandReader::new(&mut solution, player.strategy());
    Ok([reply, score(player, rounds[1], seed, |view| reader.decide(view))?])
}

/// Sums over the rounds of the searching reply, a draw counting half.
#[derive(Clone, Copy, Debug, Default)]
pub struct Searched {
    pub won: f64,
    /// Of each round's result less its luck, which has the same mean and far less spread.
    pub earned: f64,
    pub earned_squares: f64,
}

/// Plays a reply that reads the hand of `player` and searches the lines that have a chance of
/// more than one in `breadth`. `resources` name the net that values the ends of its lines.
///
/// Luck is what the cards and the opponent's choice add to the search's expectation, from one turn
/// to the next. That expectation is exact, so luck has a mean of 0 however poor the net.
pub fn audit_by_search(
    player: &Player,
    resources: &Resources,
    [rounds, breadth]: [u32; 2],
    seed: u64,
    mut progress: impl FnMut(),
) -> Result<Searched, BotError> {
    let searcher = Searcher::new(player.strategy(), breadth, resources)?;
    let ((openings, first), second) = (searcher.forecast_first()?, searcher.forecast_second()?);
    let (mut rng, mut sums) = (seed::rng(seed), Searched::default());
    for number in 0..rounds {
        let (mut earned, mut last) = ((first + second.value) / 2.0, None);
        sums.won += play(player, Round::deal(seed, number.into()), &mut rng, |view| {
            let foreseen = last.as_ref().unwrap_or(&second).value_at(view);
            let (action, forecast) = searcher.decide(view)?;
            earned += forecast.value - foreseen.unwrap_or(openings[hands::number(view.hand)]);
            last = Some(forecast);
            Ok(action)
        })?;
        sums.earned += f64::from(earned);
        sums.earned_squares += f64::from(earned).powi(2);
        progress();
    }
    Ok(sums)
}

fn score(
    player: &Player,
    rounds: u64,
    seed: u64,
    mut reply: impl FnMut(&View) -> Result<Action, BotError>,
) -> Result<f64, BotError> {
    let mut rng = seed::rng(seed);
    (0..rounds).map(|number| play(player, Round::deal(seed, number), &mut rng, &mut reply)).sum()
}

/// The result for `reply`, which has seat 0.
fn play(
    player: &Player,
    mut round: Round,
    rng: &mut Rng,
    mut reply: impl FnMut(&View) -> Result<Action, BotError>,
) -> Result<f64, BotError> {
    loop {
        let action = match round.mover() {
            0 => reply(&round.view())?,
            _ => player.strategy().choose(&round.view(), rng)?.0,
        };
        if let Some(outcome) = round.play(action).expect("only legal plays are chosen") {
            return Ok(f64::from(1 + outcome.sign_for(0)) / 2.0);
        }
    }
}
