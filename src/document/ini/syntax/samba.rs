//! Samba's `smb.conf`.

use std::borrow::Cow;

use super::plain::unread;
use crate::document::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Rules, up_to_equals};
use crate::document::{Quoting, Traits};
use crate::name::Naming;
use crate::util::scan::{is_ascii_space, lines};

pub(super) struct Samba;

impl Rules for Samba {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "samba",
            traits: Traits {
                naming: Naming { exact_variables: false, ..Naming::CASELESS },
                ..Traits::VERBATIM
            },
            between_items: " ",
            ..Grammar::PLAINEST
        }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        Ok(HeaderLine::named(1..line.find(']').ok_or_else(Fault::unclosed_header)?))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        up_to_equals(line, is_ascii_space).map_err(unread)
    }

    /// A backslash at the end of a line joins the next one to it.
    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let mut length = 0;
        for line in lines(rest) {
            let kept = rest[line.clone()].trim_end_matches(is_ascii_space);
            length = if kept.is_empty() { length } else { line.start + kept.len() };
            if !kept.ends_with('\\') {
                break;
            }
        }
        Ok(length)
    }

    /// Samba keeps only the first of several spaces.
    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let without_backslash = |line: &'a str| {
            line.trim_end_matches(is_ascii_space).strip_suffix('\\').unwrap_or(line)
        };
        let mut characters: Vec<char> =
            lines(written).flat_map(|line| without_backslash(&written[line]).chars()).collect();
        characters.dedup_by(|later, earlier| is_ascii_space(*later) && is_ascii_space(*earlier));
        (
            String::from_iter(characters).trim_matches(is_ascii_space).to_owned().into(),
            Quoting::Bare,
        )
    }

    fn repeats(&self, key: &str) -> bool {
        key.eq_ignore_ascii_case("include")
    }
}
