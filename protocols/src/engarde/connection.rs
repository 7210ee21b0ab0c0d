//! Lines over TCP, for a client or for the referee.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::MAX_LINE_BYTES;
use crate::excerpt;
use crate::lines::{self, Splitter};

const WRITE_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Connection {
    stream: TcpStream,
    splitter: Splitter,
}

impl Connection {
    pub async fn open(address: &str) -> io::Result<Self> {
        Self::over(lines::connect_stream(address).await?)
    }

    pub(super) fn over(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        Ok(Self { stream, splitter: Splitter::new(MAX_LINE_BYTES) })
    }

    /// The next line, blank ones too, or `None` once the peer has closed. Safe to cancel.
    pub async fn receive(&mut self) -> io::Result<Option<String>> {
        let mut chunk = [0; 2048];
        loop {
            if let Some(line) = self.splitter.next_line()? {
                tracing::trace!("received {}", excerpt(&line));
                return Ok(Some(line));
            }
            // The Rust server and its bots hold each line back until the last is acknowledged,
            // which costs 40 ms unless we do that at once.
            #[cfg(target_os = "linux")]
            let _ = self.stream.set_quickack(true);
            match self.stream.read(&mut chunk).await? {
                0 => return Ok(None),
                count => self.splitter.push(&chunk[..count]),
            }
        }
    }

    /// Sends the lines in one write.
    pub async fn send(&mut self, lines: impl IntoIterator<Item = String>) -> io::Result<()> {
        let lines = lines.into_iter().inspect(|line| tracing::trace!("sent {line}"));
        let text: String = lines.map(|line| line + "\r\n").collect();
        let written = tokio::time::timeout(WRITE_TIMEOUT, self.stream.write_all(text.as_bytes()));
        written.await.unwrap_or_else(|_| Err(io::Error::other("the peer has stopped reading")))
    }

    /// Closing with unread input would reset the connection, and could take our last lines with it.
    pub(super) async fn close(mut self) {
        const LINGER: Duration = Duration::from_millis(500);
        let _ = self.stream.shutdown().await;
        let _ =
            tokio::time::timeout(LINGER, tokio::io::copy(&mut self.stream, &mut tokio::io::sink()))
                .await;
    }
}
