//! Breezy's files, which it reads with ConfigObj.

use std::borrow::Cow;

use super::quotes;
use crate::format::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Rules};
use crate::format::{FileName, Operators, Quoting, Traits, unquote};
use crate::list::quoted_length;
use crate::name::Naming;
use crate::scan::{is_space, line_end};
use crate::template::References;
use crate::transport::lock::{BreezyLock, OwnersLock};

pub(super) struct Breezy;

impl Rules for Breezy {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "breezy",
            traits: Traits {
                naming: Naming::EXACT,
                references: References::NamesOnly,
                operators: Operators::Refused("Breezy's files"),
                ..Traits::STANDARD
            },
            is_space,
            has_plain_lines: true,
            ..Grammar::PLAINEST
        }
    }

    fn claims(&self, _file: FileName<'_>) -> bool {
        false
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let mut header = quotes::nested_header(line)?;
        if unquote(&line[header.name.clone()]).is_some() {
            header.name = header.name.start + 1..header.name.end - 1;
        }
        Ok(header)
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        crate::format::ini::rules::up_to_equals(line, is_space)
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        let ends_value = |&length: &usize| {
            let after = line[length..].trim_start_matches(is_space);
            after.is_empty() || after.starts_with('#')
        };
        let whole = quotes::triple_quoted(rest)?.or_else(|| quoted_length(line).filter(ends_value));
        Ok(whole.unwrap_or_else(|| match line.starts_with(['"', '\'']) {
            true => quotes::before_comment(line, |at| line.as_bytes()[at] == b'#'),
            // `brz` minds quotes only in a value that starts with one.
            false => line[..line.find('#').unwrap_or(line.len())].trim_end_matches(is_space).len(),
        }))
    }

    fn read_key<'a>(&self, written: &'a str) -> &'a str {
        unquote(written).unwrap_or(written)
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        match quotes::strip_triple_quotes(written) {
            // `brz` wraps a value of several lines twice.
            Some(inside) => {
                quotes::long_text(quotes::strip_triple_quotes(inside).unwrap_or(inside))
            }
            None => quotes::short_text(written),
        }
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        // `brz` rejects a whole file for a bare value that opens with a quote.
        let bare = (!value.starts_with(['"', '\''])).then(|| value.to_owned());
        bare.into_iter().chain(quotes::quoted(value)).collect()
    }

    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        Some(&BreezyLock)
    }
}
