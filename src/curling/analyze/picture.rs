//! The sheet with the value of every shot, once for each turn: in the terminal and as SVG.
//! The thrower stands at the bottom, and the hits lie in rows above the back line.

use std::fmt::Write;

use console::Style;
use shiai_bots::curling::best::{HeatMap, RatedShot, Weight};
use shiai_games::curling::sheet::{BACK_LINE, HOG_LINE, HOUSE_RADIUS, STONE_RADIUS, TEE, WIDTH};
use shiai_games::curling::{Team, Turn, Vec2};

use super::report::{Report, letter, turn_name};

/// The chances that the scale runs between. The worst tenth of shots share its bottom.
fn range(map: &HeatMap) -> (f32, f32) {
    let mut all = map.wins.concat().concat();
    all.sort_by(f32::total_cmp);
    let low = all[all.len() / 10];
    (low, all[all.len() - 1].max(low + 1e-4))
}

fn nearest(gaps: impl Iterator<Item = f32>) -> usize {
    gaps.map(f32::abs).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0)
}

/// The row and column of a place on the sheet.
fn cell_of(map: &HeatMap, place: Vec2) -> (usize, usize) {
    let gap = |row: &Weight| if let Weight::Draw(y) = row { y - place.y } else { f32::MAX };
    (nearest(map.rows.iter().map(gap)), nearest(map.columns.iter().map(|x| x - place.x)))
}

/// The row and column of the grid's shot that is most like `rated`.
fn cell_of_shot(report: &Report, rated: &RatedShot) -> (usize, usize) {
    let (map, rules, shot) = (&report.analysis.heat_map, &report.view.settings.rules, rated.shot);
    let velocity = |row: Weight, x: f32| match row {
        Weight::Draw(y) => rules.draw(Vec2::new(x, y), shot.turn()).velocity,
        Weight::Hit(speed) => rules.through(Vec2::new(x, TEE.y), speed, shot.turn()).velocity,
    };
    let speed = shot.velocity.length();
    let row = nearest(map.rows.iter().map(|&row| velocity(row, 0.0).length() - speed));
    let across = |&x: &f32| match map.rows[row] {
        Weight::Hit(_) => velocity(Weight::Hit(speed), x).cross(shot.velocity),
        draw => velocity(draw, x).cross(shot.velocity),
    };
    (row, nearest(map.columns.iter().map(across)))
}

fn marks<'a>(report: &'a Report, turn: Turn) -> impl Iterator<Item = (char, (usize, usize))> + 'a {
    let shots = report
        .analysis
        .shots
        .iter()
        .enumerate()
        .filter(move |(_, rated)| rated.shot.turn() == turn);
    shots.map(|(rank, rated)| (letter(rank), cell_of_shot(report, rated)))
}

pub fn for_terminal(report: &Report) -> String {
    const SHADES: [(char, u8); 8] =
        [(' ', 17), ('.', 18), (':', 25), ('-', 31), ('=', 36), ('+', 71), ('#', 149), ('@', 226)];
    let map = &report.analysis.heat_map;
    let (low, high) = range(map);
    let panels = [0, 1].map(|turn| {
        let shade = |pair: &[f32]| {
            let level =
                (pair[0].max(pair[pair.len() - 1]) - low) / (high - low) * SHADES.len() as f32;
            let (mark, colour) = SHADES[(level as usize).min(SHADES.len() - 1)];
            Style::new().color256(colour).on_color256(colour).apply_to(mark).to_string()
        };
        let mut cells: Vec<Vec<_>> =
            map.wins[turn].iter().map(|row| row.chunks(2).map(shade).collect()).collect();
        for (slot, stone) in report.view.state.position.board.stones() {
            let (row, column) = cell_of(map, stone);
            cells[row][column / 2] = crate::curling::screen::stone(Team::of_slot(slot));
        }
        for (mark, (row, column)) in
            marks(report, Turn::BOTH[turn]).collect::<Vec<_>>().into_iter().rev()
        {
            cells[row][column / 2] = Style::new().black().on_white().apply_to(mark).to_string();
        }
        cells
    });
    let width = panels[0][0].len();
    let mut text = format!("{:10} {:width$}   cw, curling right\n", "", "ccw, curling left");
    let landmarks =
        [("hog", HOG_LINE), ("house", TEE.y - HOUSE_RADIUS), ("tee", TEE.y), ("back", BACK_LINE)];
    for (index, row) in map.rows.iter().enumerate().rev() {
        let landmark = landmarks.iter().find(|(_, y)| cell_of(map, Vec2::new(0.0, *y)).0 == index);
        let label = match row {
            Weight::Hit(speed) => format!("{speed:.2} m/s"),
            Weight::Draw(_) => landmark.map_or("", |landmark| landmark.0).into(),
        };
        let _ = writeln!(
            text,
            "{label:>9} |{}| |{}|",
            panels[0][index].concat(),
            panels[1][index].concat()
        );
    }
    let scale: String = SHADES
        .iter()
        .map(|&(mark, colour)| {
            Style::new().color256(colour).on_color256(colour).apply_to(mark).to_string()
        })
        .collect();
    text + &format!(
        "Chance to win: {:.1}% [{scale}] {:.1}%. X is team0 and O team1.\n\
         A draw lies where it would stop, and a hit where it would cross the tee line.",
        100.0 * low,
        100.0 * high
    )
}

/// From dark blue through green to yellow, which also reads without colour vision.
fn colour(level: f32) -> String {
    const STOPS: [[f32; 3]; 4] =
        [[38.0, 32.0, 92.0], [42.0, 112.0, 142.0], [70.0, 184.0, 116.0], [250.0, 230.0, 50.0]];
    let place = level.clamp(0.0, 0.999) * (STOPS.len() - 1) as f32;
    let (from, to) = (STOPS[place as usize], STOPS[place as usize + 1]);
    let [red, green, blue] =
        [0, 1, 2].map(|part| (from[part] + (to[part] - from[part]) * place.fract()) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

const PIXELS_A_METRE: f32 = 64.0;
const PANEL_LEFT: [f32; 2] = [80.0, 410.0];
const PANEL_TOP: f32 = 62.0;

pub fn svg(report: &Report) -> String {
    let map = &report.analysis.heat_map;
    let (low, high) = range(map);
    let panels: Vec<_> = (0..2).map(|turn| Panel::new(report, turn)).collect();
    let bottom = panels[0].y_of_row(0) + 36.0;
    let mut body: String = panels.iter().map(|panel| panel.draw(low, high)).collect();
    let mut text = |x: f32, y: f32, words: &str| {
        body += &format!(r#"<text x="{x}" y="{y:.0}">{words}</text>"#)
    };
    text(16.0, 24.0, &report.heading());
    text(PANEL_LEFT[0], bottom, &format!("Chance to win: {:.1}%", 100.0 * low));
    text(
        PANEL_LEFT[1] + 10.0,
        bottom,
        &format!("{:.1}%. Red is team0 and yellow team1", 100.0 * high),
    );
    for (rank, rated) in report.analysis.shots.iter().enumerate() {
        let (win, points, turn) =
            (100.0 * rated.win, rated.expected_points(), turn_name(rated.shot.turn()));
        let line = format!(
            "{}: {win:.1}%, {points:+.2} points, {turn}, {}",
            letter(rank),
            report.description(rated)
        );
        text(PANEL_LEFT[0], bottom + 26.0 + 18.0 * rank as f32, &line);
    }
    for step in 0..40 {
        let (x, y, fill) = (240 + 4 * step, bottom - 12.0, colour(step as f32 / 39.0));
        let _ = write!(body, r#"<rect x="{x}" y="{y:.0}" width="4" height="14" fill="{fill}"/>"#);
    }
    let height = bottom + 24.0 + 18.0 * report.analysis.shots.len() as f32;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="740" height="{height:.0}" font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>{body}</svg>"#
    ) + "\n"
}

struct Panel<'a> {
    report: &'a Report<'a>,
    turn: usize,
    /// Of a cell, in pixels.
    size: Vec2,
    first_y: f32,
}

impl<'a> Panel<'a> {
    fn new(report: &'a Report, turn: usize) -> Self {
        let map = &report.analysis.heat_map;
        let [first_y, second_y] =
            [0, 1].map(|row| if let Weight::Draw(y) = map.rows[row] { y } else { 0.0 });
        let size = Vec2::new(map.columns[1] - map.columns[0], second_y - first_y) * PIXELS_A_METRE;
        Self { report, turn, size, first_y }
    }

    fn y_of_row(&self, row: usize) -> f32 {
        PANEL_TOP + (self.report.analysis.heat_map.rows.len() - row) as f32 * self.size.y
            - self.size.y / 2.0
    }

    fn pixel(&self, place: Vec2) -> Vec2 {
        let x = PANEL_LEFT[self.turn] + (place.x + WIDTH / 2.0) * PIXELS_A_METRE;
        Vec2::new(x, self.y_of_row(0) - (place.y - self.first_y) * PIXELS_A_METRE)
    }

    fn centre(&self, (row, column): (usize, usize)) -> Vec2 {
        let x = self.report.analysis.heat_map.columns[column];
        Vec2::new(self.pixel(Vec2::new(x, 0.0)).x, self.y_of_row(row))
    }

    fn draw(&self, low: f32, high: f32) -> String {
        let (map, turn) = (&self.report.analysis.heat_map, Turn::BOTH[self.turn]);
        let (left, way) = (PANEL_LEFT[self.turn] + 10.0, ["left", "right"][self.turn]);
        let mut out = format!(
            r#"<text x="{left}" y="52">{}, curling {way}</text><g shape-rendering="crispEdges">"#,
            turn_name(turn)
        );
        for (row, wins) in map.wins[self.turn].iter().enumerate() {
            for (column, win) in wins.iter().enumerate() {
                let Vec2 { x, y } = self.centre((row, column)) - self.size * 0.5;
                let (Vec2 { x: width, y: height }, fill) =
                    (self.size, colour((win - low) / (high - low)));
                let _ = write!(
                    out,
                    r#"<rect x="{x:.2}" y="{y:.2}" width="{width:.2}" height="{height:.2}" fill="{fill}"/>"#
                );
            }
            if let (Weight::Hit(speed), 0) = (map.rows[row], self.turn) {
                let _ = write!(
                    out,
                    r#"<text x="20" y="{:.0}">{speed:.2} m/s</text>"#,
                    self.y_of_row(row) + 4.0
                );
            }
        }
        out += "</g>";
        for line in [TEE.y, BACK_LINE] {
            let (y, length) = (self.pixel(Vec2::new(0.0, line)).y, WIDTH * PIXELS_A_METRE - 20.0);
            let _ =
                write!(out, r#"<path d="M{left} {y:.1}h{length}" stroke="white" opacity="0.6"/>"#);
        }
        let mut circle = |Vec2 { x, y }: Vec2, metres: f32, style: &str| {
            let _ = write!(
                out,
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="{:.1}" {style}/>"#,
                metres * PIXELS_A_METRE
            );
        };
        for ring in [1.0, 2.0 / 3.0, 1.0 / 3.0, 1.0 / 12.0] {
            circle(
                self.pixel(TEE),
                ring * HOUSE_RADIUS,
                r#"fill="none" stroke="white" opacity="0.6""#,
            );
        }
        for (slot, stone) in self.report.view.state.position.board.stones() {
            let fill = ["#d7263d", "#ffd21f"][Team::of_slot(slot).index()];
            circle(
                self.pixel(stone),
                STONE_RADIUS,
                &format!(r#"fill="{fill}" stroke="black" stroke-width="2""#),
            );
        }
        for (mark, cell) in marks(self.report, turn) {
            let Vec2 { x, y } = self.centre(cell) + Vec2::new(0.0, 4.0);
            let _ = write!(
                out,
                r#"<text x="{x:.0}" y="{y:.0}" text-anchor="middle" font-weight="bold" stroke="white" stroke-width="3" paint-order="stroke">{mark}</text>"#
            );
        }
        out
    }
}
