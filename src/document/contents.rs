//! What a file holds at one moment, with one read-only interface for every format.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::encoding::Text;

use super::ini::IniDocument;
use super::keys::KeyIndex;
use super::tree::Tree;
use super::{
    Detection, FileEdit, FormatRef, Operator, Outcome, Shape, Slot, Table, Traits, Written,
};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Likeness;

pub(crate) enum Body {
    Ini(IniDocument),
    Table(Table),
}

/// Sections and rows are known by their numbers. Section 0 is the no-name section.
pub(crate) struct Contents {
    body: Body,
    pub(crate) traits: Traits,
    pub(crate) exists: bool,
    /// `None` for rows that stand in no file.
    format: Option<FormatRef>,
    /// The text showed that format, where the file's name said nothing.
    pub(crate) is_known_by_content: bool,
    /// What each stack that reads this should pass on to its user.
    pub(crate) warnings: Vec<Error>,
    pub(super) key_index: OnceLock<KeyIndex>,
}

impl Contents {
    pub(super) fn new(body: Body, traits: Traits) -> Self {
        Self {
            body,
            traits,
            exists: true,
            format: None,
            is_known_by_content: false,
            warnings: Vec::new(),
            key_index: OnceLock::new(),
        }
    }

    /// An INI file's syntax errors don't fail this, so that `check` can list them all.
    pub(crate) fn parse(bytes: Option<Vec<u8>>, detection: &Detection, path: &str) -> Result<Self> {
        let exists = bytes.is_some();
        let text = detection.decode(bytes.unwrap_or_default(), path)?;
        let guess = text.first_guess().map(|line| {
            Error::new(ErrorKind::Syntax, "this is not valid UTF-8, and is read as Windows-1252")
                .on_line(line)
                .with_cure("convert the file to UTF-8, or name its code page with --encoding or a layer's `encoding`")
        });
        // In Shift JIS, half of a character can be a backslash.
        let with_guess = |error: Error| match &guess {
            Some(guess) => error.with_note(guess.message()).with_cure(guess.cure().unwrap_or("")),
            None => error,
        };
        let shown_format = detection.by_content(&text.string);
        let format = shown_format.unwrap_or(&detection.format);
        let body = format.parse(text).map_err(|error| with_guess(error).in_file(path))?;
        let contents = Self::new(body, detection.traits(format.traits()));
        let skipped = contents.ini().into_iter().flat_map(IniDocument::skipped);
        let announced =
            skipped.filter(|(_, is_announced)| *is_announced).map(|(error, _)| error.clone());
        let warnings = guess
            .into_iter()
            .chain(announced.take(5))
            .map(|warning| warning.in_file(path))
            .collect();
        let is_known_by_content = shown_format.is_some();
        Ok(Self { exists, format: Some(format.clone()), is_known_by_content, warnings, ..contents })
    }

    /// The file after `edits`, parsed again and found to say what was meant, and what each edit came to.
    pub(crate) fn edited(&self, edits: &[&FileEdit]) -> Result<(Self, Vec<Outcome>)> {
        let format = self.format.as_ref().ok_or_else(|| super::read_only(self.syntax()))?;
        // An edit with a pick may start its record.
        for slot in edits.iter().map(|edit| edit.slot()).filter(|slot| slot.pick.is_none()) {
            self.ensure_one_record(slot)?;
        }
        let edited = format.edit(self, edits)?;
        Ok((self.with_body(edited.body), edited.outcomes))
    }

    fn with_body(&self, body: Body) -> Self {
        Self {
            format: self.format.clone(),
            is_known_by_content: self.is_known_by_content,
            ..Self::new(body, self.traits)
        }
    }

    /// What `--syntax` calls its format.
    pub(crate) fn syntax(&self) -> &str {
        self.format.as_ref().map_or("", |format| format.name())
    }

    /// Fails with the first syntax error.
    pub(crate) fn ensure_sound(&self, path: &str) -> Result<()> {
        match self.ini().and_then(|ini| ini.errors().first()) {
            Some(error) => Err(error.clone().in_file(path)),
            None => Ok(()),
        }
    }

    /// Fails unless it is plain data under names, as a layer of a stack must be.
    pub(crate) fn ensure_settings(&self) -> Result<()> {
        self.table().and_then(|table| table.unfit.clone()).map_or(Ok(()), Err)
    }

    /// Every line that we or the file's owner can't use.
    pub(crate) fn faults(&self) -> Vec<Error> {
        match &self.body {
            Body::Ini(ini) => {
                let skipped = ini.skipped().iter().map(|(error, _)| error);
                let found = ini.errors().iter().chain(skipped).cloned();
                found.chain(ini.rules.objections(ini)).collect()
            }
            Body::Table(table) => table.objections.clone(),
        }
    }

    #[inline]
    pub(super) fn ini(&self) -> Option<&IniDocument> {
        match &self.body {
            Body::Ini(ini) => Some(ini),
            Body::Table(_) => None,
        }
    }

    #[inline]
    pub(super) fn table(&self) -> Option<&Table> {
        match &self.body {
            Body::Ini(_) => None,
            Body::Table(table) => Some(table),
        }
    }

    /// The nesting, in a format that has it.
    #[inline]
    pub(super) fn tree(&self) -> Option<&Tree> {
        self.table()?.tree.as_ref()
    }

    /// The earlier members of tables that later ones repeat: each key, its line, and the later line.
    pub(crate) fn repeated_members(&self) -> impl Iterator<Item = (&str, usize, usize)> {
        let repeats = self.tree().into_iter().flat_map(|tree| &tree.repeats);
        repeats.map(|repeat| (repeat.key.as_str(), repeat.line, repeat.later_line))
    }

    /// The same contents, with a section for the nested table that `header` names, if that needs one.
    pub(crate) fn with_section(&self, header: &str) -> Option<Self> {
        let resectioned = self.with_body(Body::Table(self.table()?.with_section(header)?));
        Some(Self { exists: self.exists, warnings: self.warnings.clone(), ..resectioned })
    }

    pub(crate) fn text(&self) -> Option<&Text> {
        match &self.body {
            Body::Ini(ini) => Some(&ini.text),
            Body::Table(table) => table.source.as_ref(),
        }
    }

    /// Its text in the encoding that the file has.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        self.text().map(Text::to_bytes).unwrap_or_default()
    }

    pub(crate) fn source(&self) -> &str {
        self.text().map_or("", |text| &text.string)
    }

    /// False if no value has a reference in it.
    pub(crate) fn may_refer(&self) -> bool {
        self.traits.references.could_be_in(self.source()) || self.ini().is_none()
    }

    /// Whether any row uses `-=`.
    pub(crate) fn subtracts(&self) -> bool {
        match &self.body {
            Body::Ini(ini) => ini.subtracts(),
            Body::Table(table) => table.rows.iter().any(|row| row.operator == Operator::Subtract),
        }
    }

    pub(crate) fn section_count(&self) -> usize {
        match &self.body {
            Body::Ini(ini) => ini.section_count(),
            Body::Table(table) => table.sections.len(),
        }
    }

    #[inline]
    pub(crate) fn header(&self, section: usize) -> &str {
        match &self.body {
            Body::Ini(ini) => ini.header(section),
            Body::Table(table) => &table.sections[section].header,
        }
    }

    pub(crate) fn header_line(&self, section: usize) -> Option<usize> {
        match &self.body {
            Body::Ini(_) if section == 0 => None,
            Body::Ini(ini) => Some(ini.header_line(section)),
            Body::Table(table) => table.sections[section].line,
        }
    }

    #[inline]
    pub(crate) fn parent(&self, section: usize) -> Option<usize> {
        match &self.body {
            Body::Ini(ini) => ini.parent(section),
            Body::Table(table) => table.sections[section].parent,
        }
    }

    /// `section` and the sections that it stands in, innermost first.
    pub(crate) fn outwards(&self, section: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(section), |&inner| self.parent(inner))
    }

    pub(crate) fn top(&self, section: usize) -> usize {
        self.outwards(section).last().unwrap_or(section)
    }

    /// The headers that lead to `section`, outermost first. The no-name section has none.
    pub(crate) fn headers(&self, section: usize) -> Vec<&str> {
        let outwards = self.outwards(section).map(|section| self.header(section));
        let mut headers: Vec<&str> = outwards.filter(|header| !header.is_empty()).collect();
        headers.reverse();
        headers
    }

    /// A top-level section and those nested in it, which always follow it directly.
    pub(crate) fn family(&self, top: usize) -> Range<usize> {
        let count = self.section_count();
        top..(top + 1..count).find(|&section| self.parent(section).is_none()).unwrap_or(count)
    }

    #[inline]
    pub(crate) fn rows(&self, section: usize) -> Range<usize> {
        match &self.body {
            Body::Ini(ini) => ini.entries(section),
            Body::Table(table) => table.sections[section].rows.clone(),
        }
    }

    pub(crate) fn row_count(&self) -> usize {
        self.rows(self.section_count() - 1).end
    }

    pub(crate) fn section_of(&self, row: usize) -> usize {
        match &self.body {
            Body::Ini(ini) => ini.section_of(row),
            Body::Table(table) => {
                table.sections.partition_point(|section| section.rows.start <= row) - 1
            }
        }
    }

    /// False for an include, which defines nothing itself.
    #[inline]
    pub(crate) fn is_definition(&self, row: usize) -> bool {
        self.ini().is_none_or(|ini| ini.is_definition(row))
    }

    #[inline]
    pub(crate) fn key(&self, row: usize) -> &str {
        match &self.body {
            Body::Ini(ini) => ini.key(row),
            Body::Table(table) => table.key(row),
        }
    }

    /// The last row of `section` with this key.
    pub(crate) fn find(&self, section: usize, key: &str) -> Option<usize> {
        self.rows(section).rfind(|&row| self.traits.naming.same_key(self.key(row), key))
    }

    /// The last row with this key in `section`, or in a repeat of it.
    pub(crate) fn sibling(&self, section: usize, key: &str) -> Option<usize> {
        match self.ini() {
            Some(ini) => ini.entries_in(&Slot::new(&ini.headers(section), key)).pop(),
            None => self.find(section, key),
        }
    }

    /// The rows that define `name`, weakest first, in a file whose headers are only names.
    pub(crate) fn named(&self, name: &str) -> Vec<usize> {
        self.all()
            .filter(|(prefix, row)| {
                self.traits.naming.compare(prefix, self.key(*row), name) == Likeness::Same
            })
            .map(|(_, row)| row)
            .collect()
    }

    /// Each row with the prefix of its section, in a file whose headers are only names.
    pub(crate) fn all(&self) -> impl Iterator<Item = (Cow<'_, str>, usize)> {
        (0..self.section_count()).flat_map(|section| {
            let prefix = self.meaning(section).prefix;
            self.rows(section).map(move |row| (prefix.clone(), row))
        })
    }

    pub(crate) fn line(&self, row: usize) -> Option<usize> {
        match &self.body {
            Body::Ini(ini) => Some(ini.line(row)),
            Body::Table(table) => table.line(row),
        }
    }

    /// Whether the braces of `row` are text, whatever the traits say.
    pub(crate) fn is_literal(&self, row: usize) -> bool {
        self.table().and_then(|table| table.rows.get(row)).is_some_and(|row| row.is_literal)
    }

    /// The file that `row` comes from, in a table that was put together from others.
    pub(crate) fn merged_from(&self, row: usize) -> Option<Arc<str>> {
        self.table()?.file(row)
    }

    pub(crate) fn value(&self, row: usize) -> Written<'_> {
        match &self.body {
            Body::Ini(ini) => ini.value(row),
            Body::Table(table) => table.written(row),
        }
    }

    /// The value with its quotes and escapes.
    pub(crate) fn verbatim(&self, row: usize) -> Cow<'_, str> {
        self.ini().map_or_else(|| self.value(row).text, |ini| ini.verbatim(row))
    }

    pub(crate) fn shape(&self, row: usize) -> Option<Shape> {
        self.table()?.shape(row)
    }
}
