//! Replacing ranges of a document's text.

use std::ops::Range;

use super::document::Section;
use super::{Document, parse};

/// A range of the text and what replaces it. In a list they are ascending and don't overlap.
pub(crate) type Splice = (Range<usize>, String);

impl Document {
    pub(crate) fn spliced(&self, splices: &[Splice]) -> Self {
        let added: usize = splices.iter().map(|(_, new)| new.len()).sum();
        let (mut text, mut encoding) =
            (String::with_capacity(self.text.len() + added), self.encoding.clone());
        let mut done = 0;
        for (range, new) in splices {
            text.push_str(&self.text[done..range.start]);
            encoding.splice(&(text.len()..text.len() + range.len()), new.len());
            text.push_str(new);
            done = range.end;
        }
        text.push_str(&self.text[done..]);

        let Some((range, new)) = self.plain_swap(splices) else {
            return parse::parse(text, encoding, self.dialect);
        };
        let moved = |offset: u32| {
            if (offset as usize) < range.end {
                offset
            } else {
                offset - range.len() as u32 + new.len() as u32
            }
        };
        let section = |old: &Section| Section {
            name: moved(old.name.start)..moved(old.name.end),
            ..old.clone()
        };
        let (sections, entries) =
            (self.sections.iter().map(section).collect(), self.entries.moved(moved));
        Self { text, encoding, sections, entries, errors: Vec::new(), ..*self }
    }

    /// The one splice, if it swaps a value for another and neither bears on how any line parses.
    /// That commonest edit only moves what follows it.
    fn plain_swap<'a>(&self, splices: &'a [Splice]) -> Option<&'a Splice> {
        let is_plain = |value: &str| {
            value.starts_with(|c: char| c.is_alphanumeric() || c == '/')
                && !value.contains(['\n', '\r', '\\'])
        };
        let mut changes =
            splices.iter().filter(|(range, new)| !range.is_empty() || !new.is_empty());
        let swap @ (range, new) =
            changes.next().filter(|_| changes.next().is_none() && self.errors.is_empty())?;
        let entry =
            self.entries.count_before(range.start, |index| self.entry(index)).checked_sub(1)?;
        (self.parts(entry).value == *range && is_plain(&self.text[range.clone()]) && is_plain(new))
            .then_some(swap)
    }
}
