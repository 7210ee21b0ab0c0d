//! Games over the real protocols against the built-in referee, on free loopback ports.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use shiai_games::curling::{Edition, Reason, Settings, State, Team};
use shiai_protocols::Secret;
use shiai_protocols::curling::dc4::{Api, Login, NewMatch, Server, Users};
use shiai_protocols::curling::{Observer, Table, TimeControl, dc3, dc4, dcp};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::seat::BotSeat;
use crate::outside;

/// For an outside program to start and load its nets.
const JOINING_TIME: Duration = Duration::from_secs(120);
const LEAVING_TIME: Duration = Duration::from_secs(3);

pub enum Entrant<'a> {
    Bot(Box<BotSeat>),
    Program(&'a str),
}

async fn listener() -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.context("cannot listen on loopback")
}

pub async fn dc4_game(
    new: NewMatch,
    edition: Edition,
    seed: u64,
    names: [String; 2],
    seats: [BotSeat; 2],
) -> Result<()> {
    let password = Secret::new(rand::random::<u128>().to_string());
    let users =
        Users::Listed(HashMap::from(Team::BOTH.map(|team| (team.to_string(), password.clone()))));
    let server = Server::new(users, edition, seed, Arc::new(|| Box::new(|_| {})));
    let (id, listener) = (server.create(new).context("the referee is full")?, listener().await?);
    let base: url::Url = format!("http://{}", listener.local_addr()?).parse()?;
    tokio::spawn(server.run(listener));
    let play = async |team: Team, mut seat: BotSeat| {
        let api =
            Api::new(base.clone(), Login { user: team.to_string(), password: password.clone() })?;
        dc4::play(&api, &id, &names[team.index()], team, &mut seat).await
    };
    let [first, second] = seats;
    tokio::try_join!(play(Team::Team0, first), play(Team::Team1, second))?;
    Ok(())
}

/// Over DCP under DC1's rules, else over DC3. Returns the final state. An outside program that
/// never joins forfeits.
pub async fn game(
    settings: Settings,
    control: TimeControl,
    seed: u64,
    names: [String; 2],
    entrants: [Entrant<'_>; 2],
    observer: Observer,
) -> Result<State> {
    if settings.rules.edition != Edition::Dc1 {
        return dc3_game(settings, control, seed, names, entrants, observer).await;
    }
    let (mut clients, mut admitted) = (JoinSet::new(), Vec::new());
    for (entrant, name) in entrants.into_iter().zip(&names) {
        admitted.push(
            timeout(JOINING_TIME, dcp_entrant(entrant, name, &mut clients))
                .await
                .ok()
                .transpose()?
                .flatten(),
        );
    }
    let table = Table::new(settings, Some(control), names.clone(), seed, observer);
    let state = match <[_; 2]>::try_from(admitted) {
        Ok([Some(first), Some(second)]) => dcp::referee(table, [first, second]).await,
        Ok([Some(_), None]) => return Ok(absent(table, Team::Team1, &names)),
        _ => return Ok(absent(table, Team::Team0, &names)),
    };
    let _ = timeout(LEAVING_TIME, clients.join_all()).await;
    Ok(state)
}

fn absent(mut table: Table, team: Team, names: &[String; 2]) -> State {
    tracing::warn!("{} forfeits: it did not join the game", names[team.index()]);
    table.forfeit(team, Reason::Concede);
    table.view().state.clone()
}

/// A program whose command has no `{port}` is an engine on standard I/O. `None` if it has gone.
async fn dcp_entrant(
    entrant: Entrant<'_>,
    name: &str,
    clients: &mut JoinSet<()>,
) -> Result<Option<dcp::Entrant>> {
    let mut host = dcp::Host::new(listener().await?);
    let (address, (attending, gone)) = (host.address()?, oneshot::channel::<()>());
    match entrant {
        Entrant::Bot(mut seat) => {
            let client = dcp::Client::new(name, Some((name, Secret::new("-"))));
            let link = dcp::Link::connect(&address.to_string()).await?;
            clients
                .spawn(async move { drop((dcp::play(link, client, &mut *seat).await, attending)) })
        }
        Entrant::Program(command) if command.contains("{port}") => {
            let mut program = outside::connect_to(command, address)?;
            clients.spawn(async move { drop((program.wait().await, attending)) })
        }
        Entrant::Program(command) => {
            let mut engine = tokio::process::Command::from(outside::command(
                outside::words(command)?.into_iter(),
            ));
            engine.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true);
            let mut engine = engine.spawn().with_context(|| format!("cannot start {command}"))?;
            let (output, input) =
                engine.stdout.take().zip(engine.stdin.take()).context("it has no pipes")?;
            clients.spawn(async move { drop(engine.wait().await) });
            return Ok(dcp::Entrant::ready(name.into(), dcp::Link::pipes(output, input))
                .await
                .ok());
        }
    };
    Ok(tokio::select! {
        entrant = host.admit() => Some(entrant),
        _ = gone => None,
    })
}

async fn dc3_game(
    settings: Settings,
    control: TimeControl,
    seed: u64,
    names: [String; 2],
    entrants: [Entrant<'_>; 2],
    observer: Observer,
) -> Result<State> {
    let mut host =
        dc3::Host::new([listener().await?, listener().await?], settings.clone(), control);
    let mut clients = JoinSet::new();
    let mut admitted = Vec::new();
    for (team, entrant) in Team::BOTH.into_iter().zip(entrants) {
        let (name, address) = (names[team.index()].clone(), host.address(team)?);
        let (attending, gone) = oneshot::channel::<()>();
        match entrant {
            Entrant::Bot(mut seat) => clients.spawn(async move {
                let _attending = attending;
                dc3::play(&address.to_string(), &name, &mut *seat).await.map(drop)
            }),
            Entrant::Program(command) => {
                let mut program = outside::connect_to(command, address)?;
                clients.spawn(async move {
                    let _attending = attending;
                    Ok(program.wait().await.map(drop)?)
                })
            }
        };
        tokio::select! {
            entrant = host.admit(team) => admitted.push(entrant),
            _ = timeout(JOINING_TIME, gone) => {
                let table = Table::new(settings, None, names.clone(), seed, observer);
                return Ok(absent(table, team, &names));
            }
        }
    }
    let admitted = admitted.try_into().ok().context("a seat is empty")?;
    let state = host.referee(admitted, seed, observer).await;
    // The clients still have the result to read; one that lingers is ended with the set.
    let _ = timeout(LEAVING_TIME, clients.join_all()).await;
    Ok(state)
}
