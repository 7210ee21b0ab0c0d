//! Changes that keep a message well formed, which changes to single bytes seldom do.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;

const EXTREMES: &str = "0 1 2 3 4 5 8 15 16 17 23 24 99 127 128 255 256 65535 2147483647 4294967295 \
    18446744073709551615 -1 -128 -2147483648 0.0 1e-40 1e9 3e38 -3e38 1e308 nan inf null";

/// Drops or repeats a line, or puts an extreme number or another word in a word's place.
pub fn in_words(bytes: &[u8], rng: &mut SmallRng) -> Option<Vec<u8>> {
    let lines = runs(bytes, |byte| byte != b'\n');
    let words = runs(bytes, |byte| byte.is_ascii_alphanumeric() || b"-._?".contains(&byte));
    let numbers = runs(bytes, |byte| byte.is_ascii_digit() || b"-.".contains(&byte));
    let extremes: Vec<_> = EXTREMES.split(' ').collect();
    let (place, new) = match rng.random_range(0..6) {
        0 => (lines.choose(rng)?, &[][..]),
        1 => (lines.choose(rng)?, &bytes[lines.choose(rng)?.clone()]),
        2 => (words.choose(rng)?, &bytes[words.choose(rng)?.clone()]),
        _ => (numbers.choose(rng)?, extremes.choose(rng)?.as_bytes()),
    };
    Some([&bytes[..place.start], new, &bytes[place.end..]].concat())
}

fn runs(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for run in bytes.chunk_by(|&a, &b| belongs(a) == belongs(b)) {
        runs.extend(belongs(run[0]).then_some(start..start + run.len()));
        start += run.len();
    }
    runs
}
