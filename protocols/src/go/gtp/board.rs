//! Commands that set up and change the position.

use shiai_games::go::sgf::{self, Heading, Sgf};
use shiai_games::go::{Color, Game, Move, Point, Points, Size, handicap};

use super::args::Args;
use super::{Answer, Call, DONE, Outcome, format};

pub(super) fn resize(call: &mut Call) -> Answer {
    let sides = call.args.rest().split_whitespace().collect::<Vec<_>>().join("x");
    let size = sides.parse().map_err(|_| "unacceptable size")?;
    call.host.prepare(size).map_err(|cause| format!("unacceptable size: {cause}"))?;
    restart(call, size)
}

pub(super) fn clear(call: &mut Call) -> Answer {
    restart(call, call.engine.game.size())
}

fn restart(call: &mut Call, size: Size) -> Answer {
    call.engine.start(Game::new(size, call.engine.game.rules, call.engine.game.komi));
    DONE
}

pub(super) fn set_komi(call: &mut Call) -> Answer {
    call.engine.game.komi =
        Game::parse_komi(call.args.rest()).map_err(|cause| format!("syntax error: {cause}"))?;
    DONE
}

pub(super) fn play(call: &mut Call) -> Answer {
    let game = &mut call.engine.game;
    let (color, mv) = call.args.last(|args| Ok((args.color()?, args.vertex(game.size())?)))?;
    add_move(game, color, mv)?;
    DONE
}

pub(super) fn play_sequence(call: &mut Call) -> Answer {
    let mut game = call.engine.game.clone();
    for (color, mv) in call.args.each(|args| Ok((args.color()?, args.vertex(game.size())?)))? {
        add_move(&mut game, color, mv)?;
    }
    call.engine.game = game;
    DONE
}

pub(super) fn add_move(game: &mut Game, color: Color, mv: Move) -> Outcome<()> {
    if game.positions().len() > sgf::MAX_STEPS {
        return Err(format!("the game is longer than the limit of {} moves", sgf::MAX_STEPS));
    }
    game.play(color, mv).map_err(|_| "illegal move".into())
}

pub(super) fn undo(call: &mut Call) -> Answer {
    let count = if call.args.is_empty() { 1 } else { call.args.last(Args::count)? };
    let game = &mut call.engine.game;
    if game.positions().iter().rev().take_while(|position| position.last.is_some()).count() < count
    {
        return Err("cannot undo".into());
    }
    for _ in 0..count {
        game.undo();
    }
    call.engine.moved_at = None;
    DONE
}

pub(super) fn fixed_handicap(call: &mut Call) -> Answer {
    place_handicap(call, handicap::fixed)
}

pub(super) fn place_free_handicap(call: &mut Call) -> Answer {
    place_handicap(call, handicap::free)
}

fn place_handicap(call: &mut Call, pattern: fn(Size, usize) -> Option<Vec<Point>>) -> Answer {
    let size = call.engine.game.size();
    let stones = pattern(size, call.args.last(Args::count)?).ok_or("invalid number of stones")?;
    give_handicap(call, stones.iter().copied().collect())?;
    Ok(format::vertices(size, stones.into_iter().map(Move::Place)))
}

pub(super) fn set_free_handicap(call: &mut Call) -> Answer {
    let size = call.engine.game.size();
    let listed = call.args.each(|args| args.point(size))?;
    let stones: Points = listed.iter().copied().collect();
    if stones.len() != listed.len() || !(1..size.area()).contains(&stones.len()) {
        return Err("bad vertex list".into());
    }
    give_handicap(call, stones)
}

fn give_handicap(call: &mut Call, stones: Points) -> Answer {
    let old = &call.engine.game;
    if !old.board().occupied().is_empty() {
        return Err("board not empty".into());
    }
    let mut game = Game::new(old.size(), old.rules, old.komi);
    game.place_handicap(stones);
    call.engine.game = game;
    DONE
}

pub(super) fn set_up(call: &mut Call) -> Answer {
    let mut game = call.engine.game.clone();
    for (color, point) in call.args.each(|args| Ok((args.color()?, args.point(game.size())?)))? {
        game.set_up(point.into(), Some(color));
    }
    call.engine.game = game;
    DONE
}

pub(super) fn set_turn(call: &mut Call) -> Answer {
    call.engine.game.set_turn(call.args.last(Args::color)?);
    DONE
}

/// The path may hold spaces, in quotes or not.
pub(super) fn load_sgf(call: &mut Call) -> Answer {
    let text = call.args.rest();
    let numbered = text.rsplit_once(' ').and_then(|(path, last)| Some((path, last.parse().ok()?)));
    let (path, before): (_, usize) = numbered.unwrap_or((text, usize::MAX));
    let Game { rules, komi, .. } = call.engine.game;
    let mut load = || {
        let bytes = call.host.read_file(unquoted(path))?;
        let game =
            Sgf::parse(&bytes).and_then(|sgf| sgf.replay(rules, komi, before.saturating_sub(1)));
        let game = game.map_err(|error| error.to_string())?;
        call.host.prepare(game.size()).map(|()| game)
    };
    let game = load().map_err(|cause| format!("cannot load file: {cause}"))?;
    call.engine.start(game);
    Ok(call.engine.game.to_move().name().into())
}

pub(super) fn print_sgf(call: &mut Call) -> Answer {
    let text = sgf::write(&call.engine.game, &Heading::default());
    match unquoted(call.args.rest()) {
        "" | "-" => Ok(text),
        path => call
            .host
            .write_file(path, &text)
            .map_err(|cause| format!("cannot write file: {cause}"))
            .and(DONE),
    }
}

fn unquoted(path: &str) -> &str {
    path.trim().trim_matches('"')
}

pub(super) fn show(call: &mut Call) -> Answer {
    let game = &call.engine.game;
    let [black, white] = game.now().lost;
    let (board, mover) = (game.board(), game.to_move().name());
    Ok(format!("\n{board}\n{mover} to move; black has captured {white}, white {black}"))
}
