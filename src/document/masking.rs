//! A file's lines as they may be shown, with its secrets masked.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::Contents;
use crate::util::scan;
use crate::util::text::{MASK, without_passwords};

pub(crate) struct MaskedSource {
    contents: Arc<Contents>,
    pub(crate) lines: Vec<Range<usize>>,
    /// By line, counted from 0: where its value is in the line.
    values: foldhash::HashMap<usize, Range<usize>>,
    /// By line: where a secret starts in it.
    secrets: foldhash::HashMap<usize, usize>,
}

impl MaskedSource {
    /// `is_secret` is asked about each row. `could_be_secret` is asked about a section and the first word of a line
    /// in it that is no row.
    pub(crate) fn of(
        contents: Arc<Contents>,
        is_secret: &dyn Fn(usize) -> bool,
        could_be_secret: &dyn Fn(usize, &str) -> bool,
    ) -> Self {
        let lines = scan::lines(contents.source()).collect();
        let rows = 0..contents.row_count();
        let mut masked =
            Self { contents, lines, values: Default::default(), secrets: Default::default() };
        rows.for_each(|row| masked.note_row(row, is_secret(row)));
        masked.note_unread_lines(could_be_secret);
        masked
    }

    fn note_row(&mut self, row: usize, is_secret: bool) {
        let line_at = |offset: usize| {
            self.lines.partition_point(|line| line.start <= offset).saturating_sub(1)
        };
        let span =
            self.contents.entry_of_row(row).span().or_else(|| self.likely_span(row, is_secret));
        let Some(span) = span else { return };
        let first = line_at(span.start);
        let last = line_at(span.end.saturating_sub(1));
        let line = &self.lines[first];
        let value = span.start.min(line.end) - line.start..span.end.min(line.end) - line.start;
        if is_secret {
            self.secrets
                .entry(first)
                .and_modify(|start| *start = value.start.min(*start))
                .or_insert(value.start);
            self.secrets.extend((first + 1..=last).map(|later| (later, 0)));
        }
        self.values.entry(first).or_insert(value);
    }

    /// Where the format doesn't say where a secret is, it is taken to run from its key up to the next row's line.
    fn likely_span(&self, row: usize, is_secret: bool) -> Option<Range<usize>> {
        let own = self.contents.line(row).filter(|_| is_secret)?;
        let line = self.lines.get(own - 1)?;
        let after_key = self.line(own - 1).find([':', '=']).map_or(0, |at| at + 1);
        let lines = self.contents.all().filter_map(|(_, other)| self.contents.line(other));
        let next =
            lines.filter(|&other| other > own).min().and_then(|next| self.lines.get(next - 1));
        Some(line.start + after_key..next.map_or(self.contents.source().len(), |next| next.start))
    }

    /// A line that doesn't parse, or is commented out, has no known value but may still hold a secret.
    fn note_unread_lines(&mut self, could_be_secret: &dyn Fn(usize, &str) -> bool) {
        let mut section = 0;
        let contents = &self.contents;
        for number in 0..self.lines.len() {
            while section + 1 < contents.section_count()
                && contents.header_line(section + 1).is_some_and(|line| line <= number + 1)
            {
                section += 1;
            }
            let line = &contents.source()[self.lines[number].clone()];
            let start = line.len()
                - line.trim_start_matches(|c: char| c.is_whitespace() || "#;".contains(c)).len();
            let word = line[start..]
                .split(|c: char| !c.is_alphanumeric() && !"_.-".contains(c))
                .next()
                .unwrap_or("");
            // Through an alias, a nested value that isn't secret can be the value of one that is.
            let has_value = self.values.get(&number).is_some_and(|value| !value.is_empty());
            let is_read = (has_value && !contents.traits.nests)
                || contents.header_line(section) == Some(number + 1);
            if is_read {
                continue;
            }
            let is_statement = line[..start].trim().is_empty();
            // A syntax knows its secrets by how their keys end, whatever stands before that.
            let key = line.split_once('=').map(|(key, _)| key.trim_end());
            if let Some(key) = key.filter(|key| contents.is_secret_key(key)) {
                self.secrets.entry(number).or_insert(key.len());
            } else if start + word.len() < line.len()
                && (could_be_secret(section, word)
                    || (is_statement && contents.is_secret_key(word)))
            {
                self.secrets.entry(number).or_insert(start + word.len());
            }
        }
    }

    /// Also masks each line that has a secret line of `other` in it, as one does that was copied or commented out.
    #[cfg(feature = "cli")]
    pub(crate) fn mask_secrets_of(&mut self, other: &Self) {
        let secrets =
            other.secrets.iter().map(|(&number, &start)| other.line(number)[start..].trim());
        let secrets: foldhash::HashSet<&str> = secrets
            .map(|secret| secret.trim_matches(['"', '\'']))
            .filter(|secret| !secret.is_empty())
            .collect();
        let known: foldhash::HashSet<&str> =
            (0..other.lines.len()).map(|number| other.line(number)).collect();
        for number in 0..self.lines.len() {
            let line = self.line(number);
            if !self.secrets.contains_key(&number)
                && !known.contains(line)
                && let Some(start) = secrets.iter().filter_map(|secret| line.find(secret)).min()
            {
                self.secrets.insert(number, start);
            }
        }
    }

    /// Counted from 0.
    pub(crate) fn line(&self, number: usize) -> &str {
        &self.contents.source()[self.lines[number].clone()]
    }

    pub(crate) fn value_in(&self, number: usize) -> Range<usize> {
        self.values.get(&number).cloned().unwrap_or(0..0)
    }

    pub(crate) fn secret_in(&self, number: usize) -> Option<usize> {
        self.secrets.get(&number).copied()
    }

    pub(crate) fn shown(&self, number: usize, show_secrets: bool) -> Cow<'_, str> {
        match self.secret_in(number) {
            _ if show_secrets => self.line(number).into(),
            Some(start) => {
                format!("{}{MASK}", without_passwords(&self.line(number)[..start])).into()
            }
            None => without_passwords(self.line(number)),
        }
    }
}
