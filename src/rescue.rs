//! A fault in a search must cost one move's quality, not the game.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// `None` if `search` panics. The caller then plays a plain move.
pub fn survive<T>(search: impl FnOnce() -> T) -> Option<T> {
    let warn = |_: &_| tracing::warn!("the search failed; playing a plain move instead");
    catch_unwind(AssertUnwindSafe(search)).inspect_err(warn).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_any_search_thread_is_survived() {
        assert_eq!(survive(|| rayon::join(|| 1, || -> u8 { panic!("on purpose") })), None);
        assert_eq!(survive(|| rayon::join(|| 1, || 2)), Some((1, 2)));
    }
}
