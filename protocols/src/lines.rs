//! Text lines over a byte stream, however the bytes are split.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// Past the usual 128, a client can think itself connected and wait for ever for our greeting.
const BACKLOG: u32 = 4096;

/// Cuts bytes into lines at LF. It drops a CR before the LF, and a byte-order mark.
#[derive(Debug)]
pub struct Splitter {
    buffer: Vec<u8>,
    /// Where the next line starts.
    start: usize,
    /// No LF lies between `start` and here.
    searched: usize,
    max_line_bytes: usize,
}

impl Splitter {
    pub fn new(max_line_bytes: usize) -> Self {
        Self { buffer: Vec::new(), start: 0, searched: 0, max_line_bytes }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.start);
        self.searched -= self.start;
        self.start = 0;
        self.buffer.extend_from_slice(bytes);
    }

    /// The next whole line, or `None` until more bytes are pushed.
    pub fn next_line(&mut self) -> io::Result<Option<String>> {
        let newline = self.buffer[self.searched..].iter().position(|&byte| byte == b'\n');
        let end = newline.map_or(self.buffer.len(), |offset| self.searched + offset);
        if end - self.start > self.max_line_bytes {
            let message =
                format!("a line is longer than the limit of {} bytes", self.max_line_bytes);
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        self.searched = end;
        if newline.is_none() {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&self.buffer[self.start..end]);
        let line = line.trim_start_matches('\u{feff}').trim_end_matches('\r').to_owned();
        (self.start, self.searched) = (end + 1, end + 1);
        Ok(Some(line))
    }
}

pub struct LineReader<R> {
    source: R,
    splitter: Splitter,
    was_cut: bool,
}

impl<R: AsyncRead + Unpin> LineReader<R> {
    pub fn new(source: R, max_line_bytes: usize) -> Self {
        Self { source, splitter: Splitter::new(max_line_bytes), was_cut: false }
    }

    /// Whether the peer closed before it ended the last line, which may then be only a part.
    pub fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// The next line that is not blank, or `None` once the peer has closed. Safe to cancel.
    pub async fn next(&mut self) -> io::Result<Option<String>> {
        let mut chunk = [0; 8192];
        loop {
            while let Some(line) = self.splitter.next_line()? {
                if !line.trim().is_empty() {
                    return Ok(Some(line));
                }
            }
            match self.source.read(&mut chunk).await? {
                0 if self.splitter.start == self.splitter.buffer.len() => return Ok(None),
                0 => {
                    self.was_cut = true;
                    self.splitter.push(b"\n");
                }
                count => self.splitter.push(&chunk[..count]),
            }
        }
    }
}

/// Sends `line` and its LF in one write, because some peers cannot join a split line.
pub async fn write_line(sink: &mut (impl AsyncWrite + Unpin), line: &str) -> io::Result<()> {
    sink.write_all(format!("{line}\n").as_bytes()).await?;
    sink.flush().await
}

pub type TcpLines = (LineReader<OwnedReadHalf>, OwnedWriteHalf);

/// Also turns off Nagle's algorithm, which would hold a move back while the clock runs.
pub fn over_tcp(stream: TcpStream, max_line_bytes: usize) -> io::Result<TcpLines> {
    stream.set_nodelay(true)?;
    let (reader, writer) = stream.into_split();
    Ok((LineReader::new(reader, max_line_bytes), writer))
}

/// A referee's port, which many clients may reach at once. Call it inside a runtime.
pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // For a quick restart. On Windows it would let another program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Connects to `HOST:PORT`. The error names the address.
pub async fn connect(address: &str, max_line_bytes: usize) -> io::Result<TcpLines> {
    over_tcp(connect_stream(address).await?, max_line_bytes)
}

pub(crate) async fn connect_stream(address: &str) -> io::Result<TcpStream> {
    let attempt = tokio::time::timeout(CONNECT_TIMEOUT, TcpStream::connect(address)).await;
    attempt.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot connect to {address}: {error}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_split_gives_the_same_lines() {
        let bytes = "\u{feff}試合\r\n\nsecond\n".as_bytes();
        for size in 1..=bytes.len() {
            let mut splitter = Splitter::new(100);
            let mut lines = Vec::new();
            for chunk in bytes.chunks(size) {
                splitter.push(chunk);
                lines.extend(std::iter::from_fn(|| splitter.next_line().unwrap()));
            }
            assert_eq!(lines, ["試合", "", "second"]);
        }
    }

    #[test]
    fn a_long_line_is_refused_before_its_end() {
        let mut splitter = Splitter::new(4);
        splitter.push(b"12345");
        assert!(splitter.next_line().is_err());
    }

    #[tokio::test]
    async fn the_last_line_needs_no_newline() {
        let mut reader = LineReader::new(&b"a\n\nb"[..], 10);
        assert_eq!(reader.next().await.unwrap().as_deref(), Some("a"));
        assert_eq!(reader.next().await.unwrap().as_deref(), Some("b"));
        assert_eq!(reader.next().await.unwrap(), None);
    }
}
