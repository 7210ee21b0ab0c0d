//! The nets built into the binary. Each has a card beside it in `nets/`.

pub struct Net {
    pub game: &'static str,
    pub name: &'static str,
    pub bytes: &'static [u8],
}

pub static BUILT_IN: &[Net] = include!(concat!(env!("OUT_DIR"), "/nets.rs"));
