//! KataGo's nets: their file format, its conversion to ONNX, and what their raw outputs mean.

mod attention;
mod convert;
mod graph;
mod layers;
mod tokens;

use std::io::Read;

use shiai_models::Signature;

pub(super) use convert::convert;

const MAX_UNZIPPED_BYTES: u64 = 1 << 30;
const HUMAN_STYLE: &str = "it is a human-style net, which needs inputs that shiai does not give";

/// The cause, worded to follow "cannot use model FILE:".
type Result<T> = std::result::Result<T, String>;

pub(super) fn unzip(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    let mut archive = flate2::read::MultiGzDecoder::new(&bytes[..]).take(MAX_UNZIPPED_BYTES + 1);
    match archive.read_to_end(&mut plain) {
        Err(error) => Err(format!("its gzip data is damaged or cut short: {error}")),
        Ok(length) if length as u64 > MAX_UNZIPPED_BYTES => {
            Err("it unzips to more than 1 GiB".into())
        }
        Ok(_) => Ok(plain),
    }
}

/// Such a file starts with a name and a version, as text.
pub(super) fn is_weights_file(bytes: &[u8]) -> bool {
    let mut tokens = tokens::Tokens::new(bytes);
    tokens.word().is_ok_and(|name| !name.contains(char::is_control)) && tokens.count().is_ok()
}

/// From raw score outputs to points.
#[derive(Clone, Copy, Debug)]
pub(super) struct Multipliers {
    pub score: f32,
    pub deviation: f32,
    pub lead: f32,
    time_left: f32,
    value_error: f32,
    score_error: f32,
}

impl Multipliers {
    /// In the order of the file, each with its name in ONNX metadata and its default.
    const FIELDS: [(&str, f32); 6] = [
        ("scoreMean", 20.0),
        ("scoreStdev", 20.0),
        ("lead", 20.0),
        ("varianceTime", 40.0),
        ("shorttermValueError", 0.25),
        ("shorttermScoreError", 30.0),
    ];

    fn read(mut field: impl FnMut(&str, f32) -> Result<f32>) -> Result<Self> {
        let [score, deviation, lead, time_left, value_error, score_error] =
            Self::FIELDS.map(|(name, default)| field(name, default));
        Ok(Self {
            score: score?,
            deviation: deviation?,
            lead: lead?,
            time_left: time_left?,
            value_error: value_error?,
            score_error: score_error?,
        })
    }
}

/// What it takes to use a net, beyond its graph.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decoding {
    version: usize,
    /// Applies to every raw output.
    pub scale: f32,
    pub multipliers: Multipliers,
    pub area_with_suicide: bool,
    /// The graph has no mask, and so cannot take a smaller board.
    pub exact_size: bool,
}

impl Default for Decoding {
    fn default() -> Self {
        let [score, deviation, lead, time_left, value_error, score_error] =
            Multipliers::FIELDS.map(|(_, default)| default);
        let multipliers =
            Multipliers { score, deviation, lead, time_left, value_error, score_error };
        Self { version: 8, scale: 1.0, multipliers, area_with_suicide: false, exact_size: false }
    }
}

impl Decoding {
    pub fn of_onnx(signature: &Signature) -> Result<Self> {
        if signature.input_shape("InputMeta").is_some() {
            return Err(HUMAN_STYLE.into());
        }
        let text = |key: &str| signature.metadata(&format!("katago.{key}"));
        let flag = |key| matches!(text(key), Some("true" | "1"));
        let number = |key: &str, default: f32| {
            let value = text(key).map_or(Some(default), |text| text.parse().ok());
            let value = value.filter(|value| value.is_normal() && *value > 0.0);
            value.ok_or_else(|| format!("its katago.{key} is not a positive number"))
        };
        let multiplier =
            |name: &str, default| number(&format!("postProcess.{name}Multiplier"), default);
        Ok(Self {
            version: supported(number("modelVersion", 8.0)? as usize)?,
            scale: multiplier("outputScale", 1.0)?,
            multipliers: Multipliers::read(multiplier)?,
            area_with_suicide: flag("preferPassAliveUnderSuicideRules"),
            exact_size: flag("build.requireExactNNLen"),
        })
    }

    pub fn uncertainty(&self, scores: &[f32]) -> Option<[f32; 3]> {
        let (&[_, _, _, time, value, score], 10..) = (scores, self.version) else { return None };
        let error = |raw: f32, multiplier: f32| match self.version {
            14.. => softplus(raw * self.scale / 2.0) * multiplier.sqrt(),
            _ => (softplus(raw * self.scale) * multiplier).sqrt(),
        };
        let Multipliers { time_left, value_error, score_error, .. } = self.multipliers;
        Some([
            softplus(time * self.scale) * time_left,
            error(value, value_error),
            error(score, score_error),
        ])
    }
}

fn supported(version: usize) -> Result<usize> {
    match version {
        8..=17 => Ok(version),
        _ => Err(format!("it has model version {version}, and shiai reads 8 to 17")),
    }
}

pub(super) fn softplus(x: f32) -> f32 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}
