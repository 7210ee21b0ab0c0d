//! Commands that ask the player.

use std::time::{Duration, Instant};

use shiai_games::go::analysis::{Analysis, Decision, Query, Restriction};
use shiai_games::go::score::Count;
use shiai_games::go::{Color, Game, Move, Points, Size};

use super::args::Args;
use super::board::add_move;
use super::format::{self, Dialect, Style};
use super::{Answer, Call, DONE, Outcome};
use crate::excerpt;

/// For an analysis that names no interval.
const DEFAULT_INTERVAL: Duration = Duration::from_secs(1);

fn seen_by(call: &Call, color: Color) -> Game {
    let mut game = call.engine.game.clone();
    game.set_turn(color);
    game
}

pub(super) fn genmove(call: &mut Call, cleanup: bool) -> Answer {
    let color = call.args.last(Args::color)?;
    make_move(call, color, cleanup, &Query::default(), None)
}

pub(super) fn genmove_analyze(call: &mut Call, dialect: Dialect) -> Answer {
    let (color, query, style) = analysis_options(call, dialect)?;
    call.reply.open();
    let vertex = make_move(call, color, false, &query, Some(style))?;
    call.reply.line(format!("play {vertex}"));
    DONE
}

pub(super) fn suggest(call: &mut Call) -> Answer {
    let color = call.args.last(Args::color)?;
    let (game, clock) = (seen_by(call, color), call.engine.clocks[color as usize]);
    Ok(format::decision(
        game.size(),
        call.host.choose(&game, clock, false, &Query::default(), &mut |_| ())?,
    ))
}

fn make_move(
    call: &mut Call,
    color: Color,
    cleanup: bool,
    query: &Query,
    style: Option<Style>,
) -> Answer {
    let (began, game) = (Instant::now(), seen_by(call, color));
    let Call { engine, host, reply, .. } = call;
    let mut report =
        |analysis: &Analysis| style.iter().for_each(|style| reply.line(style.info(analysis)));
    let decision =
        host.choose(&game, engine.clocks[color as usize], cleanup, query, &mut report)?;
    if let Decision::Play(mv) = decision {
        add_move(&mut engine.game, color, mv)?;
        engine.clocks[color as usize].spend(began.elapsed().as_secs_f64());
        engine.moved_at = Some(engine.game.positions().len());
    }
    Ok(format::decision(game.size(), decision))
}

pub(super) fn analyze(call: &mut Call, dialect: Dialect) -> Answer {
    let (color, mut query, style) = analysis_options(call, dialect)?;
    query.interval.get_or_insert(DEFAULT_INTERVAL);
    let game = seen_by(call, color);
    call.reply.open();
    call.host.analyze(&game, &query, &mut |analysis| call.reply.line(style.info(analysis)))?;
    DONE
}

/// `[colour] [interval] [key value]…`
fn analysis_options(call: &mut Call, dialect: Dialect) -> Outcome<(Color, Query, Style)> {
    let (args, size) = (&mut call.args, call.engine.game.size());
    let color = args.optional(Color::parse).unwrap_or(call.engine.game.to_move());
    let hundredths =
        |word: &str| Duration::try_from_secs_f64(word.parse::<f64>().ok()? / 100.0).ok();
    let mut query = Query { interval: args.optional(hundredths), ..Query::default() };
    let mut style = Style { dialect, size, extras: Default::default() };
    while let Some(key) = args.optional(Some) {
        match (key, style.extras.switch(key).filter(|_| dialect == Dialect::Kata)) {
            (_, Some(switch)) => *switch = args.flag()?,
            ("interval", _) => query.interval = Some(args.take("an interval", hundredths)?),
            ("minmoves", _) => query.min_moves = args.count()?,
            ("maxmoves", _) => query.max_moves = Some(args.count()?),
            ("avoid" | "allow", _) => {
                restrict(&mut query.restrictions, args, size, key == "allow")?
            }
            _ => return Err(format!("syntax error: unknown option {}", excerpt(key))),
        }
    }
    query.interval = query
        .interval
        .filter(|time| !time.is_zero())
        .map(|time| time.max(Duration::from_millis(10)));
    query.ownership = style.extras.ownership || style.extras.ownership_stdev;
    query.moves_ownership = style.extras.moves_ownership || style.extras.moves_ownership_stdev;
    Ok((color, query, style))
}

/// Lists with the same colour, kind and depth add up.
fn restrict(
    restrictions: &mut Vec<Restriction>,
    args: &mut Args,
    size: Size,
    only: bool,
) -> Outcome<()> {
    let list = |word: &str| {
        let vertices = word.split(',').filter(|vertex| !vertex.is_empty() && *vertex != "resign");
        vertices.map(|vertex| size.parse_vertex(vertex)).collect::<Option<Vec<_>>>()
    };
    let (color, moves, depth) =
        (args.color()?, args.take("vertices", list)?, args.number("a depth", 1..)?);
    match restrictions
        .iter_mut()
        .find(|old| (old.color, old.only, old.depth) == (color, only, depth))
    {
        Some(old) => old.moves.extend(moves),
        None => restrictions.push(Restriction { color, moves, only, depth }),
    }
    Ok(())
}

fn dead_stones(call: &mut Call) -> Outcome<Points> {
    let game = &call.engine.game;
    if game.is_over() && game.rules.must_capture_dead_stones() {
        return Ok(Points::NONE);
    }
    Ok(call.host.survey(game)?.dead_stones(game))
}

pub(super) fn final_score(call: &mut Call) -> Answer {
    let dead = dead_stones(call)?;
    Ok(Count::new(&call.engine.game, dead).to_string())
}

pub(super) fn final_status(call: &mut Call) -> Answer {
    let status = |word: &str| {
        ["alive", "seki", "dead"].iter().position(|status| status.eq_ignore_ascii_case(word))
    };
    let status = call.args.last(|args| args.take("alive, seki or dead", status))?;
    let (dead, game) = (dead_stones(call)?, &call.engine.game);
    let seki = Count::new(game, dead).seki - dead;
    let wanted = [game.board().occupied() - dead - seki, seki, dead][status];
    let chains = game.board().chains().filter(|(_, chain)| chain.meets(wanted));
    let lines =
        chains.map(|(_, chain)| format::vertices(game.size(), chain.iter().map(Move::Place)));
    Ok(lines.collect::<Vec<_>>().join("\n"))
}

pub(super) fn clear_cache(call: &mut Call) -> Answer {
    call.host.clear_cache();
    DONE
}

pub(super) fn raw_net(call: &mut Call) -> Answer {
    let symmetries = match call.args.optional(|word| (word == "all").then_some(0..=7)) {
        Some(all) => all,
        None => call.args.number("a symmetry from 0 to 7, or all", 0..8).map(|one| one..=one)?,
    };
    call.args.end()?;
    let game = &call.engine.game;
    let each = symmetries
        .map(|symmetry| Ok(format::raw_net(game, symmetry, &call.host.predict(game, symmetry)?)));
    each.collect()
}

pub(super) fn heatmap(call: &mut Call) -> Answer {
    Ok(format::heatmap(call.engine.game.size(), &call.host.predict(&call.engine.game, 0)?))
}

pub(super) fn policy(call: &mut Call) -> Answer {
    let (size, prediction) = (call.engine.game.size(), call.host.predict(&call.engine.game, 0)?);
    let (points, _) = format::policy(size, &prediction);
    Ok(format::grid(size, points.iter().map(|chance| format!("{:.3}", chance.unwrap_or(0.0)))))
}

/// Positive for Black, as GoGui draws it.
pub(super) fn ownership(call: &mut Call) -> Answer {
    let game = &call.engine.game;
    let shares = call.host.survey(game)?.ownership.unwrap_or_default().mean;
    Ok(format::grid(
        game.size(),
        shares.iter().map(|share| format!("{:.2}", game.to_move().sign() * share)),
    ))
}

pub(super) fn best_moves(call: &mut Call) -> Answer {
    Ok(format::gogui_graphics(&call.engine.game, &call.host.survey(&call.engine.game)?))
}
