//! Desktop entries, and the other key files of GLib's.

use crate::document::Slot;
use crate::document::ini::rules::{
    Fault, Grammar, HeaderLine, KeyLine, Rules, bracketed, up_to_equals,
};
use crate::document::ini::{IniDocument, place};
use crate::error::Result;

pub(super) struct Desktop;

fn is_space(c: char) -> bool {
    c.is_ascii_whitespace()
}

impl Rules for Desktop {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "desktop",
            comments: &['#'],
            is_space,
            needs_section: true,
            separator: "=",
            between_items: ";",
            ..Grammar::PLAINEST
        }
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        let header = bracketed(line, |c| c == ' ' || c == '\t')?;
        match line[header.name.clone()].find(|c: char| c.is_ascii_control() || c == '[' || c == ']')
        {
            Some(at) => {
                Err(Fault::new(at + 1, "a group's name can't hold this character", "remove it"))
            }
            None => Ok(header),
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let found = up_to_equals(line, is_space)?;
        let (key, locale) = line[found.key.clone()]
            .split_at(line[found.key.clone()].find(['[', ']']).unwrap_or(found.key.end));
        let is_locale =
            |inside: &str| inside.chars().all(|c| c.is_alphanumeric() || "-_.@".contains(c));
        let inside = locale.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        if !key.is_empty()
            && !key.ends_with(' ')
            && (locale.is_empty() || inside.is_some_and(is_locale))
        {
            return Ok(found);
        }
        Err(Fault::new(
            key.len(),
            "brackets in a key may only hold a locale, at its end",
            "write Name[fr]",
        ))
    }

    /// Spaces at the end are part of the value.
    fn continued_length(&self, line: &str) -> usize {
        line.len()
    }

    /// A media type, such as `application/vnd.ms-excel`, has dots of its own.
    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        let before_type = name.find('/').and_then(|slash| name[..slash].rfind('.'));
        let before_locale = name.find('[').and_then(|bracket| name[..bracket].rfind('.'));
        match before_type.or(before_locale) {
            Some(dot) => Ok(place::in_section(document, &name[..dot], &name[dot + 1..])),
            None => place::without_a_rule(document, name),
        }
    }

    fn between_items(&self, _key: &str) -> Option<&'static str> {
        Some(";")
    }
}
