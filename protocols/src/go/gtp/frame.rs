//! How commands and answers are laid out in lines.

use std::io::{self, Write};

use super::Answer;
use crate::excerpt;

/// GoGui's request to end a search early.
pub fn is_interrupt(line: &str) -> bool {
    line.trim().strip_prefix('#').is_some_and(|comment| comment.trim() == "interrupt")
}

/// Drops the comment, control characters, and what a byte-order mark leaves.
pub(super) fn clean(line: &str) -> String {
    let command = line.split('#').next().unwrap_or_default();
    let command = command.trim_start_matches(['\u{feff}', '\u{fffd}']).replace('\t', " ");
    command.chars().filter(|c| !c.is_control()).collect()
}

pub(super) struct Request<'a> {
    /// Empty if there is none.
    pub id: &'a str,
    pub name: &'a str,
    pub args: &'a str,
}

impl<'a> Request<'a> {
    /// `None` for a blank line.
    pub fn parse(line: &'a str) -> Option<Self> {
        let split = |text: &'a str| text.trim().split_once(' ').unwrap_or((text.trim(), ""));
        let (first, rest) = split(line);
        let has_id = first.bytes().all(|byte| byte.is_ascii_digit());
        let (id, (name, args)) = if has_id { (first, split(rest)) } else { ("", (first, rest)) };
        (!first.is_empty()).then_some(Self { id, name, args })
    }
}

/// One answer, which an analysis sends line by line.
pub(super) struct Reply<'a> {
    id: &'a str,
    out: &'a mut dyn Write,
    is_open: bool,
    status: io::Result<()>,
}

impl<'a> Reply<'a> {
    pub fn new(id: &'a str, out: &'a mut dyn Write) -> Self {
        Self { id, out, is_open: false, status: Ok(()) }
    }

    /// Promises success, so that lines can follow.
    pub fn open(&mut self) {
        self.is_open = true;
        self.line(format!("={}", self.id));
    }

    pub fn line(&mut self, text: String) {
        if self.status.is_ok() {
            self.status =
                self.out.write_all((text + "\n").as_bytes()).and_then(|()| self.out.flush());
        }
    }

    pub fn finish(mut self, answer: Answer) -> io::Result<()> {
        let id = self.id;
        self.line(match (self.is_open, answer) {
            (false, Ok(text)) => format!("={id} {}\n", without_blank_lines(&text)),
            (false, Err(cause)) => format!("?{id} {}\n", cause.replace(char::is_control, " ")),
            (true, Ok(_)) => String::new(),
            (true, Err(cause)) => {
                tracing::error!("{cause}");
                String::new()
            }
        });
        self.status
    }
}

/// A blank line would end the answer. The first line holds the `=`, and so may be empty.
fn without_blank_lines(text: &str) -> String {
    let lines =
        text.lines().enumerate().filter(|(index, line)| *index == 0 || !line.trim().is_empty());
    lines.map(|(_, line)| line).collect::<Vec<_>>().join("\n")
}

/// The text after `=`, or as the error that after `?`.
pub type Response = Result<String, String>;

/// The controller's end: gathers an engine's lines into answers to commands that had no id.
#[derive(Default)]
pub struct ResponseReader {
    text: String,
}

impl ResponseReader {
    /// The answer, if this line completes one. Stray lines between answers are skipped.
    pub fn push(&mut self, line: &str) -> io::Result<Option<Response>> {
        if self.text.len() > super::MAX_LINE_BYTES {
            return Err(io::Error::other("an answer is longer than the limit of 1 MiB"));
        }
        if self.text.is_empty() && !line.starts_with(['=', '?']) {
            tracing::trace!("skipped {:?}", excerpt(line));
            return Ok(None);
        }
        if !line.trim().is_empty() {
            self.text.extend([line, "\n"]);
            return Ok(None);
        }
        let whole = std::mem::take(&mut self.text);
        let text = whole[1..].trim().to_owned();
        Ok(Some(if whole.starts_with('=') { Ok(text) } else { Err(text) }))
    }
}
