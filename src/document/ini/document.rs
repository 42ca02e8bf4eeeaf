//! One text buffer, and spans that say where its sections and entries are.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use super::entries::{Entries, EntrySpan};
use super::parse::{self, ParseNotes};
use super::parts::EntryParts;
use super::rules::{Rules, Statement};
use super::slots::SlotIndexes;
use crate::document::encoding::Text;
use crate::document::{Include, IncludeKind, Operator, Quoting, Written};
use crate::error::{Error, ErrorKind};
use crate::util::scan::{column, is_plain_byte};

/// A header and the entries up to the next one. Section 0 is the no-name section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Section {
    pub(super) line: u32,
    pub(super) name: Range<u32>,
    pub(super) first_entry: u32,
    /// The section that a nested one stands in.
    pub(super) parent: Option<u32>,
    /// It has no header of its own: indentation opened it, or led back to it.
    pub(super) is_implied: bool,
}

pub(crate) struct IniDocument {
    pub(crate) text: Text,
    pub(crate) rules: &'static dyn Rules,
    pub(super) sections: Vec<Section>,
    pub(super) entries: Entries,
    pub(super) found: ParseNotes,
    /// Whether a line may have other names than the one that its header and key spell.
    pub(crate) has_aliases: bool,
    pub(super) indexes: Box<SlotIndexes>,
    pub(super) spaces_sections: OnceLock<bool>,
    folded_headers: OnceLock<foldhash::HashSet<String>>,
}

impl IniDocument {
    pub(super) fn new(
        text: Text,
        rules: &'static dyn Rules,
        sections: Vec<Section>,
        entries: Entries,
        found: ParseNotes,
    ) -> Self {
        let document = Self {
            text,
            rules,
            sections,
            entries,
            found,
            has_aliases: false,
            indexes: Box::default(),
            spaces_sections: OnceLock::new(),
            folded_headers: OnceLock::new(),
        };
        Self { has_aliases: rules.has_aliases(&document), ..document }
    }

    /// Lines that don't parse are kept, and listed in `errors`.
    pub(crate) fn from_text(text: impl Into<Text>, rules: &'static dyn Rules) -> Self {
        parse::parse(text.into(), rules)
    }

    #[inline]
    pub(super) fn source(&self) -> &str {
        &self.text.string
    }

    pub(crate) fn errors(&self) -> &[Error] {
        &self.found.errors
    }

    /// The lines that are passed over, and whether a read should say so.
    pub(crate) fn skipped(&self) -> &[(Error, bool)] {
        &self.found.skipped
    }

    /// Whether any line uses `-=`.
    pub(crate) fn subtracts(&self) -> bool {
        self.found.subtracts
    }

    pub(crate) fn section_count(&self) -> usize {
        self.sections.len()
    }

    #[inline]
    pub(crate) fn header(&self, section: usize) -> &str {
        let name = &self.sections[section].name;
        &self.source()[name.start as usize..name.end as usize]
    }

    pub(crate) fn has_header_in_any_case(&self, header: &str) -> bool {
        let folded = |section: usize| self.header(section).to_ascii_lowercase();
        let all =
            self.folded_headers.get_or_init(|| (1..self.sections.len()).map(folded).collect());
        all.contains(&header.to_ascii_lowercase())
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

    #[inline]
    pub(crate) fn entries(&self, section: usize) -> Range<usize> {
        let end = self
            .sections
            .get(section + 1)
            .map_or(self.entries.len(), |next| next.first_entry as usize);
        self.sections[section].first_entry as usize..end
    }

    pub(crate) fn section_of(&self, entry: usize) -> usize {
        self.sections.partition_point(|section| section.first_entry as usize <= entry) - 1
    }

    #[inline]
    pub(crate) fn key(&self, entry: usize) -> &str {
        let entry = self.entry(entry);
        let key = &self.source()[entry.key_start as usize..entry.key_end as usize];
        if !self.found.respelled_keys.is_empty()
            && let Some(respelled) = self.found.respelled_keys.get(&entry.key_start)
        {
            return respelled;
        }
        if key.starts_with(['"', '\'']) { self.rules.read_key(key) } else { key }
    }

    /// The key that an edit writes for a line like `entry`: in its own spelling, but with no escapes.
    pub(crate) fn key_as_spelled(&self, entry: usize) -> &str {
        let span = self.entry(entry);
        let written = &self.source()[span.key_start as usize..span.key_end as usize];
        if self.rules.usual_key(written).is_some() { written } else { self.key(entry) }
    }

    /// False for an include, which defines nothing itself.
    #[inline]
    pub(crate) fn is_definition(&self, entry: usize) -> bool {
        self.found.includes.is_empty() || self.entry(entry).statement != Statement::Include
    }

    pub(crate) fn line(&self, entry: usize) -> usize {
        self.entry(entry).line as usize
    }

    pub(crate) fn value(&self, entry: usize) -> Written<'_> {
        match self.plain_value(entry) {
            Some(text) => Written {
                operator: Operator::Set,
                text: text.into(),
                quoting: Quoting::Bare,
                unsets: false,
            },
            None => self.parts(entry).written(),
        }
    }

    /// A shortcut for the commonest line by far, `word = unquoted`. It changes no result.
    #[inline]
    pub(super) fn plain_value(&self, entry: usize) -> Option<&str> {
        let entry = self.entry(entry);
        let rest = &self.source()[entry.key_end as usize..entry.end as usize];
        let value = rest.strip_prefix(" = ").or_else(|| rest.strip_prefix('='))?;
        let is_plain = entry.statement == Statement::Assignment
            && value.bytes().all(is_plain_byte)
            && !value.starts_with(' ')
            && !value.ends_with(' ')
            && self.rules.grammar().has_plain_lines;
        is_plain.then_some(value)
    }

    pub(crate) fn verbatim(&self, entry: usize) -> Cow<'_, str> {
        self.parts(entry).verbatim()
    }

    /// Whether a line with no indentation is a comment, an include or anything else that is no header and no option.
    #[cfg(feature = "cli")]
    pub(crate) fn is_aside(&self, line: &str) -> bool {
        let grammar = self.rules.grammar();
        let is_unread = || match self.rules.key(line, "") {
            Ok(found) => found.statement == Statement::Include,
            Err(fault) => fault.severity != super::rules::Severity::Fatal,
        };
        line.is_empty()
            || line.starts_with(grammar.comments)
            || (!line.starts_with('[') && is_unread())
    }

    /// Whether its key stands with no value.
    pub(crate) fn is_bare(&self, entry: usize) -> bool {
        self.entry(entry).statement == Statement::Assignment
            && self.parts(entry).separator.is_empty()
    }

    pub(crate) fn operator(&self, entry: usize) -> Operator {
        self.parts(entry).operator
    }

    /// The column of a comment that looks more like the rest of the value.
    pub(crate) fn doubtful_comment(&self, entry: usize) -> Option<usize> {
        let parts = self.plain_value(entry).is_none().then(|| self.parts(entry))?;
        parts.doubtful_comment().map(|at| column(self.source(), at))
    }

    /// Where the value is in the text, with its quotes and all its lines.
    pub(crate) fn value_span(&self, entry: usize) -> Range<usize> {
        let parts = self.parts(entry);
        parts.value.start..if parts.end > parts.line_end { parts.end } else { parts.value.end }
    }

    /// The lines that are includes, each of one path.
    pub(super) fn include_lines(&self) -> impl Iterator<Item = Include> {
        self.found.includes.iter().map(|&entry| self.include_at(entry as usize))
    }

    pub(super) fn include_at(&self, entry: usize) -> Include {
        let path = self.value(entry).text.into_owned();
        Include { row: entry, path, kind: IncludeKind::File, condition: None }
    }

    /// An objection for each section, and each key in one, that an earlier one has the name of.
    pub(super) fn repetitions(&self, owner: &str) -> Vec<Error> {
        let key_case = self.rules.grammar().traits.naming.key;
        let mut seen = foldhash::HashMap::default();
        let mut objections = Vec::new();
        for section in 0..self.sections.len() {
            let has_header = section > 0
                && !self.sections[section].is_implied
                && !self.rules.meaning(self.header(section)).is_inherited;
            let header = has_header.then(|| (None, self.header_line(section)));
            let keys = self.entries(section).map(|entry| (Some(self.key(entry)), self.line(entry)));
            for (key, line) in header.into_iter().chain(keys) {
                let place = (self.headers(section), key.map(|key| key_case.fold(key)));
                if let Some(first) = seen.insert(place, line) {
                    let what = if key.is_some() { "option" } else { "section" };
                    let cause =
                        format!("this {what} is on line {first} too, so {owner} rejects the file");
                    let error = Error::new(ErrorKind::Syntax, cause).on_line(line);
                    objections.push(error.with_cure("make the two one"));
                }
            }
        }
        objections
    }

    #[inline]
    pub(super) fn entry(&self, index: usize) -> EntrySpan {
        self.entries.get(index, |first| parse::block(self.source(), self.rules, first))
    }

    /// The number of entries whose keys start before `offset`.
    pub(super) fn entries_before(&self, offset: usize) -> usize {
        self.entries.count_before(offset, |index| self.entry(index))
    }

    pub(super) fn parts(&self, entry: usize) -> EntryParts<'_> {
        EntryParts::of(self.source(), self.entry(entry), self.rules)
    }
}
