//! Reads users' text files however they were saved: gzipped or not, UTF-8, UTF-16 or a legacy
//! encoding, with or without a byte-order mark, and with any line ending.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use serde_json::Value;

const MAX_LINE_BYTES: usize = 1 << 20;
/// After decompression.
const MAX_FILE_BYTES: usize = 1 << 30;

/// `-` is standard input.
pub fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// What messages call the file.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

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
    pub fn open(path: &Path) -> Result<Self> {
        let name = name_of(path);
        let source = open(path).with_context(|| format!("cannot read {name}"))?;
        Self::new(name, source)
    }

    pub fn new(name: String, source: impl Read + 'static) -> Result<Self> {
        let source = unzipped(source)
            .and_then(without_utf16)
            .with_context(|| format!("cannot read {name}"))?;
        Ok(Self { name, source: Some(source), number: 0, bytes_read: 0, after_cr: false })
    }

    /// `FILE, line N` for the line last returned, to put before an error.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.number)
    }

    /// From the next byte that is not blank to the end of its line.
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(source) = &mut self.source else { return Ok(None) };
        self.number += 1;
        let mut line = Vec::new();
        loop {
            let buffer = match source.fill_buf() {
                Ok([]) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                buffer => buffer?,
            };
            let text = if line.is_empty() { buffer.trim_ascii_start() } else { buffer };
            let blanks = &buffer[..buffer.len() - text.len()];
            for &byte in blanks {
                self.number += usize::from(byte == b'\r' || (byte == b'\n' && !self.after_cr));
                self.after_cr = byte == b'\r';
            }
            let end = text.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            line.extend_from_slice(&text[..end.unwrap_or(text.len())]);
            let used = end.map_or(buffer.len(), |end| blanks.len() + end + 1);
            self.after_cr = buffer[used - 1] == b'\r';
            source.consume(used);
            self.bytes_read += used;
            if self.bytes_read > MAX_FILE_BYTES {
                return Err(io::Error::other("the file is larger than the limit of 1 GiB"));
            }
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other("the line is longer than the limit of 1 MiB"));
            }
            if end.is_some() {
                return Ok(Some(line));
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

/// A line of JSON, with every `type` in it trimmed and in lower case.
pub fn json_of(line: &str) -> Result<Value> {
    let mut value = match serde_json::from_str(line) {
        Ok(value) => value,
        Err(error) if error.is_eof() => bail!("the line is cut short; each must be whole JSON"),
        Err(error) => bail!("it is not JSON, from column {}", error.column()),
    };
    tidy_types(&mut value);
    Ok(value)
}

fn tidy_types(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(tidy_types),
        Value::Object(fields) => {
            if let Some(Value::String(kind)) = fields.get_mut("type") {
                *kind = kind.trim().to_lowercase();
            }
            fields.values_mut().for_each(tidy_types);
        }
        _ => {}
    }
}

/// Undoes gzip; anything else passes through.
pub fn unzipped(source: impl Read + 'static) -> io::Result<Box<dyn Read>> {
    let mut raw = BufReader::new(source);
    Ok(match raw.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(raw)),
        _ => Box::new(raw),
    })
}

/// Waits for the first bytes, which tell whether to turn UTF-16 into UTF-8.
pub fn without_utf16(source: impl Read + 'static) -> io::Result<Box<dyn BufRead>> {
    let mut plain = BufReader::new(source);
    let encoding = match plain.fill_buf()? {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => UTF_16BE,
        _ => return Ok(Box::new(plain)),
    };
    let decoder = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(plain);
    Ok(Box::new(BufReader::new(decoder)))
}

/// UTF-8 if it is valid, else the likeliest legacy encoding.
pub fn text_of(bytes: Vec<u8>) -> String {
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
    fn lines_keep_their_numbers_wherever_a_read_ends() {
        let text = "\r\n a b\r\n\t\r\n\r\n c\r\rd\n\n";
        for cut in 1..text.len() {
            let (first, rest) = text.as_bytes().split_at(cut);
            let lines = Lines::new("f".into(), first.chain(rest)).unwrap().flatten();
            let lines: Vec<_> =
                lines.map(|line| format!("{} {}", line.number, line.text)).collect();
            assert_eq!(lines, ["2 a b", "5 c", "7 d"]);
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
