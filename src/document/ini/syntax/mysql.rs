//! The option files of MySQL and MariaDB.

use std::borrow::Cow;

use crate::document::ini::IniDocument;
use crate::document::ini::rules::{Fault, Grammar, HeaderLine, KeyLine, Rules};
use crate::document::{Include, IncludeKind, Quoting, Traits};
use crate::name::{Case, Naming};
use crate::util::scan::is_ascii_space;

/// The starts of the keys that are given once for each value.
const REPEATED: [&str; 6] = [
    "replicate_",
    "binlog_do_db",
    "binlog_ignore_db",
    "plugin_load_add",
    "ignore_db_dir",
    "performance_schema_instrument",
];
const ESCAPES: [(char, char); 8] = [
    ('\\', '\\'),
    ('"', '"'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('b', '\x08'),
    ('s', ' '),
    ('\'', '\''),
];

pub(super) struct MySql;

impl Rules for MySql {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "mysql",
            traits: Traits {
                naming: Naming {
                    section: Case::Ignored,
                    subsection: Case::Ignored,
                    dashes_alike: true,
                    ..Naming::EXACT_FIRST
                },
                ..Traits::VERBATIM
            },
            needs_section: true,
            between_items: ",",
            secret_keys: &["password"],
            ..Grammar::PLAINEST
        }
    }

    /// The name runs to the first `]`, and the rest of the line is ignored.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let close = line.find(']').ok_or_else(Fault::unclosed_header)?;
        Ok(HeaderLine::named(1..line[..close].trim_end_matches(is_ascii_space).len()))
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        if line.starts_with('!') {
            let include = KeyLine::including(line, "!includedir")
                .or_else(|| KeyLine::including(line, "!include"));
            let unknown = || {
                Fault::new(
                    0,
                    "the server ignores this directive",
                    "write `!include FILE` or `!includedir DIRECTORY`",
                )
            };
            return include
                .ok_or_else(|| unknown().only(crate::document::ini::rules::Severity::Idle));
        }
        let statement = &line[..self.continued_length(line)];
        KeyLine::assigning(statement.split('=').next().unwrap_or(statement), is_ascii_space)
    }

    /// A `#` starts a comment anywhere but in quotes.
    fn continued_length(&self, line: &str) -> usize {
        let mut quote = None;
        let mut is_escaped = false;
        let opens_comment = |c: char| {
            if matches!(c, '"' | '\'') && !is_escaped && quote.is_none_or(|open| open == c) {
                quote = quote.xor(Some(c));
            }
            is_escaped = quote.is_some() && c == '\\' && !is_escaped;
            c == '#' && quote.is_none()
        };
        line[..line.find(opens_comment).unwrap_or(line.len())]
            .trim_end_matches(is_ascii_space)
            .len()
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let inside = ["\"", "'"]
            .iter()
            .find_map(|quote| written.strip_prefix(quote)?.strip_suffix(quote))
            .unwrap_or(written);
        let mut text = String::new();
        let mut characters = inside.chars();
        while let Some(c) = characters.next() {
            let escaped = (c == '\\').then(|| characters.next()).flatten();
            match ESCAPES.iter().find(|(letter, _)| Some(*letter) == escaped) {
                Some((_, meant)) => text.push(*meant),
                None => text.extend([c].into_iter().chain(escaped)),
            }
        }
        (text.into(), Quoting::Bare)
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let escape = |text: String, (letter, meant): &(char, char)| {
            text.replace(*meant, &format!("\\{letter}"))
        };
        let quoted = format!("\"{}\"", ESCAPES[..6].iter().fold(value.to_owned(), escape));
        // An open quote would swallow the comment after the value.
        let has_quotes = old.starts_with(['"', '\'']) || value.contains(['"', '\'']);
        // The server trims bytes as Latin-1, where 0xA0 is a space, though it ends `à` in UTF-8.
        let stays_bare = !has_quotes && value.as_bytes().last() != Some(&0xA0);
        stays_bare.then(|| value.to_owned()).into_iter().chain([quoted]).collect()
    }

    fn repeats(&self, key: &str) -> bool {
        REPEATED.iter().any(|start| key.replace('-', "_").starts_with(start))
    }

    fn includes(&self, document: &IniDocument) -> Vec<Include> {
        let kind = |include: &Include| {
            if document.key(include.row) == "!includedir" {
                IncludeKind::Directory("cnf")
            } else {
                IncludeKind::File
            }
        };
        document
            .include_lines()
            .map(|include| Include { kind: kind(&include), ..include })
            .collect()
    }
}
