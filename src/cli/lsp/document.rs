//! A file that the editor has open, and positions in it as the editor counts them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use crate::util::scan::lines;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// What a position's `character` counts.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    Bytes,
    Utf16,
    Characters,
}

impl Unit {
    pub(super) const NAMES: [(&str, Self); 3] =
        [("utf-8", Self::Bytes), ("utf-16", Self::Utf16), ("utf-32", Self::Characters)];

    fn width(self, c: char) -> usize {
        match self {
            Self::Bytes => c.len_utf8(),
            Self::Utf16 => c.len_utf16(),
            Self::Characters => 1,
        }
    }
}

pub(super) struct OpenDocument {
    pub(super) path: PathBuf,
    /// The same with its symlinks followed.
    pub(super) real_path: PathBuf,
    pub(super) text: Arc<str>,
    lines: Vec<Range<usize>>,
    unit: Unit,
}

/// A line, counted from 1, and a byte in it.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) line: usize,
    pub(super) byte: usize,
}

impl OpenDocument {
    pub(super) fn new((path, real_path): (PathBuf, PathBuf), text: &str, unit: Unit) -> Self {
        let mut lines: Vec<Range<usize>> = lines(text).collect();
        if text.starts_with(BYTE_ORDER_MARK) {
            lines[0].start = BYTE_ORDER_MARK.len_utf8();
        }
        Self { path, real_path, text: text.into(), lines, unit }
    }

    /// What the editor counts on a line before its text: a byte order mark, which our readers pass over.
    fn lead(&self, line: usize) -> usize {
        if line == 1 && self.text.starts_with(BYTE_ORDER_MARK) {
            self.unit.width(BYTE_ORDER_MARK)
        } else {
            0
        }
    }

    fn bounds(&self, line: usize) -> Range<usize> {
        self.lines.get(line.wrapping_sub(1)).cloned().unwrap_or(self.text.len()..self.text.len())
    }

    pub(super) fn line(&self, line: usize) -> &str {
        &self.text[self.bounds(line)]
    }

    /// A position past the end of its line is at that end.
    pub(super) fn spot(&self, position: &Json) -> Option<Position> {
        let number = |key: &str| usize::try_from(position[key].as_u64()?).ok();
        let line = number("line")?.checked_add(1)?;
        let wanted = number("character")?;
        let mut counted = self.lead(line);
        let is_past = |&(_, c): &(usize, char)| {
            counted += self.unit.width(c);
            counted > wanted
        };
        Some(Position {
            line,
            byte: self
                .line(line)
                .char_indices()
                .find(is_past)
                .map_or(self.line(line).len(), |(byte, _)| byte),
        })
    }

    pub(super) fn range(&self, line: usize, bytes: Range<usize>) -> Json {
        let position = |byte: usize| {
            let before = self.line(line).char_indices().take_while(|&(at, _)| at < byte);
            json!({ "line": line.saturating_sub(1), "character": self.lead(line) + before.map(|(_, c)| self.unit.width(c)).sum::<usize>() })
        };
        json!({ "start": position(bytes.start), "end": position(bytes.end) })
    }

    /// The text with `new` in place of one line.
    pub(super) fn with_line(&self, line: usize, new: &str) -> Arc<str> {
        [&self.text[..self.bounds(line).start], new, &self.text[self.bounds(line).end..]]
            .concat()
            .into()
    }

    /// `change` has the whole new text, or a range and what replaces it.
    pub(super) fn changed(&self, change: &Json) -> Option<Self> {
        let offset = |end: &str| {
            self.spot(&change["range"][end]).map(|spot| self.bounds(spot.line).start + spot.byte)
        };
        let (start, end) = if change["range"].is_null() {
            (0, self.text.len())
        } else {
            offset("start").zip(offset("end"))?
        };
        Some(Self::new(
            (self.path.clone(), self.real_path.clone()),
            &[&self.text[..start], change["text"].as_str()?, &self.text[end.max(start)..]].concat(),
            self.unit,
        ))
    }
}
