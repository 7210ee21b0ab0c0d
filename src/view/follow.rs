//! Reads one record for one page, as it grows, and tells the page what has changed.

use std::sync::Arc;
use std::thread;

use serde_json::{Value, json};
use shiai_bots::Limit;
use tokio::sync::mpsc;

use super::POLL;
use super::analyst::{self, Desk};
use super::replay::{Reading, Replay, for_kind};
use super::server::Site;
use super::shelf::Source;

/// A long game appears bit by bit, and not all at once after a wait.
const STEPS_PER_MESSAGE: usize = 50;

/// The way to a page. Sending waits for a slow page, and fails once it has gone.
#[derive(Clone)]
pub struct Outbox(pub mpsc::Sender<String>);

impl Outbox {
    pub fn send(&self, message: Value) -> Option<()> {
        self.0.blocking_send(message.to_string()).ok()
    }

    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

/// A page's wish to have the step with some key studied. The next wish stops the limit.
pub type Wish = (usize, Limit);
pub type Wishes = std::sync::mpsc::Receiver<Wish>;

/// The threads end when the page has gone.
pub fn start(site: Arc<Site>, source: Arc<Source>, wishes: Wishes, outbox: Outbox) {
    thread::spawn(move || for_kind!(source.kind, follow(site, &source, wishes, &outbox)));
}

fn follow<R: Replay>(
    site: Arc<Site>,
    source: &Source,
    wishes: Wishes,
    outbox: &Outbox,
) -> Option<()> {
    let desk = Arc::new(Desk::default());
    let (analysts_desk, analysts_outbox) = (desk.clone(), outbox.clone());
    thread::spawn(move || analyst::work::<R>(&site, &analysts_desk, &wishes, &analysts_outbox));

    let mut reading = Reading::<R>::new();
    let (mut read, mut shown, mut told) = (0, Vec::new(), Value::Null);
    while !outbox.is_closed() {
        let text = source.after(read);
        read = text.entries.last().map_or(read, |entry| entry.number);
        reading.take(&text);
        let story = &reading.story;
        let kept = shown.iter().zip(&story.steps).take_while(|(a, b)| Arc::ptr_eq(a, b)).count();
        let about = json!({
            "type": "about",
            "names": story.names,
            "result": story.result,
            "problem": story.problem,
            "length": story.steps.len(),
            "live": text.is_live,
        });
        if about != told {
            told = about.clone();
            outbox.send(about)?;
        }
        shown.truncate(kept);
        for steps in story.steps[kept..].chunks(STEPS_PER_MESSAGE) {
            let drawn: Vec<_> = steps.iter().map(|step| R::draw(step)).collect();
            let key = desk.add(steps);
            outbox.send(
                json!({ "type": "steps", "from": shown.len(), "key": key, "steps": drawn }),
            )?;
            shown.extend_from_slice(steps);
        }
        if !text.is_live {
            break;
        }
        thread::sleep(POLL);
    }
    Some(())
}
