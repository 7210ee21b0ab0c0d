use super::Heading;
use crate::go::{Board, Color, Game, Point, Points, Rules};

const MOVES_PER_LINE: usize = 12;

pub fn write(game: &Game, heading: &Heading) -> String {
    let (columns, rows) = (game.size().columns(), game.size().rows());
    let size = if columns == rows { columns.to_string() } else { format!("{columns}:{rows}") };
    let version = env!("CARGO_PKG_VERSION");
    let mut text = format!("(;FF[4]GM[1]CA[UTF-8]AP[shiai:{version}]SZ[{size}]KM[{}]", game.komi);
    let handicap = Some(game.handicap()).filter(|&stones| stones > 0).map(|n| n.to_string());
    let Heading { players, ranks, result } = heading;
    let notes = [
        ("RU", rules_name(game.rules)),
        ("HA", handicap.as_deref()),
        ("PB", players[0].as_deref()),
        ("PW", players[1].as_deref()),
        ("BR", ranks[0].as_deref()),
        ("WR", ranks[1].as_deref()),
        ("RE", result.as_deref()),
    ];
    for (name, value) in notes {
        if let Some(value) = value {
            text += &format!("{name}[{}]", value.replace('\\', r"\\").replace(']', r"\]"));
        }
    }
    let mut before = Board::new(game.size());
    for (number, position) in game.positions().iter().enumerate() {
        if number > 0 {
            text += if number % MOVES_PER_LINE == 1 { "\n;" } else { ";" };
        }
        text += &match position.last {
            Some((color, mv)) => {
                format!("{}[{}]", color.letter(), mv.point().map(letters).unwrap_or_default())
            }
            None if position.board == before && position.to_move == Color::Black => String::new(),
            None => {
                format!("{}PL[{}]", set_up(&before, &position.board), position.to_move.letter())
            }
        };
        before = position.board;
    }
    text + ")\n"
}

/// The names that other programs know, where there is one.
fn rules_name(rules: Rules) -> Option<&'static str> {
    match rules {
        Rules::CHINESE => Some("Chinese"),
        Rules::JAPANESE => Some("Japanese"),
        Rules::AGA => Some("AGA"),
        Rules::NEW_ZEALAND => Some("NZ"),
        _ => rules.name(),
    }
}

fn set_up(before: &Board, after: &Board) -> String {
    let added = |color| after.stones(color) - before.stones(color);
    let list = |(name, points): (&str, Points)| {
        let values: String = points.iter().map(|point| format!("[{}]", letters(point))).collect();
        if values.is_empty() { values } else { format!("{name}{values}") }
    };
    let emptied = after.empty() - before.empty();
    [("AB", added(Color::Black)), ("AW", added(Color::White)), ("AE", emptied)].map(list).concat()
}

fn letters(point: Point) -> String {
    [point.column(), point.row()].iter().map(|&index| char::from(b'a' + index as u8)).collect()
}
