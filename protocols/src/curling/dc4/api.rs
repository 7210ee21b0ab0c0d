//! DC4's HTTP requests.

use std::time::Duration;

use reqwest::header::CONTENT_TYPE;
use reqwest::{Method, RequestBuilder, Response, StatusCode};
use serde_json::{Value, json};
use shiai_games::curling::{Action, Edition, Team, Thrower};
use url::{Host, Url};

use super::Sent;
use super::message::{MatchInfo, NewMatch, PlayerConfig, Spelling, TeamConfig, WireShot};
use crate::curling::Error;
use crate::curling::wire::parse;
use crate::{Secret, excerpt};

const REQUEST_TIME: Duration = Duration::from_secs(10);
/// The server pings a quiet stream at least every 30 s.
const MAX_SILENCE: Duration = Duration::from_secs(45);
const MAX_BODY_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub struct Login {
    pub user: String,
    pub password: Secret,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("{0}")]
    NotSent(String),
    #[error("{0}")]
    Broken(String),
    #[error("the server answered {status}: {detail}")]
    Status { status: StatusCode, detail: String },
}

#[derive(Clone)]
pub struct Api {
    http: reqwest::Client,
    base: Url,
    login: Login,
}

impl Api {
    /// `base` is the server's address, without `/matches/…`.
    pub fn new(base: Url, login: Login) -> Result<Self, Error> {
        crate::install_tls_provider();
        let mut builder = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(REQUEST_TIME / 2)
            .read_timeout(MAX_SILENCE)
            // The real server closes a connection after 5 idle seconds, perhaps under our shot.
            .pool_idle_timeout(Duration::from_secs(4));
        if base.scheme() == "http" {
            // Plain HTTP must work on a machine that has no certificates.
            builder = builder.tls_certs_only([]);
        }
        if is_loopback(&base) {
            builder = builder.no_proxy();
        }
        let http = builder.build().map_err(|error| Error::Connection(root_cause(&error)))?;
        Ok(Self { http, base, login })
    }

    /// Returns the new match's URL.
    pub async fn create(&self, new: &NewMatch) -> Result<Url, Error> {
        let post = |edition| {
            self.text(with_json(
                self.request(Method::POST, &["matches"], &[]),
                &new.body(&Spelling::of(edition)),
            ))
        };
        let reply = match post(Edition::Dc4).await {
            Err(Failure::Status {
                status: StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY,
                ..
            }) => post(Edition::Dc4Early).await,
            reply => reply,
        };
        let id: String = parse(&reply.map_err(|failure| self.explain(failure))?)?;
        Ok(self.url(&["matches", &id]))
    }

    pub(super) async fn match_info(&self, id: &str) -> Result<MatchInfo, Error> {
        match self.get(&["matches", id]).await {
            Ok(text) => MatchInfo::parse(&text),
            Err(Failure::Status {
                status: StatusCode::NOT_FOUND | StatusCode::UNPROCESSABLE_ENTITY,
                ..
            }) => Err(Error::Refused(format!(
                "unknown match: the server at {} has none with the id {id}",
                self.base
            ))),
            Err(failure) => Err(self.explain(failure)),
        }
    }

    /// Returns the seat that we got.
    pub(super) async fn register(
        &self,
        id: &str,
        name: &str,
        wanted: Team,
        doubles: bool,
    ) -> Result<Team, Error> {
        let Thrower { max_speed, speed_noise, angle_noise } = Thrower::default();
        let player = |number| PlayerConfig {
            max_velocity: max_speed,
            shot_std_dev: speed_noise,
            angle_std_dev: angle_noise,
            player_name: format!("{name} {number}"),
        };
        let [player3, player4] = [3, 4].map(|number| (!doubles).then(|| player(number)));
        let team_name = name.to_owned();
        let config = TeamConfig {
            use_default_config: true,
            team_name,
            player1: player(1),
            player2: player(2),
            player3,
            player4,
        };
        let query = [("match_id", id), ("expected_match_team_name", &wanted.to_string())];
        let request =
            with_json(self.request(Method::POST, &["store-team-config"], &query), &json!(config));
        parse(&self.text(request).await.map_err(|failure| self.explain(failure))?)
    }

    pub(super) async fn open_stream(&self, id: &str) -> Result<Response, Failure> {
        let request = self.request(Method::GET, &["matches", id, "stream"], &[]);
        self.respond(request.header("accept", "text/event-stream")).await
    }

    pub(super) async fn poll(&self, id: &str) -> Result<[String; 2], Failure> {
        Ok([self.get(&["matches", id, "latest-state"]).await?, self.get(&["matches", id]).await?])
    }

    pub(super) async fn send(&self, id: &str, action: Action) -> Result<Sent, Error> {
        let request = match action {
            Action::Throw(shot) => with_json(
                self.request(Method::POST, &["shots"], &[("match_id", id)]),
                &json!(WireShot::of(shot)),
            ),
            Action::SetUp(choice) => {
                let choice = json!(choice);
                self.request(
                    Method::POST,
                    &["matches", id, "end-setup"],
                    &[("request", choice.as_str().unwrap_or_default())],
                )
            }
        };
        let Err(failure) = self.text(request).await else { return Ok(Sent::Accepted) };
        match &failure {
            Failure::Status { status: StatusCode::UNAUTHORIZED, .. } => Err(self.explain(failure)),
            Failure::Status { status, .. } if !status.is_server_error() => {
                Ok(Sent::NotPlayed(failure.to_string()))
            }
            Failure::NotSent(_) => Ok(Sent::NotPlayed(failure.to_string())),
            _ => Ok(Sent::Unknown(failure.to_string())),
        }
    }

    pub(super) fn explain(&self, failure: Failure) -> Error {
        match failure {
            Failure::Status { status: StatusCode::UNAUTHORIZED, detail } => {
                Error::Refused(format!(
                    "the server refused the user {:?} or its password: {detail}",
                    self.login.user
                ))
            }
            Failure::Status { .. } => Error::Refused(failure.to_string()),
            Failure::NotSent(message) | Failure::Broken(message) => Error::Connection(message),
        }
    }

    fn url(&self, path: &[&str]) -> Url {
        let mut url = self.base.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(path);
        }
        url
    }

    fn request(&self, method: Method, path: &[&str], query: &[(&str, &str)]) -> RequestBuilder {
        let mut url = self.url(path);
        if !query.is_empty() {
            url.query_pairs_mut().extend_pairs(query);
        }
        tracing::trace!("{method} {url}");
        self.http
            .request(method, url)
            .basic_auth(&self.login.user, Some(self.login.password.expose()))
    }

    async fn get(&self, path: &[&str]) -> Result<String, Failure> {
        self.text(self.request(Method::GET, path, &[])).await
    }

    async fn text(&self, request: RequestBuilder) -> Result<String, Failure> {
        self.body(self.respond(request.timeout(REQUEST_TIME)).await?).await
    }

    async fn respond(&self, request: RequestBuilder) -> Result<Response, Failure> {
        let response = request.send().await.map_err(|error| self.failure(&error))?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let body = self.body(response).await.unwrap_or_default();
        let detail = serde_json::from_str::<Value>(&body)
            .ok()
            .and_then(|body| body["detail"].as_str().map(str::to_owned));
        Err(Failure::Status {
            status,
            detail: excerpt(&self.login.password.hidden_in(&detail.unwrap_or(body))),
        })
    }

    async fn body(&self, mut response: Response) -> Result<String, Failure> {
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(|error| self.failure(&error))? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() > MAX_BODY_BYTES {
                return Err(Failure::Broken(
                    "the server's reply is longer than the limit of 1 MiB".into(),
                ));
            }
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn failure(&self, error: &reqwest::Error) -> Failure {
        if error.is_connect() {
            Failure::NotSent(format!("cannot connect to {}: {}", self.base, root_cause(error)))
        } else {
            Failure::Broken(format!(
                "no proper HTTP reply from {}: {}",
                self.base,
                root_cause(error)
            ))
        }
    }
}

fn with_json(request: RequestBuilder, body: &Value) -> RequestBuilder {
    tracing::trace!("sending {body}");
    request.header(CONTENT_TYPE, "application/json").body(body.to_string())
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
