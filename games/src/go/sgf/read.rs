//! The main line takes every first variation, so it is all that precedes the first `)`. No tree is
//! built, and nesting costs nothing.

use super::{Heading, MAX_STEPS, Sgf, SgfError, Step};
use crate::go::{Color, Game, Move, Point, Points, Size};

/// More real games than fit into a file. Millions of empty ones would fill the memory.
const MAX_GAMES: usize = 500_000;

struct Property<'a> {
    name: String,
    /// With its escapes.
    value: &'a str,
    /// Where the value starts in the text.
    offset: usize,
    node: usize,
}

pub(super) fn all_games(text: &str) -> Vec<Result<Sgf, SgfError>> {
    let (mut games, mut rest, mut lines_before) = (Vec::new(), text, 0);
    while let Some(start) = game_start(rest) {
        if games.len() == MAX_GAMES {
            let cause = format!("it holds more than the limit of {MAX_GAMES} games");
            return vec![Err(SgfError::Malformed { line: lines_before + 1, cause })];
        }
        let (game, after) = rest.split_at(start + tree_length(&rest[start..]));
        games.push(first_game(game).map_err(|error| match error {
            SgfError::Malformed { line, cause } => {
                SgfError::Malformed { line: lines_before + line, cause }
            }
            other => other,
        }));
        (rest, lines_before) = (after, lines_before + game.matches('\n').count());
    }
    if games.is_empty() { vec![Err(SgfError::NoGame)] } else { games }
}

fn game_start(text: &str) -> Option<usize> {
    let opens_game = |&at: &usize| text[at + 1..].trim_start().starts_with(';');
    text.match_indices('(').map(|(at, _)| at).find(opens_game)
}

/// Up to the `)` that closes the first `(`, or all of a text that is cut short.
fn tree_length(text: &str) -> usize {
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(&byte) = text.as_bytes().get(at) {
        at += 1;
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return at,
            b')' => depth -= 1,
            b'[' => at += value_length(&text[at..]).unwrap_or(text.len()),
            _ => {}
        }
    }
    text.len()
}

pub(super) fn first_game(text: &str) -> Result<Sgf, SgfError> {
    let properties = main_line(text)?;
    let find = |name: &str| {
        properties.iter().find(|property| property.name == name && !property.value.is_empty())
    };
    let bad = |property: &Property, cause: &str| {
        let value: String = property.value.chars().take(20).collect();
        malformed(
            text,
            property.offset,
            format!("{}[{}]: {cause}", property.name, value.escape_debug()),
        )
    };
    if let Some(game) = find("GM").filter(|game| game.value != "1") {
        return Err(bad(game, "this is not a game of Go"));
    }
    let size = find("SZ").map(|size| size.value.parse().map_err(|cause| bad(size, cause)));
    let size = size.transpose()?.unwrap_or(Size::FULL);
    let fox = properties.iter().any(|p| p.name == "AP" && p.value.starts_with("foxwq"));
    let komi = find("KM").map(|komi| parse_komi(komi.value, fox).map_err(|cause| bad(komi, cause)));

    let mut steps = Vec::new();
    for property in &properties {
        if let Some(step) = step(property, size).map_err(|cause| bad(property, cause))? {
            steps.push((property.node, step));
        }
    }
    // Within a node, stones are set up first, wherever their property stands.
    steps.sort_by_key(|(node, step)| match step {
        Step::SetUp(..) => (*node, 0),
        Step::Turn(_) => (*node, 1),
        Step::Play(..) => (*node, 2),
    });
    let text_of = |name| find(name).map(|property| unescape(property.value));
    Ok(Sgf {
        heading: Heading {
            players: ["PB", "PW"].map(text_of),
            ranks: ["BR", "WR"].map(text_of),
            result: text_of("RE"),
        },
        size,
        komi: komi.transpose()?,
        rules: text_of("RU").and_then(|name| name.parse().ok()),
        steps: steps.into_iter().map(|(_, step)| step).collect(),
    })
}

const PLAY: [&str; 6] = ["B", "W", "AB", "AW", "AE", "PL"];
const HEADING: [&str; 10] = ["GM", "SZ", "KM", "RU", "AP", "PB", "PW", "BR", "WR", "RE"];

/// One entry for each value of the properties that we read.
fn main_line(text: &str) -> Result<Vec<Property<'_>>, SgfError> {
    let mut at = game_start(text).ok_or(SgfError::NoGame)?;
    let (mut properties, mut name, mut node) = (Vec::new(), String::new(), 0);
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        at += match rest.chars().next().ok_or(SgfError::CutShort)? {
            ')' => return Ok(properties),
            '(' | ';' => {
                name.clear();
                node += 1;
                1
            }
            '[' if !name.is_empty() => {
                let length = value_length(&rest[1..]).ok_or(SgfError::CutShort)?;
                if PLAY.contains(&name.as_str()) || HEADING.contains(&name.as_str()) {
                    let value = rest[1..=length].trim();
                    properties.push(Property { name: name.clone(), value, offset: at, node });
                }
                if properties.len() > MAX_STEPS {
                    return Err(SgfError::TooLong);
                }
                length + 2
            }
            letter if letter.is_ascii_alphabetic() => {
                let word = rest.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or(rest);
                // FF[1] spells names out, as in `SiZe`.
                name = word.chars().filter(|c| !c.is_ascii_lowercase()).collect();
                if name.is_empty() {
                    name = word.to_ascii_uppercase();
                }
                word.len()
            }
            other => return Err(malformed(text, at, format!("unexpected {other:?}"))),
        };
    }
}

fn value_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    text.bytes().position(|byte| {
        let ends = byte == b']' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    })
}

fn unescape(value: &str) -> String {
    let mut characters = value.chars();
    let plain = std::iter::from_fn(|| match characters.next()? {
        '\\' => characters.next(),
        other => Some(other),
    });
    plain.map(|c| if c.is_control() { ' ' } else { c }).collect()
}

fn malformed(text: &str, offset: usize, cause: String) -> SgfError {
    SgfError::Malformed { line: text[..offset].matches('\n').count() + 1, cause }
}

/// The Fox server writes hundredths, of points or of stones, which are two points each.
fn parse_komi(value: &str, fox: bool) -> Result<f32, &'static str> {
    let komi = Game::parse_komi(&value.replace(',', "."))?;
    Ok(match komi {
        200.0..400.0 if fox => komi / 50.0,
        50.0.. if fox => komi / 100.0,
        _ => komi,
    })
}

fn step(property: &Property, size: Size) -> Result<Option<Step>, &'static str> {
    let value = property.value;
    let play = |color| match value {
        "" | "tt" => Ok(Step::Play(color, Move::Pass)),
        _ => point(value, size).map(|point| Step::Play(color, Move::Place(point))),
    };
    let set_up = |color| rectangle(value, size).map(|points| Step::SetUp(points, color));
    match property.name.as_str() {
        "B" => play(Color::Black),
        "W" => play(Color::White),
        _ if value.is_empty() => return Ok(None),
        "AB" => set_up(Some(Color::Black)),
        "AW" => set_up(Some(Color::White)),
        "AE" => set_up(None),
        "PL" => match value {
            "1" => Ok(Step::Turn(Color::Black)),
            "2" => Ok(Step::Turn(Color::White)),
            _ => Color::parse(value).map(Step::Turn).ok_or("this is not a colour"),
        },
        _ => return Ok(None),
    }
    .map(Some)
}

fn point(value: &str, size: Size) -> Result<Point, &'static str> {
    let index = |letter: u8| usize::from(letter.to_ascii_lowercase().wrapping_sub(b'a'));
    let &[column, row] = value.as_bytes() else { return Err("a point must be two letters") };
    size.point(index(column), index(row)).ok_or("the point is off the board")
}

/// One point, or two corners as `aa:cc`.
fn rectangle(value: &str, size: Size) -> Result<Points, &'static str> {
    let (a, b) = value.split_once(':').unwrap_or((value, value));
    let (a, b) = (point(a, size)?, point(b, size)?);
    let between =
        |of: fn(Point) -> usize, point| (of(a).min(of(b))..=of(a).max(of(b))).contains(&of(point));
    Ok(size.points().filter(|&p| between(Point::column, p) && between(Point::row, p)).collect())
}
