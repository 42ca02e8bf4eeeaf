//! Java's `.properties`.

use std::borrow::Cow;
use std::fmt::Write;

use crate::document::Quoting;
use crate::document::ini::rules::{Fault, Grammar, KeyLine, Rules, Statement};
use crate::util::scan::{ends_in_backslash, find_unescaped, lines};

pub(super) struct Properties;

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\x0c')
}

impl Rules for Properties {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "properties",
            comments: &['#', '!'],
            is_space,
            has_sections: false,
            space_separates: true,
            bare_value: "",
            separator: "=",
            between_items: ",",
            secret_keys: &["password", "secret", "token"],
            ..Grammar::PLAINEST
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let key = &line
            [..find_unescaped(line, |c| c == '=' || c == ':' || is_space(c)).unwrap_or(line.len())];
        let rest = line[key.len()..].trim_start_matches(is_space);
        if key.is_empty() {
            Err(Fault::new(0, "the line has no key", "write `key=value`"))
        } else if ends_in_backslash(key) || rest == "\\" {
            Err(Fault::new(
                0,
                "the line is continued before its `=`",
                "put the key and its `=` on one line",
            ))
        } else {
            unescaped(key).map(|_| KeyLine { statement: Statement::Assignment, key: 0..key.len() })
        }
    }

    /// Spaces at the end are part of the value.
    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let mut length = 0;
        for line in lines(rest) {
            length = if line.is_empty() { length } else { line.end };
            if !ends_in_backslash(&rest[line]) {
                break;
            }
        }
        unescaped(&rest[..length]).map(|_| length)
    }

    fn unescape_key(&self, written: &str) -> Option<String> {
        written.contains('\\').then(|| unescaped(written).ok().map(Cow::into_owned))?
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        (unescaped(written).unwrap_or(written.into()), Quoting::Bare)
    }

    fn spell_key<'a>(&self, key: &'a str) -> Option<Cow<'a, str>> {
        Some(escaped(key, |_, c| " =:#!".contains(c)).into())
    }

    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        vec![escaped(value, |at, c| at == 0 && " =:".contains(c))]
    }
}

/// All in ASCII, since Java reads these files as Latin-1 or as UTF-8, as the program pleases.
fn escaped(text: &str, needs_backslash: fn(usize, char) -> bool) -> String {
    let mut written = String::new();
    for (at, c) in text.char_indices() {
        match c {
            '\n' => written.push_str(r"\n"),
            '\r' => written.push_str(r"\r"),
            '\t' => written.push_str(r"\t"),
            _ if c == '\\' || needs_backslash(at, c) => written.extend(['\\', c]),
            ' '..='~' => written.push(c),
            _ => c
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|unit| _ = write!(written, "\\u{unit:04x}")),
        }
    }
    written
}

fn unescaped(written: &str) -> Result<Cow<'_, str>, Fault> {
    if !written.contains('\\') {
        return Ok(written.into());
    }
    let mut joined = String::new();
    for line in lines(written) {
        let own = if line.start == 0 {
            &written[line]
        } else {
            written[line].trim_start_matches(is_space)
        };
        joined.push_str(&own[..own.len() - usize::from(ends_in_backslash(own))]);
    }
    let mut units = Vec::new();
    let mut characters = joined.chars();
    while let Some(c) = characters.next() {
        let meant = match (c == '\\').then(|| characters.next()).flatten() {
            Some('u') => {
                let digits: String =
                    characters.by_ref().take(4).filter(char::is_ascii_hexdigit).collect();
                let unit =
                    if digits.len() == 4 { u16::from_str_radix(&digits, 16).ok() } else { None };
                units.push(unit.ok_or_else(|| {
                    Fault::new(
                        0,
                        r"`\u` needs four hexadecimal digits",
                        r"write `\\` for a backslash",
                    )
                })?);
                continue;
            }
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('f') => '\x0c',
            other => other.unwrap_or(c),
        };
        units.extend_from_slice(meant.encode_utf16(&mut [0; 2]));
    }
    Ok(String::from_utf16_lossy(&units).into())
}
