//! Serves the page on loopback, to no other origin, under a path that cannot be guessed. No request
//! reaches the file system: the page is part of the binary, and the records are in memory.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, Method, StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::serve::ListenerExt;
use shiai_bots::Resources;
use shiai_protocols::Secret;
use tokio::net::TcpListener;
use tokio::runtime::{self, Runtime};
use tokio::sync::Semaphore;
use tokio_tungstenite::tungstenite::handshake::derive_accept_key;

use super::shelf::Shelf;
use super::{POLL, socket};

const MAX_PAGES: usize = 32;
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

macro_rules! embedded {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = &embedded![
    "index.html",
    "icon.svg",
    "page.css",
    "main.js",
    "dom.js",
    "game.js",
    "graph.js",
    "panel.js",
    "theme.js",
    "curling.css",
    "curling.js",
    "engarde.css",
    "engarde.js",
    "go.css",
    "go.js",
    "mahjong.css",
    "mahjong.js",
    "tiles.js",
];

pub struct Site {
    pub shelf: Arc<Shelf>,
    /// For analysis.
    pub resources: Resources,
    secret: Secret,
    pages: Arc<Semaphore>,
    visited: AtomicBool,
    yields: AtomicBool,
}

impl Site {
    pub fn has_open_page(&self) -> bool {
        self.pages.available_permits() < MAX_PAGES
    }

    pub fn was_visited(&self) -> bool {
        self.visited.load(Ordering::Relaxed)
    }

    /// Whether bots may be playing, which analysis must give way to.
    pub fn yields(&self) -> bool {
        self.yields.load(Ordering::Relaxed)
    }

    pub fn stop_yielding(&self) {
        self.yields.store(false, Ordering::Relaxed);
    }
}

pub struct Server {
    pub url: String,
    pub site: Arc<Site>,
    runtime: Runtime,
}

impl Server {
    pub fn start(port: u16, shelf: Arc<Shelf>, resources: Resources) -> Result<Self> {
        let runtime =
            runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let listener = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
        let listener = listener
            .with_context(|| format!("cannot start the viewer on port {port}; choose another"))?;
        let site = Arc::new(Site {
            yields: shelf.is_watched().into(),
            shelf,
            resources,
            secret: Secret::new(format!("{:032x}", rand::random::<u128>())),
            pages: Arc::new(Semaphore::new(MAX_PAGES)),
            visited: false.into(),
        });
        let url = format!("http://{}/{}/", listener.local_addr()?, site.secret.expose());
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let router = Router::new().fallback(respond).with_state(site.clone());
        runtime.spawn(axum::serve(listener, router).into_future());
        Ok(Self { url, site, runtime })
    }

    /// Ctrl-C ends it too.
    pub fn run_until(&self, mut is_done: impl FnMut() -> bool) {
        let done = async {
            while !is_done() {
                tokio::time::sleep(POLL).await;
            }
        };
        self.runtime.block_on(async {
            tokio::select! {
                Ok(()) = tokio::signal::ctrl_c() => {}
                () = done => {}
            }
        });
    }
}

async fn respond(State(site): State<Arc<Site>>, request: Request) -> impl IntoResponse {
    let guards = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
        (HeaderName::from_static("cross-origin-opener-policy"), "same-origin"),
    ];
    (guards, route(site, request))
}

fn route(site: Arc<Site>, request: Request) -> Response {
    if !is_from_own_page(request.headers()) {
        return (StatusCode::FORBIDDEN, "The viewer answers only its own page, on loopback.\n")
            .into_response();
    }
    if request.method() != Method::GET && request.method() != Method::HEAD {
        return StatusCode::METHOD_NOT_ALLOWED.into_response();
    }
    let path = request.uri().path().trim_start_matches('/');
    let within = path
        .split_at_checked(site.secret.expose().len())
        .filter(|(given, _)| site.secret.matches(given));
    let name = match within.map(|(_, rest)| rest) {
        Some("") => return Redirect::temporary(&format!("/{path}/")).into_response(),
        Some("/socket") => return open_socket(site, request),
        Some("/") => Some("index.html"),
        rest => rest.and_then(|rest| rest.strip_prefix('/')),
    };
    let Some((name, text)) = FILES.iter().find(|file| Some(file.0) == name) else {
        return (StatusCode::NOT_FOUND, "Open the whole address that shiai printed.\n")
            .into_response();
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    // The path is new for each run. A browser asks for the icon again whenever the address changes.
    ([(header::CONTENT_TYPE, kind), (header::CACHE_CONTROL, "private, max-age=86400")], *text)
        .into_response()
}

/// The host must be loopback, since another site can point its own name there. Any port will do,
/// so that a tunnel works.
fn is_from_own_page(headers: &HeaderMap) -> bool {
    let Some(host) = headers.get(header::HOST).and_then(|host| host.to_str().ok()) else {
        return false;
    };
    let name = host
        .rsplit_once(':')
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or(host, |it| it.0);
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|own| own.eq_ignore_ascii_case(name))
        && headers.get_all(header::ORIGIN).iter().all(|origin| *origin == format!("http://{host}"))
}

fn open_socket(site: Arc<Site>, mut request: Request) -> Response {
    let key = request.headers().get(header::SEC_WEBSOCKET_KEY);
    let Some(accept) = key.map(|key| derive_accept_key(key.as_bytes())) else {
        return StatusCode::UPGRADE_REQUIRED.into_response();
    };
    let Ok(page) = site.pages.clone().try_acquire_owned() else {
        return (StatusCode::SERVICE_UNAVAILABLE, "Too many pages are open.\n").into_response();
    };
    site.visited.store(true, Ordering::Relaxed);
    let game =
        request.uri().query().and_then(|query| query.strip_prefix("game=")).map(String::from);
    let upgrade = hyper::upgrade::on(&mut request);
    tokio::spawn(async move {
        if let Err(error) = socket::serve(site, upgrade, game).await {
            tracing::debug!("a page of the viewer has gone: {error}");
        }
        drop(page);
    });
    let headers = [
        (header::CONNECTION, "upgrade"),
        (header::UPGRADE, "websocket"),
        (header::SEC_WEBSOCKET_ACCEPT, &accept),
    ];
    (StatusCode::SWITCHING_PROTOCOLS, headers).into_response()
}
