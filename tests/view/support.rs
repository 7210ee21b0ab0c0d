use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
use tokio_tungstenite::tungstenite::{self, Message, WebSocket};
use url::Url;

use crate::common::{Running, shiai};

const PATIENCE: Duration = Duration::from_secs(120);
pub const CURLING_V1: &str = include_str!("../curling/record-v1.jsonl");
pub const SGF: &str = "(;SZ[9]KM[6.5]PB[本因坊]PW[白]RE[B+R];B[ba];W[aa];B[ab];W[ee])";

pub fn command(words: &str) -> Command {
    let mut command = shiai();
    command.args(words.split(' '));
    command
}

pub struct Viewer {
    pub process: Running,
    pub url: Url,
}

impl Viewer {
    pub fn of(record: &Path) -> Self {
        let mut process = Running(command("view").arg(record).spawn().unwrap());
        let url = BufReader::new(process.0.stdout.as_mut().unwrap()).lines().next();
        Self { url: url.expect("the viewer did not start").unwrap().parse().unwrap(), process }
    }

    pub fn of_bytes(bytes: impl AsRef<[u8]>) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Self::of(file.path())
    }

    pub fn watching(words: &str) -> Self {
        let mut process = Running(command(words).arg("--watch").spawn().unwrap());
        let line =
            BufReader::new(process.0.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
        Self { url: line.split_once("watch at ").expect(&line).1.parse().unwrap(), process }
    }

    fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.url.authority()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// The status line and headers of the answer. `headers` end with a line break.
    pub fn ask(&self, request: &str, headers: &str) -> String {
        let mut stream = self.connect();
        write!(stream, "{request} HTTP/1.1\r\n{headers}\r\n").unwrap();
        let lines = BufReader::new(stream).lines().map(Result::unwrap);
        lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    pub fn page(&self, query: &str) -> Page {
        let url = format!("ws://{}{}socket{query}", self.url.authority(), self.url.path());
        let socket = tungstenite::client(url, self.connect()).unwrap().0;
        Page { socket, about: Value::Null, steps: Vec::new(), chances: Vec::new() }
    }

    /// The first game, once it is over.
    pub fn game(&self) -> Page {
        let mut list = self.page("");
        while list.next("games")["games"] == json!([]) {}
        let mut page = self.page("?game=1");
        while page.about["live"] != false || page.about["length"] != page.steps.len() {
            page.receive();
        }
        page
    }

    /// Standard output, once the command has ended well by itself.
    pub fn output(mut self) -> String {
        let mut text = String::new();
        self.process.0.stdout.take().unwrap().read_to_string(&mut text).unwrap();
        assert!(self.process.0.wait().unwrap().success());
        text
    }
}

pub struct Page {
    socket: WebSocket<TcpStream>,
    pub about: Value,
    pub steps: Vec<Value>,
    chances: Vec<Value>,
}

impl Page {
    fn receive(&mut self) -> Value {
        let message: Value =
            serde_json::from_str(self.socket.read().unwrap().to_text().unwrap()).unwrap();
        match message["type"].as_str().unwrap() {
            "about" => self.about = message.clone(),
            "steps" => {
                self.steps.truncate(message["from"].as_u64().unwrap() as usize);
                self.steps.extend_from_slice(message["steps"].as_array().unwrap());
            }
            "chances" => self.chances.extend_from_slice(message["chances"].as_array().unwrap()),
            "failure" => panic!("{message}"),
            _ => {}
        }
        message
    }

    pub fn next(&mut self, kind: &str) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message["type"] == kind).unwrap()
    }

    pub fn study(&mut self, step: usize) -> Value {
        self.socket.send(Message::text(json!({ "study": step }).to_string())).unwrap();
        self.next("study")["study"].take()
    }

    pub fn chances(&mut self, step: usize) -> Value {
        while self.chances.len() <= step {
            self.receive();
        }
        self.chances[step].clone()
    }
}
