//! Finding where each of the parser's events stands in the text.
//!
//! The parser's own spans count characters, and take in punctuation and comments around a value. So this
//! goes along the text beside it, and trusts it only for the ends of scalars that have no quotes.

use std::ops::Range;

use saphyr_parser::ScalarStyle;

pub(super) struct Locator<'t> {
    text: &'t str,
    /// The end of what has been located.
    pub(super) at: usize,
    is_ascii: bool,
    /// The latest offset that was converted: in characters, and in bytes.
    converted: (usize, usize),
}

impl<'t> Locator<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, at: 0, is_ascii: text.is_ascii(), converted: (0, 0) }
    }

    /// The offset in bytes of the character with this number. The numbers must not go down.
    fn byte_of(&mut self, character: usize) -> usize {
        if self.is_ascii {
            return character.min(self.text.len());
        }
        let (known, offset) = self.converted;
        let rest = self.text[offset..].char_indices().nth(character.saturating_sub(known));
        self.converted =
            (character.max(known), rest.map_or(self.text.len(), |(at, _)| offset + at));
        self.converted.1
    }

    /// Where the next thing starts that is no white space and no comment.
    pub(super) fn next_token(&self) -> usize {
        let bytes = self.text.as_bytes();
        let mut at = self.at;
        loop {
            match bytes.get(at) {
                Some(b' ' | b'\t' | b'\n') => at += 1,
                Some(b'#') => at = self.line_end(at),
                _ => return at,
            }
        }
    }

    fn line_end(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.len(), |length| at + length)
    }

    /// Moves past `mark` if that comes next, and returns where it starts.
    pub(super) fn take(&mut self, mark: &str) -> Option<usize> {
        let start = self.next_token();
        self.text[start..].starts_with(mark).then(|| {
            self.at = start + mark.len();
            start
        })
    }

    /// Moves past what leads up to a document, and returns where that starts.
    pub(super) fn document(&mut self, is_explicit: bool) -> usize {
        while self.take("...").is_some() {}
        if !is_explicit {
            return self.next_token();
        }
        while let Some(directive) = self.take("%") {
            self.at = self.line_end(directive);
        }
        self.take("---").unwrap_or(self.at)
    }

    /// Moves past a node's anchor and tag, of which it has `count`. Returns where the tag is, if it comes last.
    pub(super) fn properties(&mut self, count: usize) -> Option<Range<usize>> {
        let mut tag = None;
        for _ in 0..count {
            let start = self.next_token();
            let rest = &self.text[start..];
            if rest.starts_with(['&', '!']) {
                let is_verbatim = rest.starts_with("!<");
                let ends =
                    |c: char| c.is_ascii_whitespace() || (!is_verbatim && ",[]{}".contains(c));
                self.at = start + rest.find(ends).unwrap_or(rest.len());
                tag = rest.starts_with('!').then_some(start..self.at);
            }
        }
        tag
    }

    /// Moves past a scalar or an alias that isn't empty, which the parser has up to the character `end`.
    pub(super) fn scalar(&mut self, style: ScalarStyle, end: usize) -> Range<usize> {
        let start = self.next_token();
        self.at = match style {
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => self.closing_quote(start),
            ScalarStyle::Plain => self.byte_of(end).max(start),
            ScalarStyle::Literal | ScalarStyle::Folded => {
                let end = self.byte_of(end).max(start);
                let block = &self.text[start..end];
                let keeps_blank_lines =
                    block.split_whitespace().next().is_some_and(|header| header.contains('+'));
                match block.rfind('\n') {
                    Some(last) if keeps_blank_lines && block[last..].trim().is_empty() => {
                        start + last
                    }
                    _ => self.line_end(start + block.trim_end_matches([' ', '\n']).len()),
                }
            }
        };
        start..self.at
    }

    /// The offset after the quote that closes the one at `start`.
    fn closing_quote(&self, start: usize) -> usize {
        let bytes = self.text.as_bytes();
        let mut at = start + 1;
        loop {
            match (bytes.get(start), bytes.get(at..).unwrap_or_default()) {
                (Some(b'"'), [b'\\', _, ..]) | (Some(b'\''), [b'\'', b'\'', ..]) => at += 2,
                (Some(quote @ (b'"' | b'\'')), [next, ..]) if next == quote => return at + 1,
                (_, []) => return bytes.len(),
                _ => at += 1,
            }
        }
    }
}
