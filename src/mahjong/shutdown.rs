//! The first Ctrl-C finishes the games in hand, and the second leaves at once.

use std::thread::ScopedJoinHandle;
use std::time::Duration;

use anyhow::Result;
use shiai_bots::Stop;

/// How often a waiting thread looks whether it should stop.
pub const POLL: Duration = Duration::from_millis(100);

/// Waits for a thread, and passes on its panic.
pub fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

pub fn on_ctrl_c() -> Result<Stop> {
    let runtime = crate::runtime::on_this_thread()?;
    // Made here, so that no Ctrl-C is missed while the thread starts.
    #[cfg(unix)]
    let listen = || tokio::signal::unix::signal(tokio::signal::unix::SignalKind::interrupt());
    #[cfg(windows)]
    let listen = tokio::signal::windows::ctrl_c;
    let mut presses = runtime.block_on(async { listen() })?;
    let stop = Stop::default();
    let handle = stop.clone();
    std::thread::spawn(move || {
        runtime.block_on(presses.recv());
        handle.stop();
        tracing::info!("finishing the games in hand; press Ctrl-C again to leave at once");
        runtime.block_on(presses.recv());
        std::process::exit(130);
    });
    Ok(stop)
}
