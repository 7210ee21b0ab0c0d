//! Draws the curves of `shiai go train compare` as SVG.

use shiai_bots::go::playout::learn::{Curve, Score};

/// Of each panel's frame, and of the cell that holds it with its labels.
const FRAME: (f32, f32) = (190.0, 140.0);
const CELL: (f32, f32) = (255.0, 200.0);

/// A column for each method: its objective above, and its accuracy below on a common scale.
pub fn curves(curves: &[Curve]) -> String {
    let (width, height) = (CELL.0 * curves.len() as f32, 2.0 * CELL.1 + 25.0);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="55" y="{}">By iteration. Solid: held-out problems. Dashed: training problems, with an eighth of the playouts.</text>
"#,
        height - 10.0
    );
    for (column, curve) in curves.iter().enumerate() {
        let objective: fn(&Score) -> f32 = |score| score.objective;
        let rows = [
            ("objective", objective, &curves[column..=column]),
            ("accuracy", |score| score.accuracy, curves),
        ];
        for (row, (title, of, on_scale)) in rows.into_iter().enumerate() {
            let values = on_scale.iter().flat_map(|c| c.training.iter().chain(&c.held_out)).map(of);
            let range =
                values.fold((f32::MAX, f32::MIN), |(low, high), v| (low.min(v), high.max(v)));
            let (x, y) = (55.0 + CELL.0 * column as f32, 30.0 + CELL.1 * row as f32);
            svg += &format!(
                "<g transform=\"translate({x} {y})\">{}</g>\n",
                panel(curve, title, of, range)
            );
        }
    }
    svg + "</svg>\n"
}

fn panel(curve: &Curve, title: &str, of: fn(&Score) -> f32, (low, high): (f32, f32)) -> String {
    let ((width, height), name, iterations) = (FRAME, curve.name, curve.training.len());
    let points = |scores: &[Score], first: usize| -> String {
        let point = |(at, score): (usize, &Score)| {
            let share = (of(score) - low) / (high - low).max(f32::EPSILON);
            format!("{:.1},{:.1} ", width * at as f32 / iterations as f32, height * (1.0 - share))
        };
        (first..).zip(scores).map(point).collect()
    };
    let (training, held_out, below) =
        (points(&curve.training, 1), points(&curve.held_out, 0), height + 15.0);
    format!(
        r##"<text y="-8">{name}: {title}</text>
<rect width="{width}" height="{height}" fill="none" stroke="#bbb"/>
<g text-anchor="end"><text x="-4" y="9">{high:.3}</text><text x="-4" y="{height}">{low:.3}</text>
<text x="6" y="{below}">0</text><text x="{width}" y="{below}">{iterations}</text></g>
<polyline points="{training}" fill="none" stroke="#888" stroke-dasharray="4 3"/>
<polyline points="{held_out}" fill="none" stroke="#1f5fbf" stroke-width="2"/>"##
    )
}
