//! Picking a value out of its lines: separator, quotes, comments, continuations.

use std::borrow::Cow;
use std::ops::Range;

use super::entries::EntrySpan;
use super::rules::{Continuation, Fault, Rules, Statement};
use crate::document::{Operator, Operators, Quoting, Written};
use crate::util::scan::{is_space, line_end, lines, next_line, skip_space};

/// Where the pieces of an entry are in the text.
pub(super) struct EntryParts<'a> {
    text: &'a str,
    rules: &'static dyn Rules,
    statement: Statement,
    pub(super) operator: Operator,
    /// `=`, `+=` or `:`. It is empty for a bare word.
    pub(super) separator: Range<usize>,
    /// With quotes, without continuation lines.
    pub(super) value: Range<usize>,
    /// The end of the line on which `value` ends.
    pub(super) line_end: usize,
    pub(super) end: usize,
}

/// A line after the key's own. Both parts are empty for a blank line.
pub(super) struct ContinuationLine {
    pub(super) start: usize,
    pub(super) value: Range<usize>,
    pub(super) comment: Range<usize>,
}

impl<'a> EntryParts<'a> {
    pub(super) fn of(text: &'a str, entry: EntrySpan, rules: &'static dyn Rules) -> Self {
        Self::checked(text, entry, rules).0
    }

    /// A value that is at fault is taken to be the rest of its line.
    pub(super) fn checked(
        text: &'a str,
        entry: EntrySpan,
        rules: &'static dyn Rules,
    ) -> (Self, Option<Fault>) {
        let grammar = rules.grammar();
        let key_end = entry.key_end as usize;
        let first_end = line_end(text, key_end);
        let at = skip_space(text, key_end, first_end, grammar.is_space);
        let first = text.as_bytes()[at..first_end].first().copied();
        let signed = match grammar.traits.operators {
            Operators::Written => first.and_then(Operator::from_sign),
            _ => None,
        };
        let has_sign = signed.is_some() || matches!(first, Some(b'=' | b':'));
        let has_space = grammar.space_separates && key_end < at && at < first_end;
        let mut parts = Self {
            text,
            rules,
            statement: entry.statement,
            operator: Operator::Set,
            separator: key_end..key_end,
            value: key_end..key_end,
            line_end: first_end,
            end: entry.end as usize,
        };
        match entry.statement {
            Statement::Include => {
                parts.value = at..at + rules.continued_length(&text[at..first_end])
            }
            Statement::Unset => parts.value = first_end..first_end,
            Statement::Assignment if !has_sign && !has_space => {}
            Statement::Assignment => {
                parts.operator = signed.unwrap_or(Operator::Set);
                parts.separator =
                    if has_sign { at..at + parts.operator.symbol().len() } else { key_end..at };
                let start = skip_space(text, parts.separator.end, first_end, grammar.is_space);
                let length = rules.value_length(&text[start..], start > parts.separator.end);
                parts.value = start..length.as_ref().map_or(first_end, |length| start + length);
                if parts.value.end > first_end {
                    parts.line_end = line_end(text, parts.value.end);
                }
                return (parts, length.err());
            }
        }
        (parts, None)
    }

    pub(super) fn uses_colon(&self) -> bool {
        &self.text[self.separator.clone()] == ":"
    }

    /// The comment after the value on the key's line; empty if there is none.
    pub(super) fn comment(&self) -> Range<usize> {
        let is_space = self.rules.grammar().is_space;
        skip_space(self.text, self.value.end, self.line_end, is_space)..self.line_end
    }

    pub(super) fn continuations(&self) -> impl Iterator<Item = ContinuationLine> + use<'a> {
        let text = self.text;
        let rules = self.rules;
        let grammar = self.rules.grammar();
        let offset = next_line(text, self.line_end).min(self.end);
        lines(&text[offset..self.end]).map(move |line| {
            let left = offset + line.start;
            let end = offset + line.end;
            let start = skip_space(text, left, end, grammar.is_space);
            let is_comment = text[start..end].starts_with(grammar.comments)
                && (start == left || grammar.continuation != Continuation::Indented);
            let length = if is_comment { 0 } else { rules.continued_length(&text[start..end]) };
            let comment = skip_space(text, start + length, end, grammar.is_space)..end;
            ContinuationLine { start: left, value: start..start + length, comment }
        })
    }

    /// The continuation lines that are part of the value: all but those that are only a comment.
    pub(super) fn value_lines(&self) -> impl Iterator<Item = ContinuationLine> + use<'a> {
        self.continuations().filter(|line| !line.value.is_empty() || line.comment.is_empty())
    }

    pub(super) fn written(&self) -> Written<'a> {
        let first = &self.text[self.value.clone()];
        let (text, quoting) = match self.statement {
            Statement::Unset => return Written::UNSET,
            Statement::Assignment if self.separator.is_empty() => {
                (self.rules.grammar().bare_value.into(), Quoting::Bare)
            }
            _ if self.end > self.line_end => (Cow::Owned(self.joined(first)), Quoting::Bare),
            _ => self.rules.read(first),
        };
        let is_doubled = self.rules.grammar().doubles_percent && text.contains("%%");
        let text = if is_doubled { text.replace("%%", "%").into() } else { text };
        Written { operator: self.operator, text, quoting, unsets: false }
    }

    /// The value with its quotes and escapes.
    pub(super) fn verbatim(&self) -> Cow<'a, str> {
        let first = &self.text[self.value.clone()];
        if self.end > self.line_end { self.joined(first).into() } else { first.into() }
    }

    fn joined(&self, first: &str) -> String {
        let mut joined = first.to_owned();
        for line in self.value_lines() {
            if !joined.is_empty() {
                joined.push('\n');
            }
            joined.push_str(&self.text[line.value]);
        }
        joined
    }

    /// Where a comment starts that looks more like the rest of the value.
    pub(super) fn doubtful_comment(&self) -> Option<usize> {
        let comment = Some(self.comment()).filter(|comment| !comment.is_empty())?;
        let value = &self.text[self.value.clone()];
        let after = self.text[comment.clone()].strip_prefix('#')?;
        let is_glued = comment.start == self.value.end && !value.is_empty();
        let runs_on = after.starts_with(|c| !is_space(c) && c != '#');
        let splits_quotes = value.matches('"').count() % 2 == 1 && after.contains('"');
        let is_bare = !self.separator.is_empty() && self.written().text == value;
        (is_bare && (is_glued || runs_on || splits_quotes)).then_some(comment.start)
    }
}
