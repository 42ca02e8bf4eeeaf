//! The files that Go programs read: Grafana and Gitea with one package, and rclone with another.

use std::borrow::Cow;

use crate::document::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Rules};
use crate::document::{Quoting, unquote};
use crate::util::scan::{is_ascii_space, line_end, with_plain_line_ends};

/// Only these keep a `#` or a `;` from starting a comment.
const RAW_QUOTES: [&str; 2] = ["\"\"\"", "`"];

#[derive(PartialEq)]
pub(super) enum GoIni {
    Usual,
    /// It has no comments after a value, and usual quotes are text.
    Rclone,
}

const GRAMMAR: Grammar = Grammar {
    name: "go",
    between_items: ",",
    secret_keys: &[
        "password",
        "passwd",
        "pass",
        "secret",
        "secret_key",
        "secret_access_key",
        "token",
    ],
    ..Grammar::PLAINEST
};

impl Rules for GoIni {
    fn grammar(&self) -> &'static Grammar {
        if *self == Self::Rclone { &Grammar { name: "rclone", ..GRAMMAR } } else { &GRAMMAR }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        Ok(HeaderLine::named(1..line.rfind(']').ok_or_else(Fault::unclosed_header)?))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        KeyLine::assigning(
            line.split_once(['=', ':']).ok_or_else(Fault::no_separator)?.0,
            is_ascii_space,
        )
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        let Some(quotes) = RAW_QUOTES.into_iter().find(|quotes| rest.starts_with(quotes)) else {
            if *self == Self::Rclone {
                return Ok(line.trim_end().len());
            } else if line.trim_end().ends_with('\\') {
                return Err(Fault::new(
                    0,
                    "some programs continue a line at a backslash, and some don't",
                    "put the value between backticks",
                ));
            }
            return Ok(line[..line.find(['#', ';']).unwrap_or(line.len())].trim_end().len());
        };
        let rest = if *self == Self::Rclone { line } else { rest };
        // The last such quotes on their line close the value.
        let first = rest[quotes.len()..]
            .find(quotes)
            .ok_or_else(|| Fault::new(0, "the quotes are never closed", "close them"))?;
        Ok(rest[..line_end(rest, quotes.len() + first)].rfind(quotes).unwrap_or(0) + quotes.len())
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let in_usual_quotes = if *self == Self::Usual { unquote(written) } else { None };
        let raw =
            RAW_QUOTES.iter().find_map(|quotes| written.strip_prefix(quotes)?.strip_suffix(quotes));
        (with_plain_line_ends(raw.or(in_usual_quotes).unwrap_or(written)), Quoting::Bare)
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        let fitting = RAW_QUOTES.iter().filter(|quotes| !value.contains(&quotes[..1]));
        [value.to_owned()]
            .into_iter()
            .chain(fitting.map(|quotes| [quotes, value, quotes].concat()))
            .collect()
    }
}
