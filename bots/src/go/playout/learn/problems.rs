//! Makes endgame problems: a net proposes the position and the komi, and a search proves them.

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use shiai_games::go::{Color, Game, Move, Rules, Size};
use shiai_games::seed::{self, Rng};
use shiai_models::ModelError;

use super::proof::mover_wins;
use crate::go::Net;

/// A problem has from this many legal moves to this many empty points.
const MIN_MOVES: usize = 4;
const MAX_EMPTY: usize = 11;
const PROOF_BUDGET: u32 = 600;
const GAMES_AT_ONCE: u64 = 16;

/// Each is a game whose last move was the only one, a pass included, that wins. No two are from one
/// game. `tick` is told how many there are. The result does not depend on the rayon pool.
pub fn problems(
    net: &Net,
    size: Size,
    count: usize,
    seed: u64,
    tick: &dyn Fn(usize),
) -> Result<Vec<Game>, ModelError> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    for first in (0..).step_by(GAMES_AT_ONCE as usize) {
        let attempt = |number| problem(net, size, &mut seed::rng(seed::derive(seed, number)));
        let games = (first..first + GAMES_AT_ONCE).into_par_iter().map(attempt);
        let games = games.collect::<Result<Vec<_>, _>>()?.into_iter().flatten();
        found.extend(games.filter(|game| seen.insert(game.now().fingerprint())));
        found.truncate(count);
        tick(found.len());
        if found.len() == count {
            break;
        }
    }
    Ok(found)
}

fn problem(net: &Net, size: Size, rng: &mut Rng) -> Result<Option<Game>, ModelError> {
    let mut game = Game::new(size, Rules::CGOS, 0.5);
    let random_moves = rng.random_range(4..=8);
    while game.positions().len() < 2 * size.area() {
        let (legal, _) = game.legal_and_ko_points();
        if game.board().empty().len() <= MAX_EMPTY
            && legal.len() >= MIN_MOVES
            && let Some(problem) = posed(net, game.clone())?
        {
            return Ok(Some(problem));
        }
        let exponent = if game.positions().len() <= random_moves { 0.2 } else { 0.8 };
        let policy = net.opinion(&game, 0)?.policy;
        match policy.choose_weighted(rng, |(_, chance)| chance.powf(exponent)) {
            Ok(&(mv @ Move::Place(_), _)) if game.play(game.to_move(), mv).is_ok() => {}
            _ => break,
        }
    }
    Ok(None)
}

/// The game with its answer played, if a komi leaves just one winning move.
fn posed(net: &Net, mut game: Game) -> Result<Option<Game>, ModelError> {
    let (mover, opinion) = (game.to_move(), net.opinion(&game, 0)?);
    let mut moves = opinion.policy;
    moves.sort_by(|a, b| b.1.total_cmp(&a.1));
    // The mover is to win by about a point.
    let black_lead = mover.sign() * (opinion.lead - 1.0) + game.komi;
    game.komi = black_lead.floor() + 0.5;
    let mut answer = None;
    for (tried, (mv, _)) in moves.into_iter().enumerate() {
        game.play(mover, mv).expect("the policy holds legal moves");
        let loses = mover_wins(&mut game, PROOF_BUDGET);
        game.undo();
        match loses {
            Some(true) if answer.is_some() || tried < 2 => {}
            Some(false) if answer.is_none() && mv != Move::Pass => answer = Some(mv),
            _ => return Ok(None),
        }
    }
    let has_both = Color::BOTH.iter().all(|&color| !game.board().stones(color).is_empty());
    Ok(answer.filter(|&mv| has_both && game.play(mover, mv).is_ok()).map(|_| game))
}
