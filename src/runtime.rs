//! The async runtime of a command that has only a few sockets.

use tokio::runtime::{Builder, Runtime};

pub fn on_this_thread() -> std::io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}
