//! Carries the DC4 client over HTTP.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use reqwest::StatusCode;
use reqwest::header::CONTENT_TYPE;
use shiai_games::curling::{Outcome, Team};
use tokio::sync::mpsc;
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{sleep, timeout};

use super::api::Failure;
use super::{Api, Client, Command, FrameReader, Input, MatchInfo};
use crate::curling::wire::shortened;
use crate::curling::{Error, Event, Seat};

const NAME_LOOKUP_TIME: Duration = Duration::from_millis(500);
const JOINING_RETRIES: u32 = 3;
const TICK: Duration = Duration::from_millis(50);
/// The real server must see the old stream close first, or it forgets the new one with it.
const PAUSE_BEFORE_REOPENING: Duration = Duration::from_millis(300);

type Inputs = mpsc::Sender<Result<Input, Error>>;

/// Registers for the match, asking for the `wanted` seat, and plays it.
pub async fn play(
    api: &Api,
    id: &str,
    name: &str,
    wanted: Team,
    seat: &mut impl Seat,
) -> Result<Outcome, Error> {
    let mut retries = 0..JOINING_RETRIES;
    let mut client = loop {
        match join(api, id, name, wanted).await {
            Err(Error::Connection(cause)) if retries.next().is_some() => {
                tracing::debug!("cannot join yet: {cause}");
                sleep(PAUSE_BEFORE_REOPENING).await;
            }
            joined => break joined?,
        }
    };

    let (inputs, mut received) = mpsc::channel(64);
    // Dropping the set ends whatever is still running.
    let mut tasks = JoinSet::new();
    let mut stream: Option<AbortHandle> = None;
    let mut commands = VecDeque::from(client.handle(Input::Tick, Instant::now())?);
    loop {
        while let Some(command) = commands.pop_front() {
            let (api, id, inputs) = (api.clone(), id.to_owned(), inputs.clone());
            match command {
                Command::Report(event) => seat.see(&with_names(event, &api, &id).await),
                Command::Decide(prompt) => {
                    let action = seat.decide(prompt).await;
                    commands.extend(client.handle(Input::Decided(action), Instant::now())?);
                }
                Command::Send { attempt, action } => {
                    tasks.spawn(async move {
                        let sent = api
                            .send(&id, action)
                            .await
                            .map(|result| Input::Sent { attempt, result });
                        inputs.send(sent).await.ok()
                    });
                }
                Command::Poll => {
                    tasks.spawn(async move {
                        let bodies = api.poll(&id).await.map_err(|failure| failure.to_string());
                        inputs.send(Ok(Input::Polled(bodies))).await.ok()
                    });
                }
                Command::OpenStream => {
                    let reopening = stream.take().inspect(AbortHandle::abort).is_some();
                    stream = Some(tasks.spawn(async move {
                        let closed = listen(&api, &id, reopening, &inputs)
                            .await
                            .map(|()| Input::StreamClosed);
                        inputs.send(closed).await.ok()
                    }));
                }
            }
        }
        if let Some(outcome) = client.outcome() {
            return Ok(outcome);
        }
        while tasks.try_join_next().is_some() {}
        let input =
            timeout(TICK, received.recv()).await.ok().flatten().unwrap_or(Ok(Input::Tick))?;
        commands.extend(client.handle(input, Instant::now())?);
    }
}

async fn join(api: &Api, id: &str, name: &str, wanted: Team) -> Result<Client, Error> {
    let team = take_seat(api, id, name, wanted, &api.match_info(id).await?).await?;
    Client::new(api.match_info(id).await?, team, Instant::now())
}

/// The early build's states carry no names, and the opponent may have registered only just now.
async fn with_names(mut event: Event, api: &Api, id: &str) -> Event {
    if let Event::Start { names, seat: Some(team), .. } = &mut event
        && names[team.other().index()] == team.other().to_string()
        && let Ok(Ok(info)) = timeout(NAME_LOOKUP_TIME, api.match_info(id)).await
        && let Some(name) = info.names()[team.other().index()]
    {
        names[team.other().index()] = shortened(name);
    }
    event
}

/// Registering again before the opponent has would take both seats. So after a restart, a seat
/// that bears our name and whose stream opens for us is simply kept.
async fn take_seat(
    api: &Api,
    id: &str,
    name: &str,
    wanted: Team,
    info: &MatchInfo,
) -> Result<Team, Error> {
    let only_ours = Team::BOTH.into_iter().find(|team| {
        info.names()[team.index()] == Some(name) && info.names()[team.other().index()].is_none()
    });
    if let Some(team) = only_ours {
        match api.open_stream(id).await {
            Ok(_) => return Ok(team),
            Err(Failure::Status { .. }) => {}
            Err(failure) => return Err(api.explain(failure)),
        }
    }
    api.register(id, name, wanted, info.settings()?.rules.is_doubles()).await
}

/// Forwards one connection's events until it ends. An error is one that trying again cannot mend.
async fn listen(api: &Api, id: &str, reopening: bool, inputs: &Inputs) -> Result<(), Error> {
    if reopening {
        tracing::debug!("reopening the event stream");
        sleep(PAUSE_BEFORE_REOPENING).await;
    }
    let mut response = match api.open_stream(id).await {
        Ok(response) => response,
        Err(
            failure @ Failure::Status {
                status: StatusCode::UNAUTHORIZED | StatusCode::NOT_FOUND,
                ..
            },
        ) => return Err(api.explain(failure)),
        Err(failure) => {
            tracing::debug!("cannot open the event stream: {failure}");
            return Ok(());
        }
    };
    let kind = response.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok());
    if let Some(kind) = kind.filter(|kind| !kind.to_lowercase().starts_with("text/event-stream")) {
        return Err(Error::garbage("expected an event stream", kind));
    }
    // A send fails only once the game is over.
    let _ = inputs.send(Ok(Input::StreamOpened)).await;
    let mut reader = FrameReader::default();
    while let Ok(Some(chunk)) = response.chunk().await {
        for frame in reader.push(&chunk)? {
            tracing::trace!("received {frame:?}");
            let _ = inputs.send(Ok(Input::Frame(frame))).await;
        }
    }
    Ok(())
}
