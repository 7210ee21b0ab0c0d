//! Our DC4 referee, over plain HTTP.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::support::Referee;

// Basic credentials for a:hunter2-secret, b:hunter2-secret, c:hunter2-secret and a:wrong.
const A: &str = "YTpodW50ZXIyLXNlY3JldA==";
const B: &str = "YjpodW50ZXIyLXNlY3JldA==";
const STRANGER: &str = "YzpodW50ZXIyLXNlY3JldA==";
const WRONG_PASSWORD: &str = "YTp3cm9uZw==";

fn send(referee: &Referee, login: &str, request: &str, body: &Value) -> TcpStream {
    let (address, id) = referee.dc4_parts();
    let (request, body) = (request.replace("ID", id), body.to_string());
    let mut stream = TcpStream::connect(address).unwrap();
    let head = format!(
        "{request} HTTP/1.0\r\nAuthorization: Basic {login}\r\nContent-Length: {}",
        body.len()
    );
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
    stream
}

fn ask(referee: &Referee, login: &str, request: &str, body: &Value) -> (u16, Value) {
    let mut reply = String::new();
    send(referee, login, request, body).read_to_string(&mut reply).unwrap();
    (
        reply[9..12].parse().unwrap(),
        serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap(),
    )
}

/// Seats a and b, and returns their open streams.
fn start_game(referee: &Referee) -> [TcpStream; 2] {
    let player =
        json!({ "max_velocity": 4, "shot_std_dev": 0, "angle_std_dev": 0, "player_name": "p" });
    let team = json!({ "use_default_config": true, "team_name": "t", "player1": player, "player2": player });
    let register = |login| {
        ask(
            referee,
            login,
            "POST /store-team-config?match_id=ID&expected_match_team_name=team0",
            &team,
        )
    };
    assert_eq!([A, A, B].map(|login| register(login).1), ["team0", "team0", "team1"]);
    assert_eq!([STRANGER, WRONG_PASSWORD].map(|login| register(login).0), [409, 401]);
    [A, B].map(|login| {
        let mut stream = send(referee, login, "GET /matches/ID/stream", &Value::Null);
        stream.read_exact(&mut [0; 12]).unwrap();
        stream
    })
}

#[test]
fn refused_requests_change_nothing() {
    let referee = Referee::start("--mode mixed-doubles");
    let _streams = start_game(&referee);
    let shot = json!({ "translational_velocity": 2.4, "shot_angle": 1.57, "angular_velocity": 1 });
    let (throw, set_up) = ("POST /shots?match_id=ID", "POST /matches/ID/end-setup?request=pp_left");
    for (login, request, body, status, detail) in [
        (A, throw, &shot, 409, "End setup required."),
        (A, set_up, &shot, 409, "Not your turn to setup"),
        (B, "POST /matches/ID/end-setup?request=other", &shot, 422, "other"),
        (B, set_up, &shot, 200, ""),
        (B, set_up, &shot, 409, "End already started."),
        (B, throw, &shot, 409, "Not your turn."),
        (STRANGER, throw, &shot, 401, "Invalid match data"),
        (WRONG_PASSWORD, throw, &shot, 401, "Invalid credentials"),
        (A, throw, &json!({ "shot_angle": 1.5 }), 422, "translational_velocity"),
        (A, "POST /shots?match_id=other", &shot, 404, "not found"),
        (A, throw, &shot, 200, ""),
    ] {
        let (found, reply) = ask(&referee, login, request, body);
        assert!(
            found == status && reply.to_string().contains(detail),
            "{request}: {found} {reply}"
        );
    }
    assert_eq!(
        ask(&referee, A, "GET /matches/ID/latest-state", &Value::Null).1["total_shot_number"],
        1
    );
}

#[test]
fn a_silent_team_loses_on_time() {
    let mut referee = Referee::start("--time 0.2");
    let _streams = start_game(&referee);
    let result = referee.result();
    assert_eq!((&result["winner"], &result["reason"]), (&json!("team1"), &json!("time_limit")));
}
