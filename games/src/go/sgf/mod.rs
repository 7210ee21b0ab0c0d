//! SGF: the main line of each game in, and FF\[4\] in UTF-8 out.

mod decode;
mod read;
mod write;

use super::{Color, Game, Illegal, Move, Points, Rules, Size};

pub use decode::text as decoded;
pub use write::write;

pub const MAX_FILE_BYTES: usize = 64 << 20;
/// Moves and set-up properties in one game. The longest real games have about 700.
pub const MAX_STEPS: usize = 10_000;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SgfError {
    #[error("it holds no SGF game")]
    NoGame,
    #[error("it is cut short")]
    CutShort,
    #[error("it is larger than the limit of 64 MiB")]
    TooLarge,
    #[error("its game is longer than the limit of {MAX_STEPS} moves")]
    TooLong,
    #[error("line {line}: {cause}")]
    Malformed { line: usize, cause: String },
    #[error("move {number}, {vertex}, is illegal: {cause}")]
    Illegal { number: usize, vertex: String, cause: Illegal },
}

/// What a record says beyond the play. Each pair is Black's, then White's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Heading {
    pub players: [Option<String>; 2],
    pub ranks: [Option<String>; 2],
    pub result: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Play(Color, Move),
    SetUp(Points, Option<Color>),
    Turn(Color),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sgf {
    pub heading: Heading,
    size: Size,
    komi: Option<f32>,
    rules: Option<Rules>,
    steps: Vec<Step>,
}

impl Sgf {
    /// Takes any common encoding, declared or not.
    pub fn parse(bytes: &[u8]) -> Result<Self, SgfError> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(SgfError::TooLarge);
        }
        read::first_game(&decode::text(bytes))
    }

    /// Every game of a collection. A damaged one does not hide those after it, unless its brackets
    /// are. There is always at least one entry.
    pub fn parse_all(bytes: &[u8]) -> Vec<Result<Self, SgfError>> {
        if bytes.len() > MAX_FILE_BYTES {
            return vec![Err(SgfError::TooLarge)];
        }
        read::all_games(&decode::text(bytes))
    }

    pub fn size(&self) -> Size {
        self.size
    }

    /// The game after at most `moves` moves. `rules` and `komi` stand in for what the file omits.
    pub fn replay(&self, rules: Rules, komi: f32, moves: usize) -> Result<Game, SgfError> {
        let rules = self.rules.unwrap_or(rules);
        // The file may not name the rules that allowed a suicide in it.
        let lenient = Rules { suicide: true, ..rules };
        let mut game = Game::new(self.size, lenient, self.komi.unwrap_or(komi));
        let mut played = 0;
        for &step in &self.steps {
            match step {
                Step::Turn(color) => game.set_turn(color),
                Step::SetUp(points, color) => {
                    game.set_up(points, color);
                    if played == 0 {
                        let handicap = game.handicap() > 0;
                        game.set_turn(if handicap { Color::White } else { Color::Black });
                    }
                }
                Step::Play(color, mv) => {
                    game.set_turn(color);
                    if played == moves {
                        break;
                    }
                    played += 1;
                    game.play(color, mv).map_err(|cause| SgfError::Illegal {
                        number: played,
                        vertex: self.size.vertex(mv),
                        cause,
                    })?;
                }
            }
        }
        game.rules = rules;
        Ok(game)
    }
}
