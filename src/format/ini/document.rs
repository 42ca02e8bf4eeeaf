//! One text buffer, and spans that say where its sections and entries are.

use std::ops::Range;

use super::entries::{Entries, Entry};
use super::value::{Parts, Written};
use super::{Dialect, Operator, parse};
use crate::error::{Error, Result};
use crate::format::encoding::{Encoding, decode};
use crate::scan::column;

/// A header and the entries up to the next one. Section 0 is the no-name section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Section {
    pub(crate) line: u32,
    pub(crate) name: Range<u32>,
    pub(crate) first_entry: u32,
    /// The section that a `[[nested]]` one stands in.
    pub(crate) parent: Option<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub(crate) text: String,
    pub(crate) encoding: Encoding,
    pub(crate) dialect: Dialect,
    pub(crate) sections: Vec<Section>,
    pub(crate) entries: Entries,
    pub(crate) errors: Vec<Error>,
    pub(crate) subtracts: bool,
}

impl Document {
    /// Fails only if the bytes aren't text. Lines that don't parse are kept, and listed in `errors`.
    pub(crate) fn from_bytes(bytes: Vec<u8>, dialect: Dialect) -> Result<Self> {
        let (text, encoding) = decode(bytes)?;
        Ok(parse::parse(text, encoding, dialect))
    }

    pub(crate) fn from_text(text: String, dialect: Dialect) -> Self {
        parse::parse(text, Encoding::default(), dialect)
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(&self.text)
    }

    /// The file's bytes, if they are just the text.
    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        (self.encoding == Encoding::default()).then_some(self.text.as_bytes())
    }

    pub(crate) fn is_encoded_as(&self, bytes: &[u8]) -> bool {
        self.as_bytes().map_or_else(|| self.to_bytes() == bytes, |own| own == bytes)
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn encoding(&self) -> &Encoding {
        &self.encoding
    }

    pub(crate) fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// Whether any line uses `-=`.
    pub(crate) fn subtracts(&self) -> bool {
        self.subtracts
    }

    pub(crate) fn section_count(&self) -> usize {
        self.sections.len()
    }

    pub(crate) fn header(&self, section: usize) -> &str {
        let name = &self.sections[section].name;
        &self.text[name.start as usize..name.end as usize]
    }

    pub(crate) fn header_line(&self, section: usize) -> usize {
        self.sections[section].line as usize
    }

    pub(crate) fn parent(&self, section: usize) -> Option<usize> {
        self.sections[section].parent.map(|parent| parent as usize)
    }

    /// The headers that lead to `section`, outermost first. The no-name section has none.
    pub(crate) fn headers(&self, section: usize) -> Vec<&str> {
        let outwards = std::iter::successors(Some(section), |&inner| self.parent(inner));
        let mut headers: Vec<&str> = outwards.map(|section| self.header(section)).collect();
        headers.reverse();
        if section == 0 { Vec::new() } else { headers }
    }

    pub(crate) fn entries(&self, section: usize) -> Range<usize> {
        let end = self
            .sections
            .get(section + 1)
            .map_or(self.entries.len(), |next| next.first_entry as usize);
        self.sections[section].first_entry as usize..end
    }

    pub(crate) fn key(&self, entry: usize) -> &str {
        let entry = self.entry(entry);
        let key = &self.text[entry.key_start as usize..entry.key_end as usize];
        match self.dialect {
            Dialect::Breezy => super::unquote(key).unwrap_or(key),
            Dialect::Standard => key,
        }
    }

    pub(crate) fn line(&self, entry: usize) -> usize {
        self.entry(entry).line as usize
    }

    pub(crate) fn value(&self, entry: usize) -> Written<'_> {
        self.parts(entry).written()
    }

    pub(crate) fn operator(&self, entry: usize) -> Operator {
        self.parts(entry).operator
    }

    /// The column of a comment that looks more like the rest of the value.
    pub(crate) fn doubtful_comment(&self, entry: usize) -> Option<usize> {
        self.parts(entry).doubtful_comment().map(|at| column(&self.text, at))
    }

    /// Where the value is in the text, with its quotes and without continuation lines.
    pub(crate) fn value_span(&self, entry: usize) -> Range<usize> {
        self.parts(entry).value
    }

    #[inline]
    pub(crate) fn entry(&self, index: usize) -> Entry {
        self.entries.get(index, |first| parse::block(&self.text, self.dialect, first))
    }

    pub(crate) fn parts(&self, entry: usize) -> Parts<'_> {
        Parts::of(&self.text, self.entry(entry), self.dialect)
    }
}
