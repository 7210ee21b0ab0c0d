//! An analysis as a table and as JSON.

use std::fmt;

use serde_json::{Value, json};
use shiai_bots::curling::best::{Analysis, RatedShot, Weight};
use shiai_games::curling::sheet::TEE;
use shiai_games::curling::{Board, Simulator, Team, Turn, View};

pub struct Report<'a> {
    pub view: &'a View,
    pub analysis: Analysis,
    pub played: Option<RatedShot>,
}

pub fn letter(rank: usize) -> char {
    char::from(b'a' + rank as u8)
}

pub fn turn_name(turn: Turn) -> &'static str {
    if turn == Turn::Ccw { "ccw" } else { "cw" }
}

impl Report<'_> {
    pub fn heading(&self) -> String {
        let View { settings, state } = self.view;
        let (position, totals) = (&state.position, state.totals());
        let thrower = position.thrower();
        format!(
            "End {} of {}, stone {}: {thrower} throws {} the hammer, at {} to {}",
            state.end + 1,
            settings.ends,
            position.shot + 1,
            if thrower == position.hammer { "with" } else { "against" },
            totals[thrower.index()],
            totals[thrower.other().index()],
        )
    }

    /// If the shot comes off exactly.
    fn board_after(&self, rated: &RatedShot) -> Board {
        let mut position = self.view.state.position;
        self.view.settings.rules.advance(Simulator::Exact, &mut position, rated.shot);
        position.board
    }

    pub fn description(&self, rated: &RatedShot) -> String {
        let (position, after) = (&self.view.state.position, self.board_after(rated));
        let out = |team: Team| {
            let own = position.board.stones().filter(|&(slot, _)| Team::of_slot(slot) == team);
            own.filter(|&(slot, _)| after.get(slot).is_none()).count()
        };
        let moved = position
            .board
            .stones()
            .any(|(slot, stone)| after.get(slot).is_none_or(|now| (now - stone).length() > 0.01));
        let effect = match (out(position.thrower().other()), out(position.thrower())) {
            (0, 0) if moved => "taps, ".into(),
            (0, 0) => String::new(),
            (theirs, 0) => format!("takes out {theirs}, "),
            (theirs, own) => format!("takes out {theirs} and {own} own, "),
        };
        match after.get(self.view.settings.rules.next_slot(position)).map(|stone| stone - TEE) {
            Some(rest) => format!("{effect}stops at {:+.2} {:+.2}", rest.x, rest.y),
            None if moved => format!("{effect}rolls out"),
            None => "goes through".into(),
        }
    }

    pub fn json(&self) -> Value {
        let (state, map) = (&self.view.state, &self.analysis.heat_map);
        let shot = |rated: &RatedShot| {
            json!({
                "vx": rated.shot.velocity.x,
                "vy": rated.shot.velocity.y,
                "rotation": rated.shot.turn(),
                "win": rated.win,
                "points": rated.expected_points(),
                "scores": rated.scores,
                "after": self.board_after(rated),
            })
        };
        let row = |row: &Weight| match row {
            Weight::Draw(y) => json!({ "y": y }),
            Weight::Hit(speed) => json!({ "speed": speed }),
        };
        json!({
            "end": state.end,
            "shot": state.position.shot,
            "team": state.position.thrower(),
            "board": state.position.board,
            "shots": self.analysis.shots.iter().map(shot).collect::<Value>(),
            "played": self.played.as_ref().map(shot),
            "heat_map": {
                "columns": map.columns,
                "rows": map.rows.iter().map(row).collect::<Value>(),
                "ccw": map.wins[0],
                "cw": map.wins[1],
            },
        })
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.heading())?;
        writeln!(
            f,
            "         win points  <-2  -2  -1   0  +1  +2 >+2       vx      vy turn  from the tee"
        )?;
        let listed = self
            .analysis
            .shots
            .iter()
            .enumerate()
            .map(|(rank, rated)| (letter(rank).to_string(), rated));
        for (label, rated) in listed.chain(self.played.iter().map(|rated| ("played".into(), rated)))
        {
            write!(f, "{label:6}{:5.1}% {:+6.2} ", 100.0 * rated.win, rated.expected_points())?;
            for classes in [0..3, 3..4, 4..5, 5..6, 6..7, 7..8, 8..11] {
                write!(f, "{:4.0}", 100.0 * rated.scores[classes].iter().sum::<f32>())?;
            }
            let (velocity, turn) = (rated.shot.velocity, turn_name(rated.shot.turn()));
            writeln!(
                f,
                " {:+8.4} {:7.4} {turn:4}  {}",
                velocity.x,
                velocity.y,
                self.description(rated)
            )?;
        }
        Ok(())
    }
}
