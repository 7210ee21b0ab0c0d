//! Carries DC4 referees over HTTP.

use std::convert::Infallible;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::rejection::QueryRejection;
use axum::extract::{DefaultBodyLimit, FromRequestParts, Path, Query, State};
use axum::http::{StatusCode, header, request};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use axum::{Json, Router, body};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use shiai_games::curling::{Edition, GuardRule, PATTERNS, Setup, Team};
use shiai_games::seed;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::time::timeout;
use uuid::Uuid;

use super::message::{GUARD_RULES, LATEST_STATE, OLDER_STATE};
use super::referee::{Referee, Refusal};
use super::{NewMatch, Users};
use crate::curling::wire::{duration, shortened};
use crate::curling::{Observers, TimeControl};

const MAX_MATCHES: usize = 1000;
const MAX_BODY_BYTES: usize = 64 << 10;
const MAX_CREDENTIAL_BYTES: usize = 1024;
/// The official Python client gives up on a stream after 15 silent seconds.
const PING_INTERVAL: Duration = Duration::from_secs(10);

/// A match. Whoever changes it wakes its streams and its clock.
type Room = Arc<watch::Sender<Referee>>;
type Reply = Result<Json<Value>, Refusal>;

#[derive(Clone)]
pub struct Server(Arc<Mutex<Lobby>>);

struct Lobby {
    users: Users,
    edition: Edition,
    seed: u64,
    observers: Observers,
    /// Oldest first.
    rooms: Vec<(String, Room)>,
    created: u64,
}

impl Server {
    pub fn new(users: Users, edition: Edition, seed: u64, observers: Observers) -> Self {
        Self(Arc::new(Mutex::new(Lobby {
            users,
            edition,
            seed,
            observers,
            rooms: Vec::new(),
            created: 0,
        })))
    }

    /// Returns the match's id, or `None` if the server is full of unfinished matches.
    pub fn create(&self, new: NewMatch) -> Option<String> {
        let mut lobby = self.lobby();
        if lobby.rooms.len() >= MAX_MATCHES {
            let finished = lobby.rooms.iter().position(|(_, room)| room.borrow().is_over())?;
            lobby.rooms.remove(finished);
        }
        let seed = seed::derive(lobby.seed, lobby.created);
        let room = Arc::new(watch::Sender::new(Referee::new(
            new,
            lobby.edition,
            seed,
            lobby.observers.clone(),
            Instant::now(),
        )));
        tokio::spawn(watch_the_clock(room.clone()));
        let id = Uuid::new_v4().to_string();
        lobby.created += 1;
        lobby.rooms.push((id.clone(), room));
        Some(id)
    }

    pub async fn run(self, listener: TcpListener) -> io::Result<()> {
        let routes = Router::new()
            .route("/matches", post(create))
            .route("/matches/by-name/latest", get(info_by_name))
            .route("/matches/{id}", get(info))
            .route("/matches/{id}/latest-state", get(latest_state))
            .route("/matches/{id}/stream", get(stream))
            .route("/matches/{id}/viewer", get(viewer))
            .route("/matches/{id}/end-setup", post(set_up))
            .route("/store-team-config", post(register))
            .route("/shots", post(throw))
            .fallback(async || Refusal::new(404, "Not Found"))
            .layer(DefaultBodyLimit::max(MAX_BODY_BYTES));
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        axum::serve(listener, routes.with_state(self)).await
    }

    fn lobby(&self) -> MutexGuard<'_, Lobby> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn room(&self, id: &str) -> Result<Room, Refusal> {
        let lobby = self.lobby();
        let found = lobby.rooms.iter().find(|room| room.0.eq_ignore_ascii_case(id));
        found.map(|room| room.1.clone()).ok_or_else(not_found)
    }

    fn change<T>(
        &self,
        id: &str,
        change: impl FnOnce(&mut Referee) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let mut result = Err(not_found());
        self.room(id)?.send_if_modified(|referee| {
            result = change(referee);
            result.is_ok()
        });
        result
    }
}

async fn watch_the_clock(room: Room) {
    let mut changes = room.subscribe();
    while !changes.borrow_and_update().is_over() {
        let falls_at = changes.borrow().flag_falls_at();
        let wait =
            falls_at.map_or(Duration::MAX, |time| time.saturating_duration_since(Instant::now()));
        if timeout(wait, changes.changed()).await.is_err() {
            room.send_modify(|referee| referee.check_flag(Instant::now()));
        }
    }
}

fn not_found() -> Refusal {
    Refusal::new(404, "Match not found.")
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.0).unwrap_or(StatusCode::BAD_REQUEST);
        let detail = if self.0 == 422 {
            json!([{ "type": "value_error", "msg": self.1 }])
        } else {
            json!(self.1)
        };
        let challenge = (self.0 == 401).then_some([(header::WWW_AUTHENTICATE, "Basic")]);
        (status, challenge, Json(json!({ "detail": detail }))).into_response()
    }
}

/// A user whose password has been checked.
struct User(String);

impl FromRequestParts<Server> for User {
    type Rejection = Refusal;

    async fn from_request_parts(
        request: &mut request::Parts,
        server: &Server,
    ) -> Result<Self, Refusal> {
        let credentials = || {
            let (scheme, encoded) =
                request.headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
            let usable =
                scheme.eq_ignore_ascii_case("basic") && encoded.len() <= MAX_CREDENTIAL_BYTES;
            // The official Python client encodes some requests as Latin-1 and others as UTF-8.
            let text = String::from_utf8(BASE64_STANDARD.decode(encoded).ok().filter(|_| usable)?);
            Some(
                text.unwrap_or_else(|error| {
                    error.as_bytes().iter().copied().map(char::from).collect()
                }),
            )
        };
        let credentials = credentials().ok_or_else(|| Refusal::new(401, "Not authenticated"))?;
        let admitted = credentials
            .split_once(':')
            .filter(|(user, password)| server.lobby().users.admit(user, password));
        admitted
            .map(|(user, _)| Self(user.to_owned()))
            .ok_or_else(|| Refusal::new(401, "Invalid credentials"))
    }
}

type Params<T> = Result<Query<T>, QueryRejection>;

fn params<T>(query: Params<T>) -> Result<T, Refusal> {
    query.map(|query| query.0).map_err(|error| Refusal::new(422, error))
}

fn body<T: DeserializeOwned>(text: &str) -> Result<T, Refusal> {
    serde_json::from_str(text).map_err(|error| Refusal::new(422, error))
}

async fn create(State(server): State<Server>, _: User, text: String) -> Reply {
    #[derive(Deserialize)]
    struct Body {
        game_mode: Option<String>,
        applied_rule: GuardRule,
        time_limit: f64,
        extra_end_time_limit: f64,
        standard_end_count: std::num::NonZeroU8,
        match_name: String,
        positioned_stones_pattern: Option<u8>,
    }
    let body: Body = body(&text)?;
    let (guard, pattern) = (body.applied_rule, body.positioned_stones_pattern.unwrap_or(0));
    let modes: &[_] = if guard == GuardRule::MixedDoubles {
        &["mixed_doubles", "mix_doubles"]
    } else {
        &["standard"]
    };
    if !GUARD_RULES.contains(&guard)
        || !modes.contains(&body.game_mode.as_deref().unwrap_or("standard"))
    {
        return Err(Refusal::new(400, "The applied_rule does not fit the game_mode."));
    }
    if pattern >= PATTERNS || body.time_limit <= 0.0 || body.extra_end_time_limit <= 0.0 {
        return Err(Refusal::new(
            400,
            "The pattern must be from 0 to 5, and the time limits above 0.",
        ));
    }
    let control = TimeControl {
        regular: duration(body.time_limit),
        extra_end: duration(body.extra_end_time_limit),
    };
    let new = NewMatch {
        name: shortened(&body.match_name),
        guard,
        ends: body.standard_end_count.get(),
        control,
        pattern,
    };
    let id = server
        .create(new)
        .ok_or_else(|| Refusal(503, format!("There are {MAX_MATCHES} unfinished matches.")))?;
    Ok(Json(json!(id)))
}

async fn info(State(server): State<Server>, Path(id): Path<String>) -> Reply {
    Ok(Json(server.room(&id)?.borrow().info(&id)))
}

#[derive(Deserialize)]
struct ByName {
    match_name: String,
}

async fn info_by_name(State(server): State<Server>, query: Params<ByName>) -> Reply {
    let (name, lobby) = (params(query)?.match_name, server.lobby());
    let (id, room) =
        lobby.rooms.iter().rfind(|room| room.1.borrow().name() == name).ok_or_else(not_found)?;
    Ok(Json(room.borrow().info(id)))
}

async fn latest_state(State(server): State<Server>, Path(id): Path<String>) -> Reply {
    Ok(Json(server.room(&id)?.borrow().latest_state(&id)))
}

#[derive(Deserialize)]
struct SeatWanted {
    match_id: String,
    expected_match_team_name: Team,
}

async fn register(
    State(server): State<Server>,
    User(user): User,
    query: Params<SeatWanted>,
    text: String,
) -> Reply {
    let (wanted, config) = (params(query)?, body(&text)?);
    let team = server.change(&wanted.match_id, |referee| {
        referee.register(&user, wanted.expected_match_team_name, config)
    })?;
    Ok(Json(json!(team)))
}

#[derive(Deserialize)]
struct InMatch {
    match_id: String,
}

async fn throw(
    State(server): State<Server>,
    User(user): User,
    query: Params<InMatch>,
    text: String,
) -> Reply {
    let (now, id, shot) = (Instant::now(), params(query)?.match_id, body(&text)?);
    server.change(&id, |referee| referee.throw(&user, shot, now))?;
    Ok(Json(Value::Null))
}

#[derive(Deserialize)]
struct Choice {
    request: Setup,
}

async fn set_up(
    State(server): State<Server>,
    User(user): User,
    Path(id): Path<String>,
    query: Params<Choice>,
) -> Reply {
    let choice = params(query)?.request;
    server.change(&id, |referee| referee.set_up(&user, choice, Instant::now()))?;
    Ok(Json(Value::Null))
}

async fn stream(
    State(server): State<Server>,
    User(user): User,
    Path(id): Path<String>,
) -> Result<Response, Refusal> {
    server.change(&id, |referee| referee.listen(&user, Instant::now()))?;
    viewer(State(server), Path(id)).await
}

/// Replays the current end, then follows. A stream keeps only its place in the match's states, so
/// a slow reader costs nothing.
async fn viewer(State(server): State<Server>, Path(id): Path<String>) -> Result<Response, Refusal> {
    let changes = server.room(&id)?.subscribe();
    let (first, known) = {
        let referee = changes.borrow();
        (referee.end_start(), referee.states().len())
    };
    let frames =
        futures_util::stream::unfold((changes, first), move |(mut changes, next)| async move {
            let Ok(found) =
                timeout(PING_INTERVAL, changes.wait_for(|referee| next < referee.states().len()))
                    .await
                    .map(|found| found.map(|referee| referee.states()[next].clone()))
            else {
                return Some((": ping\n\n".to_owned(), (changes, next)));
            };
            let name = if next + 1 < known { OLDER_STATE } else { LATEST_STATE };
            Some((format!("event: {name}\ndata: {}\n\n", found.ok()?), (changes, next + 1)))
        });
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream; charset=utf-8"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((
        headers,
        body::Body::from_stream(futures_util::StreamExt::map(frames, Ok::<_, Infallible>)),
    )
        .into_response())
}
