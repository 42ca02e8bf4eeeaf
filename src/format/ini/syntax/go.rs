//! The files that Go's `ini` package reads, for Grafana, Gitea and others.

use std::borrow::Cow;

use crate::format::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Rules};
use crate::format::{Quoting, unquote};
use crate::util::scan::{is_ascii_space, line_end, with_plain_line_ends};

/// Only these keep a `#` or a `;` from starting a comment.
const RAW_QUOTES: [&str; 2] = ["\"\"\"", "`"];

pub(super) struct GoIni;

impl Rules for GoIni {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "go",
            between_items: ",",
            secret_keys: &["password", "passwd", "secret", "secret_key", "token"],
            ..Grammar::PLAINEST
        }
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
            if line.trim_end().ends_with('\\') {
                return Err(Fault::new(
                    0,
                    "some programs continue a line at a backslash, and some don't",
                    "put the value between backticks",
                ));
            }
            return Ok(line[..line.find(['#', ';']).unwrap_or(line.len())].trim_end().len());
        };
        // The last such quotes on their line close the value.
        let first = rest[quotes.len()..]
            .find(quotes)
            .ok_or_else(|| Fault::new(0, "the quotes are never closed", "close them"))?;
        Ok(rest[..line_end(rest, quotes.len() + first)].rfind(quotes).unwrap_or(0) + quotes.len())
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let raw =
            RAW_QUOTES.iter().find_map(|quotes| written.strip_prefix(quotes)?.strip_suffix(quotes));
        (with_plain_line_ends(raw.or(unquote(written)).unwrap_or(written)), Quoting::Bare)
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        let fitting = RAW_QUOTES.iter().filter(|quotes| !value.contains(&quotes[..1]));
        [value.to_owned()]
            .into_iter()
            .chain(fitting.map(|quotes| [quotes, value, quotes].concat()))
            .collect()
    }
}
