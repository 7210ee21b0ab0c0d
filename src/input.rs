//! Reads users' text files however they were saved: gzipped or not, UTF-8, UTF-16 or a legacy
//! encoding, with or without a byte-order mark, and with any line ending.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

const MAX_LINE_BYTES: usize = 1 << 20;
/// After decompression.
const MAX_FILE_BYTES: usize = 1 << 30;

pub struct Line {
    /// From 1.
    pub number: usize,
    /// Trimmed.
    pub text: String,
}

/// The lines of a file that are not blank, read as they are needed. An error is the last item.
pub struct Lines {
    name: String,
    source: Option<Box<dyn BufRead>>,
    number: usize,
    bytes_read: usize,
    after_cr: bool,
}

impl Lines {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input".into(), io::stdin());
        }
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
        Self::new(name, file)
    }

    pub fn new(name: String, source: impl Read + 'static) -> Result<Self> {
        let source = decoded(source).with_context(|| format!("cannot read {name}"))?;
        Ok(Self { name, source: Some(source), number: 0, bytes_read: 0, after_cr: false })
    }

    /// `FILE, line N` for the line last returned, to put before an error.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.number)
    }

    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(source) = &mut self.source else { return Ok(None) };
        self.number += 1;
        let mut line = Vec::new();
        for byte in source.bytes() {
            let byte = byte?;
            self.bytes_read += 1;
            if self.bytes_read > MAX_FILE_BYTES {
                return Err(io::Error::other("the file is larger than the limit of 1 GiB"));
            }
            match (std::mem::replace(&mut self.after_cr, byte == b'\r'), byte) {
                (true, b'\n') => {}
                (_, b'\n' | b'\r') => return Ok(Some(line)),
                _ if line.len() < MAX_LINE_BYTES => line.push(byte),
                _ => return Err(io::Error::other("the line is longer than the limit of 1 MiB")),
            }
        }
        self.source = None;
        Ok(Some(line))
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.read_line().transpose()? {
                Ok(bytes) => {
                    let text = text_of(bytes);
                    // Joined files carry a byte-order mark inside, and DOS tools end with Ctrl-Z.
                    let text = text
                        .trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
                    if !text.is_empty() {
                        return Some(Ok(Line { number: self.number, text: text.to_owned() }));
                    }
                }
                Err(error) => {
                    self.source = None;
                    return Some(Err(error).context(self.place()));
                }
            }
        }
    }
}

/// Undoes gzip and UTF-16; other encodings pass through.
fn decoded(source: impl Read + 'static) -> io::Result<Box<dyn BufRead>> {
    let mut raw = BufReader::new(source);
    let mut plain: Box<dyn BufRead> = match raw.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(BufReader::new(MultiGzDecoder::new(raw))),
        _ => Box::new(raw),
    };
    let encoding = match plain.fill_buf()? {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => UTF_16BE,
        _ => return Ok(plain),
    };
    let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(plain);
    Ok(Box::new(BufReader::new(decoder)))
}

/// UTF-8 if it is valid, else the likeliest legacy encoding.
fn text_of(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut detector = chardetng::EncodingDetector::new();
        detector.feed(error.as_bytes(), true);
        detector.guess(None, false).decode(error.as_bytes()).0.into_owned()
    })
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use super::*;

    const TEXT: &str = "a こんにちは、試合です\n\nb\n";

    fn read(bytes: Vec<u8>) -> Vec<Result<(usize, String), String>> {
        let lines = Lines::new("f".into(), Cursor::new(bytes)).unwrap();
        lines
            .map(|line| line.map(|line| (line.number, line.text)).map_err(|e| format!("{e:#}")))
            .collect()
    }

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let marked = format!("\u{feff}{TEXT}");
        let files = [
            TEXT.into(),
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::SHIFT_JIS.encode(TEXT).0.into_owned(),
            gzip(TEXT.as_bytes()),
        ];
        for file in files {
            assert_eq!(read(file), [Ok((1, "a こんにちは、試合です".into())), Ok((3, "b".into()))]);
        }
    }

    #[test]
    fn a_cut_archive_is_read_as_far_as_it_goes() {
        let mut archive = gzip(b"first\nsecond\n");
        archive.truncate(archive.len() - 12);
        let lines = read(archive);
        assert_eq!(lines[0], Ok((1, "first".into())));
        assert!(lines[1].as_ref().unwrap_err().starts_with("f, line 2"));
    }

    #[test]
    fn an_endless_line_is_refused() {
        let mut lines = Lines::new("f".into(), io::repeat(b'x')).unwrap();
        assert!(format!("{:#}", lines.next().unwrap().err().unwrap()).contains("1 MiB"));
    }
}
