//! DCP's messages over a byte stream. Over TCP each ends with a NUL; over standard I/O with a
//! newline, or from some Windows hosts with nothing at all.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::curling::hosting::Connection;
use crate::lines::{Splitter, connect_stream};

const MAX_MESSAGE_BYTES: usize = 64 << 10;
/// The silence that shows a host to end its messages with nothing, and that ends each from then on.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(20);
const COMMANDS: [&str; 12] = [
    "ISREADY",
    "NEWGAME",
    "GAMEINFO",
    "RANDOMSIZE",
    "POSITION",
    "SETSTATE",
    "GO ",
    "RUNSHOT",
    "TOTALSCORE",
    "SCORE",
    "GAMEOVER",
    "PUTSTONE",
];

#[derive(Clone, Copy, PartialEq)]
enum Framing {
    Unknown,
    Terminated,
    Bare,
}

pub struct Link {
    reader: Box<dyn AsyncRead + Send + Sync + Unpin>,
    writer: Box<dyn AsyncWrite + Send + Sync + Unpin>,
    splitter: Splitter,
    terminator: char,
    framing: Framing,
    /// Bytes that have met no terminator yet, while the framing is not `Terminated`.
    unframed: Vec<u8>,
}

impl Link {
    pub async fn connect(address: &str) -> io::Result<Self> {
        Self::tcp(connect_stream(address).await?)
    }

    pub(super) fn tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        let (reader, writer) = stream.into_split();
        Ok(Self { terminator: '\0', framing: Framing::Terminated, ..Self::pipes(reader, writer) })
    }

    pub fn pipes(
        reader: impl AsyncRead + Send + Sync + Unpin + 'static,
        writer: impl AsyncWrite + Send + Sync + Unpin + 'static,
    ) -> Self {
        Self {
            reader: Box::new(reader),
            writer: Box::new(writer),
            splitter: Splitter::new(MAX_MESSAGE_BYTES),
            terminator: '\n',
            framing: Framing::Unknown,
            unframed: Vec::new(),
        }
    }

    fn take(&mut self, bytes: &[u8]) {
        self.unframed.extend(bytes.iter().map(|&byte| if byte == 0 { b'\n' } else { byte }));
        if self.framing != Framing::Terminated && bytes.contains(&0) {
            self.terminator = '\0';
        }
        if self.unframed.contains(&b'\n') || self.unframed.len() > MAX_MESSAGE_BYTES {
            self.framing = Framing::Terminated;
        }
        if self.framing == Framing::Terminated {
            self.splitter.push(&std::mem::take(&mut self.unframed));
        }
    }

    /// Several may have run together, so each command starts a new one.
    fn end_bare_messages(&mut self) {
        let bytes = std::mem::take(&mut self.unframed);
        let mut rest = &bytes[..];
        while !rest.is_empty() {
            let command = COMMANDS.iter().find(|command| rest.starts_with(command.as_bytes()));
            self.splitter.push(if command.is_some() { b"\n" } else { b"" });
            let piece;
            (piece, rest) = rest.split_at(command.map_or(1, |command| command.len()));
            self.splitter.push(piece);
            self.framing = Framing::Bare;
        }
        self.splitter.push(b"\n");
    }
}

impl Connection for Link {
    const PAUSE: Duration = Duration::ZERO;

    /// In one write, because Ayumu's server takes each read for a message.
    async fn send(&mut self, message: &str) -> io::Result<()> {
        self.writer.write_all(format!("{message}{}", self.terminator).as_bytes()).await?;
        self.writer.flush().await
    }

    /// Passes over blank messages.
    async fn receive(&mut self) -> io::Result<Option<String>> {
        let (mut chunk, mut closed) = ([0; 4096], false);
        loop {
            while let Some(message) = self.splitter.next_line()? {
                if !message.trim().is_empty() {
                    return Ok(Some(message));
                }
            }
            if closed {
                return Ok(None);
            }
            let pause = match self.framing {
                _ if self.unframed.is_empty() => Duration::MAX,
                Framing::Bare => PAUSE,
                _ => FIRST_PAUSE,
            };
            match timeout(pause, self.reader.read(&mut chunk)).await.ok().transpose()? {
                Some(count @ 1..) => self.take(&chunk[..count]),
                silent_or_closed => {
                    closed = silent_or_closed.is_some();
                    self.end_bare_messages();
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn every_framing_gives_the_same_messages() {
        let messages = ["SETSTATE 0 0 8 0", "GO 10 20", "TOTALSCORE 1 2", "GAMEOVER LOSE"];
        for terminator in ["\0", "\n", "\r\n", "\n\0", ""] {
            let bytes = io::Cursor::new(messages.join(terminator).into_bytes());
            let mut link = Link::pipes(bytes, tokio::io::sink());
            for message in messages {
                assert_eq!(link.receive().await.unwrap().as_deref(), Some(message));
            }
            assert_eq!(link.receive().await.unwrap(), None);
        }
    }

    #[tokio::test]
    async fn an_endless_message_is_refused() {
        assert!(Link::pipes(tokio::io::repeat(b'x'), tokio::io::sink()).receive().await.is_err());
    }
}
