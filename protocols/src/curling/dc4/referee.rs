//! One DC4 match: requests and the time in, JSON out.

use std::time::Instant;

use serde_json::{Value, json};
use shiai_games::curling::{
    Action, Edition, Illegal, Phase, Position, Reason, Rules, Settings, Setup, Shot, State, Team,
    Throw, Thrower, Vec2, View,
};

use super::message::{NewMatch, PlayerConfig, Spelling, TeamConfig, WireShot, rule_number};
use crate::curling::wire::{PerTeam, Point, shortened, stones_of};
use crate::curling::{Observers, Table};

/// The real server's ids for teams with the default players.
const TEAM_IDS: [&str; 2] =
    ["5050f20f-cf97-4fb1-bbc1-f2c9052e0d17", "60e1e056-3613-4846-afc9-514ea7b6adde"];
/// A faster stone would take long to simulate.
const MAX_SPEED: f32 = 10.0;

/// An HTTP status and its `detail`.
#[derive(Debug)]
pub struct Refusal(pub u16, pub String);

impl Refusal {
    pub fn new(status: u16, detail: impl ToString) -> Self {
        Self(status, detail.to_string())
    }
}

impl From<Illegal> for Refusal {
    fn from(illegal: Illegal) -> Self {
        match illegal {
            Illegal::GameOver => Self::new(409, "Match already finished."),
            Illegal::SetupRequired => Self::new(409, "End setup required."),
            Illegal::EndStarted => Self::new(409, "End already started."),
            Illegal::PowerPlayUsed => Self::new(409, "Power play already used."),
            Illegal::Unplayable => Self::new(422, illegal),
        }
    }
}

struct Registration {
    user: String,
    name: String,
    is_listening: bool,
}

pub struct Referee {
    new: NewMatch,
    settings: Settings,
    seed: u64,
    observers: Observers,
    seats: [Option<Registration>; 2],
    /// From when both teams listen.
    table: Option<Table>,
    /// Every state so far, as the stream sends it.
    states: Vec<String>,
    /// The index of the current end's first state.
    end_start: usize,
    asked_at: Instant,
    choosers: Vec<Team>,
}

impl Referee {
    pub fn new(
        new: NewMatch,
        edition: Edition,
        seed: u64,
        observers: Observers,
        now: Instant,
    ) -> Self {
        let settings = Settings {
            pattern: new.pattern,
            ..Settings::new(Rules::new(edition, new.guard), new.ends)
        };
        let choosers = vec![State::new(&settings).chooser];
        Self {
            new,
            settings,
            seed,
            observers,
            seats: [None, None],
            table: None,
            states: Vec::new(),
            end_start: 0,
            asked_at: now,
            choosers,
        }
    }

    pub fn name(&self) -> &str {
        &self.new.name
    }

    pub fn states(&self) -> &[String] {
        &self.states
    }

    pub fn end_start(&self) -> usize {
        self.end_start
    }

    pub fn is_over(&self) -> bool {
        self.table.as_ref().is_some_and(|table| table.view().state.outcome().is_some())
    }

    /// A user who has a seat gets the same one again.
    pub fn register(
        &mut self,
        user: &str,
        wanted: Team,
        config: TeamConfig,
    ) -> Result<Team, Refusal> {
        if let Ok(team) = self.team_of(user) {
            return Ok(team);
        }
        let TeamConfig { use_default_config, team_name, player1, player2, player3, player4 } =
            config;
        let players: Vec<_> =
            [player1, player2].into_iter().chain(player3).chain(player4).collect();
        let doubles = self.settings.rules.is_doubles();
        if doubles && players.len() > 2 || !doubles && !use_default_config && players.len() < 4 {
            return Err(Refusal::new(400, "A team has four players, or two in mixed doubles."));
        }
        let free =
            [wanted, wanted.other()].into_iter().find(|team| self.seats[team.index()].is_none());
        let team = free.ok_or_else(|| Refusal::new(409, "This match has already started."))?;
        if !use_default_config {
            let throwers = players.iter().map(thrower).collect::<Result<Vec<_>, _>>()?;
            self.settings.throwers[team.index()][..throwers.len()].copy_from_slice(&throwers);
        }
        self.seats[team.index()] = Some(Registration {
            user: user.to_owned(),
            name: shortened(&team_name),
            is_listening: false,
        });
        Ok(team)
    }

    /// A player opens the stream. The game starts when both have.
    pub fn listen(&mut self, user: &str, now: Instant) -> Result<(), Refusal> {
        let team = self.team_of(user)?;
        self.seats[team.index()].iter_mut().for_each(|seat| seat.is_listening = true);
        if let [
            Some(first @ Registration { is_listening: true, .. }),
            Some(second @ Registration { is_listening: true, .. }),
        ] = &self.seats
            && self.table.is_none()
        {
            let names = [first.name.clone(), second.name.clone()];
            self.table = Some(Table::new(
                self.settings.clone(),
                Some(self.new.control),
                names,
                self.seed,
                (self.observers)(),
            ));
            self.publish(&self.state(), None, now);
        }
        Ok(())
    }

    pub fn throw(&mut self, user: &str, shot: WireShot, now: Instant) -> Result<(), Refusal> {
        let (team, before) = (self.team_of(user)?, self.state());
        if before.phase == Phase::Throw && before.to_act() != Some(team) {
            return Err(Refusal::new(409, "Not your turn."));
        }
        let throw = self.act(Action::Throw(shot.shot(self.settings.rules.edition)), now)?;
        let after = self.state();
        let Some(throw) = throw.filter(|_| after.end > before.end) else {
            self.publish(&after, throw.map(|throw| throw.actual), now);
            return Ok(());
        };
        // An end's last stone gives two states: the final board, then the next end's empty one.
        let position =
            Position { board: throw.board, shot: before.position.shot + 1, ..before.position };
        self.publish(
            &State { position, scores: after.scores.clone(), ..before },
            Some(throw.actual),
            now,
        );
        self.end_start = self.states.len();
        self.choosers.push(after.chooser);
        self.publish(&after, None, now);
        Ok(())
    }

    pub fn set_up(&mut self, user: &str, choice: Setup, now: Instant) -> Result<(), Refusal> {
        if self.state().phase == Phase::Setup(self.team_of(user)?.other()) {
            return Err(Refusal::new(409, "Not your turn to setup positioned stones."));
        }
        self.act(Action::SetUp(choice), now)?;
        self.publish(&self.state(), None, now);
        Ok(())
    }

    /// When the team to act will have used all its time. A set-up costs nothing, but cannot take longer.
    pub fn flag_falls_at(&self) -> Option<Instant> {
        let table = self.table.as_ref()?;
        self.asked_at.checked_add(table.remaining(table.view().state.to_act()?))
    }

    /// The real server would wait for ever for a silent team.
    pub fn check_flag(&mut self, now: Instant) {
        let late = self
            .state()
            .to_act()
            .filter(|_| self.flag_falls_at().is_some_and(|falls| now >= falls));
        if let (Some(team), Some(table)) = (late, &mut self.table) {
            table.forfeit(team, Reason::TimeLimit);
            self.publish(&self.state(), None, now);
        }
    }

    /// The reply to `GET /matches/{id}`.
    pub fn info(&self, id: &str) -> Value {
        let (state, spelling) = (self.state(), Spelling::of(self.settings.rules.edition));
        let doubles = self.settings.rules.is_doubles().then(|| {
            json!({
                "positioned_stones_pattern": self.settings.pattern,
                "team0_power_play_end": state.power_plays[0],
                "team1_power_play_end": state.power_plays[1],
                "end_setup_team_ids": self.choosers.iter().copied().map(team_id).collect::<Vec<_>>(),
            })
        });
        json!({
            "match_id": id,
            "match_name": self.new.name,
            "first_team_name": self.team_name(Team::Team0),
            "second_team_name": self.team_name(Team::Team1),
            "first_team_id": team_id(Team::Team0),
            "second_team_id": team_id(Team::Team1),
            "winner_team_id": winner(&state).map(team_id),
            "time_limit": self.new.control.regular.as_secs_f64(),
            "extra_end_time_limit": self.new.control.extra_end.as_secs_f64(),
            "standard_end_count": self.settings.ends,
            "applied_rule": rule_number(self.new.guard),
            "game_mode": spelling.game_mode(self.new.guard),
            "simulator": { "simulator_name": "fcv1" },
            "score": self.score(&state),
            spelling.doubles_settings: doubles,
        })
    }

    /// The reply to `GET /matches/{id}/latest-state`.
    pub fn latest_state(&self, id: &str) -> Value {
        let state = self.state();
        let mut json = self.common_fields(&state);
        json["match_id"] = json!(id);
        json["winner_team_id"] = json!(winner(&state).map(team_id));
        json["next_shot_team_id"] = json!(self.next_thrower(&state).map(team_id));
        json
    }

    fn act(&mut self, action: Action, now: Instant) -> Result<Option<Throw>, Refusal> {
        let table = self
            .table
            .as_mut()
            .ok_or_else(|| Refusal::new(409, "Both teams must open their streams first."))?;
        Ok(table.act(action, now.saturating_duration_since(self.asked_at))?)
    }

    fn state(&self) -> State {
        self.table
            .as_ref()
            .map(Table::view)
            .map_or_else(|| State::new(&self.settings), |View { state, .. }| state.clone())
    }

    fn team_of(&self, user: &str) -> Result<Team, Refusal> {
        let is_seated =
            |team: &Team| self.seats[team.index()].as_ref().is_some_and(|seat| seat.user == user);
        Team::BOTH
            .into_iter()
            .find(is_seated)
            .ok_or_else(|| Refusal::new(401, "Invalid match data"))
    }

    fn team_name(&self, team: Team) -> Option<&str> {
        self.seats[team.index()].as_ref().map(|seat| seat.name.as_str())
    }

    /// Set even after a loss on time, as on the real server.
    fn next_thrower(&self, state: &State) -> Option<Team> {
        let throwing = !matches!(state.phase, Phase::Setup(_))
            && state.position.shot < self.settings.rules.shots_per_end();
        throwing.then(|| state.position.thrower())
    }

    fn publish(&mut self, state: &State, last_move: Option<Shot>, now: Instant) {
        let mut json = self.common_fields(state);
        json["winner_team"] = json!(winner(state));
        json["next_shot_team"] = json!(self.next_thrower(state));
        json["first_team_name"] = json!(self.team_name(Team::Team0));
        json["second_team_name"] = json!(self.team_name(Team::Team1));
        json["last_move"] = json!(last_move.map(WireShot::of));
        json[Spelling::of(self.settings.rules.edition).doubles_settings] =
            json!(self.settings.rules.is_doubles().then(|| json!({
                "end_setup_team": state.chooser,
                "positioned_stones_pattern": self.settings.pattern,
                "power_play_end": PerTeam::from_fn(|team| state.power_plays[team.index()]),
            })));
        self.states.push(json.to_string());
        self.asked_at = now;
    }

    fn common_fields(&self, state: &State) -> Value {
        let doubles = self.settings.rules.is_doubles();
        let shot =
            Some(state.position.shot).filter(|_| !doubles || self.next_thrower(state).is_some());
        let [first, second] = self.table.as_ref().map_or([self.new.control; 2], Table::clocks);
        let stones = stones_of(&state.position.board, if doubles { 6 } else { 8 }, |stone| {
            Point::from(stone.unwrap_or(Vec2::ZERO))
        });
        json!({
            "end_number": state.end,
            "total_shot_number": shot,
            Spelling::of(self.settings.rules.edition).team_shot_number: shot.map(|shot| shot / 2),
            "first_team_remaining_time": first.regular.as_secs_f64(),
            "second_team_remaining_time": second.regular.as_secs_f64(),
            "first_team_extra_end_remaining_time": first.extra_end.as_secs_f64(),
            "second_team_extra_end_remaining_time": second.extra_end.as_secs_f64(),
            "stone_coordinate": { "data": stones },
            "score": self.score(state),
        })
    }

    /// One entry for each regular end, and one for all extra ends.
    fn score(&self, state: &State) -> PerTeam<Vec<u8>> {
        let regular = usize::from(self.settings.ends);
        PerTeam::from_fn(|team| {
            let mut entries = vec![0; regular + 1];
            state
                .scores
                .iter()
                .enumerate()
                .for_each(|(end, points)| entries[end.min(regular)] += points[team.index()]);
            entries
        })
    }
}

fn team_id(team: Team) -> &'static str {
    TEAM_IDS[team.index()]
}

fn winner(state: &State) -> Option<Team> {
    state.outcome()?.winner
}

fn thrower(player: &PlayerConfig) -> Result<Thrower, Refusal> {
    let thrower = Thrower {
        max_speed: player.max_velocity,
        speed_noise: player.shot_std_dev,
        angle_noise: player.angle_std_dev,
    };
    let detail =
        || format!("A player needs a speed from 0 to {MAX_SPEED} and deviations from 0 to 1.");
    (thrower.is_plausible() && thrower.max_speed <= MAX_SPEED)
        .then_some(thrower)
        .ok_or_else(|| Refusal(422, detail()))
}
