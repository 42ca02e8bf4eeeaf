//! A list in one value, with whatever the file puts between its items.

use super::rules::Grammar;
use crate::error::{Error, Result};

pub(super) fn unknown_separator() -> Error {
    Error::refused(
        "neither the file's syntax nor the value shows what stands between its items",
        r"say so with --separator, such as ', ' or ' '; '\n' gives each item a line",
    )
}

/// A value as items, and the way that they are set apart.
pub(super) struct List<'a> {
    items: Vec<&'a str>,
    between: &'a str,
    /// What follows the last item, as in `a;b;`.
    end: &'a str,
    /// Nothing shows that `between` is right.
    pub(super) is_guess: bool,
}

impl<'a> List<'a> {
    pub(super) fn read(
        text: &'a str,
        fixed: Option<&'a str>,
        is_lined: bool,
        grammar: &Grammar,
    ) -> Self {
        let usual = grammar.between_items;
        let styles = [",\n", "\n", " , ", ", ", ","];
        let shown = styles.into_iter().find(|between| match *between {
            ",\n" => is_lined && (text.contains(",\n") || text.ends_with(',')),
            "\n" => is_lined,
            // The comma in `requests>=2,<3` is part of one requirement.
            between => text
                .split(between)
                .skip(1)
                .any(|item| !item.starts_with(['<', '>', '=', '!', '~']) || item.starts_with("~/")),
        });
        let between = fixed.or(shown).unwrap_or(usual);
        let mark = between.trim();
        let (body, end) = match text.strip_suffix(mark) {
            Some(body) if !mark.is_empty() => (body, mark),
            None if text.is_empty() && between == ";" => (text, between),
            _ => (text, ""),
        };
        // Splitting at the mark alone keeps the spacing of each item as it is.
        let splitter = if mark.is_empty() { between } else { mark };
        let items = if body.is_empty() { Vec::new() } else { body.split(splitter).collect() };
        Self { items, between, end, is_guess: grammar.guesses_lists && fixed.or(shown).is_none() }
    }

    pub(super) fn doubt_about_adding(&self, item: &str) -> Option<Error> {
        let mark =
            Some(self.between.trim()).filter(|mark| !mark.is_empty()).unwrap_or(self.between);
        if self.is_guess {
            return (!self.items.is_empty()).then(unknown_separator);
        }
        item.trim_end_matches(mark).contains(mark).then(|| {
            Error::refused(
                "the item holds what stands between items, so it would be read as several",
                "add each on its own, or name another --separator",
            )
        })
    }

    fn join(&self, items: &[&str]) -> String {
        let mark = self.between.trim();
        items.join(if mark.is_empty() { self.between } else { mark })
    }

    pub(super) fn with(&self, item: &str) -> Result<String> {
        if item.is_empty() {
            return Err(Error::refused("there is nothing to add", "give an item after `+=`"));
        }
        let item = item.strip_suffix(self.end).unwrap_or(item);
        let between = if self.items.is_empty() { "" } else { self.between };
        Ok([&self.join(&self.items), between, item, self.end].concat())
    }

    pub(super) fn has(&self, item: &str) -> bool {
        self.items.iter().any(|other| other.trim() == item)
    }

    pub(super) fn without(&self, item: &str) -> String {
        let kept: Vec<&str> =
            self.items.iter().copied().filter(|other| other.trim() != item).collect();
        if kept.is_empty() { String::new() } else { self.join(&kept).trim().to_owned() + self.end }
    }
}
