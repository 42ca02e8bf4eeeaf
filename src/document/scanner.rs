//! A place in a text, for the formats whose statements aren't lines.

use super::tree::syntax_error;
use crate::error::Error;
use crate::util::scan;

pub(super) struct Scanner<'a> {
    format: &'static str,
    text: &'a str,
    pub(super) rest: &'a str,
    pub(super) line: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(format: &'static str, text: &'a str) -> Self {
        Self { format, text, rest: text, line: 1 }
    }

    pub(super) fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.matches('\n').count();
        taken
    }

    pub(super) fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.advance(next.len_utf8());
        Some(next)
    }

    pub(super) fn take(&mut self, token: &str) -> bool {
        self.rest.starts_with(token) && self.advance(token.len()) == token
    }

    /// What comes next of such characters, without moving on.
    pub(super) fn peek_while(&self, belongs: impl Fn(char) -> bool) -> &'a str {
        &self.rest[..self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len())]
    }

    /// Passes white space and `#` comments, and line ends too if `across_lines`.
    pub(super) fn skip_space(&mut self, across_lines: bool) {
        loop {
            let length = if self.rest.starts_with('#') {
                self.peek_while(|c| c != '\n').len()
            } else {
                self.peek_while(|c| matches!(c, ' ' | '\t' | '\x0c') || (across_lines && c == '\n'))
                    .len()
            };
            if self.advance(length).is_empty() {
                return;
            }
        }
    }

    pub(super) fn error(&self, cause: &str) -> Error {
        let column = scan::column(self.text, self.text.len() - self.rest.len());
        syntax_error(self.format, cause, self.line, column)
    }
}
