//! One page's WebSocket: the list of games, and at most one game.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use serde_json::{Value, json};
use shiai_bots::{Limit, Stop};
use tokio::sync::mpsc;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};

use super::follow::{self, Outbox};
use super::server::Site;

const LIST_INTERVAL: Duration = Duration::from_millis(250);
const MAX_REQUEST_BYTES: usize = 1 << 10;
const QUEUE: usize = 8;

/// Stops a study that nobody waits for any more.
struct Wanted(Stop);

impl Drop for Wanted {
    fn drop(&mut self) {
        self.0.stop();
    }
}

/// `game` is an id, or `newest`: a fast match outruns the list that the page has.
pub async fn serve(site: Arc<Site>, upgrade: OnUpgrade, game: Option<String>) -> Result<()> {
    let limit = Some(MAX_REQUEST_BYTES);
    let config = WebSocketConfig::default().max_message_size(limit).max_frame_size(limit);
    let stream = TokioIo::new(upgrade.await?);
    let mut socket = WebSocketStream::from_raw_socket(stream, Role::Server, Some(config)).await;
    let ((outbox, mut news), (wish, wishes)) = (mpsc::channel(QUEUE), std::sync::mpsc::channel());
    match game.map(|id| site.shelf.get(id.parse().ok())) {
        Some(Some((id, source))) => {
            socket.send(text(json!({ "type": "opened", "id": id, "kind": source.kind.name(), "title": source.title }))).await?;
            follow::start(site.clone(), source, wishes, Outbox(outbox));
        }
        Some(None) => socket.send(text(json!({ "type": "gone" }))).await?,
        None => {}
    }
    let (mut ticks, mut listed, mut wanted) =
        (tokio::time::interval(LIST_INTERVAL), Value::Null, None);
    loop {
        tokio::select! {
            Some(message) = news.recv() => socket.send(text(message)).await?,
            _ = ticks.tick() => {
                let list = json!({ "type": "games", "games": site.shelf.list(), "watched": site.shelf.is_watched() });
                if list != listed {
                    socket.send(text(&list)).await?;
                    listed = list;
                }
            }
            message = socket.next() => {
                let Some(message) = message.transpose()? else { return Ok(()) };
                if let Some(key) = wished_key(&message) {
                    let limit = Limit::default();
                    wanted.replace(Wanted(limit.stop_handle()));
                    // An analyst that has failed has told the page so.
                    let _ = wish.send((key, limit));
                }
            }
        }
    }
}

fn text(message: impl ToString) -> Message {
    Message::text(message.to_string())
}

fn wished_key(message: &Message) -> Option<usize> {
    let request: Value = serde_json::from_str(message.to_text().ok()?).ok()?;
    request["study"].as_u64()?.try_into().ok()
}
