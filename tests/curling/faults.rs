//! A DC4 game through a proxy that breaks the stream and loses replies.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::common::{Running, json_of};
use crate::support::{Referee, join};

#[derive(Clone, Copy)]
enum StreamFault {
    Dropped,
    Silent,
}

/// Forwards one connection. The stream fails in the middle of an event, and every third shot
/// reaches the server while its reply is lost.
fn forward(
    mut client: TcpStream,
    mut server: TcpStream,
    fault: StreamFault,
    shots: &AtomicUsize,
) -> io::Result<()> {
    let (is_stream, loses_reply) = (AtomicBool::new(false), AtomicBool::new(false));
    let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = from_client.read(&mut buffer) {
                let text = String::from_utf8_lossy(&buffer[..count]);
                is_stream.fetch_or(text.contains("/stream"), Ordering::SeqCst);
                if text.starts_with("POST /shots") {
                    loses_reply
                        .store(shots.fetch_add(1, Ordering::SeqCst) % 3 == 1, Ordering::SeqCst);
                }
                to_server.write_all(&buffer[..count])?;
            }
            to_server.shutdown(Shutdown::Both)
        });
        let (mut buffer, mut streamed) = ([0; 500], 0);
        while let Ok(count @ 1..) = server.read(&mut buffer) {
            streamed += if is_stream.load(Ordering::SeqCst) { count } else { 0 };
            match (streamed > 4000, fault) {
                (true, StreamFault::Silent) => {}
                (true, StreamFault::Dropped) => break,
                _ if loses_reply.load(Ordering::SeqCst) => break,
                _ => client.write_all(&buffer[..count])?,
            }
        }
        client.shutdown(Shutdown::Both)
    })
}

fn play_through(fault: StreamFault) {
    let mut referee = Referee::start("--ends 1");
    let (proxy, shots) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicUsize::new(0)));
    let (address, id) = referee.dc4_parts();
    let url = format!("http://{}/matches/{id}", proxy.local_addr().unwrap());
    let (address, counter) = (address.to_owned(), shots.clone());
    std::thread::spawn(move || {
        for client in proxy.incoming().take(1000) {
            let (server, shots) = (TcpStream::connect(&address).unwrap(), counter.clone());
            std::thread::spawn(move || forward(client?, server, fault, &shots));
        }
    });
    let _opponent = Running(join(&referee.dc4, "b", "--bot random --seed 1 --seat 1"));
    let seen = json_of(join(&url, "a", "--bot rule").wait_with_output().unwrap());
    let result = referee.result();
    assert_eq!((&seen["score"], result["reason"].as_str()), (&result["score"], Some("score")));
    assert_eq!(shots.load(Ordering::SeqCst), 8);
}

#[test]
fn a_dropped_stream_costs_no_stone_and_throws_none_twice() {
    play_through(StreamFault::Dropped);
}

#[test]
fn a_silent_stream_costs_no_stone_and_throws_none_twice() {
    play_through(StreamFault::Silent);
}
