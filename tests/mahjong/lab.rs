//! The WebSocket client against a TLS server in RiichiLab's style, refereed by riichienv-core.

use std::collections::HashMap;
use std::net::{TcpListener, TcpStream};
use std::process::Child;
use std::sync::Arc;
use std::time::{Duration, Instant};

use riichienv_core::action::{Action, ActionType};
use riichienv_core::state::legal_actions::GameStateLegalActions;
use serde_json::{Value, json};
use shiai_games::mahjong::Length;
use tokio_rustls::rustls::crypto::CryptoProvider;
use tokio_rustls::rustls::pki_types::PrivatePkcs8KeyDer;
use tokio_rustls::rustls::{ServerConfig, ServerConnection, StreamOwned};
use tokio_tungstenite::tungstenite::handshake::server::{
    Callback, ErrorResponse, Request, Response,
};
use tokio_tungstenite::tungstenite::{Message, WebSocket, accept_hdr};

use crate::common::{assert_fails, json_of, shiai, stdout_of};
use crate::riichienv::new_game;
use crate::support::{game_count, gist, json_lines};

const TOKEN: &str = "open-sesame";
/// With every message logged, none of which may show the token.
const CHATTY: [&str; 2] = ["--bot=search:effort=low", "-vv"];

type Socket = WebSocket<StreamOwned<ServerConnection, TcpStream>>;

struct Lab {
    listener: TcpListener,
    tls: Arc<ServerConfig>,
    folder: tempfile::TempDir,
}

struct NeedsToken;

impl Callback for NeedsToken {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, ErrorResponse> {
        match request.headers()["authorization"] == format!("Bearer {TOKEN}") {
            true => Ok(response),
            false => Err(Response::builder().status(401).body(None).unwrap()),
        }
    }
}

impl Lab {
    fn new() -> Self {
        shiai_protocols::install_tls_provider();
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivatePkcs8KeyDer::from(made.signing_key.serialize_der());
        let tls =
            ServerConfig::builder_with_provider(CryptoProvider::get_default().unwrap().clone())
                .with_safe_default_protocol_versions()
                .unwrap()
                .with_no_client_auth()
                .with_single_cert(vec![made.cert.der().clone()], key.into());
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("root.pem"), made.cert.pem()).unwrap();
        Self {
            listener: TcpListener::bind("127.0.0.1:0").unwrap(),
            tls: Arc::new(tls.unwrap()),
            folder,
        }
    }

    /// Starts a client that trusts `trusted`'s certificate.
    fn client(&self, path: &str, token: &str, trusted: &Self, flags: &[&str]) -> Child {
        let token_file = self.folder.path().join("token");
        std::fs::write(&token_file, format!("\u{feff}{token}\r\n")).unwrap();
        let url = format!("wss://{}{path}", self.listener.local_addr().unwrap());
        let mut command = shiai();
        command.args(["mahjong", "play", &url, "--json"]).args(flags);
        command
            .arg("--token-file")
            .arg(token_file)
            .env("SSL_CERT_FILE", trusted.folder.path().join("root.pem"));
        command
            .stderr(std::fs::File::create(self.folder.path().join("stderr")).unwrap())
            .spawn()
            .unwrap()
    }

    fn finish(&self, client: Child) -> std::process::Output {
        let mut output = client.wait_with_output().unwrap();
        output.stderr = std::fs::read(self.folder.path().join("stderr")).unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains("sesame"));
        output
    }

    fn accept(&self) -> Option<Socket> {
        let (stream, _) = self.listener.accept().unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        accept_hdr(
            StreamOwned::new(ServerConnection::new(self.tls.clone()).unwrap(), stream),
            NeedsToken,
        )
        .ok()
    }
}

fn send(socket: &mut Socket, message: Value) {
    socket.send(Message::text(message.to_string())).unwrap();
}

fn ack(socket: &mut Socket, id: u64, status: &str) {
    send(
        socket,
        json!({"type": "action_ack", "request_id": id, "status": status, "elapsed_ms": 40}),
    );
}

fn receive(socket: &mut Socket) -> Value {
    loop {
        if let Message::Text(text) = socket.read().unwrap() {
            return serde_json::from_str(&text).unwrap();
        }
    }
}

fn default(legal: &[Action]) -> Action {
    legal
        .iter()
        .rfind(|it| matches!(it.action_type, ActionType::Discard | ActionType::Pass))
        .unwrap()
        .clone()
}

/// Plays a game with the client in seat 2, and returns the scores and the number of faults made up.
/// Every reply must be legal. With `lossy`, some events are never sent.
fn host(socket: &mut Socket, seed: u64, lossy: bool) -> (Value, u64) {
    let mut state = new_game(seed, Length::East, true);
    let (mut sent, mut id, mut faults, mut late) = (1, 0, 0, None);
    send(socket, json!({"type": "start_game", "id": 2}));
    loop {
        for event in &state.mjai_log_per_player[2][sent..] {
            sent += 1;
            if !(lossy && sent % 13 == 0 && !event.contains("end_game")) {
                socket.send(Message::text(event)).unwrap();
            }
        }
        if state.is_done {
            return (json!(state.players.each_ref().map(|player| player.score)), faults);
        }
        let mut replies = HashMap::new();
        for seat in state.active_players.clone() {
            let observation = state.get_observation(seat);
            let legal = observation.legal_actions_method();
            replies.insert(seat, default(&legal));
            if seat != 2 {
                continue;
            }
            id += 3;
            let listed: Vec<Value> =
                legal.iter().map(|it| serde_json::from_str(&it.to_mjai()).unwrap()).collect();
            socket
                .send(Message::binary(vec![0xff]))
                .and_then(|()| socket.send(Message::Ping("?".into())))
                .unwrap();
            send(
                socket,
                json!({"type": "request_action", "request_id": id, "possible_actions": listed,
                "time": {"grace_ms": 3000, "bank_ms": 15_000, "deadline_ms": 18_000},
                "observation": observation.serialize_to_base64().unwrap()}),
            );
            if let Some(late) = late.take() {
                assert_eq!(receive(socket)["request_id"], late);
                ack(socket, late, "stale");
            }
            if id % 7 == 0 {
                ack(socket, id, "defaulted");
                (late, faults) = (Some(id), faults + 1);
                continue;
            }
            let reply = receive(socket);
            let chosen = listed.iter().position(|entry| gist(entry) == gist(&reply));
            assert!(
                reply["request_id"] == id && chosen.is_some(),
                "{reply} is not among {listed:?}"
            );
            if id % 11 == 0 {
                ack(socket, id, "rejected");
                faults += 1;
            } else {
                ack(socket, id, "accepted");
                replies.insert(seat, legal[chosen.unwrap()].clone());
            }
        }
        state.step(&replies);
    }
}

fn hang_up(mut socket: Socket) {
    while socket.read().is_ok() {}
}

/// Plays a game in which the client's requests list nothing, so that its own rules must find what is
/// legal. The other seats take every call, riichi and win. Returns the time of each reply.
fn host_without_lists(socket: &mut Socket, game: u64) -> Vec<Duration> {
    let (mut state, own) = (new_game(game << 8, Length::East, true), (game % 4) as u8);
    let (mut sent, mut times) = (1, Vec::new());
    send(socket, json!({"type": "start_game", "id": own}));
    while !state.is_done {
        let mut replies = HashMap::new();
        for seat in state.active_players.clone() {
            let legal = state._get_legal_actions_internal(seat);
            let mut chosen = legal.iter().find(|it| !matches!(it.action_type, ActionType::Discard));
            if seat == own {
                let events = &state.mjai_log_per_player[usize::from(own)];
                events[sent..].iter().for_each(|event| socket.write(Message::text(event)).unwrap());
                sent = events.len();
                let started = Instant::now();
                send(socket, json!({"type": "request_action", "request_id": times.len()}));
                let reply = receive(socket);
                times.push(started.elapsed());
                chosen =
                    legal.iter().rfind(|it| gist(&it.to_mjai().parse().unwrap()) == gist(&reply));
                assert!(chosen.is_some(), "game {game}: {reply} is not among {legal:?}");
            }
            replies.insert(seat, chosen.cloned().unwrap_or_else(|| default(&legal)));
        }
        state.step(&replies);
        assert_eq!(state.last_error, None);
    }
    send(socket, json!({"type": "end_game"}));
    times
}

#[test]
fn best_makes_no_illegal_move() {
    let (lab, games) = (Lab::new(), game_count(4));
    let client =
        lab.client("/ws/ranked", TOKEN, &lab, &["--length=east", &format!("--games={games}")]);
    let results = std::thread::spawn(|| client.wait_with_output().unwrap());
    let mut times = Vec::new();
    for game in 0..games {
        let mut socket = lab.accept().unwrap();
        times.extend(host_without_lists(&mut socket, game));
        hang_up(socket);
    }
    assert_eq!(stdout_of(results.join().unwrap()).lines().count() as u64, games);
    println!("{games} games, {} decisions, the slowest in {:?}", times.len(), times.iter().max());
}

#[test]
fn late_stale_and_rejected_replies_do_not_put_the_client_out_of_step() {
    let lab = Lab::new();
    let client = lab.client("/ws/validate", TOKEN, &lab, &CHATTY);
    let mut socket = lab.accept().unwrap();
    let (scores, faults) = host(&mut socket, 1, false);
    send(&mut socket, json!({"type": "validation_result", "passed": true}));
    hang_up(socket);
    let output = lab.finish(client);
    assert!(!String::from_utf8_lossy(&output.stderr).contains("but the host has"));
    let result = json_of(output);
    assert!(faults > 10);
    assert_eq!(
        (&result["scores"], &result["faults"], &result["validated"]),
        (&scores, &json!(faults), &json!(true))
    );
}

#[test]
fn lost_events_are_made_up_from_the_observation_and_a_failed_validation_is_told() {
    let lab = Lab::new();
    let client = lab.client("/ws/validate", TOKEN, &lab, &CHATTY);
    let mut socket = lab.accept().unwrap();
    host(&mut socket, 2, true);
    send(&mut socket, json!({"type": "validation_result", "passed": false, "reason": "a penalty"}));
    hang_up(socket);
    let output = lab.finish(client);
    assert!(String::from_utf8_lossy(&output.stderr).contains("but the host has"));
    assert_fails(&output, 1, "validation failed: a penalty");
}

#[test]
fn the_client_joins_again_after_a_failed_handshake_and_after_each_game() {
    let lab = Lab::new();
    let client = lab.client("/ws/ranked", TOKEN, &lab, &["--games=2", "--bot=greedy"]);
    drop(lab.listener.accept());
    for seed in [3, 4] {
        let mut socket = lab.accept().unwrap();
        host(&mut socket, seed << 8, false);
        hang_up(socket);
    }
    assert_eq!(json_lines(&stdout_of(lab.finish(client))).len(), 2);
}

#[test]
fn a_game_that_breaks_off_is_a_failure() {
    let lab = Lab::new();
    let client = lab.client("/ws/ranked", TOKEN, &lab, &CHATTY);
    let mut socket = lab.accept().unwrap();
    send(&mut socket, json!({"type": "start_game", "id": 2}));
    socket.close(None).unwrap();
    hang_up(socket);
    assert_fails(&lab.finish(client), 1, "broke off");
}

#[test]
fn a_wrong_token_or_certificate_is_not_tried_again() {
    let (lab, stranger) = (Lab::new(), Lab::new());
    for (token, trusted, cause) in
        [("shut-sesame", &lab, "check the token"), (TOKEN, &stranger, "certificate")]
    {
        let client = lab.client("/ws/ranked", token, trusted, &["--forever", "-vv"]);
        assert!(lab.accept().is_none());
        assert_fails(&lab.finish(client), 1, cause);
    }
}
