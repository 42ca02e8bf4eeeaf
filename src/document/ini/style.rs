//! The style of a file, which new lines follow.

use super::IniDocument;
use crate::document::{Operator, Operators};
use crate::util::scan::{is_space, line_end, line_start, lines, next_line, trim};

impl IniDocument {
    /// The line end at `at`, else the file's first.
    pub(super) fn newline_at(&self, at: usize) -> &str {
        let text = self.source();
        let ending = |at: usize| {
            let end = line_end(text, at);
            Some(&text[end..next_line(text, end)]).filter(|ending| !ending.is_empty())
        };
        ending(at).or_else(|| ending(0)).unwrap_or("\n")
    }

    /// The end of the last line before `at` that has something on it.
    pub(super) fn newline_before(&self, at: usize) -> &str {
        self.newline_at(self.source()[..at].trim_end_matches(['\n', '\r']).len())
    }

    pub(super) fn indent_of(&self, entry: usize) -> &str {
        let text = self.source();
        let key_start = self.entry(entry).key_start as usize;
        let before = text[line_start(text, key_start)..key_start].trim_start_matches('\u{feff}');
        if before.chars().all(is_space) || Some(trim(before)) == self.rules.grammar().key_prefix {
            before
        } else {
            self.rules.grammar().indent
        }
    }

    /// What to put between `key` and its value, judging by the nearest entry up to `entry`.
    pub(super) fn separator_near(
        &self,
        entry: Option<usize>,
        key: &str,
        operator: Operator,
    ) -> String {
        let text = self.source();
        let grammar = self.rules.grammar();
        let mut nearest_first = entry
            .into_iter()
            .flat_map(|entry| (0..=entry).rev().chain(entry + 1..self.entries.len()));
        let is_model = |&entry: &usize| {
            let parts = self.parts(entry);
            !parts.value.is_empty() && !parts.separator.is_empty()
        };
        let Some(model) = nearest_first.find(is_model) else {
            return grammar.separator.replace('=', operator.symbol());
        };
        let parts = self.parts(model);
        let before = &text[self.entry(model).key_end as usize..parts.separator.start];
        let after = &text[parts.separator.end..parts.value.start];
        let takes_colon = parts.uses_colon()
            && operator == Operator::Set
            && grammar.continuation != super::rules::Continuation::DeeperOrNested;
        let symbol = if takes_colon { ":" } else { operator.symbol() };
        if before.len() > 1 && before.bytes().all(|byte| byte == b' ') {
            let column = self.key(model).chars().count() + before.len();
            let gap = " ".repeat(column.saturating_sub(key.chars().count()).max(1));
            return format!("{gap}{symbol}{after}");
        }
        // Without the space, the key's last character would be read as part of the operator.
        let needs_space =
            grammar.traits.operators == Operators::Written && key.ends_with(['+', '-', '?']);
        format!("{}{symbol}{after}", if before.is_empty() && needs_space { " " } else { before })
    }

    /// The end of the line in `section` that has `key` commented out, as in `;key = value`.
    pub(super) fn template_in(&self, section: usize, key: &str) -> Option<usize> {
        let text = self.source();
        let grammar = self.rules.grammar();
        let start = self.sections[section].name.end as usize;
        let next =
            self.sections.get(section + 1).map_or(text.len(), |next| next.name.start as usize);
        let body = text.get(start..next)?;
        let mut templates = Vec::new();
        for at in memchr::memmem::find_iter(body.as_bytes(), key).map(|at| start + at) {
            let before = &text[line_start(text, at)..at];
            let after = &text[at + key.len()..line_end(text, at)];
            let is_template = trim(before).starts_with(grammar.comments)
                && trim(before).trim_matches(grammar.comments).is_empty()
                && (trim(after).is_empty() || trim(after).starts_with('='));
            let is_in_a_value = || {
                let previous = self.entries_before(at).checked_sub(1);
                previous.is_some_and(|entry| self.entry(entry).end as usize > at)
            };
            if is_template && !is_in_a_value() {
                // Prose and examples have a space after the mark, and a bare word may be prose too.
                templates.push((
                    (!trim(after).is_empty(), !before.ends_with(is_space)),
                    line_end(text, at),
                ));
            }
        }
        if templates.is_empty() {
            return None;
        }
        // A commented-out header starts another section's templates.
        let other = lines(body).find(|line| {
            let line = trim(&body[line.clone()]);
            let inside = trim(line.trim_start_matches(grammar.comments));
            line.starts_with(grammar.comments) && inside.starts_with('[') && inside.ends_with(']')
        });
        let limit = other.map_or(next, |line| start + line.start);
        templates.into_iter().filter(|&(_, end)| end <= limit).max().map(|(_, end)| end)
    }

    /// Where the comments that sit directly above a header start.
    pub(super) fn start_with_comments(&self, section: usize) -> usize {
        let text = self.source();
        let header = line_start(text, self.sections[section].name.start as usize);
        let floor = self
            .entries(section - 1)
            .last()
            .map_or(0, |entry| next_line(text, self.entry(entry).end as usize))
            .min(header);
        let mut start = floor;
        for line in lines(&text[floor..header]) {
            let content = trim(&text[floor + line.start..floor + line.end]);
            if !content.starts_with(['#', ';']) || content.starts_with("#!") {
                start = next_line(text, floor + line.end);
            }
        }
        start
    }

    /// Where the first entry of the no-name section belongs.
    pub(super) fn top_of_file(&self) -> usize {
        if self.sections.len() > 1 { self.start_with_comments(1) } else { self.source().len() }
    }

    /// Whether a blank line sets sections apart. It does unless the file shows otherwise.
    pub(super) fn spaces_sections(&self) -> bool {
        *self.spaces_sections.get_or_init(|| {
            let last = self.sections.iter().rposition(|section| !section.is_implied).unwrap_or(0);
            let has_precedent = last > 1 || (last == 1 && !self.entries(0).is_empty());
            !has_precedent || ends_in_blank_line(&self.source()[..self.start_with_comments(last)])
        })
    }

    /// The lines that open a new section after the text `before`.
    pub(super) fn new_headers(&self, headers: &[String], before: &str) -> String {
        let spaced = !before.is_empty() && !ends_in_blank_line(before) && self.spaces_sections();
        let mut opening = String::from(if spaced { "\n" } else { "" });
        for (depth, header) in (1..).zip(headers) {
            opening.extend(["[".repeat(depth).as_str(), header, &"]".repeat(depth), "\n"]);
        }
        opening
    }
}

fn ends_in_blank_line(text: &str) -> bool {
    let text = text.strip_suffix('\n').unwrap_or(text);
    let text = text.strip_suffix('\r').unwrap_or(text);
    trim(&text[line_start(text, text.len())..]).is_empty()
}
