//! DC4's JSON, in the older and the newer spelling. Unknown fields are ignored.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use shiai_games::curling::{Edition, GuardRule, Rules, Settings, Shot, Team, Vec2};

use crate::curling::wire::{PerTeam, Point, parse};
use crate::curling::{Error, TimeControl};

pub const LATEST_STATE: &str = "latest_state_update";
pub const OLDER_STATE: &str = "state_update";
/// In the order of their numbers in [`MatchInfo`].
pub const GUARD_RULES: [GuardRule; 3] =
    [GuardRule::FiveRock, GuardRule::NoTick, GuardRule::MixedDoubles];

/// The words that DC4 has renamed.
pub struct Spelling {
    pub team_shot_number: &'static str,
    pub doubles: &'static str,
    pub doubles_settings: &'static str,
    guard_rules: [&'static str; 3],
}

impl Spelling {
    pub fn of(edition: Edition) -> Self {
        match edition {
            Edition::Dc4Early => Self {
                team_shot_number: "shot_number",
                doubles: "mix_doubles",
                doubles_settings: "mix_doubles_settings",
                guard_rules: ["five_rock_rule", "no_tick_rule", "modified_fgz"],
            },
            _ => Self {
                team_shot_number: "team_shot_number",
                doubles: "mixed_doubles",
                doubles_settings: "mixed_doubles_settings",
                guard_rules: ["fgz_rule", "no_tick_rule", "modified_fgz_rule"],
            },
        }
    }

    pub fn game_mode(&self, guard: GuardRule) -> &'static str {
        if guard == GuardRule::MixedDoubles { self.doubles } else { "standard" }
    }
}

pub fn rule_number(guard: GuardRule) -> usize {
    GUARD_RULES.iter().position(|&rule| rule == guard).unwrap_or(0)
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct WireShot {
    translational_velocity: f64,
    /// From +x.
    shot_angle: f64,
    /// Positive is clockwise, the opposite of the physics.
    angular_velocity: f64,
}

impl WireShot {
    pub fn of(shot: Shot) -> Self {
        let Point { x, y } = shot.velocity.into();
        Self {
            translational_velocity: x.hypot(y),
            shot_angle: y.atan2(x),
            angular_velocity: (-shot.spin).into(),
        }
    }

    pub fn shot(self, edition: Edition) -> Shot {
        let (sin, cos) = self.shot_angle.sin_cos();
        let speed = self.translational_velocity.clamp(0.0, 1e6);
        let least = if edition == Edition::Dc4Early { FRAC_PI_2 } else { FRAC_PI_6 };
        let size = self.angular_velocity.abs().clamp(least, FRAC_PI_2);
        let spin = if self.angular_velocity >= 0.0 { -size } else { size };
        Shot { velocity: Vec2::from(Point { x: speed * cos, y: speed * sin }), spin: spin as f32 }
    }
}

/// A state from the stream, or in database form from `latest-state`, which names teams by id.
#[derive(Deserialize)]
pub struct WireState {
    pub winner_team: Option<Team>,
    pub winner_team_id: Option<String>,
    pub next_shot_team: Option<Team>,
    pub next_shot_team_id: Option<String>,
    pub end_number: u8,
    pub total_shot_number: Option<u8>,
    pub first_team_name: Option<String>,
    pub second_team_name: Option<String>,
    pub first_team_remaining_time: f64,
    pub second_team_remaining_time: f64,
    pub first_team_extra_end_remaining_time: f64,
    pub second_team_extra_end_remaining_time: f64,
    mixed_doubles_settings: Option<DoublesState>,
    mix_doubles_settings: Option<DoublesState>,
    pub last_move: Option<WireShot>,
    pub stone_coordinate: Stones,
    pub score: PerTeam<Vec<u8>>,
}

#[derive(Deserialize)]
pub struct Stones {
    pub data: PerTeam<Vec<Point>>,
}

#[derive(Clone, Copy, Deserialize)]
pub struct DoublesState {
    pub end_setup_team: Option<Team>,
    #[serde(default)]
    pub power_play_end: PerTeam<Option<usize>>,
}

impl WireState {
    pub fn doubles(&self) -> Option<DoublesState> {
        self.mixed_doubles_settings.or(self.mix_doubles_settings)
    }
}

/// The reply to `GET /matches/{id}`.
#[derive(Clone, Debug, Deserialize)]
pub struct MatchInfo {
    standard_end_count: u8,
    applied_rule: Value,
    first_team_id: String,
    first_team_name: Option<String>,
    second_team_name: Option<String>,
    mixed_doubles_settings: Option<DoublesInfo>,
    mix_doubles_settings: Option<DoublesInfo>,
}

#[derive(Clone, Debug, Deserialize)]
struct DoublesInfo {
    positioned_stones_pattern: Option<u8>,
    team0_power_play_end: Option<usize>,
    team1_power_play_end: Option<usize>,
    #[serde(default)]
    end_setup_team_ids: Vec<String>,
}

impl MatchInfo {
    pub fn parse(text: &str) -> Result<Self, Error> {
        parse(text)
    }

    pub(super) fn names(&self) -> [Option<&str>; 2] {
        [self.first_team_name.as_deref(), self.second_team_name.as_deref()]
    }

    pub(super) fn team(&self, id: &str) -> Team {
        if id == self.first_team_id { Team::Team0 } else { Team::Team1 }
    }

    /// The newer build is assumed until a shot shows otherwise. We register with the default
    /// players, whose noise is the usual one.
    pub(super) fn settings(&self) -> Result<Settings, Error> {
        let numbered =
            self.applied_rule.as_u64().and_then(|number| GUARD_RULES.get(number as usize).copied());
        let guard = numbered.or_else(|| GuardRule::deserialize(&self.applied_rule).ok());
        let guard = guard.ok_or_else(|| {
            Error::garbage("unknown applied_rule", &self.applied_rule.to_string())
        })?;
        let usual = Settings::new(Rules::new(Edition::Dc4, guard), self.standard_end_count);
        let pattern = self.doubles_info().and_then(|doubles| doubles.positioned_stones_pattern);
        Ok(Settings { pattern: pattern.unwrap_or(usual.pattern), ..usual })
    }

    /// What the stream would say about mixed doubles in this end.
    pub(super) fn doubles(&self, end: usize) -> Option<DoublesState> {
        self.doubles_info().map(|info| DoublesState {
            end_setup_team: info.end_setup_team_ids.get(end).map(|id| self.team(id)),
            power_play_end: PerTeam {
                team0: info.team0_power_play_end,
                team1: info.team1_power_play_end,
            },
        })
    }

    fn doubles_info(&self) -> Option<&DoublesInfo> {
        self.mixed_doubles_settings.as_ref().or(self.mix_doubles_settings.as_ref())
    }
}

#[derive(Clone, Debug)]
pub struct NewMatch {
    pub name: String,
    pub guard: GuardRule,
    pub ends: u8,
    pub control: TimeControl,
    /// For mixed doubles.
    pub pattern: u8,
}

impl NewMatch {
    pub(super) fn body(&self, spelling: &Spelling) -> Value {
        json!({
            "game_mode": spelling.game_mode(self.guard),
            "tournament": { "tournament_name": self.name },
            "simulator": { "simulator_name": "fcv1" },
            "applied_rule": spelling.guard_rules[rule_number(self.guard)],
            "time_limit": self.control.regular.as_secs_f64(),
            "extra_end_time_limit": self.control.extra_end.as_secs_f64(),
            "standard_end_count": self.ends,
            "match_name": self.name,
            "positioned_stones_pattern": (self.guard == GuardRule::MixedDoubles).then_some(self.pattern),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct TeamConfig {
    pub use_default_config: bool,
    pub team_name: String,
    pub player1: PlayerConfig,
    pub player2: PlayerConfig,
    pub player3: Option<PlayerConfig>,
    pub player4: Option<PlayerConfig>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct PlayerConfig {
    pub max_velocity: f32,
    pub shot_std_dev: f32,
    pub angle_std_dev: f32,
    pub player_name: String,
}
