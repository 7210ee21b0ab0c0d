//! Each dialect is a state machine with no socket; thin tokio transports carry them.

pub mod curling;
pub mod engarde;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
pub mod go;
pub mod lines;
pub mod mahjong;
mod secret;

pub use secret::Secret;

/// Makes `ring` the process's TLS provider. Call it before building any TLS client or server.
#[allow(deprecated, reason = "the default provider needs more than a C compiler on some systems")]
pub fn install_tls_provider() {
    // An error only says that one is installed already.
    let _ = rustls::crypto::ring::default_provider().install_default();
}

/// A peer's text, made short and printable for a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 120;
    let printable = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let ellipsis = text.chars().nth(MAX_CHARS).map(|_| '…');
    printable.take(MAX_CHARS).chain(ellipsis).collect()
}
