//! The plain syntax for a file whose owner isn't known. It takes only what INI readers agree on.

use super::plain::PLAIN;
use crate::document::ini::rules::{Fault, Grammar, HeaderLine, InlineComments, KeyLine, Rules};
use crate::document::ini::{IniDocument, place};
use crate::document::{NewLine, Slot};
use crate::error::{Error, Result};
use crate::name::{Name, ends_in_operator};
use crate::util::scan::{line_end, next_line};
use crate::util::text::shell_word;

const CURE: &str = "name the file's syntax with --syntax; with `--syntax plain`, all that follows the `=` is the value";

pub(super) struct Unknown;

/// What in `value` some INI readers take for more than text.
fn disputed_part(value: &str) -> Option<&'static str> {
    let uncommented =
        InlineComments::AfterSpace(&['#', ';']).strip(value, true, char::is_whitespace);
    if value.starts_with(['"', '\'']) {
        Some("quotes")
    } else if value.trim() != value && value.trim_matches([' ', '\t', '\n']) == value {
        Some("an unusual space at its edge")
    } else if uncommented != value.trim_end() {
        Some("what may be a comment")
    } else {
        value.ends_with('\\').then_some("a backslash at its end")
    }
}

fn has_flat_keys(document: &IniDocument) -> bool {
    document.entries(0).any(|entry| document.key(entry).contains('.'))
}

fn has_section_for(document: &IniDocument, name: &str) -> bool {
    place::longest_existing(document, name).is_some()
}

impl Rules for Unknown {
    fn grammar(&self) -> &Grammar {
        PLAIN.grammar()
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        PLAIN.header(line)
    }

    fn key(&self, line: &str, before: &str) -> Result<KeyLine, Fault> {
        PLAIN.key(line, before).map_err(|fault| Fault {
            error: fault
                .error
                .with_cure("if it has a meaning, name the file's syntax with --syntax"),
            ..fault
        })
    }

    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        let is_flat = has_flat_keys(document)
            || (document.section_count() == 1 && !document.entries(0).is_empty());
        if is_flat && !has_section_for(document, name) {
            Ok(Slot::new(&[], name))
        } else {
            PLAIN.place(document, name)
        }
    }

    fn doubt_about_place(&self, document: &IniDocument, name: &Name) -> Option<Error> {
        let (section, key) = name.rsplit_once('.')?;
        let has_sections = document.section_count() > 1;
        let is_unclear = !document.entries(0).is_empty() && has_sections == has_flat_keys(document);
        (is_unclear && !name.is_quoted() && !has_section_for(document, name)).then(|| {
            let [flat, split] = [format!("\"{name}\""), format!("\"{section}\".{key}")]
                .map(|typed| shell_word(&typed).into_owned());
            Error::refused(
                format!("`{name}` could be one key, or a key in a new section"),
                format!("put a part in quotes: {flat} is one key, and {split} is in [{section}]"),
            )
        })
    }

    fn repeats(&self, key: &str) -> bool {
        PLAIN.repeats(key)
    }

    fn may_be_record(&self, header: &str) -> bool {
        PLAIN.may_be_record(header)
    }

    fn doubt_about_entry(&self, document: &IniDocument, entry: usize) -> Option<Error> {
        if ends_in_operator(document.key(entry)) {
            let cause = "this line may have an operator such as `+=`, whose sign is read as part of the key";
            return Some(
                Error::refused(cause, "name the file's syntax with --syntax")
                    .on_line(document.line(entry)),
            );
        }
        let text = document.source();
        let after = next_line(text, document.entry(entry).end as usize);
        let next = &text[after..line_end(text, after)];
        let is_deeper = next.len() - next.trim_start().len() > document.indent_of(entry).len();
        let may_go_on =
            is_deeper && !next.trim().is_empty() && !next.trim_start().starts_with(['#', ';', '[']);
        let part = disputed_part(&document.value(entry).text)
            .or(may_go_on.then_some("an indented line below it"))?;
        let cause = format!("this value has {part}, and INI readers disagree on that");
        Some(Error::refused(cause, CURE).on_line(document.line(entry)))
    }

    fn doubt_about_value(
        &self,
        document: &IniDocument,
        new: &NewLine,
        old: Option<usize>,
    ) -> Option<Error> {
        match disputed_part(&new.text) {
            Some(part) => Some(Error::refused(
                format!("the new value has {part}, and INI readers disagree on that"),
                CURE,
            )),
            None => self.doubt_about_entry(document, old?),
        }
    }

    fn ensure_writable(&self, document: &IniDocument) -> Result<()> {
        let found = &document.found;
        let usual = document.entries.len() - found.odd_entries + document.section_count() - 1;
        if found.skipped_lines + found.odd_entries <= usual {
            return Ok(());
        }
        let error = Error::refused(
            "most of this file isn't `name = value`",
            "change it in an editor, or name its syntax with --syntax",
        );
        Err(document
            .skipped()
            .first()
            .and_then(|(first, _)| first.line())
            .map_or(error.clone(), |line| error.on_line(line)))
    }
}
