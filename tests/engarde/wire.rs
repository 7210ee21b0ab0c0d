//! One end of a connection, driven by a test.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::Output;
use std::time::Duration;

use serde_json::Value;
use shiai_games::engarde::Action;

use crate::common::Running;

pub struct Wire(BufReader<TcpStream>);

impl Wire {
    pub fn new(stream: TcpStream) -> Self {
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send_raw(&mut self, line: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(&[line.as_ref(), b"\r\n"].concat()).unwrap();
    }

    pub fn send_as_client(&mut self, kind: &str, fields: &str) {
        self.send_raw(message(kind, &format!("From=Client To=Server {fields}")));
    }

    pub fn send_as_server(&mut self, kind: &str, fields: &str) {
        self.send_raw(message(kind, &format!("To=Client {fields} From=Server")));
    }

    /// Closes this end, and waits until the other has noticed.
    pub fn leave(mut self) {
        self.0.get_ref().shutdown(Shutdown::Write).unwrap();
        self.0.read_to_end(&mut Vec::new()).unwrap();
    }

    /// The next message, which must be of this kind and hold only strings.
    pub fn expect(&mut self, kind: &str) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        let message: Value = serde_json::from_str(&line).expect(kind);
        assert_eq!(message["Type"], kind, "{line}");
        assert!(message.as_object().unwrap().values().all(Value::is_string), "{line}");
        message
    }
}

/// `fields` are `KEY=VALUE` words.
fn message(kind: &str, fields: &str) -> String {
    let pairs = fields.split_whitespace().map(|word| word.split_once('=').unwrap());
    Value::from_iter(pairs.chain([("Type", kind)])).to_string()
}

pub fn fields_of(action: Action) -> String {
    match action {
        Action::Forward(card) => format!("MessageID=101 PlayCard={card} Direction=F"),
        Action::Back(card) => format!("MessageID=101 PlayCard={card} Direction=B"),
        Action::Attack { card, count } => {
            format!("MessageID=102 PlayCard={card} NumOfCard={count}")
        }
    }
}

pub fn action_of(play: &Value) -> Action {
    let number = |key: &str| play[key].as_str().unwrap().parse().unwrap();
    match (play["MessageID"].as_str(), play["Direction"].as_str()) {
        (Some("101"), Some("F")) => Action::Forward(number("PlayCard")),
        (Some("101"), Some("B")) => Action::Back(number("PlayCard")),
        (Some("102"), None) => {
            Action::Attack { card: number("PlayCard"), count: number("NumOfCard") }
        }
        _ => panic!("{play}"),
    }
}

/// Waits for a process whose output is short enough to wait in its pipes.
pub fn outcome(mut running: Running) -> Output {
    let (status, mut stdout, mut stderr) = (running.0.wait().unwrap(), Vec::new(), Vec::new());
    running.0.stdout.take().unwrap().read_to_end(&mut stdout).unwrap();
    running.0.stderr.take().unwrap().read_to_end(&mut stderr).unwrap();
    Output { status, stdout, stderr }
}
