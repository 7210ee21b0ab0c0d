use crate::common::assert_fails;
use crate::support::{SGF, Viewer, command};

const UPGRADE: &str = "Connection: upgrade\r\nUpgrade: websocket\r\n\
    Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";

fn status(answer: &str) -> &str {
    answer.split(' ').nth(1).unwrap()
}

#[test]
fn only_its_own_host_and_origin_are_answered() {
    let viewer = Viewer::of_bytes(SGF);
    let (own, path) = (viewer.url.authority(), viewer.url.path());
    assert_eq!(viewer.url.host_str(), Some("127.0.0.1"));
    for (headers, is_own) in [
        (format!("Host: {own}"), true),
        (format!("Host: {own}\r\nOrigin: http://{own}"), true),
        ("Host: localhost:8000\r\nOrigin: http://localhost:8000".into(), true),
        (format!("Host: {own}\r\nOrigin: http://127.0.0.1:1"), false),
        (format!("Host: {own}\r\nOrigin: null"), false),
        ("Host: other.invalid\r\nOrigin: http://other.invalid".into(), false),
        ("Host: localhost.other.invalid".into(), false),
        ("Accept: */*".into(), false),
    ] {
        let page = viewer.ask(&format!("GET {path}"), &format!("{headers}\r\n"));
        let socket =
            viewer.ask(&format!("GET {path}socket?game=1"), &format!("{headers}\r\n{UPGRADE}"));
        let expected = if is_own { ["200", "101"] } else { ["403"; 2] };
        assert_eq!([status(&page), status(&socket)], expected, "{headers}");
        assert!(page.contains("default-src 'none'") && !page.contains("access-control"));
    }
}

#[test]
fn nothing_but_the_page_is_served_and_only_under_its_secret_path() {
    let folder = tempfile::tempdir().unwrap();
    let (record, beside) = (folder.path().join("game.sgf"), folder.path().join("beside.js"));
    [&record, &beside].iter().for_each(|file| std::fs::write(file, SGF).unwrap());
    let (viewer, other) = (Viewer::of(&record), Viewer::of(&record));
    let (host, path) = (format!("Host: {}\r\n", viewer.url.authority()), viewer.url.path());
    assert_eq!(status(&viewer.ask(&format!("GET {path}main.js"), &host)), "200");
    assert_eq!(status(&viewer.ask(&format!("POST {path}"), &host)), "405");
    let inside =
        ["beside.js", "game.sgf", "../beside.js", "%2e%2e/beside.js", beside.to_str().unwrap()];
    let outside = ["/", "/main.js", "/socket", other.url.path()].map(String::from);
    for target in inside.map(|name| format!("{path}{name}")).into_iter().chain(outside) {
        assert_eq!(status(&viewer.ask(&format!("GET {target}"), &host)), "404", "{target}");
    }
    viewer.page("?game=2").next("gone");
}

#[test]
fn a_port_in_use_is_named() {
    let viewer = Viewer::of_bytes(SGF);
    let port = viewer.url.port().unwrap();
    let output = command(&format!("engarde play --watch={port}")).output().unwrap();
    assert_fails(&output, 1, &format!("port {port}"));
}
