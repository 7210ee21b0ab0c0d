//! Where outside players join our referee.

use std::io;
use std::net::SocketAddr;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio_tungstenite::tungstenite::handshake::server::{
    Callback, ErrorResponse, Request, Response,
};
use tokio_tungstenite::tungstenite::http::StatusCode;
use tokio_tungstenite::tungstenite::http::header::{AUTHORIZATION, HOST, ORIGIN};
use tokio_tungstenite::{MaybeTlsStream, accept_hdr_async_with_config};

use super::link::{MAX_MESSAGE_BYTES, PATIENCE, RUNTIME, socket_limits, start};
use super::{Dialect, Link, LinkError, VALIDATION_PATH};
use crate::{Secret, excerpt, lines};

/// Players that have joined and are not yet seated. More are turned away.
const MAX_WAITING: usize = 1024;

pub struct Guest {
    pub name: String,
    pub dialect: Dialect,
    /// It asks for RiichiLab's validation game.
    pub validating: bool,
    pub link: Link,
}

/// Stops listening when dropped.
pub struct Lobby {
    door: SyncSender<Guest>,
    guests: Receiver<Guest>,
    listeners: JoinSet<()>,
}

impl Default for Lobby {
    fn default() -> Self {
        let (door, guests) = sync_channel(MAX_WAITING);
        Self { door, guests, listeners: JoinSet::new() }
    }
}

impl Lobby {
    /// Takes players in gimite's dialect, and returns their URL.
    pub fn listen_mjsonp(&mut self, address: SocketAddr, room: &str) -> io::Result<String> {
        let wanted = room.to_owned();
        let address = self.listen(address, move |stream| greet(stream, wanted.clone()))?;
        Ok(format!("mjsonp://{address}/{room}"))
    }

    /// Takes players in RiichiLab's dialect, and returns their URL.
    pub fn listen_web_socket(
        &mut self,
        address: SocketAddr,
        token: Option<Secret>,
    ) -> io::Result<String> {
        let address = self.listen(address, move |stream| upgrade(stream, token.clone()))?;
        Ok(format!("ws://{address}/ws/ranked"))
    }

    /// The next player to join, or `None` if there is none within `wait`.
    pub fn next_guest(&self, wait: Duration) -> Option<Guest> {
        self.guests.recv_timeout(wait).ok()
    }

    /// Starts a program that is to join at a URL on loopback, in gimite's dialect.
    pub fn invite(command_for: impl FnOnce(&str) -> Command) -> io::Result<Link> {
        let mut lobby = Self::default();
        let url = lobby.listen_mjsonp(([127, 0, 0, 1], 0).into(), "default")?;
        let command = command_for(&url);
        let program = command.get_program().display().to_string();
        let (mut child, started) = (start(command, Stdio::null)?, Instant::now());
        while started.elapsed() < 3 * PATIENCE && child.try_wait()?.is_none() {
            if let Some(guest) = lobby.next_guest(Duration::from_millis(100)) {
                return Ok(guest.link.owning(child));
            }
        }
        Err(io::Error::new(io::ErrorKind::NotConnected, format!("{program} did not join {url}")))
    }

    fn listen<F>(
        &mut self,
        address: SocketAddr,
        admit: impl Fn(TcpStream) -> F + Send + 'static,
    ) -> io::Result<SocketAddr>
    where
        F: Future<Output = Result<Guest, LinkError>> + Send + 'static,
    {
        let listener = RUNTIME.block_on(async { lines::listen(address) }).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot listen on {address}: {error}"))
        })?;
        let (address, door) = (listener.local_addr()?, self.door.clone());
        let accepting = async move {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => drop(tokio::spawn(usher(admit(stream), door.clone()))),
                    // Such as too many open files, which passes as games end.
                    Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
                }
            }
        };
        self.listeners.spawn_on(accepting, RUNTIME.handle());
        Ok(address)
    }
}

async fn usher(admission: impl Future<Output = Result<Guest, LinkError>>, door: SyncSender<Guest>) {
    match tokio::time::timeout(PATIENCE, admission).await {
        Ok(Ok(guest)) => {
            if let Err(TrySendError::Full(guest) | TrySendError::Disconnected(guest)) =
                door.try_send(guest)
            {
                // Hanging up blocks.
                tokio::task::spawn_blocking(|| drop(guest));
            }
        }
        Ok(Err(error)) => tracing::warn!("a player could not join: {error}"),
        Err(_) => tracing::warn!("a player connected and did not join"),
    }
}

async fn greet(stream: TcpStream, room: String) -> Result<Guest, LinkError> {
    let (mut source, mut sink) = lines::over_tcp(stream, MAX_MESSAGE_BYTES)?;
    let hello = json!({"type": "hello", "protocol": "mjsonp", "protocol_version": 3});
    lines::write_line(&mut sink, &hello.to_string()).await?;
    let line = source.next().await?.ok_or(LinkError::Closed)?;
    let join: Value = serde_json::from_str(&line).unwrap_or_default();
    let refusal = match join["name"].as_str().filter(|_| join["type"] == "join") {
        Some(name) if join["room"] == room.as_str() => {
            let (name, link) = (excerpt(name), (source, sink).into());
            return Ok(Guest { name, dialect: Dialect::Gimite, validating: false, link });
        }
        Some(_) => format!("No such room. Available room: {room}"),
        None => {
            format!("Expected e.g. {}", json!({"type": "join", "name": "noname", "room": room}))
        }
    };
    lines::write_line(&mut sink, &json!({"type": "error", "message": refusal}).to_string()).await?;
    Err(LinkError::Refused(refusal))
}

/// Checks the upgrade request, and notes whether it is for validation.
struct Doorman<'a> {
    token: Option<Secret>,
    validating: &'a mut bool,
}

impl Callback for Doorman<'_> {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, ErrorResponse> {
        *self.validating = request.uri().path() == VALIDATION_PATH;
        let header = |name| request.headers().get(name).and_then(|value| value.to_str().ok());
        let given = header(AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        // A web page must not be able to take a seat through its visitor's browser.
        let own_origin = |origin: &str| origin.split_once("://").map(|it| it.1) == header(HOST);
        let status = match self.token {
            Some(token) if !token.matches(given.unwrap_or_default()) => StatusCode::UNAUTHORIZED,
            _ if !header(ORIGIN).is_none_or(own_origin) => StatusCode::FORBIDDEN,
            _ => return Ok(response),
        };
        let mut refusal = ErrorResponse::new(None);
        *refusal.status_mut() = status;
        Err(refusal)
    }
}

async fn upgrade(stream: TcpStream, token: Option<Secret>) -> Result<Guest, LinkError> {
    stream.set_nodelay(true)?;
    let (name, mut validating) = (stream.peer_addr()?.to_string(), false);
    let doorman = Doorman { token, validating: &mut validating };
    let stream = MaybeTlsStream::Plain(stream);
    let socket = accept_hdr_async_with_config(stream, doorman, Some(socket_limits())).await?;
    Ok(Guest { name, dialect: Dialect::RiichiLab, validating, link: socket.into() })
}
