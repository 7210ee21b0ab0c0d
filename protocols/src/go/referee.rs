//! One game between two GTP engines. Dead stones are settled as on KGS: by agreement, or else by
//! playing on until they are captured.

use std::io;
use std::time::{Duration, Instant};

use shiai_games::go::score::Count;
use shiai_games::go::{Color, Game, Move, Points, Scoring};

use super::gtp::{Response, rules_json};
use crate::excerpt;

/// How long an engine may take over a command that no clock limits.
const PATIENCE: Duration = Duration::from_secs(600);

pub trait Seat {
    /// The error means that the engine is gone, or was silent for longer than `patience`.
    fn ask(&mut self, command: &str, patience: Duration) -> io::Result<Response>;
}

#[derive(Debug, thiserror::Error)]
#[error("{} {cause}", color.name())]
pub struct Fault {
    pub color: Color,
    pub cause: String,
}

pub enum Ending {
    Counted(Count),
    Resigned(Color),
    OutOfTime(Color),
    Forfeited(Fault),
}

impl Ending {
    pub fn winner(&self) -> Option<Color> {
        match self {
            Self::Counted(count) => count.winner(),
            Self::Resigned(color)
            | Self::OutOfTime(color)
            | Self::Forfeited(Fault { color, .. }) => Some(color.other()),
        }
    }

    /// As SGF writes it.
    pub fn result(&self) -> String {
        let (loser, how) = match self {
            Self::Counted(count) => return count.to_string(),
            Self::Resigned(color) => (color, "R"),
            Self::OutOfTime(color) => (color, "T"),
            Self::Forfeited(Fault { color, .. }) => (color, "F"),
        };
        format!("{}+{how}", loser.other().letter())
    }
}

pub struct Referee<'a> {
    game: Game,
    seats: [&'a mut dyn Seat; 2],
    commands: [String; 2],
    /// Sudden death.
    time_left: Option<[Duration; 2]>,
}

impl<'a> Referee<'a> {
    /// Sets both engines up for `game`, which may hold handicap stones but no moves.
    pub fn new(
        game: Game,
        time: Option<Duration>,
        seats: [&'a mut dyn Seat; 2],
    ) -> Result<Self, Fault> {
        let mut referee = Self {
            game,
            seats,
            commands: Default::default(),
            time_left: time.map(|time| [time; 2]),
        };
        for color in Color::BOTH {
            referee.commands[color as usize] = referee.ask(color, "list_commands")?;
            for command in referee.preamble(color) {
                referee.ask(color, &command)?;
            }
        }
        Ok(referee)
    }

    pub fn game(&self) -> &Game {
        &self.game
    }

    /// `watch` sees the game after every move.
    pub fn play(&mut self, watch: &mut dyn FnMut(&Game)) -> Ending {
        self.play_and_count(watch).unwrap_or_else(Ending::Forfeited)
    }

    fn preamble(&self, color: Color) -> Vec<String> {
        let (game, size) = (&self.game, self.game.size());
        let rows =
            if size.rows() == size.columns() { String::new() } else { format!(" {}", size.rows()) };
        let mut commands = vec![
            format!("boardsize {}{rows}", size.columns()),
            "clear_board".into(),
            format!("komi {}", game.komi),
        ];
        if self.knows(color, "kata-set-rules") {
            commands.push(format!("kata-set-rules {}", rules_json(game.rules)));
        }
        if let Some([time, _]) = self.time_left.filter(|_| self.knows(color, "time_settings")) {
            commands.push(format!("time_settings {} 0 0", time.as_secs().max(1)));
        }
        let stones: Vec<_> =
            game.board().occupied().iter().map(|point| size.vertex(Move::Place(point))).collect();
        if !stones.is_empty() && self.knows(color, "set_free_handicap") {
            commands.push(format!("set_free_handicap {}", stones.join(" ")));
        } else {
            commands.extend(stones.iter().map(|stone| format!("play black {stone}")));
        }
        commands
    }

    fn play_and_count(&mut self, watch: &mut dyn FnMut(&Game)) -> Result<Ending, Fault> {
        if let Some(ending) = self.play_until_passes("genmove", watch)? {
            return Ok(ending);
        }
        if self.game.rules.must_capture_dead_stones() {
            return Ok(Ending::Counted(Count::new(&self.game, Points::NONE)));
        }
        if let [Some(dead), Some(other)] = Color::BOTH.map(|color| self.dead_stones(color))
            && dead == other
        {
            return Ok(Ending::Counted(Count::new(&self.game, dead)));
        }
        let ending = self.play_until_passes("kgs-genmove_cleanup", watch)?;
        // Under territory scoring the captures would have cost points.
        let mut by_area = self.game.clone();
        by_area.rules.scoring = Scoring::Area;
        Ok(ending.unwrap_or_else(|| Ending::Counted(Count::new(&by_area, Points::NONE))))
    }

    /// `None` if the game must be counted.
    fn play_until_passes(
        &mut self,
        genmove: &str,
        watch: &mut dyn FnMut(&Game),
    ) -> Result<Option<Ending>, Fault> {
        let (size, mut passes) = (self.game.size(), 0);
        // Simple ko allows endless cycles.
        for _ in 0..3 * size.area() + 50 {
            let color = self.game.to_move();
            let genmove = if self.knows(color, genmove) { genmove } else { "genmove" };
            let Some(answer) = self.timed(color, &format!("{genmove} {}", color.name()))? else {
                return Ok(Some(Ending::OutOfTime(color)));
            };
            if answer.eq_ignore_ascii_case("resign") {
                return Ok(Some(Ending::Resigned(color)));
            }
            let fault = |cause: &str| Fault {
                color,
                cause: format!("played {:?}, but {cause}", excerpt(&answer)),
            };
            let mv = size.parse_vertex(&answer).ok_or_else(|| fault("that is no move"))?;
            let legal = self.game.check(color, mv).and_then(|()| self.game.play(color, mv));
            legal.map_err(|illegal| fault(&illegal.to_string()))?;
            watch(&self.game);
            self.ask(color.other(), &format!("play {} {}", color.name(), size.vertex(mv)))?;
            passes = if mv == Move::Pass { passes + 1 } else { 0 };
            if passes == 2 {
                break;
            }
        }
        Ok(None)
    }

    /// `None` if the clock ran out.
    fn timed(&mut self, color: Color, command: &str) -> Result<Option<String>, Fault> {
        let Some(mut clocks) = self.time_left else { return self.ask(color, command).map(Some) };
        let left = clocks[color as usize];
        if self.knows(color, "time_left") {
            self.ask(color, &format!("time_left {} {} 0", color.name(), left.as_secs()))?;
        }
        let began = Instant::now();
        let answer = self.ask_within(color, command, left);
        let Some(left) = left.checked_sub(began.elapsed()) else { return Ok(None) };
        clocks[color as usize] = left;
        self.time_left = Some(clocks);
        answer.map(Some)
    }

    fn dead_stones(&mut self, color: Color) -> Option<Points> {
        let list = self.ask(color, "final_status_list dead").ok()?;
        list.split_whitespace()
            .map(|vertex| self.game.size().parse_vertex(vertex)?.point())
            .collect()
    }

    fn knows(&self, color: Color, command: &str) -> bool {
        self.commands[color as usize].split_whitespace().any(|known| known == command)
    }

    fn ask(&mut self, color: Color, command: &str) -> Result<String, Fault> {
        self.ask_within(color, command, PATIENCE)
    }

    fn ask_within(
        &mut self,
        color: Color,
        command: &str,
        patience: Duration,
    ) -> Result<String, Fault> {
        let response = self.seats[color as usize].ask(command, patience);
        tracing::trace!("{}: {command} gave {response:?}", color.name());
        let cause = match response {
            Ok(Ok(text)) => return Ok(text),
            Ok(Err(refusal)) => format!("refused `{command}`: {}", excerpt(&refusal)),
            Err(error) => format!("did not answer `{command}`: {error}"),
        };
        Err(Fault { color, cause })
    }
}
