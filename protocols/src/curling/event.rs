//! What happens in a game, whichever protocol carries it. Records store these as they are.

use serde::{Deserialize, Serialize};
use shiai_games::curling::{Board, Outcome, Reason, Settings, Shot, State, Team};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Event {
    Start {
        settings: Settings,
        names: [String; 2],
        /// The recording client's team.
        seat: Option<Team>,
    },
    /// The server turned out to play otherwise than was assumed.
    Settings {
        settings: Settings,
    },
    /// Mixed doubles: the two stones were placed.
    Setup {
        end: usize,
        hammer: Team,
        board: Board,
    },
    Shot {
        end: usize,
        /// Stones thrown before this one in its end.
        shot: u8,
        team: Team,
        /// After noise. Unknown if the DC4 stream was down.
        actual: Option<Shot>,
        board: Board,
        foul: Option<bool>,
        /// Each team's seconds left.
        clocks: Option<[f64; 2]>,
    },
    End {
        end: usize,
        points: [u8; 2],
    },
    Result {
        winner: Option<Team>,
        reason: Reason,
        score: [i32; 2],
    },
}

impl Event {
    /// The ends that `state` has finished beyond the `known` ones, and the result if there is one.
    pub(super) fn scoring(state: &State, known: usize) -> impl Iterator<Item = Self> {
        let ends = state
            .scores
            .iter()
            .enumerate()
            .skip(known)
            .map(|(end, &points)| Self::End { end, points });
        let result =
            |Outcome { winner, reason }| Self::Result { winner, reason, score: state.totals() };
        ends.chain(state.outcome().map(result))
    }
}
