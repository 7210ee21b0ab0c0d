//! Finds a file's encoding. That comes before parsing, because in Shift_JIS, GBK and Big5 a
//! character's second byte can be `\` or `]`.

use std::borrow::Cow;

use encoding_rs::{BIG5, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

/// Detection is slow, and this much text is plenty.
const SAMPLE_BYTES: usize = 1 << 16;

/// A file's text, whatever its encoding.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    // `decode` lets a byte-order mark overrule the encoding.
    encoding(bytes).decode(bytes).0
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    let fits = |encoding: &&'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes).is_some()
    };
    match bytes {
        [1..=0x7f, 0, ..] => return UTF_16LE,
        [0, 1..=0x7f, ..] => return UTF_16BE,
        // Editors convert to UTF-8 and leave the old declaration.
        _ if fits(&UTF_8) => return UTF_8,
        _ => {}
    }
    let likeliest = declared(bytes).filter(fits).unwrap_or_else(|| detected(bytes));
    if likeliest.is_single_byte() && splits_a_character(bytes) {
        return [SHIFT_JIS, GBK, BIG5].into_iter().find(fits).unwrap_or(likeliest);
    }
    likeliest
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = bytes.windows(3).position(|window| window == b"CA[")? + 3;
    let label = bytes[start..].split(|&byte| byte == b']').next()?;
    Encoding::for_label(label).filter(|encoding| encoding.is_ascii_compatible())
}

fn detected(bytes: &[u8]) -> &'static Encoding {
    let rest = &bytes[Encoding::ascii_valid_up_to(bytes).saturating_sub(2)..];
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(&rest[..rest.len().min(SAMPLE_BYTES)], rest.len() <= SAMPLE_BYTES);
    detector.guess(None, false)
}

/// Whether a value seems to end in a two-byte character that reads as an escape or a bracket.
fn splits_a_character(bytes: &[u8]) -> bool {
    bytes.windows(3).any(|window| matches!(window, [0x81..=0xff, b'\\' | b']', b']']))
}
