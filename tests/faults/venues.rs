//! Each network dialect, with a server and an opponent for our client.

use std::io::{BufRead, BufReader, Lines};
use std::net::SocketAddr;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{Running, shiai};
use crate::framing::Framing;
use crate::go_server::{self, Progress};

pub struct Dialect {
    pub game: &'static str,
    /// The flags of `serve`, or in Go the scheme.
    serve: &'static str,
    /// Where `serve` prints our URL, and an opponent's if one must join.
    urls: (&'static str, Option<&'static str>),
    /// A bot that always plays the same with the same seed.
    pub plain_bot: &'static str,
    /// An unknown message. `None` if every message is a command that must be answered.
    pub noise: Option<(Framing, &'static str)>,
    /// A client can come back into its game.
    pub resumes: bool,
    /// What the client must have sent before it is sure of the first seat.
    pub login: &'static str,
}

pub const DC3: Dialect = Dialect {
    game: "curling",
    serve: "--protocol dc3 --ends 1 --time 12 --extra-time 12",
    urls: ("/dc3/0", Some("/dc3/1")),
    plain_bot: "rule",
    noise: Some((Framing::Lines, r#"{"cmd":"weather","snow":true}"#)),
    resumes: false,
    login: "",
};
pub const DC4: Dialect = Dialect {
    serve: "--protocol dc4 --ends 1 --time 12 --extra-time 12",
    urls: ("/dc4", Some("/dc4")),
    noise: Some((Framing::Events, "event: weather\ndata: {}")),
    resumes: true,
    ..DC3
};
pub const DC4_EARLY: Dialect =
    Dialect { serve: "--protocol dc4 --early --ends 1 --time 12 --extra-time 12", ..DC4 };
pub const DCP: Dialect = Dialect {
    serve: "--protocol dcp --ends 1 --time 12",
    urls: ("/dcp", Some("/dcp")),
    noise: Some((Framing::Dcp, "WEATHER fine")),
    login: "LOGIN ours secret ours\0READYOK\0",
    ..DC3
};
pub const MJSONP: Dialect = Dialect {
    game: "mahjong",
    serve: "--bot greedy --bot greedy --bot greedy --timeout 4 --bank 0",
    urls: ("/mjsonp", None),
    plain_bot: "greedy",
    noise: Some((Framing::AnsweredLines, r#"{"type":"weather"}"#)),
    resumes: false,
    login: "",
};
pub const RIICHILAB: Dialect = Dialect {
    urls: ("/ws", None),
    noise: Some((Framing::WebSocket, r#"{"type":"weather"}"#)),
    ..MJSONP
};
pub const ENGARDE: Dialect = Dialect {
    game: "engarde",
    serve: "--points 5 --clock 4",
    urls: ("/url", Some("/url")),
    plain_bot: "basic",
    noise: Some((Framing::Lines, r#"{"From":"Server","To":"Client","Type":"Weather"}"#)),
    resumes: false,
    login: "",
};
pub const CGOS: Dialect = Dialect {
    game: "go",
    serve: "cgos",
    urls: ("", None),
    plain_bot: "random",
    noise: Some((Framing::Lines, "weather fine")),
    resumes: true,
    login: "",
};
pub const GTP: Dialect = Dialect { serve: "tcp", noise: None, resumes: false, ..CGOS };

impl Dialect {
    pub fn keeps_a_record(&self) -> bool {
        self.serve != GTP.serve
    }

    pub fn client(&self, url: &str, user: &str, bot: &str) -> Command {
        let mut command = shiai();
        command.args([self.game, "play", url, "--bot", bot, "--seed=1", "--json"]);
        match self.game {
            "curling" => command.args(["--user", user, "--name", user]),
            "go" => command.args(["--user", user, "--resign=0"]),
            _ => &mut command,
        };
        command.env("SHIAI_PASSWORD", "secret");
        command
    }
}

pub struct Served {
    pub urls: Value,
    pub records: TempDir,
    pub results: Lines<BufReader<ChildStdout>>,
    pub process: Running,
}

impl Served {
    pub fn start(game: &str, flags: &str, seed: u64) -> Self {
        let (records, mut command) = (TempDir::new().unwrap(), shiai());
        command.args([game, "serve", "--listen=127.0.0.1:0", "--json", &format!("--seed={seed}")]);
        command.args(flags.split(' ')).arg("--record").arg(records.path()).stderr(Stdio::null());
        let mut process = Running(command.spawn().unwrap());
        let results = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let mut served = Self { urls: Value::Null, records, results, process };
        served.urls = served.next_line();
        served
    }

    pub fn next_line(&mut self) -> Value {
        next_json(&mut self.results)
    }

    pub fn url(&self, pointer: &str) -> String {
        self.urls.pointer(pointer).unwrap().as_str().unwrap().into()
    }
}

pub fn next_json(lines: &mut Lines<BufReader<ChildStdout>>) -> Value {
    serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap()
}

/// Whether a line from `serve` tells of a game that was played to its end by all.
pub fn is_clean(result: &Value) -> bool {
    let no_forfeits =
        result["forfeits"].as_array().is_some_and(|it| it.iter().all(|it| it == false));
    let engarde = result["type"] == "result" && result["forfeit"].is_null();
    no_forfeits || engarde || result["reason"] == "score" || result["reason"] == "draw"
}

pub fn address_in(url: &str) -> SocketAddr {
    url.split('/').nth(2).unwrap().parse().unwrap()
}

enum Server {
    Ours(Box<Served>),
    Go(Arc<Mutex<Progress>>),
}

pub struct Venue {
    pub url: String,
    server: Server,
    opponent: Option<Command>,
    seated: Option<Running>,
}

impl Venue {
    pub fn open(dialect: &Dialect, seed: u64) -> Self {
        if dialect.game == "go" {
            let (address, progress) = go_server::start(dialect.resumes, seed);
            let url = format!("{}://{address}", dialect.serve);
            return Self { url, server: Server::Go(progress), opponent: None, seated: None };
        }
        let served = Served::start(dialect.game, dialect.serve, seed);
        let opponent = dialect.urls.1.map(|at| dialect.client(&served.url(at), "theirs", "random"));
        let url = served.url(dialect.urls.0);
        Self { url, server: Server::Ours(Box::new(served)), opponent, seated: None }
    }

    /// Call it once our client has arrived, which then has the first seat.
    pub fn seat_opponent(&mut self) {
        if let Some(opponent) = &mut self.opponent {
            let has_seats = opponent.get_args().any(|word| word == "curling");
            self.seated =
                Some(Running(opponent.args(has_seats.then_some("--seat=1")).spawn().unwrap()));
        }
    }

    pub fn verdict(&mut self) -> Result<(), String> {
        match &mut self.server {
            Server::Ours(served) => {
                let result = served.next_line();
                if is_clean(&result) { Ok(()) } else { Err(result.to_string()) }
            }
            Server::Go(progress) => {
                progress.lock().unwrap().verdict.take().unwrap_or(Err("no result".into()))
            }
        }
    }

    /// The steps in the server's own record.
    pub fn steps(&self) -> usize {
        match &self.server {
            Server::Ours(served) => crate::games::steps_in(served.records.path()),
            Server::Go(progress) => progress.lock().unwrap().moves,
        }
    }
}
