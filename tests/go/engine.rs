//! Drives `shiai go gtp` as a controller does.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{ChildStdout, Command, Stdio};

use shiai_games::go::{Color, Game, Move, Rules, Size};

use crate::common::{Running, shiai};

pub struct Engine {
    pub process: Running,
    output: BufReader<ChildStdout>,
}

impl Engine {
    /// On one thread and with a fixed seed, so that a search with a cap on visits repeats.
    pub fn start(flags: &[&str]) -> Self {
        Self::spawn(shiai().args(["go", "gtp", "--threads", "1", "--seed", "1"]).args(flags))
    }

    pub fn quick() -> Self {
        Self::start(&["--visits", "20", "--size", "9"])
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self { process: Running(child), output }
    }

    pub fn send(&mut self, line: impl AsRef<[u8]>) {
        self.process.0.stdin.as_mut().unwrap().write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
    }

    pub fn line(&mut self) -> String {
        let mut line = String::new();
        assert!(self.output.read_line(&mut line).unwrap() > 0, "the engine has exited");
        line.trim_end_matches('\n').to_owned()
    }

    /// All up to the next empty line.
    pub fn response(&mut self) -> String {
        let lines = std::iter::repeat_with(|| self.line()).take_while(|line| !line.is_empty());
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn ask(&mut self, command: impl AsRef<[u8]>) -> String {
        self.send(command);
        self.response()
    }

    /// Runs commands that are separated by `;` and must succeed, and returns the last answer.
    pub fn ok(&mut self, commands: &str) -> String {
        let answer = |command: &str| {
            let response = self.ask(command);
            assert!(response.starts_with('='), "{command} gave {response}");
            response[1..].trim().to_owned()
        };
        commands.split(';').map(answer).reduce(|_, last| last).unwrap()
    }

    pub fn refuses(&mut self, command: &str, cause: &str) {
        let response = self.ask(command);
        assert!(
            response.starts_with("? ") && response.contains(cause),
            "{command} gave {response}"
        );
    }

    /// The first report of an analysis, which is then stopped.
    pub fn first_info(&mut self, command: &str) -> String {
        self.send(command);
        assert_eq!(self.line(), "=");
        let info = self.line();
        self.ask("stop");
        assert_eq!(self.response(), "= ");
        info
    }

    /// Plays the stones of a diagram as moves.
    pub fn draw(&mut self, rows: &[&str]) {
        let game = diagram(rows, Rules::default(), 0.0);
        self.ok(&format!("boardsize {} {}", game.size().columns(), game.size().rows()));
        // White first, or Black's stones would count as a handicap.
        for color in [Color::White, Color::Black] {
            for point in game.board().stones(color).iter() {
                self.ok(&format!(
                    "play {} {}",
                    color.name(),
                    game.size().vertex(Move::Place(point))
                ));
            }
        }
    }

    /// Checks that the engine exits well and has kept off standard error.
    pub fn quit(mut self) {
        self.ok("quit");
        let mut errors = String::new();
        self.process.0.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        assert_eq!(errors, "");
        assert!(self.process.0.wait().unwrap().success());
    }
}

/// `X` is Black and `O` White.
pub fn diagram(rows: &[&str], rules: Rules, komi: f32) -> Game {
    let size = Size::new(rows[0].len(), rows.len()).unwrap();
    let mut game = Game::new(size, rules, komi);
    for (color, mark) in [(Color::Black, 'X'), (Color::White, 'O')] {
        let marked =
            size.points().zip(rows.iter().flat_map(|row| row.chars())).filter(|&(_, c)| c == mark);
        game.set_up(marked.map(|(point, _)| point).collect(), Some(color));
    }
    game
}

/// The numbers that follow the first `key` in a text.
pub fn numbers(text: &str, key: &str) -> Vec<f64> {
    let words = text.split_whitespace().skip_while(|word| *word != key).skip(1);
    words.map_while(|word| word.parse().ok()).collect()
}
