//! Games side by side, on plain threads: a rayon worker that waited for its bot's search would pick
//! up a whole other game in the meantime.

use std::ops::ControlFlow;
use std::sync::{Mutex, mpsc};

use anyhow::Result;

use crate::output::progress;

/// Runs `play` for each number below `games` on `jobs` threads, and hands the results to `collect`
/// as they come. The first error ends the run.
pub fn play_games<T: Send>(
    games: u64,
    jobs: usize,
    play: impl Fn(u64) -> Result<T> + Sync,
    mut collect: impl FnMut(u64, T),
) -> Result<()> {
    let bar = progress(games, "games");
    play_each(0..games, jobs, play, |number, result| {
        collect(number, result);
        bar.inc(1);
        Ok(ControlFlow::Continue(()))
    })
}

/// As [`play_games`], for any numbers, until `collect` has seen enough.
pub(super) fn play_each<T: Send>(
    numbers: impl Iterator<Item = u64> + Send,
    jobs: usize,
    play: impl Fn(u64) -> Result<T> + Sync,
    mut collect: impl FnMut(u64, T) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let numbers = Mutex::new(numbers);
    std::thread::scope(|scope| {
        let (sender, results) = mpsc::sync_channel(64 * jobs);
        for sender in std::iter::repeat_n(sender, jobs) {
            let (numbers, play) = (&numbers, &play);
            scope.spawn(move || {
                std::iter::from_fn(|| numbers.lock().ok()?.next())
                    .try_for_each(|number| sender.send((number, play(number))).ok())
            });
        }
        for (number, result) in results {
            if collect(number, result?)?.is_break() {
                break;
            }
        }
        Ok(())
    })
}
