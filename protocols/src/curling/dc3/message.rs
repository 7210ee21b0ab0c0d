//! DC3's messages as each side reads them. Unknown fields are ignored.

use serde::{Deserialize, Serialize};
use shiai_games::curling::{
    Board, Edition, GuardRule, Outcome, Rules, Settings, Shot, Team, Thrower, Turn,
};

use crate::curling::wire::{PerTeam, Point, board_from, stones_of};

#[derive(Deserialize)]
#[serde(tag = "cmd", rename_all = "snake_case")]
pub enum FromServer {
    Dc {
        version: Version,
    },
    IsReady {
        team: Team,
        game: Option<Box<Game>>,
    },
    NewGame {
        name: Option<PerTeam<String>>,
    },
    Update(Box<Update>),
    GameOver,
    #[serde(other)]
    Unknown,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "cmd", rename_all = "snake_case")]
pub enum FromClient {
    DcOk { name: String },
    ReadyOk { player_order: [u8; 4] },
    Move { r#move: Move },
}

#[derive(Deserialize)]
pub struct Version {
    pub major: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Move {
    Shot { velocity: Point, rotation: Turn },
    Concede,
}

impl Move {
    pub fn of(shot: Shot) -> Self {
        Self::Shot { velocity: shot.velocity.into(), rotation: shot.turn() }
    }

    pub fn shot(self) -> Option<Shot> {
        match self {
            Self::Shot { velocity, rotation } => Some(Shot::new(velocity.into(), rotation)),
            Self::Concede => None,
        }
    }
}

/// An organiser can hide any part of it.
#[derive(Default, Deserialize)]
pub struct Game {
    setting: Option<Setting>,
    simulator: Option<Physics>,
    players: Option<Players>,
}

#[derive(Default, Deserialize)]
struct Setting {
    sheet_width: Option<f32>,
    five_rock_rule: Option<bool>,
}

#[derive(Deserialize)]
struct Physics {
    seconds_per_frame: Option<f32>,
}

#[derive(Default, Deserialize)]
struct Players {
    team0: Option<Vec<Option<Player>>>,
    team1: Option<Vec<Option<Player>>>,
}

#[derive(Deserialize)]
struct Player {
    r#type: Option<String>,
    max_speed: Option<f32>,
    stddev_speed: Option<f32>,
    stddev_angle: Option<f32>,
}

impl Game {
    /// What is hidden or makes no sense gets its usual value.
    pub fn settings(self, ends: u8) -> Settings {
        let setting = self.setting.unwrap_or_default();
        let guard = if setting.five_rock_rule == Some(false) {
            GuardRule::FourRock
        } else {
            GuardRule::FiveRock
        };
        let mut rules = Rules::new(Edition::Dc3, guard);
        let step = self.simulator.and_then(|physics| physics.seconds_per_frame);
        rules.step = step.filter(|step| (1e-5..=0.1).contains(step)).unwrap_or(rules.step);
        rules.sheet_width = setting
            .sheet_width
            .filter(|width| (1.0..=100.0).contains(width))
            .unwrap_or(rules.sheet_width);
        let Players { team0, team1 } = self.players.unwrap_or_default();
        let throwers = [team0, team1].map(|players| {
            let mut players = players.into_iter().flatten();
            std::array::from_fn(|_| {
                players.next().flatten().and_then(Player::thrower).unwrap_or_default()
            })
        });
        Settings { throwers, ..Settings::new(rules, ends) }
    }
}

impl Player {
    fn thrower(self) -> Option<Thrower> {
        let usual = if self.r#type.as_deref() == Some("identical") {
            Thrower::FLAWLESS
        } else {
            Thrower::default()
        };
        let thrower = Thrower {
            max_speed: self.max_speed.unwrap_or(usual.max_speed),
            speed_noise: self.stddev_speed.unwrap_or(usual.speed_noise),
            angle_noise: self.stddev_angle.unwrap_or(usual.angle_noise),
        };
        thrower.is_plausible().then_some(thrower)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Update {
    pub next_team: Option<Team>,
    pub state: WireState,
    pub last_move: Option<LastMove>,
}

#[derive(Serialize, Deserialize)]
pub struct WireState {
    pub end: u8,
    pub shot: u8,
    pub hammer: Option<Team>,
    pub stones: Stones,
    pub scores: PerTeam<Vec<Option<u8>>>,
    #[serde(default)]
    pub extra_end_score: PerTeam<Option<u8>>,
    pub thinking_time_remaining: PerTeam<f64>,
    pub game_result: Option<Outcome>,
}

#[derive(Serialize, Deserialize)]
pub struct LastMove {
    pub actual_move: Move,
    pub free_guard_zone_foul: Option<bool>,
    pub trajectory: Option<Trajectory>,
}

/// A client needs only where it ends.
#[derive(Serialize, Deserialize)]
pub struct Trajectory {
    #[serde(skip_deserializing)]
    pub seconds_per_frame: f64,
    #[serde(skip_deserializing)]
    pub start: Stones,
    pub finish: Stones,
    #[serde(skip_deserializing)]
    pub frames: Vec<Vec<Change>>,
}

#[derive(Serialize)]
pub struct Change {
    pub team: Team,
    pub index: usize,
    pub value: Option<Stone>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Stones(pub PerTeam<Vec<Option<Stone>>>);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Stone {
    position: Point,
    /// It has no effect on play.
    #[serde(skip_deserializing)]
    angle: f64,
}

impl Stones {
    pub fn of(board: &Board) -> Self {
        Self(stones_of(board, 8, |stone| {
            stone.map(|stone| Stone { position: stone.into(), angle: 0.0 })
        }))
    }

    pub fn board(&self) -> Result<Board, &'static str> {
        board_from(&self.0, |stone| stone.map(|stone| stone.position))
    }
}
