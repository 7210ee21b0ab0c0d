//! One connection that carries Mjai messages: TCP lines, a WebSocket, or standard I/O.
//!
//! Calls block. Each table has a thread of its own, which also does its thinking, and one small
//! runtime watches all the sockets.

use std::io;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::process::Child;
use tokio::runtime::{Builder, Runtime};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::http::header::{AUTHORIZATION, HeaderValue};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{self, Message};
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async_with_config};

use crate::lines::{self, LineReader, TcpLines};
use crate::{Secret, excerpt, install_tls_provider};

pub(super) const MAX_MESSAGE_BYTES: usize = 1 << 20;
/// For a handshake, or for a peer to take a message.
pub(super) const PATIENCE: Duration = Duration::from_secs(20);
/// For a peer to hang up in its turn.
const FAREWELL: Duration = Duration::from_secs(1);

pub(super) static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()
        .expect("a thread can be started")
});

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("the connection was closed")]
    Closed,
    /// Another try would end the same way.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Broken(String),
}

impl From<io::Error> for LinkError {
    fn from(error: io::Error) -> Self {
        let tls = error.get_ref().is_some_and(|inner| inner.is::<rustls::Error>());
        if tls {
            Self::Refused(format!("TLS failed: {error}"))
        } else {
            Self::Broken(error.to_string())
        }
    }
}

impl From<tungstenite::Error> for LinkError {
    fn from(error: tungstenite::Error) -> Self {
        match error {
            tungstenite::Error::Io(error) => error.into(),
            tungstenite::Error::Http(response) => {
                let text = format!("the host answered {}", response.status());
                match response.status().as_u16() {
                    401 | 403 => Self::Refused(format!("{text}; check the token")),
                    400 | 404 | 405 => Self::Refused(format!("{text}; check the URL")),
                    _ => Self::Broken(text),
                }
            }
            other => Self::Broken(excerpt(&other.to_string())),
        }
    }
}

pub(super) type Socket = WebSocketStream<MaybeTlsStream<TcpStream>>;

enum Carrier {
    Lines(LineReader<Box<dyn AsyncRead + Send + Unpin>>, Box<dyn AsyncWrite + Send + Unpin>),
    Tcp(TcpLines),
    Socket(Box<Socket>),
}

pub struct Link {
    carrier: Carrier,
    /// Ended with the link.
    program: Option<Child>,
}

pub(super) fn socket_limits() -> WebSocketConfig {
    let limit = Some(MAX_MESSAGE_BYTES);
    WebSocketConfig::default().read_buffer_size(8192).max_message_size(limit).max_frame_size(limit)
}

impl Link {
    /// Connects to `HOST:PORT`.
    pub fn tcp(address: &str) -> Result<Self, LinkError> {
        Ok(RUNTIME.block_on(lines::connect(address, MAX_MESSAGE_BYTES))?.into())
    }

    pub fn web_socket(url: &str, token: Option<&Secret>) -> Result<Self, LinkError> {
        install_tls_provider();
        let mut request = url.into_client_request()?;
        if let Some(token) = token {
            let mut value =
                HeaderValue::from_str(&format!("Bearer {}", token.expose())).map_err(|_| {
                    LinkError::Refused("the token has characters that HTTP cannot carry".into())
                })?;
            value.set_sensitive(true);
            request.headers_mut().insert(AUTHORIZATION, value);
        }
        let connect = connect_async_with_config(request, Some(socket_limits()), true);
        let (socket, _) = within(PATIENCE, connect).ok_or_else(stalled)??;
        Ok(socket.into())
    }

    /// This process's standard input and output.
    pub fn stdio() -> Self {
        Self::over(tokio::io::stdin(), tokio::io::stdout())
    }

    /// Starts a program, and talks to it on its standard input and output.
    pub fn spawn(command: Command) -> io::Result<Self> {
        let mut child = start(command, Stdio::piped)?;
        let (output, input) =
            child.stdout.take().zip(child.stdin.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self::over(output, input).owning(child))
    }

    fn over(
        source: impl AsyncRead + Send + Unpin + 'static,
        sink: impl AsyncWrite + Send + Unpin + 'static,
    ) -> Self {
        let reader = LineReader::new(Box::new(source) as Box<_>, MAX_MESSAGE_BYTES);
        Self { carrier: Carrier::Lines(reader, Box::new(sink)), program: None }
    }

    pub(super) fn owning(mut self, program: Child) -> Self {
        self.program = Some(program);
        self
    }

    pub fn is_network(&self) -> bool {
        !matches!(self.carrier, Carrier::Lines(..))
    }

    pub fn send(&mut self, text: &str) -> Result<(), LinkError> {
        tracing::trace!("-> {text}");
        let sending = async {
            match &mut self.carrier {
                Carrier::Lines(_, sink) => Ok(lines::write_line(sink, text).await?),
                Carrier::Tcp((_, sink)) => Ok(lines::write_line(sink, text).await?),
                Carrier::Socket(socket) => Ok(socket.send(Message::text(text)).await?),
            }
        };
        within(PATIENCE, sending).ok_or_else(stalled)?
    }

    /// The next message, or `None` if there is none within `wait`.
    pub fn receive(&mut self, wait: Duration) -> Result<Option<String>, LinkError> {
        let receiving = async {
            match &mut self.carrier {
                Carrier::Lines(source, _) => source.next().await?.ok_or(LinkError::Closed),
                Carrier::Tcp((source, _)) => source.next().await?.ok_or(LinkError::Closed),
                Carrier::Socket(socket) => next_text(socket).await,
            }
        };
        let text = within(wait, receiving).transpose()?;
        Ok(text.inspect(|text| tracing::trace!("<- {}", text.replace(char::is_control, " "))))
    }
}

impl From<TcpLines> for Link {
    fn from(lines: TcpLines) -> Self {
        Self { carrier: Carrier::Tcp(lines), program: None }
    }
}

impl From<Socket> for Link {
    fn from(socket: Socket) -> Self {
        Self { carrier: Carrier::Socket(Box::new(socket)), program: None }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if let Carrier::Socket(socket) = &mut self.carrier {
            // Reading on until the peer closes keeps a reset from destroying our last messages.
            within(FAREWELL, async {
                let _ = socket.as_mut().close(None).await;
                while next_text(socket).await.is_ok() {}
            });
        }
        if let Some(mut program) = self.program.take() {
            // Hanging up first lets a program that is run by a script end by itself.
            self.carrier = Carrier::Lines(
                LineReader::new(Box::new(tokio::io::empty()), 0),
                Box::new(tokio::io::sink()),
            );
            within(FAREWELL, program.wait());
        }
    }
}

pub(super) fn start(mut command: Command, stdio: fn() -> Stdio) -> io::Result<Child> {
    let program = command.get_program().display().to_string();
    command.stdin(stdio()).stdout(stdio());
    let _inside = RUNTIME.enter();
    let started = tokio::process::Command::from(command).kill_on_drop(true).spawn();
    started
        .map_err(|error| io::Error::new(error.kind(), format!("cannot start {program}: {error}")))
}

/// Reading also answers pings.
async fn next_text(socket: &mut Socket) -> Result<String, LinkError> {
    loop {
        match socket.next().await.ok_or(LinkError::Closed)?? {
            Message::Text(text) => return Ok(text.as_str().to_owned()),
            Message::Close(Some(frame)) if !frame.reason.is_empty() => {
                return Err(LinkError::Broken(format!(
                    "the peer hung up: {}",
                    excerpt(&frame.reason)
                )));
            }
            Message::Close(_) => return Err(LinkError::Closed),
            _ => {}
        }
    }
}

fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Option<T> {
    RUNTIME.block_on(async { timeout(limit, work).await.ok() })
}

fn stalled() -> LinkError {
    LinkError::Broken(format!("the peer has not responded for {} s", PATIENCE.as_secs()))
}
