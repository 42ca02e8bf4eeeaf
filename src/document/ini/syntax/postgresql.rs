//! PostgreSQL's `postgresql.conf`.

use std::borrow::Cow;

use crate::document::ini::rules::{Fault, Grammar, KeyLine, Rules};
use crate::document::{Quoting, Traits};
use crate::name::Naming;
use crate::util::scan::{is_ascii_space, line_end};

const ESCAPES: [(char, char); 5] =
    [('b', '\x08'), ('f', '\x0c'), ('n', '\n'), ('r', '\r'), ('t', '\t')];

pub(super) struct PostgreSql;

fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_ascii_digit())
        && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii())
}

fn is_name(key: &str) -> bool {
    key.split('.').count() <= 2 && key.split('.').all(is_identifier)
}

/// A whole number with a unit, such as `128MB`, or a fraction.
fn is_number(word: &str) -> bool {
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_digits(unsigned.trim_end_matches(|c: char| c.is_ascii_alphabetic()))
        || unsigned
            .split_once('.')
            .is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction))
}

impl Rules for PostgreSql {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "postgresql",
            traits: Traits {
                naming: Naming { exact_variables: false, ..Naming::CASELESS },
                ..Traits::VERBATIM
            },
            comments: &['#'],
            has_sections: false,
            space_separates: true,
            ..Grammar::PLAINEST
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let (key, rest) =
            line.split_at(line.find(|c| c == '=' || is_ascii_space(c)).unwrap_or(line.len()));
        if !is_name(key) || rest.trim().is_empty() {
            return Err(Fault::no_separator());
        }
        KeyLine::assigning(key, is_ascii_space)
    }

    fn value_length(&self, rest: &str, _after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        let length = if line.starts_with('\'') {
            quoted(line, |_| {}).ok_or_else(|| {
                Fault::new(0, "the quote is never closed", "close it on this line")
            })?
        } else {
            line.find(|c| c == '#' || is_ascii_space(c)).unwrap_or(line.len())
        };
        let after = line[length..].trim_start();
        let is_word = line.starts_with('\'')
            || line[..length].chars().all(|c| c.is_alphanumeric() || "_-+.:/".contains(c));
        if length > 0 && is_word && (after.is_empty() || after.starts_with('#')) {
            return Ok(length);
        }
        Err(Fault::new(
            0,
            "PostgreSQL takes one word or one number here",
            "put the value in single quotes",
        ))
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let mut bytes = Vec::new();
        let is_quoted =
            written.starts_with('\'') && quoted(written, |byte| bytes.push(byte)).is_some();
        (
            if is_quoted {
                String::from_utf8_lossy(&bytes).into_owned().into()
            } else {
                written.into()
            },
            Quoting::Bare,
        )
    }

    fn spell_key<'a>(&self, key: &'a str) -> Option<Cow<'a, str>> {
        is_name(key).then_some(key.into())
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        if !old.starts_with('\'') && (is_identifier(value) || is_number(value)) {
            return vec![value.to_owned()];
        }
        let escape = |text: String, (letter, meant): &(char, char)| {
            text.replace(*meant, &format!("\\{letter}"))
        };
        vec![format!(
            "'{}'",
            ESCAPES.iter().fold(value.replace('\\', r"\\").replace('\'', "''"), escape)
        )]
    }

    fn repeats(&self, key: &str) -> bool {
        ["include", "include_dir", "include_if_exists"].contains(&key)
    }
}

/// Hands each byte of the string that `text` starts with to `emit`, and returns its length as written.
fn quoted(text: &str, mut emit: impl FnMut(u8)) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    loop {
        let (byte, length) = match bytes.get(at..)? {
            [b'\'', b'\'', ..] => (b'\'', 2),
            [b'\'', ..] => return Some(at + 1),
            [b'\\', rest @ ..] if matches!(rest.first(), Some(b'0'..=b'7')) => {
                let digits = rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7'));
                digits.fold((0, 1), |(sum, length): (u8, usize), digit| {
                    (sum << 3 | (digit - b'0'), length + 1)
                })
            }
            [b'\\', next, ..] => (
                ESCAPES
                    .iter()
                    .find(|(letter, _)| *letter as u8 == *next)
                    .map_or(*next, |(_, meant)| *meant as u8),
                2,
            ),
            [byte, ..] => (*byte, 1),
            [] => return None,
        };
        emit(byte);
        at += length;
    }
}
