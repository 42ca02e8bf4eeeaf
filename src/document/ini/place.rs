//! Where a new name splits into a section and a key.

use std::borrow::Cow;

use super::IniDocument;
use crate::document::Slot;
use crate::error::{Error, Result};
use crate::name::{Name, OtherCase};
use crate::util::text::shell_word;

/// Quotes around the key, or around the section, say where a name splits. Otherwise the syntax does.
pub(crate) fn by_parts(document: &IniDocument, name: &Name) -> Result<Slot> {
    if !document.rules.grammar().has_sections {
        return Ok(Slot::new(&[], name));
    }
    let parts = name.parts();
    let by_rule = document.rules.place(document, name);
    let key_length = match &parts[..] {
        [.., key] if key.is_quoted => key.text.len(),
        [.., section, key] if section.is_quoted => key.text.len(),
        [section, ..] if section.is_quoted => name.len() - section.text.len() - 1,
        _ => return by_rule,
    };
    let (section, key) = name.split_at(name.len() - key_length);
    match section.strip_suffix('.') {
        _ if by_rule.as_ref().is_ok_and(|slot| slot.key == key) => by_rule,
        Some(section) => Ok(in_section(document, section, key)),
        None if document.rules.grammar().needs_section => Err(needs_section(name)),
        None => Ok(Slot::new(&[], key)),
    }
}

/// The only possible split, or else an existing section that is all before the last dot.
pub(super) fn without_a_rule(document: &IniDocument, name: &str) -> Result<Slot> {
    match name.rsplit_once('.') {
        None if document.rules.grammar().needs_section => Err(needs_section(name)),
        None => Ok(Slot::new(&[], name)),
        Some((section, key)) if !section.contains('.') || existing(document, section).is_some() => {
            Ok(in_section(document, section, key))
        }
        Some((section, key)) => Err(Error::refused(
            format!("`{name}` could split into a section and a key at more than one dot"),
            format!(
                "say which, as in --section {} {}",
                shell_word(section),
                shell_word(&format!("{key}=VALUE"))
            ),
        )),
    }
}

pub(super) fn at_first_dot(document: &IniDocument, name: &str) -> Result<Slot> {
    let (section, key) = name.split_once('.').ok_or_else(|| needs_section(name))?;
    Ok(in_section(document, section, key))
}

pub(super) fn needs_section(name: &str) -> Error {
    Error::refused(
        format!("`{name}` has no section, and this file has no options outside one"),
        format!("write SECTION.{name}, or add --section"),
    )
}

/// The last top-level section that has this prefix.
pub(super) fn existing(document: &IniDocument, prefix: &str) -> Option<usize> {
    let naming = document.rules.grammar().traits.naming;
    top_sections(document)
        .rfind(|(_, own)| naming.same_prefix(own, prefix))
        .map(|(section, _)| section)
}

/// Each top-level section that has a header, with its prefix.
fn top_sections(document: &IniDocument) -> impl DoubleEndedIterator<Item = (usize, Cow<'_, str>)> {
    let tops = (1..document.section_count()).filter(|&section| document.parent(section).is_none());
    tops.map(|section| (section, document.rules.meaning(document.header(section)).prefix))
}

/// The section that holds most of `name`, and the rest of the name.
pub(super) fn longest_existing<'a>(
    document: &IniDocument,
    name: &'a str,
) -> Option<(usize, &'a str)> {
    name.rmatch_indices('.')
        .find_map(|(dot, _)| Some((existing(document, &name[..dot])?, &name[dot + 1..])))
}

/// `key` in the section with this prefix, under its present header if it has one.
pub(super) fn in_section(document: &IniDocument, prefix: &str, key: &str) -> Slot {
    match existing(document, prefix) {
        Some(section) => Slot::new(&[document.header(section)], key),
        None => Slot::new(&[&document.rules.header_for(prefix)], key),
    }
}

/// Where indentation nests sections, a dot in a key does.
pub(crate) fn nested(rules: &dyn super::Rules, slot: Slot) -> Slot {
    let nests = rules.grammar().continuation == super::rules::Continuation::DeeperOrNested;
    match (&slot.headers[..], slot.key.split_once('.')) {
        ([outer], Some((inner, key))) if nests => Slot::new(&[outer, inner], key),
        _ => slot,
    }
}

impl IniDocument {
    /// The header of the section that the user names by its header or by its prefix.
    pub(crate) fn header_named(&self, section: &str) -> String {
        let header = self.rules.header_for(section);
        let prefix = self.rules.meaning(&header).prefix;
        match existing(self, &prefix) {
            _ if self.has_header(section) => section.to_owned(),
            Some(same) if !prefix.is_empty() && !self.has_header(&header) => {
                self.header(same).to_owned()
            }
            _ => header.clone(),
        }
    }

    fn has_header(&self, header: &str) -> bool {
        !header.is_empty() && !self.sections_like(&Slot::new(&[header], "")).is_empty()
    }

    /// For a header that the file lacks: the section whose header differs from it in case alone, if just one does.
    pub(crate) fn twin_section(&self, header: &str) -> Option<usize> {
        let prefix = self.rules.meaning(header).prefix;
        if self.rules.grammar().traits.naming.other_case == OtherCase::Nothing
            || !self.has_header_in_any_case(header)
            || self.has_header(header)
            || existing(self, &prefix).is_some()
        {
            return None;
        }
        let mut twins = top_sections(self).filter(|(_, own)| own.eq_ignore_ascii_case(&prefix));
        let (section, first) = twins.next()?;
        twins.all(|(_, own)| own == first).then_some(section)
    }
}
