//! Draws a game in the terminal: redrawn after every stone there, and after every end in a pipe.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use console::{Color, Style, Term, pad_str};
use shiai_games::curling::sheet::{
    BACK_LINE, HOG_LINE, HOUSE_RADIUS, STONE_DIAMETER, STONE_RADIUS, TEE, WIDTH,
};
use shiai_games::curling::{Board, Team, Vec2};
use shiai_protocols::curling::Event;
use shiai_protocols::excerpt;

use super::result::verdict;
use crate::output::print;

const COLUMNS: usize = 33;
/// A character is about twice as high as wide. The guard zone is drawn at half that scale.
const HOUSE_ROWS: usize = 15;
const GUARD_ROWS: usize = 6;
const HOUSE_TOP: f32 = BACK_LINE + STONE_DIAMETER + 0.056;
const HOUSE_BOTTOM: f32 = HOUSE_TOP - HOUSE_ROWS as f32 * STONE_DIAMETER;
const GUARD_ROW_LENGTH: f32 = (HOUSE_BOTTOM - HOG_LINE) / GUARD_ROWS as f32;
const SHOWN_ENDS: usize = 11;
const NAME_WIDTH: usize = 10;

const WAITING_NOTICE_AFTER: Duration = Duration::from_secs(3);
const STONE_PAUSE: Duration = Duration::from_millis(350);
const END_PAUSE: Duration = Duration::from_millis(1200);

/// Draws the events until their sender is gone. With `paced`, a terminal shows each picture long
/// enough to be seen. Give it a thread of its own, so that a slow terminal cannot hold the game up.
pub fn watch(events: &Receiver<Event>, paced: bool) {
    let first = events.recv_timeout(WAITING_NOTICE_AFTER);
    if first == Err(RecvTimeoutError::Timeout) {
        let _ = print("Waiting for the game to start");
    }
    let mut screen = Screen::default();
    for event in first.into_iter().chain(events) {
        screen.show(&event);
        if paced && Term::stdout().is_term() {
            let is_end = matches!(event, Event::End { .. });
            std::thread::sleep(if is_end { END_PAUSE } else { STONE_PAUSE });
        }
    }
}

#[derive(Default)]
struct Screen {
    names: [String; 2],
    ends: usize,
    board: Board,
    scores: Vec<[u8; 2]>,
    status: String,
    /// Of the picture that is on the terminal now.
    drawn_lines: usize,
}

impl Screen {
    /// A screen that cannot be written to must not cost the game, so errors are dropped.
    fn show(&mut self, event: &Event) {
        self.follow(event);
        let terminal = Term::stdout();
        let text = if terminal.is_term() {
            let _ = terminal.clear_last_lines(self.drawn_lines);
            let width = usize::from(terminal.size().1);
            let lines: Vec<_> = self
                .picture()
                .iter()
                .map(|line| console::truncate_str(line, width, "").into_owned())
                .collect();
            self.drawn_lines = lines.len();
            lines.join("\n")
        } else if matches!(event, Event::End { .. }) {
            self.picture().join("\n") + "\n"
        } else if matches!(event, Event::Start { .. } | Event::Result { .. }) {
            self.status.clone()
        } else {
            return;
        };
        let _ = print(text);
    }

    fn follow(&mut self, event: &Event) {
        match event {
            Event::Start { settings, names, .. } => {
                (self.board, self.scores) = Default::default();
                (self.names, self.ends) =
                    (names.each_ref().map(|name| excerpt(name)), settings.ends.into());
                self.status = format!("{} against {}", self.names[0], self.names[1]);
            }
            Event::Settings { .. } => {}
            Event::Setup { end, board, .. } => {
                (self.board, self.status) = (*board, format!("End {} is set up", end + 1))
            }
            Event::Shot { end, shot, team, board, foul, .. } => {
                let foul = if *foul == Some(true) { ", a foul" } else { "" };
                self.status = format!(
                    "End {}, stone {}: {}{foul}",
                    end + 1,
                    shot + 1,
                    self.names[team.index()]
                );
                self.board = *board;
            }
            Event::End { end, points } => {
                self.scores.push(*points);
                let scorer = (0..2).find(|&team| points[team] > 0);
                let what = scorer.map_or("blank".into(), |team| {
                    format!("{} scores {}", self.names[team], points[team])
                });
                self.status = format!("End {}: {what}", end + 1);
            }
            Event::Result { winner, reason, score } => {
                self.status = verdict(&self.names, *winner, *reason, *score)
            }
        }
    }

    fn picture(&self) -> Vec<String> {
        let mut beside = self.scoreboard().into_iter();
        let edge = format!("+{}+", "-".repeat(COLUMNS));
        let rows = (0..HOUSE_ROWS + GUARD_ROWS).map(|row| {
            let cells: String = (0..COLUMNS).map(|column| self.cell(row, column)).collect();
            format!("|{cells}|  {}", beside.next().unwrap_or_default()).trim_end().to_owned()
        });
        [edge.clone()].into_iter().chain(rows).chain([edge]).collect()
    }

    fn scoreboard(&self) -> Vec<String> {
        let count = self.ends.max(self.scores.len());
        let first = (self.scores.len() + 1).min(count).saturating_sub(SHOWN_ENDS);
        let shown = first..count.min(first + SHOWN_ENDS);
        let numbers: String = shown.clone().map(|end| format!("{:>2}", (end + 1) % 10)).collect();
        let row = |team: Team| {
            let points = |end| {
                self.scores
                    .get(end)
                    .map_or(" .".into(), |points: &[u8; 2]| format!("{:>2}", points[team.index()]))
            };
            let total: u32 = self.scores.iter().map(|points| u32::from(points[team.index()])).sum();
            let name =
                pad_str(&self.names[team.index()], NAME_WIDTH, console::Alignment::Left, Some("~"));
            format!(
                "{} {name}{} {total:>5}",
                stone(team),
                shown.clone().map(points).collect::<String>()
            )
        };
        let heading = format!("  {:NAME_WIDTH$}{numbers} total", "end");
        vec![heading, row(Team::Team0), row(Team::Team1), String::new(), self.status.clone()]
    }

    fn cell(&self, row: usize, column: usize) -> String {
        if let Some((slot, _)) =
            self.board.stones().find(|&(_, stone)| cell_of(stone) == (row, column))
        {
            return stone(Team::of_slot(slot));
        }
        let x = ((column as f32 + 0.5) / COLUMNS as f32 - 0.5) * WIDTH;
        let y = HOUSE_TOP - (row as f32 + 0.5) * STONE_DIAMETER;
        let (mark, colour) = match (Vec2::new(x, y) - TEE).length() {
            distance if distance < STONE_RADIUS => ('+', Color::Color256(255)),
            distance if distance < HOUSE_RADIUS / 3.0 => (':', Color::Color256(217)),
            distance if (HOUSE_RADIUS * 2.0 / 3.0..HOUSE_RADIUS).contains(&distance) => {
                ('.', Color::Color256(153))
            }
            _ => (' ', Color::Color256(255)),
        };
        Style::new().black().bg(colour).apply_to(mark).to_string()
    }
}

pub fn stone(team: Team) -> String {
    let (mark, style) = match team {
        Team::Team0 => ('X', Style::new().white().on_color256(160)),
        Team::Team1 => ('O', Style::new().black().on_color256(220)),
    };
    style.apply_to(mark).to_string()
}

fn cell_of(stone: Vec2) -> (usize, usize) {
    let row = if stone.y > HOUSE_BOTTOM {
        ((HOUSE_TOP - stone.y) / STONE_DIAMETER) as usize
    } else {
        HOUSE_ROWS + (((HOUSE_BOTTOM - stone.y) / GUARD_ROW_LENGTH) as usize).min(GUARD_ROWS - 1)
    };
    (row, (((stone.x / WIDTH + 0.5) * COLUMNS as f32) as usize).min(COLUMNS - 1))
}
