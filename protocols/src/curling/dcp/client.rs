//! The DCP client: a message in; events, a reply or a prompt out.

use std::time::Duration;

use shiai_games::curling::{
    Edition, GuardRule, Outcome, Phase, Position, Reason, Rules, Settings, Shot, State, Team,
    Thrower, View, dc1,
};

use super::message::{self, STONES, Stones, Words};
use crate::Secret;
use crate::curling::wire::{duration, hammer, shortened};
use crate::curling::{Error, Event, GREETING_TIME, Prompt, SILENCE_MARGIN, Step};

const LAST_SHOT: u8 = STONES as u8 - 1;

/// It plays as many games as the server starts.
pub struct Client {
    id: String,
    password: Secret,
    name: String,
    polar_noise: bool,
    thrower: Thrower,
    game: Option<Game>,
    last_outcome: Option<Outcome>,
    expects_greeting: bool,
    dismissed: bool,
    last_message: String,
}

struct Game {
    names: [String; 2],
    /// Over standard I/O, unknown until we are first asked to throw.
    seat: Option<Team>,
    view: View,
    started: bool,
    stones: Stones,
    actual: Option<Shot>,
    clocks: Option<[f64; 2]>,
    reason: Reason,
    announced: bool,
    reported_ends: usize,
    unsent: Vec<Event>,
}

impl Client {
    /// `id` and `password` are for the login over TCP, which servers greet first.
    pub fn new(name: &str, login: Option<(&str, Secret)>) -> Self {
        let expects_greeting = login.is_some();
        let (id, password) = login.unwrap_or((name, Secret::new("-")));
        Self {
            id: message::word(id),
            password,
            name: message::word(name),
            polar_noise: false,
            thrower: rules().usual_thrower(),
            game: None,
            last_outcome: None,
            expects_greeting,
            dismissed: false,
            last_message: String::new(),
        }
    }

    /// Of the last game, unless another has begun.
    pub fn outcome(&self) -> Option<Outcome> {
        self.last_outcome.filter(|_| self.game.is_none())
    }

    pub fn is_playing(&self) -> bool {
        self.game.is_some()
    }

    pub fn is_dismissed(&self) -> bool {
        self.dismissed
    }

    /// How long the server may stay silent now. Waiting for a game has no limit.
    pub(super) fn patience(&self) -> Duration {
        match self.game.as_ref().and_then(|game| game.clocks) {
            Some([first, second]) => duration(first.max(second)) + SILENCE_MARGIN,
            None if self.expects_greeting => GREETING_TIME,
            None => Duration::MAX,
        }
    }

    /// The message that answers a prompt.
    pub fn throw(shot: Shot) -> String {
        message::shot("BESTSHOT", shot.at_most(rules().usual_thrower().max_speed))
    }

    pub fn receive(&mut self, text: &str) -> Result<Step, Error> {
        let (command, mut words) = Words::of(text);
        // A second GO would make us throw out of turn. A host may well ask twice if we are ready.
        if std::mem::replace(&mut self.last_message, text.into()) == text && command != "ISREADY" {
            return Ok(Step::default());
        }
        if command == "LOGIN" && !words.word().is_some_and(|word| word.eq_ignore_ascii_case("OK")) {
            return Err(Error::Refused("the server refused the login".into()));
        }
        if std::mem::take(&mut self.expects_greeting)
            && command != "CONNECTED"
            && command != "ISREADY"
        {
            return Err(Error::garbage("expected DCP's CONNECTED", text));
        }
        self.follow(&command, words).map_err(|cause| Error::garbage(cause, text))
    }

    fn follow(&mut self, command: &str, mut words: Words) -> Result<Step, &'static str> {
        let mut step = Step::default();
        match command {
            "CONNECTED" => {
                let password = message::word(self.password.expose());
                step.reply = Some(format!("LOGIN {} {password} {}", self.id, self.name));
            }
            "ISREADY" => step.reply = Some("READYOK".into()),
            "DISCONNECT" => self.dismissed = true,
            "GAMEINFO" => {
                if words.number::<u8>()? != 0 {
                    tracing::warn!("DC1's mixed doubles is played as a standard game");
                }
                self.polar_noise = words.number::<u8>()? != 0;
            }
            "RANDOMSIZE" => self.set_noise(&mut words)?,
            "PUTSTONE" => step.reply = Some("PUTSTONE 0".into()),
            "NEWGAME" => self.game = Some(self.new_game([words.word(), words.word()])),
            "POSITION" | "SETSTATE" if self.game.is_none() => {
                self.game = Some(self.new_game([None; 2]));
                return self.follow(command, words);
            }
            _ => {}
        }
        if let Some(game) = &mut self.game {
            step.prompt = game.follow(command, words)?;
            step.events = game.events(command);
            if let Some(outcome) = game.view.state.outcome() {
                (self.game, self.last_outcome) = (None, Some(outcome));
            }
        }
        Ok(step)
    }

    fn set_noise(&mut self, words: &mut Words) -> Result<(), &'static str> {
        let sizes = words.pair()?;
        let thrower = match self.polar_noise {
            true => Thrower { speed_noise: sizes.x, angle_noise: sizes.y, ..self.thrower },
            false => dc1::thrower(sizes),
        };
        self.thrower =
            Some(thrower).filter(Thrower::is_plausible).ok_or("no noise is like that")?;
        if let Some(game) = &mut self.game {
            game.view.settings.throwers = [[thrower; 4]; 2];
            if game.announced {
                game.unsent.push(Event::Settings { settings: game.view.settings.clone() });
            }
        }
        Ok(())
    }

    fn new_game(&self, names: [Option<&str>; 2]) -> Game {
        let names = Team::BOTH.map(|team| names[team.index()].map_or(team.to_string(), shortened));
        let settings = Settings {
            extra_ends: false,
            throwers: [[self.thrower; 4]; 2],
            ..Settings::new(rules(), 8)
        };
        Game {
            names,
            seat: None,
            view: View { state: State::new(&settings), settings },
            started: false,
            stones: [None; STONES],
            actual: None,
            clocks: None,
            reason: Reason::Score,
            announced: false,
            reported_ends: 0,
            unsent: Vec::new(),
        }
    }
}

fn rules() -> Rules {
    Rules::new(Edition::Dc1, GuardRule::FourRock)
}

impl Game {
    fn follow(&mut self, command: &str, mut words: Words) -> Result<Option<Prompt>, &'static str> {
        match command {
            "POSITION" => self.stones = words.stones()?,
            "RUNSHOT" => self.actual = Some(words.shot()?).filter(|shot| shot.is_playable()),
            "SETSTATE" => self.set_state(words)?,
            "SCORE" => {
                let (score, state) = (words.number::<i8>()?, &self.view.state);
                let end =
                    if state.position.shot == 0 { state.end.saturating_sub(1) } else { state.end };
                self.score(end, [score.max(0), score.min(0)].map(i8::unsigned_abs));
            }
            "GO" => return self.prompt(words).map(Some),
            "TIMEOUT" => self.reason = Reason::TimeLimit,
            "CONCEDE" | "CONCEED" => self.reason = Reason::Concede,
            "GAMEOVER" => self.finish(words)?,
            _ => {}
        }
        Ok(None)
    }

    fn set_state(&mut self, mut words: Words) -> Result<(), &'static str> {
        let [shot, end, ends, side]: [u8; 4] =
            [words.number()?, words.number()?, words.number()?, words.number()?];
        let thrower = *Team::BOTH.get(usize::from(side)).ok_or("the side must be 0 or 1")?;
        let (before, known_end) = (self.view.state.position, self.view.state.end);
        let moved_on = (usize::from(end), shot) > (known_end, before.shot);
        if self.started && moved_on && before.shot <= LAST_SHOT {
            // After an end's last stone, the stones are still those of that end.
            let board = message::board(&self.stones, before.shot + 1, before.hammer);
            self.unsent.push(Event::Shot {
                end: known_end,
                shot: before.shot,
                team: before.thrower(),
                actual: self.actual.take(),
                board,
                foul: None,
                clocks: self.clocks,
            });
            if before.shot == LAST_SHOT && self.view.state.scores.len() <= known_end {
                self.score(known_end, rules().points(&board));
            }
        }
        let (shot, hammer) = (shot.min(LAST_SHOT + 1), hammer(thrower, shot));
        let board = message::board(&self.stones, shot, hammer);
        (self.view.state.position, self.view.state.end) =
            (Position { board, shot, hammer }, end.into());
        (self.view.settings.ends, self.started) = (ends.max(1), true);
        Ok(())
    }

    fn score(&mut self, end: usize, points: [u8; 2]) {
        let scores = &mut self.view.state.scores;
        scores.resize(scores.len().max(end + 1), [0; 2]);
        scores[end] = points;
    }

    fn prompt(&mut self, mut words: Words) -> Result<Prompt, &'static str> {
        let position = &mut self.view.state.position;
        if !self.started || position.shot > LAST_SHOT {
            return Err("no stone is to be thrown");
        }
        let seat = *self.seat.get_or_insert(position.thrower());
        position.hammer = hammer(seat, position.shot);
        position.board = message::board(&self.stones, position.shot, position.hammer);
        let clocks = [words.number::<i64>()?, words.number()?].map(|millis| millis as f64 / 1000.0);
        self.clocks = Some(clocks);
        Ok(Prompt {
            view: self.view.clone(),
            remaining: duration(clocks[seat.index()]),
            clock_is_final: false,
        })
    }

    fn finish(&mut self, mut words: Words) -> Result<(), &'static str> {
        // If we were never asked, it was the other's turn.
        let seat = *self.seat.get_or_insert(self.view.state.position.thrower().other());
        let winner = match words.word().unwrap_or_default().to_ascii_uppercase().as_str() {
            "WIN" => Some(seat),
            "LOSE" => Some(seat.other()),
            "DRAW" => None,
            _ => return Err("expected WIN, LOSE or DRAW"),
        };
        let reason = if winner.is_some() { self.reason } else { Reason::Draw };
        self.view.state.phase = Phase::Over(Outcome { winner, reason });
        Ok(())
    }

    /// They wait until our seat is known, and an end's points until the server could have told them.
    fn events(&mut self, command: &str) -> Vec<Event> {
        if self.seat.is_none() {
            return Vec::new();
        }
        let start = (!std::mem::replace(&mut self.announced, true)).then(|| Event::Start {
            settings: self.view.settings.clone(),
            names: self.names.clone(),
            seat: self.seat,
        });
        let mut events: Vec<_> = start.into_iter().chain(self.unsent.drain(..)).collect();
        let state = &self.view.state;
        if command != "SETSTATE" && state.position.shot != LAST_SHOT || command == "GAMEOVER" {
            events.extend(Event::scoring(state, self.reported_ends));
            self.reported_ends = state.scores.len();
        }
        events
    }
}
