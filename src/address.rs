//! Where to connect, and where to listen.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::str::FromStr;

use anyhow::{Context, Result};
use shiai_bots::nearest;
use shiai_protocols::lines;
use tokio::net::TcpListener;
use url::Url;

use crate::failure::usage;

/// A server's URL, whose scheme is that of one of `forms`, such as `dc3://HOST:PORT`. The error
/// never repeats the text, which might hold a password.
pub fn parse_url(text: &str, forms: &[&str]) -> Result<Url> {
    let schemes: Vec<_> = forms.iter().filter_map(|form| form.split(':').next()).collect();
    let url = Url::parse(text.trim()).ok();
    url.filter(|url| url.has_host() && schemes.contains(&url.scheme())).ok_or_else(|| {
        let typed = text.trim().split([':', '/']).next().unwrap_or_default();
        let meant =
            nearest(typed, &schemes).or(schemes.first().copied().filter(|_| !text.contains("://")));
        let hint = meant.filter(|meant| !text.trim().starts_with(&format!("{meant}://")));
        let hint = hint.map(|meant| format!("; did you mean to begin it with {meant}://?"));
        usage(format!("the URL must look like {}{}", forms.join(" or "), hint.unwrap_or_default()))
    })
}

/// For a dialect whose login comes from `--user`.
pub fn refuse_login(url: Url) -> Result<Url> {
    if !url.username().is_empty() || url.password().is_some() {
        return Err(usage("a URL must not hold a login; use --user and SHIAI_PASSWORD"));
    }
    Ok(url)
}

/// `HOST:PORT`.
pub fn endpoint(url: &Url, usual_port: Option<u16>) -> Result<String> {
    let parts = url.host().zip(url.port_or_known_default().or(usual_port));
    let needs_port = || usage(format!("the URL needs a port, as in {}://HOST:PORT", url.scheme()));
    parts.map(|(host, port)| format!("{host}:{port}")).ok_or_else(needs_port)
}

/// The value of `--listen`: a host, a port on loopback, or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Listen {
    pub host: IpAddr,
    pub port: Option<u16>,
}

impl Listen {
    pub fn or_port(self, usual: u16) -> SocketAddr {
        SocketAddr::new(self.host, self.port.unwrap_or(usual))
    }

    /// `place` counts the listeners before this one, whose ports count up from the given one.
    pub fn bind(self, place: u16, usual_port: u16) -> Result<TcpListener> {
        let port = match self.port {
            None => usual_port,
            Some(0) => 0,
            Some(first) => {
                first.checked_add(place).context("the port is too high to count up from")?
            }
        };
        let address = SocketAddr::new(self.host, port);
        lines::listen(address)
            .with_context(|| format!("cannot listen on {address}; choose another with --listen"))
    }
}

impl FromStr for Listen {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // IPv4 first: it is what the games' other programs connect to.
        let resolve = |text: &str| text.to_socket_addrs().ok()?.min_by_key(SocketAddr::is_ipv6);
        let listen = if let Ok(host) = text.parse() {
            Some(Self { host, port: None })
        } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
            text.parse()
                .ok()
                .map(|port| Self { host: Ipv4Addr::LOCALHOST.into(), port: Some(port) })
        } else if text.contains(':') && !text.ends_with(']') {
            resolve(text).map(|found| Self { host: found.ip(), port: Some(found.port()) })
        } else {
            resolve(&format!("{text}:0")).map(|found| Self { host: found.ip(), port: None })
        };
        listen.ok_or("expected HOST, PORT or HOST:PORT, with a host name or an IP address")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listen_takes_a_host_a_port_or_both() {
        for (text, wanted) in [
            ("7", "127.0.0.1:7"),
            ("localhost", "127.0.0.1:9"),
            ("localhost:0", "127.0.0.1:0"),
            ("::1", "[::1]:9"),
            ("[::1]", "[::1]:9"),
            ("[::1]:7", "[::1]:7"),
        ] {
            assert_eq!(text.parse::<Listen>().unwrap().or_port(9).to_string(), wanted);
        }
        assert!(["", "70000", "127.0.0.1:x"].iter().all(|text| text.parse::<Listen>().is_err()));
    }

    #[test]
    fn a_mistyped_url_gets_a_hint_but_is_not_repeated() {
        let error =
            |text| parse_url(text, &["mjsonp://HOST", "ws://HOST"]).unwrap_err().to_string();
        for text in ["mjson://secret", "mjsonp:/secret", "mjsonp//secret", "secret:11600"] {
            assert!(error(text).ends_with("with mjsonp://?") && !error(text).contains("secret"));
        }
        assert!(
            ["ftp://localhost", "ws://localhost:x"]
                .iter()
                .all(|text| error(text).ends_with("HOST"))
        );
    }
}
