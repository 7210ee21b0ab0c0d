//! Server-sent events, however the bytes are split.

use std::io;

use crate::lines::Splitter;

const MAX_FRAME_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    pub name: String,
    pub data: String,
}

pub struct FrameReader {
    lines: Splitter,
    partial: Frame,
}

impl Default for FrameReader {
    fn default() -> Self {
        Self { lines: Splitter::new(MAX_FRAME_BYTES), partial: Frame::default() }
    }
}

impl FrameReader {
    /// The events that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> io::Result<Vec<Frame>> {
        self.lines.push(bytes);
        let mut frames = Vec::new();
        while let Some(line) = self.lines.next_line()? {
            match line.split_once(':') {
                Some(("event", name)) => self.partial.name = name.trim().to_owned(),
                Some(("data", data)) if self.partial.data.len() + data.len() > MAX_FRAME_BYTES => {
                    return Err(io::Error::other("an event is longer than the limit of 16 MiB"));
                }
                Some(("data", data)) => self.partial.data.extend([data, "\n"]),
                None if line.is_empty() => {
                    frames.extend(
                        Some(std::mem::take(&mut self.partial))
                            .filter(|frame| !frame.data.is_empty()),
                    );
                }
                // A comment, such as a ping, or a field that DC4 does not use.
                _ => {}
            }
        }
        Ok(frames)
    }
}
