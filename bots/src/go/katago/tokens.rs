//! The words and float arrays of a KataGo weights file.

use super::Result;

const BINARY_MARK: &[u8] = b"@BIN@";
const MAX_WORD_BYTES: usize = 256;
/// Far above any real net's channel count, and small enough that products cannot overflow.
const MAX_COUNT: usize = 1 << 15;
const CUT_SHORT: &str = "it is cut short";

pub(super) struct Tokens<'a> {
    rest: &'a [u8],
    /// The latest name, to say where a fault is.
    pub place: &'a str,
}

impl<'a> Tokens<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, place: "the header" }
    }

    pub fn word(&mut self) -> Result<&'a str> {
        let rest = self.rest.trim_ascii_start();
        let length =
            rest.iter().take(MAX_WORD_BYTES).take_while(|b| !b.is_ascii_whitespace()).count();
        let word;
        (word, self.rest) = rest.split_at(length);
        match str::from_utf8(word) {
            Ok("") => Err(CUT_SHORT.into()),
            Ok(word) if length < MAX_WORD_BYTES => Ok(word),
            _ => Err("it has binary data where text belongs".into()),
        }
    }

    pub fn name(&mut self) -> Result<()> {
        self.place = self.word()?;
        Ok(())
    }

    pub fn count(&mut self) -> Result<usize> {
        let word = self.word()?;
        let count = word.parse().ok().filter(|&count| count <= MAX_COUNT);
        count.ok_or_else(|| format!("it has {word:?} where a count belongs"))
    }

    pub fn counts<const N: usize>(&mut self) -> Result<[usize; N]> {
        let mut counts = [0; N];
        for count in &mut counts {
            *count = self.count()?;
        }
        Ok(counts)
    }

    /// Fields that later versions of the format may give a meaning.
    pub fn reserved(&mut self, fields: usize) -> Result<()> {
        (0..fields).try_for_each(|_| match self.count()? {
            0 => Ok(()),
            _ => Err("it uses an option that is newer than this shiai".into()),
        })
    }

    pub fn number(&mut self) -> Result<f32> {
        let word = self.word()?;
        let number = word.parse().ok().filter(|number: &f32| number.is_finite());
        number.ok_or_else(|| format!("it has {word:?} where a number belongs"))
    }

    pub fn floats(&mut self, count: usize) -> Result<Vec<f32>> {
        let Some(data) = self.rest.trim_ascii_start().strip_prefix(BINARY_MARK) else {
            return (0..count).map(|_| self.number()).collect();
        };
        let array;
        (array, self.rest) = data.split_at_checked(4 * count).ok_or(CUT_SHORT)?;
        let floats = array.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        let floats =
            Some(floats.collect::<Vec<_>>()).filter(|all| all.iter().all(|x| x.is_finite()));
        floats.ok_or_else(|| "it has a weight that is not a number".into())
    }

    pub fn end(&self) -> Result<()> {
        match self.rest.trim_ascii() {
            [] => Ok(()),
            _ => Err("it has data after the last layer".into()),
        }
    }
}
