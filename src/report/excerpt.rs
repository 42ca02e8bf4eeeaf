//! The part of a source line that a finding shows. Many findings on one long line share the work.

use std::ops::Range;

use super::finding::Mark;
use crate::document::MaskedSource;
use crate::util::text::printable;

/// How much of a very long line is kept on each side of the place.
const CONTEXT_CHARACTERS: usize = 200;

pub(super) struct Excerpt {
    /// With secrets masked and control characters escaped.
    pub(super) text: String,
    /// The bytes of `text` to point at.
    pub(super) highlight: Range<usize>,
    /// Where those are in the file, in characters counted from 1.
    pub(super) column: usize,
}

/// One line of a file, made ready for excerpts.
pub(super) struct QuotedLine {
    /// Counted from 0.
    pub(super) number: usize,
    shown: String,
    /// How many bytes the line and `shown` have in common at their start.
    common: usize,
    /// Where each character of the line starts.
    characters: Vec<usize>,
    /// Where the latest search for a text ended. Findings tend to come in the order of the line.
    searched: usize,
}

impl QuotedLine {
    pub(super) fn of(source: &MaskedSource, number: usize, show_secrets: bool) -> Self {
        let line = source.line(number);
        let shown = source.shown(number, show_secrets).into_owned();
        let common = line.bytes().zip(shown.bytes()).take_while(|(a, b)| a == b).count();
        let characters = line.char_indices().map(|(offset, _)| offset).collect();
        Self { number, shown, common, characters, searched: 0 }
    }

    /// What to show for `mark`, or failing that for the `column` of an error.
    pub(super) fn excerpt(
        &mut self,
        source: &MaskedSource,
        mark: &Mark,
        column: Option<usize>,
    ) -> Excerpt {
        let line = source.line(self.number);
        let mut marked = self.marked(source, mark).unwrap_or_else(|| match column {
            Some(column) => {
                self.characters.get(column - 1).copied().unwrap_or(line.len())..line.len()
            }
            None => {
                let start = line.len() - line.trim_start().len();
                start..line.trim_end().len().max(start)
            }
        });
        // Where a reference stands inside a secret says something about the secret.
        if let Some(secret) = source.secret_in(self.number)
            && marked.start > secret
        {
            marked = secret..line.len();
        }
        let start = if marked.start <= self.common {
            marked.start
        } else {
            (0..=self.common).rfind(|&at| self.shown.is_char_boundary(at)).unwrap_or(0)
        };
        let end = if marked.end <= self.common { marked.end } else { self.shown.len() };
        let before = tail(&self.shown[..start]);
        let inside = head(&self.shown[start..end]);
        Excerpt {
            highlight: before.len()..before.len() + inside.len(),
            text: before + &inside + &head(&self.shown[end..]),
            column: self.characters.partition_point(|&offset| offset < marked.start) + 1,
        }
    }

    fn marked(&mut self, source: &MaskedSource, mark: &Mark) -> Option<Range<usize>> {
        match mark {
            Mark::Line => None,
            Mark::Value => Some(source.value_in(self.number)).filter(|value| !value.is_empty()),
            Mark::Text(text) => {
                let line = source.line(self.number);
                let onward = line[self.searched..].find(text.as_str()).map(|at| self.searched + at);
                self.searched = onward.or_else(|| line.find(text.as_str()))?;
                Some(self.searched..self.searched + text.len())
            }
        }
    }
}

fn head(text: &str) -> String {
    let end = text.char_indices().nth(CONTEXT_CHARACTERS).map_or(text.len(), |(offset, _)| offset);
    printable(&text[..end]).into_owned()
}

fn tail(text: &str) -> String {
    let start =
        text.char_indices().nth_back(CONTEXT_CHARACTERS - 1).map_or(0, |(offset, _)| offset);
    printable(&text[start..]).into_owned()
}
