//! Finds whole messages in what a server sends, so that the proxy can repeat them and add its own.

#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Lines,
    /// Lines that each get one reply.
    AnsweredLines,
    /// Each message ends with a zero byte.
    Dcp,
    WebSocket,
    /// Server-sent events, one in each HTTP chunk.
    Events,
}

pub struct Framer {
    framing: Framing,
    in_messages: bool,
    buffer: Vec<u8>,
}

fn find(bytes: &[u8], mark: &str) -> Option<usize> {
    bytes.windows(mark.len()).position(|it| it == mark.as_bytes()).map(|at| at + mark.len())
}

impl Framer {
    pub fn new(framing: Framing) -> Self {
        let in_messages = !matches!(framing, Framing::WebSocket | Framing::Events);
        Self { framing, in_messages, buffer: Vec::new() }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend(bytes);
    }

    /// The next bytes, and whether they are a message.
    pub fn pop(&mut self) -> Option<(Vec<u8>, bool)> {
        let bytes = &self.buffer[..];
        let (length, is_message) = match self.framing {
            _ if bytes.is_empty() => return None,
            _ if !self.in_messages && !bytes.starts_with(b"HTTP") => (bytes.len(), false),
            _ if !self.in_messages => {
                let head = &bytes[..find(bytes, "\r\n\r\n")?];
                self.in_messages = find(head, "event-stream").or(find(head, " 101 ")).is_some();
                (head.len(), false)
            }
            Framing::Lines | Framing::AnsweredLines => (find(bytes, "\n")?, true),
            Framing::Dcp => (find(bytes, "\0")?, true),
            Framing::WebSocket => match *bytes {
                [kind, 126, high, low, ..] => {
                    (4 + usize::from(u16::from_be_bytes([high, low])), kind == 0x81)
                }
                [kind, short @ ..126, ..] => (2 + usize::from(short), kind == 0x81),
                _ => return None,
            },
            Framing::Events => {
                let head = find(bytes, "\r\n")?;
                let size = usize::from_str_radix(str::from_utf8(&bytes[..head - 2]).unwrap(), 16);
                let size = size.unwrap();
                self.in_messages = size > 0;
                (head + size + 2, size > 0)
            }
        };
        (length <= bytes.len()).then(|| (self.buffer.drain(..length).collect(), is_message))
    }

    pub fn wrap(&self, text: &str) -> Vec<u8> {
        match self.framing {
            Framing::Lines | Framing::AnsweredLines => format!("{text}\n").into(),
            Framing::Dcp => format!("{text}\0").into(),
            Framing::WebSocket => [&[0x81, text.len() as u8], text.as_bytes()].concat(),
            Framing::Events => format!("{:x}\r\n{text}\n\n\r\n", text.len() + 2).into(),
        }
    }
}
