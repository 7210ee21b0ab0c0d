//! The ways that the stones take in a shot, for drawing.

use super::board::SLOTS;
use super::{Board, Rules, Shot, Vec2, exact};

/// A straight line between two waypoints strays less than 2 mm from the stone.
const VELOCITY_CHANGE: f32 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// Seconds since the release.
    pub time: f32,
    pub position: Vec2,
}

/// Each slot's waypoints on the exact simulator; none for a stone that stays where it is.
pub fn trace(rules: &Rules, board: &Board, slot: usize, shot: Shot) -> [Vec<Waypoint>; SLOTS] {
    let mut paths: [Vec<Waypoint>; SLOTS] = Default::default();
    let mut velocities = [Vec2::ZERO; SLOTS];
    exact::simulate_watched(rules, board, slot, shot, |time, slot, body| {
        let (path, here) = (&mut paths[slot], Waypoint { time, position: body.position });
        let changed = (body.velocity - velocities[slot]).length() > VELOCITY_CHANGE;
        // The last waypoint follows the stone until its velocity has changed enough.
        match &mut path[..] {
            [_, .., last] if !changed => *last = here,
            _ => {
                path.push(here);
                velocities[slot] = body.velocity;
            }
        }
    });
    paths
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curling::sheet::TEE;
    use crate::curling::{Edition, GuardRule, Simulator, Turn, aim};

    #[test]
    fn the_paths_of_a_tap_end_where_the_stones_stop() {
        let (rules, mut board) = (Rules::new(Edition::Dc3, GuardRule::FiveRock), Board::default());
        let struck = TEE - Vec2::new(0.0, 1.5);
        board.place(8, struck);
        let shot = aim::through(struck, 2.43, Turn::Cw);
        let paths = trace(&rules, &board, 0, shot);
        let after = rules.deliver(Simulator::Exact, &board, 0, 8, shot).board;
        for slot in [0, 8] {
            let end = paths[slot].last().unwrap().position;
            assert!((end - after.get(slot).unwrap()).length() < 1e-3);
        }
        assert!((paths[8][0].position - struck).length() < 0.01 && paths[8][0].time > 15.0);
        assert!(paths[0].len() < 120 && paths[1].is_empty());
    }
}
