//! How a user names a bot: `NAME:key=value,…`, or `cmd:COMMAND` for an outside program.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use shiai_models::{Contract, Device, LoadOptions, Model, ModelError};

const MAX_THREADS: usize = 1024;
const MAX_THINK: Duration = Duration::from_secs(86_400);

#[derive(Debug, thiserror::Error)]
pub enum BotError {
    /// The user named something that does not exist or gave a bad value.
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Model(#[from] ModelError),
    #[error("cannot start search threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

#[derive(Clone, Debug, PartialEq)]
pub struct BotSpec {
    name: String,
    rest: String,
}

impl BotSpec {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The command line, if this is an outside program.
    pub fn command(&self) -> Option<&str> {
        (self.name == "cmd").then_some(&self.rest)
    }

    pub fn options(&self) -> Result<Options, BotError> {
        let given = self.rest.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| {
            let (key, value) = pair.split_once('=').ok_or_else(|| {
                BotError::Usage(format!("bot option {pair:?} must look like key=value"))
            })?;
            Ok((key.trim().to_lowercase(), value.trim().to_owned()))
        });
        let given = given.collect::<Result<_, BotError>>()?;
        Ok(Options { bot: self.name.clone(), given, known: Vec::new() })
    }

    /// The error for a name that is not among `known`.
    pub fn unknown(&self, known: &[&str]) -> BotError {
        let (name, hint) = (&self.name, hint(&self.name, known));
        BotError::Usage(format!("unknown bot {name:?}{hint}; the bots are {}", known.join(", ")))
    }
}

/// The name that `typed` is a slip for, if any.
pub fn nearest<'a>(typed: &str, names: &[&'a str]) -> Option<&'a str> {
    let slips = |name: &&str| strsim::osa_distance(&typed.to_lowercase(), name);
    names.iter().copied().filter(|name| slips(name) <= name.len().div_ceil(4)).min_by_key(slips)
}

fn hint(typed: &str, names: &[&str]) -> String {
    nearest(typed, names).map(|name| format!(" (did you mean {name}?)")).unwrap_or_default()
}

impl FromStr for BotSpec {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, rest) = text.split_once(':').unwrap_or((text, ""));
        Ok(Self { name: name.trim().to_lowercase(), rest: rest.to_owned() })
    }
}

impl fmt::Display for BotSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let colon = if self.rest.is_empty() { "" } else { ":" };
        write!(f, "{}{colon}{}", self.name, self.rest)
    }
}

/// A bot's options. Take each one that the bot knows, then [`finish`](Self::finish).
#[derive(Debug)]
pub struct Options {
    bot: String,
    given: Vec<(String, String)>,
    known: Vec<&'static str>,
}

impl Options {
    pub fn take<T>(&mut self, key: &'static str) -> Result<Option<T>, BotError>
    where
        T: FromStr<Err: fmt::Display>,
    {
        self.take_with(key, str::parse)
    }

    pub fn take_with<T, E: fmt::Display>(
        &mut self,
        key: &'static str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>, BotError> {
        self.known.push(key);
        let last = self.given.extract_if(.., |(given, _)| given == key).last();
        let Some((_, value)) = last else { return Ok(None) };
        parse(&value).map(Some).map_err(|error| {
            BotError::Usage(format!("bad option {key}={value} for bot {}: {error}", self.bot))
        })
    }

    /// Refuses any option that was not taken.
    pub fn finish(self) -> Result<(), BotError> {
        let Some((key, _)) = self.given.first() else { return Ok(()) };
        let (bot, hint, known) = (self.bot, hint(key, &self.known), self.known.join(", "));
        Err(BotError::Usage(format!("bot {bot} has no option {key:?}{hint}; it has {known}")))
    }
}

/// What any bot may use. Flags set it for all bots, and a bot's own options override them.
#[derive(Clone, Debug)]
pub struct Resources {
    /// A cap on each decision.
    pub think: Option<Duration>,
    pub threads: usize,
    pub model: Option<PathBuf>,
    pub device: Device,
}

impl Default for Resources {
    fn default() -> Self {
        Self { think: None, threads: 1, model: None, device: Device::Auto }
    }
}

impl Resources {
    pub fn overridden_by(&self, options: &mut Options) -> Result<Self, BotError> {
        Ok(Self {
            think: options.take_with("think", Self::parse_seconds)?.or(self.think),
            threads: options.take_with("threads", Self::parse_threads)?.unwrap_or(self.threads),
            model: options.take("model")?.or_else(|| self.model.clone()),
            device: options.take("device")?.unwrap_or(self.device),
        })
    }

    /// The user's model if one was named, else the built-in net for `contract`.
    pub fn load_model(&self, contract: &Contract) -> Result<Model, ModelError> {
        let options = LoadOptions::on(self.device);
        match &self.model {
            Some(path) => Model::from_file(path, contract, options),
            None => Model::built_in(contract, options),
        }
    }

    pub fn parse_seconds(text: &str) -> Result<Duration, String> {
        let seconds = text.parse().ok().and_then(|value| Duration::try_from_secs_f64(value).ok());
        seconds
            .filter(|seconds| *seconds <= MAX_THINK)
            .ok_or_else(|| format!("expected seconds from 0 to {}", MAX_THINK.as_secs()))
    }

    pub fn parse_threads(text: &str) -> Result<usize, String> {
        let threads = text.parse().ok().map(NonZeroUsize::get);
        threads
            .filter(|threads| *threads <= MAX_THREADS)
            .ok_or_else(|| format!("expected a whole number from 1 to {MAX_THREADS}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resources(text: &str) -> Result<Resources, BotError> {
        let mut options = text.parse::<BotSpec>().unwrap().options()?;
        let resources = Resources::default().overridden_by(&mut options)?;
        options.finish().map(|()| resources)
    }

    #[test]
    fn options_override_flags() {
        let resources = resources(r"best:think=0.1, model=C:\nets\a.onnx").unwrap();
        assert_eq!(resources.think, Some(Duration::from_millis(100)));
        assert_eq!(resources.model, Some(r"C:\nets\a.onnx".into()));
        assert_eq!(resources.threads, 1);
    }

    #[test]
    fn bad_options_are_named() {
        for (text, cause) in [
            ("best:thnk=1", "mean think?"),
            ("best:think=nan", "seconds"),
            ("best:think", "key=value"),
        ] {
            assert!(resources(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        let names = ["best", "basic", "random"];
        let meant = ["bset", "Basics", "radnon", "rule"].map(|typed| nearest(typed, &names));
        assert_eq!(meant, [Some("best"), Some("basic"), Some("random"), None]);
    }

    #[test]
    fn a_command_is_kept_as_typed() {
        let spec: BotSpec = "cmd:./Bot --a=1,b:2".parse().unwrap();
        assert_eq!(spec.command(), Some("./Bot --a=1,b:2"));
        assert_eq!(spec.to_string(), "cmd:./Bot --a=1,b:2");
    }
}
