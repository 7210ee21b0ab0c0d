//! Where handicap stones go.

use super::{Point, Size};

/// The star points that GTP fixes, or `None` if the board has no such pattern of `stones`.
pub fn fixed(size: Size, stones: usize) -> Option<Vec<Point>> {
    let sides = [size.columns(), size.rows()];
    let has_middle = sides.iter().all(|&side| side >= 9 && side % 2 == 1);
    let most = if has_middle { 9 } else { 4 };
    if sides.iter().any(|&side| side < 7) || !(2..=most).contains(&stones) {
        return None;
    }
    let [[left, middle, right], [top, centre, bottom]] = sides.map(|side| {
        let edge = if side >= 13 { 3 } else { 2 };
        [edge, side / 2, side - 1 - edge]
    });
    let corners = [(left, bottom), (right, top), (left, top), (right, bottom)];
    let edges = [(left, centre), (right, centre), (middle, bottom), (middle, top)];
    let tengen = (stones > 4 && stones % 2 == 1).then_some((middle, centre));
    let around = corners.into_iter().chain(edges).take(stones - usize::from(tengen.is_some()));
    around.chain(tengen).map(|(column, row)| size.point(column, row)).collect()
}

/// The fixed pattern as far as it goes, then the points farthest from the edge and from each other.
/// `None` unless there are two stones or more and a point stays free.
pub fn free(size: Size, stones: usize) -> Option<Vec<Point>> {
    if !(2..size.area()).contains(&stones) {
        return None;
    }
    let pattern = (2..=stones.min(9)).rev().find_map(|stones| fixed(size, stones));
    let mut placed = pattern.unwrap_or_default();
    while placed.len() < stones {
        let room = |point: &Point| {
            let (column, row) = (point.column(), point.row());
            let line = column.min(row).min(size.columns() - 1 - column).min(size.rows() - 1 - row);
            let gaps = placed.iter().map(|stone| {
                stone.column().abs_diff(column).pow(2) + stone.row().abs_diff(row).pow(2)
            });
            gaps.min().unwrap_or(1) * (line.min(2) + 1).pow(3)
        };
        placed.push(size.points().max_by_key(room)?);
    }
    Some(placed)
}
