//! A table as a file: gzip over a line that gives its kind and version, and then its bytes.

use std::io::Read;
use std::path::Path;

use flate2::Compression;
use flate2::read::{GzDecoder, GzEncoder};
use shiai_models::{Model, ModelError};

use crate::BotError;

/// After decompression.
const MAX_BYTES: u64 = 1 << 27;

pub struct Format {
    pub kind: &'static str,
    pub version: u32,
    pub built_in: &'static [u8],
}

impl Format {
    pub fn pack(&self, body: &[u8]) -> Vec<u8> {
        let (line, mut packed) = (format!("{}{}\n", self.title(), self.version), Vec::new());
        let mut packer = GzEncoder::new(line.as_bytes().chain(body), Compression::best());
        packer.read_to_end(&mut packed).expect("memory can be read");
        packed
    }

    /// Reads `file`, or else the built-in table. `parse` gives `None` for a damaged body.
    pub fn load<T>(
        &self,
        file: Option<&Path>,
        parse: impl FnOnce(Vec<u8>) -> Option<T>,
    ) -> Result<T, BotError> {
        let body = match file {
            Some(file) => self.unpack(&Model::read_file(file)?),
            None => self.unpack(self.built_in),
        };
        body.and_then(|body| parse(body).ok_or_else(|| "it is damaged".into())).map_err(|cause| {
            let model = file.map_or(self.kind.into(), |file| file.display().to_string());
            ModelError::Load { model, cause }.into()
        })
    }

    fn title(&self) -> String {
        format!("shiai engarde {} ", self.kind)
    }

    fn unpack(&self, packed: &[u8]) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        let read = GzDecoder::new(packed).take(MAX_BYTES + 1).read_to_end(&mut bytes);
        let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let version = line.strip_prefix(self.title().as_bytes());
        let version = version.ok_or_else(|| format!("it is not a table for {}", self.kind))?;
        if version != self.version.to_string().as_bytes() {
            return Err("its format version needs a newer shiai".into());
        }
        match read {
            Ok(size) if size as u64 > MAX_BYTES => Err("it unpacks to more than 128 MiB".into()),
            Ok(size) => Ok(bytes.split_off(size.min(line.len() + 1))),
            Err(error) => Err(format!("it is damaged or cut short: {error}")),
        }
    }
}
