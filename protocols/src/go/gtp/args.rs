//! A command's arguments, read from the left.

use std::ops::RangeBounds;
use std::str::FromStr;

use shiai_games::go::{Color, Move, Point, Size};

use super::Outcome;
use crate::excerpt;

pub(super) struct Args<'a>(&'a str);

impl<'a> Args<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.trim())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn rest(&mut self) -> &'a str {
        std::mem::take(&mut self.0)
    }

    /// Takes the next word only if `parse` accepts it.
    pub fn optional<T>(&mut self, parse: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        let (word, rest) = self.0.split_once(' ').unwrap_or((self.0, ""));
        let value = Some(word).filter(|word| !word.is_empty()).and_then(parse)?;
        self.0 = rest.trim_start();
        Some(value)
    }

    pub fn take<T>(&mut self, what: &str, parse: impl FnOnce(&'a str) -> Option<T>) -> Outcome<T> {
        self.optional(parse).ok_or_else(|| match self.optional(Some) {
            Some(word) => format!("syntax error: expected {what}, not {}", excerpt(word)),
            None => format!("syntax error: expected {what}"),
        })
    }

    pub fn end(&self) -> Outcome<()> {
        if self.is_empty() {
            Ok(())
        } else {
            Err(format!("syntax error: unexpected {}", excerpt(self.0)))
        }
    }

    /// Reads with `read`, after which nothing may be left.
    pub fn last<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let value = read(self)?;
        self.end().map(|()| value)
    }

    /// Reads with `read` until nothing is left.
    pub fn each<T>(&mut self, mut read: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        std::iter::from_fn(|| (!self.is_empty()).then(|| read(self))).collect()
    }

    pub fn number<T: FromStr + PartialOrd>(
        &mut self,
        what: &str,
        range: impl RangeBounds<T>,
    ) -> Outcome<T> {
        self.take(what, |word| word.parse().ok().filter(|number| range.contains(number)))
    }

    pub fn count(&mut self) -> Outcome<usize> {
        self.number("a whole number", ..)
    }

    pub fn flag(&mut self) -> Outcome<bool> {
        self.take("true or false", |word| word.to_lowercase().parse().ok())
    }

    pub fn color(&mut self) -> Outcome<Color> {
        self.take("a colour", Color::parse)
    }

    pub fn vertex(&mut self, size: Size) -> Outcome<Move> {
        self.take("a vertex on the board", |word| size.parse_vertex(word))
    }

    pub fn point(&mut self, size: Size) -> Outcome<Point> {
        self.take("a point on the board", |word| size.parse_vertex(word)?.point())
    }
}
