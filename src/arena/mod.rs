//! Plays many games side by side and rates the players.

pub mod duel;
pub mod stats;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;

use anyhow::Result;

use crate::output::progress;

/// Runs `play` for each number below `games` on `jobs` threads, and hands the results to `collect`
/// as they come. The first error ends the run.
///
/// These are plain threads: a rayon worker that waited for its bot's search would pick up a whole
/// other game in the meantime.
pub fn play_games<T: Send>(
    games: u64,
    jobs: usize,
    play: impl Fn(u64) -> Result<T> + Sync,
    mut collect: impl FnMut(u64, T),
) -> Result<()> {
    let bar = progress(games, "games");
    let next = AtomicU64::new(0);
    std::thread::scope(|scope| {
        let (sender, results) = mpsc::sync_channel(jobs);
        for sender in std::iter::repeat_n(sender, jobs) {
            let (next, play) = (&next, &play);
            scope.spawn(move || {
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                numbers
                    .take_while(|&number| number < games)
                    .try_for_each(|number| sender.send((number, play(number))).ok())
            });
        }
        for (number, result) in results {
            collect(number, result?);
            bar.inc(1);
        }
        Ok(())
    })
}
