use std::fmt;

/// A password or token. It has no `Display`, and its `Debug` hides it, so it cannot reach a log.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// `text` without this secret, for showing what a server may have echoed.
    pub fn hidden_in(&self, text: &str) -> String {
        // Hiding a very short one would mangle ordinary words, and so give it away.
        if self.0.len() < 4 { text.to_owned() } else { text.replace(&self.0, "[secret]") }
    }

    /// Compares in a time that does not tell where the first difference is.
    pub fn matches(&self, guess: &str) -> bool {
        let difference = self.0.bytes().zip(guess.bytes()).fold(0, |sum, (a, b)| sum | (a ^ b));
        difference == 0 && self.0.len() == guess.len()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
