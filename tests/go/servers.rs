//! GTP over TCP in both directions, and CGOS.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Child;

use shiai_games::go::sgf::Sgf;

use crate::common::{Running, assert_fails, shiai, stdout_of};

fn exchange(mut stream: TcpStream, commands: &str) -> String {
    stream.write_all(commands.as_bytes()).unwrap();
    let mut answers = String::new();
    stream.read_to_string(&mut answers).unwrap();
    answers
}

#[test]
fn the_engine_listens_for_one_controller_after_another() {
    let flags = "go gtp --bot random --listen 0";
    let mut server = Running(shiai().args(flags.split(' ')).spawn().unwrap());
    let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let address = line.strip_prefix("listening on ").unwrap();
    assert!(address.starts_with("127.0.0.1:"));
    for _ in 0..2 {
        let answers =
            exchange(TcpStream::connect(address).unwrap(), "play b A1\nloadsgf Cargo.toml\nquit\n");
        assert_eq!(
            answers,
            "= \n\n? cannot load file: files are closed to a controller on TCP\n\n= \n\n"
        );
    }
}

fn client(scheme: &str, flags: &[&str]) -> (TcpListener, Child) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("{scheme}://{}", listener.local_addr().unwrap());
    let mut command = shiai();
    command.args(["go", "play", &url, "--visits", "10", "--user", "ours"]).args(flags);
    (listener, command.env("SHIAI_PASSWORD", "hunter2").spawn().unwrap())
}

#[test]
fn the_engine_connects_to_a_controller() {
    let (listener, child) = client("tcp", &[]);
    assert_eq!(exchange(listener.accept().unwrap().0, "1 name\nquit\n"), "=1 shiai\n\n= \n\n");
    stdout_of(child.wait_with_output().unwrap());
}

struct Cgos(BufReader<TcpStream>);

impl Cgos {
    fn log_in(listener: &TcpListener) -> Self {
        let mut server = Self(BufReader::new(listener.accept().unwrap().0));
        assert!(server.ask("protocol genmove_analyze").starts_with("e1 "));
        assert_eq!([server.ask("username"), server.ask("password")], ["ours", "hunter2"]);
        server
    }

    fn ask(&mut self, lines: &str) -> String {
        writeln!(self.0.get_mut(), "{lines}").unwrap();
        (&mut self.0).lines().next().unwrap().unwrap()
    }
}

#[test]
fn a_cgos_game_survives_a_lost_connection() {
    let folder = tempfile::tempdir().unwrap();
    let records = folder.path().to_str().unwrap();
    let (listener, child) =
        client("cgos", &["--games", "2", "--ponder", "--json", "-vv", "--record", records]);
    let setup = "setup 41 9 7.0 300000 ours(1800?) theirs(2000)";
    let first = Cgos::log_in(&listener)
        .ask(&format!("info next round\n{setup}\nplay b e5 299000\ngenmove w 300000"));

    let mut server = Cgos::log_in(&listener);
    let second =
        server.ask(&format!("{setup} E5 299000 {first} 299500 A1 298000\nnews\ngenmove w 299000"));
    assert!(![&first, "E5", "A1", "pass"].contains(&second.as_str()));
    assert_eq!(server.ask("gameover 2026-01-01 W+Resign "), "ready");
    server.ask("setup 42 7 9 1000 theirs(2000) ours(1810?)\ngenmove b 1000");
    assert_eq!(server.ask("gameover 2026-01-01 B+Time"), "quit");

    let output = child.wait_with_output().unwrap();
    assert!(!String::from_utf8_lossy(&output.stderr).contains("hunter2"));
    let first_result = r#"{"black":"theirs","white":"ours","result":"W+Resign","moves":4}"#;
    assert_eq!(stdout_of(output).lines().next(), Some(first_result));
    let files =
        folder.path().read_dir().unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap());
    let mut results: Vec<_> =
        files.map(|bytes| Sgf::parse(&bytes).unwrap().heading.result.unwrap()).collect();
    results.sort();
    assert_eq!(results, ["B+Time", "W+Resign"]);
}

#[test]
fn a_refused_login_is_explained() {
    let (listener, child) = client("cgos", &[]);
    let mut server = Cgos::log_in(&listener);
    writeln!(server.0.get_mut(), "Sorry, password doesn't match").unwrap();
    assert_fails(&child.wait_with_output().unwrap(), 1, "password doesn't match");
    let without_account = shiai().args(["go", "play", "cgos://127.0.0.1:1"]).output().unwrap();
    assert_fails(&without_account, 2, "SHIAI_PASSWORD");
}
