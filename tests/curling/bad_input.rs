//! Bad input gets one clear message and the right exit code.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::process::Output;

use shiai_models::nets::BUILT_IN;
use shiai_protocols::curling::Event;

use crate::common::{assert_fails, stdout_of};
use crate::support::{PASSWORD, Referee, curling, record_in};
use crate::{dc3_wire, dc4_client};

fn run(args: &str) -> Output {
    curling(args).output().unwrap()
}

/// A server that answers each connection once and hangs up. With `listens`, it first reads a request.
fn scripted(listens: bool, answer: impl Fn(&str) -> String + Send + 'static) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().take(20).flatten() {
            let mut request = [0; 4096];
            let count = if listens { stream.read(&mut request).unwrap() } else { 0 };
            let _ =
                stream.write_all(answer(&String::from_utf8_lossy(&request[..count])).as_bytes());
            // Closing with unread bytes would reset the connection and lose the answer.
            let _ = stream.shutdown(std::net::Shutdown::Write);
            let _ = std::io::copy(&mut stream, &mut std::io::sink());
        }
    });
    address
}

#[test]
fn a_refused_connection() {
    // Bound but not listening, so that no other test can take the port.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let address = socket.local_addr().unwrap();
    for url in [format!("dc3://{address}"), format!("http://{address}/matches/1")] {
        assert_fails(&run(&format!("play {url} --user a --bot rule")), 1, "cannot connect");
    }
}

#[test]
fn a_wrong_password_or_an_unknown_match() {
    let referee = Referee::start("");
    let play = format!("play {} --user a --bot rule -vv", referee.dc4);
    let output = curling(&play).env("SHIAI_PASSWORD", "open-sesame").output().unwrap();
    assert_fails(&output, 1, "password");
    assert!(!String::from_utf8_lossy(&output.stderr).contains("open-sesame"));
    assert_fails(&run(&format!("play {}0 --user a --bot rule", referee.dc4)), 1, "unknown match");
}

#[test]
fn garbage_or_a_hang_up_from_a_dc3_server_leaves_a_whole_record() {
    for (ending, cause) in [("<html>\u{7}\n", "unreadable message"), ("", "closed the connection")]
    {
        let opening = format!(
            "{{\"cmd\":\"is_ready\",\"team\":\"team1\"}}\n{}\n",
            dc3_wire::update("team0", 0)
        );
        let (address, folder) =
            (scripted(false, move |_| format!("{opening}{ending}")), tempfile::tempdir().unwrap());
        let output = curling(&format!("play dc3://{address} --bot rule --record"))
            .arg(folder.path())
            .output()
            .unwrap();
        assert_fails(&output, 1, cause);
        assert!(matches!(record_in(folder.path())[..], [Event::Start { .. }]));
    }
}

#[test]
fn garbage_from_a_dc4_server() {
    let play = |address| curling(&format!("play http://{address}/matches/1 --user a --bot rule"));
    let ok =
        |kind: &str, body: &str| format!("HTTP/1.0 200 OK\r\nContent-Type: {kind}\r\n\r\n{body}");
    assert_fails(
        &play(scripted(true, |_| "SSH-2.0\r\n".into())).output().unwrap(),
        1,
        "no proper HTTP reply",
    );
    assert_fails(
        &play(scripted(true, move |_| ok("text/html", "<html>"))).output().unwrap(),
        1,
        "<html>",
    );

    let folder = tempfile::tempdir().unwrap();
    let address = scripted(true, move |request| {
        let event = |data: &str| format!("event: latest_state_update\ndata: {data}\n\n");
        match request {
            _ if request.starts_with("POST") => ok("application/json", "\"team1\""),
            _ if request.contains("/stream") => {
                ok("text/event-stream", &(event(&dc4_client::streamed_state(0)) + &event("{oops")))
            }
            _ => ok("application/json", dc4_client::INFO),
        }
    });
    assert_fails(&play(address).arg("--record").arg(folder.path()).output().unwrap(), 1, "{oops");
    assert!(matches!(record_in(folder.path())[..], [Event::Start { .. }]));
}

#[test]
fn a_broken_or_wrong_model() {
    let net = BUILT_IN.iter().find(|net| net.game == "curling").unwrap().bytes;
    let replaced = |old: &[u8], new: &[u8]| {
        let mut bytes = net.to_vec();
        let at = bytes.windows(old.len()).rposition(|window| window == old).unwrap();
        bytes[at..at + old.len()].copy_from_slice(new);
        bytes
    };
    let folder = tempfile::tempdir().unwrap();
    for (bytes, cause) in [
        (Vec::new(), "not an ONNX file"),
        (b"hello".to_vec(), "not an ONNX file"),
        (net[..net.len() / 2].to_vec(), "cut short"),
        (replaced(b"curling", b"mahjong"), "\"mahjong\""),
        (replaced(b"shiai.features\x12\x011", b"shiai.features\x12\x019"), "feature version"),
        (replaced(b"shiai.format\x12\x011", b"shiai.format\x12\x019"), "newer shiai"),
    ] {
        let path = folder.path().join("net.onnx");
        std::fs::write(&path, bytes).unwrap();
        assert_fails(&curling("play --model").arg(path).output().unwrap(), 1, cause);
    }
    assert_fails(&run("play --model missing.onnx"), 1, "missing.onnx");
    assert_fails(
        &curling("play --device cuda").env("SHIAI_RUNTIME", "rten").output().unwrap(),
        1,
        "onnxruntime-gpu",
    );
    assert_fails(
        &curling("play").env("ORT_DYLIB_PATH", "missing").output().unwrap(),
        1,
        "ORT_DYLIB_PATH",
    );
}

#[test]
fn bad_usage() {
    for (args, cause) in [
        ("play --bot bset", "random, rule"),
        ("play --bot rule:depth=2", "depth"),
        ("play localhost:5000", "must look like"),
        ("play http://127.0.0.1:1/matches/1", "--user"),
        ("play --rules dc3 --mode no-tick", "five-rock"),
        ("match rule", "two bots"),
        ("match rule random --think soon", "seconds"),
    ] {
        assert_fails(&run(args), 2, cause);
    }
    let output = run(&format!("play http://a:{PASSWORD}@127.0.0.1:1/matches/1"));
    assert_fails(&output, 2, "SHIAI_PASSWORD");
    assert!(!String::from_utf8_lossy(&output.stderr).contains(PASSWORD));
}

#[test]
fn a_shot_file_reads_the_same_however_it_is_saved_and_a_bad_line_is_named() {
    let empty = serde_json::json!(vec![(); 16]);
    let shot = format!(
        r#"{{"id":"試合","shot":0,"slot":0,"before":{empty},"vx":0.132,"vy":2.3995,"rotation":"ccw"}}"#
    );
    let folder = tempfile::tempdir().unwrap();
    let simulate = |bytes: Vec<u8>| {
        let path = folder.path().join("石 shots.jsonl");
        std::fs::write(&path, bytes).unwrap();
        curling("simulate --rules dc3").arg(path).output().unwrap()
    };
    let clean = stdout_of(simulate(shot.clone().into()));
    let windows = format!("\u{feff}\r\n{}\r\n\r\n", shot.replace("ccw", "CCW"));
    assert_eq!(
        stdout_of(simulate(windows.encode_utf16().flat_map(u16::to_le_bytes).collect())),
        clean
    );
    for (old, new) in
        [("\"slot\":0", "\"slot\":16"), ("2.3995", "1e99"), ("ccw", "left"), ("}", "")]
    {
        let output = simulate(format!("{shot}\n{}", shot.replace(old, new)).into());
        assert_fails(&output, 1, "line 2");
        assert_eq!(output.stdout, clean.as_bytes());
    }
}
