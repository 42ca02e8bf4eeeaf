//! The habits of a file, which new lines follow.

use super::{Document, Operator};
use crate::scan::{line_end, line_start, lines, next_line, trim};

impl Document {
    /// The line end at `at`, else the file's first.
    pub(crate) fn newline_at(&self, at: usize) -> &str {
        let ending = |at: usize| {
            let end = line_end(&self.text, at);
            Some(&self.text[end..next_line(&self.text, end)]).filter(|ending| !ending.is_empty())
        };
        ending(at).or_else(|| ending(0)).unwrap_or("\n")
    }

    pub(crate) fn indent_of(&self, entry: usize) -> &str {
        let key_start = self.entry(entry).key_start as usize;
        self.text[line_start(&self.text, key_start)..key_start].trim_start_matches('\u{feff}')
    }

    /// What to put between `key` and its value, judging by the nearest entry up to `entry`.
    pub(crate) fn separator_near(&self, entry: usize, key: &str, operator: Operator) -> String {
        let mut nearest_first = (0..=entry).rev().chain(entry + 1..self.entries.len());
        let Some(model) = nearest_first.find(|&entry| !self.parts(entry).value.is_empty()) else {
            return format!(" {} ", operator.symbol());
        };
        let parts = self.parts(model);
        let before = &self.text[self.entry(model).key_end as usize..parts.separator.start];
        let after = &self.text[parts.separator.end..parts.value.start];
        let symbol =
            if parts.uses_colon() && operator == Operator::Set { ":" } else { operator.symbol() };
        if before.len() > 1 && before.bytes().all(|byte| byte == b' ') {
            let column = self.key(model).chars().count() + before.len();
            return format!(
                "{}{symbol}{after}",
                " ".repeat(column.saturating_sub(key.chars().count()).max(1))
            );
        }
        // Without the space, the key's last character would be read as part of the operator.
        let before = if before.is_empty() && key.ends_with(['+', '-', '?']) { " " } else { before };
        format!("{before}{symbol}{after}")
    }

    /// Where the comments that sit directly above a header start.
    fn start_with_comments(&self, section: usize) -> usize {
        let header = line_start(&self.text, self.sections[section].name.start as usize);
        let floor = self
            .entries(section - 1)
            .last()
            .map_or(0, |entry| next_line(&self.text, self.entry(entry).end as usize));
        let mut start = floor;
        for line in lines(&self.text[floor..header]) {
            let content = trim(&self.text[floor + line.start..floor + line.end]);
            if !content.starts_with(['#', ';']) || content.starts_with("#!") {
                start = next_line(&self.text, floor + line.end);
            }
        }
        start
    }

    /// Where the first entry of the no-name section belongs.
    pub(crate) fn top_of_file(&self) -> usize {
        if self.sections.len() > 1 { self.start_with_comments(1) } else { self.text.len() }
    }

    /// Whether a blank line sets sections apart. It does unless the file shows otherwise.
    pub(crate) fn spaces_sections(&self) -> bool {
        let last = self.sections.len() - 1;
        let has_precedent = last > 1 || (last == 1 && !self.entries(0).is_empty());
        !has_precedent || ends_in_blank_line(&self.text[..self.start_with_comments(last)])
    }

    /// The lines that open a new section at the end of the file.
    pub(crate) fn new_headers(&self, headers: &[String]) -> String {
        let spaced =
            !self.text.is_empty() && !ends_in_blank_line(&self.text) && self.spaces_sections();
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
