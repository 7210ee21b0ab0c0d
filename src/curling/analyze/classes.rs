//! Shot classes, by the definitions of Matsui and Hoki (2018). A shot can be in several.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value, json};
use shiai_games::curling::sheet::{STONE_RADIUS, TEE, in_house};
use shiai_games::curling::{Board, Position, Rules, Team, Vec2};

use super::source::read_record;

const NAMES: [&str; 11] = [
    "draw",
    "guard",
    "come_around",
    "freeze",
    "own_out",
    "theirs_out",
    "two_own_out",
    "one_each_out",
    "two_theirs_out",
    "through",
    "took_shot",
];

/// For each name, whether the shot is of that class; `None` where it could not have been.
fn classify(rules: &Rules, before: &Position, after: &Board) -> [Option<bool>; NAMES.len()] {
    let (team, slot) = (before.thrower(), rules.next_slot(before));
    let others = || after.stones().filter(|&(other, _)| other != slot);
    let count = |own: bool, gone: bool| {
        let side = before.board.stones().filter(|&(slot, _)| (Team::of_slot(slot) == team) == own);
        side.filter(|&(slot, _)| !gone || after.get(slot).is_none()).count()
    };
    let (stone, out) = (after.get(slot), (count(true, true), count(false, true)));
    let rests = |test: &dyn Fn(Vec2) -> bool| out == (0, 0) && stone.is_some_and(test);
    let in_line = |test: fn(Vec2) -> bool| {
        let near = |stone: Vec2| {
            others().map(|other| other.1 - stone).any(|way| way.x.abs() < STONE_RADIUS && test(way))
        };
        (before.shot > 0 || others().next().is_some()).then(|| rests(&near))
    };
    let takes_out = |own: usize, theirs: usize| {
        let possible =
            usize::from(before.shot / 2) >= own && usize::from(before.shot.div_ceil(2)) >= theirs;
        (possible || rules.is_doubles()).then_some(stone.is_some() && out == (own, theirs))
    };
    [
        Some(rests(&in_house)),
        Some(rests(&|stone| !in_house(stone) && stone.y < TEE.y)),
        in_line(|way| way.y < 0.0),
        in_line(|way| way.y > 0.0 && way.length() <= 3.0 * STONE_RADIUS),
        takes_out(1, 0),
        takes_out(0, 1),
        takes_out(2, 0),
        takes_out(1, 1),
        takes_out(0, 2),
        // Some servers round what they report.
        Some(before.board.distance(after) < 1e-3),
        (rules.score(&before.board, team) <= 0).then(|| rules.score(after, team) > 0),
    ]
}

/// For each shot number and class: how many shots were of it, and how many could have been.
#[derive(Default)]
pub struct Counts([[[u64; 2]; NAMES.len()]; 16]);

pub fn count(paths: &[PathBuf]) -> Result<Counts> {
    let (mut counts, mut files) = (Counts::default(), Vec::new());
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in path.read_dir().with_context(|| format!("cannot read {}", path.display()))? {
            let name = entry?.file_name();
            let lower = name.to_string_lossy().to_lowercase();
            if lower.starts_with("curling") && lower.trim_end_matches(".gz").ends_with(".jsonl") {
                files.push(path.join(name));
            }
        }
    }
    ensure!(!files.is_empty(), "no curling-*.jsonl records were found");
    for file in files {
        read_record(&file, |view, _, after| {
            let classes = classify(&view.settings.rules, &view.state.position, after);
            let row = &mut counts.0[usize::from(view.state.position.shot)];
            for ([hits, chances], class) in row.iter_mut().zip(classes) {
                *hits += u64::from(class == Some(true));
                *chances += u64::from(class.is_some());
            }
        })?;
    }
    Ok(counts)
}

fn share([hits, chances]: [u64; 2]) -> Option<f64> {
    (chances > 0).then(|| hits as f64 / chances as f64)
}

impl Counts {
    pub fn json(&self) -> Value {
        let row = |row: &[[u64; 2]; NAMES.len()]| {
            let shares =
                NAMES.iter().zip(row).map(|(&name, &count)| (name.into(), json!(share(count))));
            [("shots".to_owned(), json!(row[0][1]))]
                .into_iter()
                .chain(shares)
                .collect::<Map<_, _>>()
        };
        json!({ "by_shot": self.0.iter().map(row).collect::<Vec<_>>() })
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Percent of each stone's shots\nstone  shots {}", NAMES.join(" "))?;
        for (shot, row) in (1..).zip(&self.0).filter(|(_, row)| row[0][1] > 0) {
            write!(f, "\n{shot:5} {:6}", row[0][1])?;
            for (name, &count) in NAMES.iter().zip(row) {
                let percent =
                    share(count).map_or("-".into(), |share| format!("{:.0}", 100.0 * share));
                write!(f, " {percent:>width$}", width = name.len())?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use shiai_games::curling::{Edition, GuardRule};

    use super::*;

    /// Team0 throws slot 3, at a sheet with its own guard and the opponent's stone on the tee.
    fn classes(after: &[(usize, f32, f32)]) -> Vec<&'static str> {
        let board = |stones: &[(usize, f32, f32)]| {
            let mut board = Board::default();
            stones.iter().for_each(|&(slot, x, y)| board.place(slot, TEE + Vec2::new(x, y)));
            board
        };
        let before = Position { board: board(&[GUARD, SHOT]), shot: 6, hammer: Team::Team1 };
        let found =
            classify(&Rules::new(Edition::Dc1, GuardRule::FourRock), &before, &board(after));
        NAMES
            .into_iter()
            .zip(found)
            .filter(|pair| pair.1 == Some(true))
            .map(|pair| pair.0)
            .collect()
    }
    const GUARD: (usize, f32, f32) = (0, 1.0, -3.0);
    const SHOT: (usize, f32, f32) = (8, 0.0, 0.0);

    #[test]
    fn each_kind_of_shot_gets_its_classes() {
        assert_eq!(classes(&[GUARD, SHOT]), ["through"]);
        assert_eq!(classes(&[GUARD, SHOT, (3, -1.0, -3.0)]), ["guard"]);
        assert_eq!(classes(&[GUARD, SHOT, (3, 1.1, 0.0)]), ["draw", "come_around"]);
        assert_eq!(classes(&[GUARD, SHOT, (3, 0.05, -0.35)]), ["draw", "freeze"]);
        assert_eq!(classes(&[GUARD, (3, 0.0, -0.3)]), ["theirs_out", "took_shot"]);
        assert_eq!(classes(&[(3, 2.0, 1.0)]), ["one_each_out"]);
        assert!(classes(&[GUARD]).is_empty());
    }
}
