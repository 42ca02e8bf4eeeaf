//! Picking a value out of its lines: separator, quotes, comments, continuations.

use std::borrow::Cow;
use std::ops::Range;

use super::entries::Entry;
use super::{Dialect, Operator};
use crate::list::quoted_length;
use crate::scan::{
    is_blank_or_comment, is_space, line_end, lines, next_line, skip_space, skip_space_back,
};

/// The quotes that a value was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    Bare,
    /// `"..."` or `'...'`: as a list, this is one item.
    Single(char),
    Triple,
}

/// A value without its quotes and comments.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Written<'a> {
    pub(crate) operator: Operator,
    pub(crate) text: Cow<'a, str>,
    pub(crate) quoting: Quoting,
}

impl Written<'_> {
    /// Whether this is `-= *`.
    pub(crate) fn clears(&self) -> bool {
        self.operator == Operator::Subtract && self.quoting == Quoting::Bare && self.text == "*"
    }
}

/// Where the pieces of an entry are in the text.
pub(crate) struct Parts<'a> {
    text: &'a str,
    dialect: Dialect,
    pub(crate) operator: Operator,
    /// `=`, `+=` or `:`. It is empty for a bare word.
    pub(crate) separator: Range<usize>,
    /// With quotes, without continuation lines.
    pub(crate) value: Range<usize>,
    /// The end of the line on which `value` ends.
    pub(crate) line_end: usize,
    pub(crate) end: usize,
}

/// A line after the key's own. Both parts are empty for a blank line.
pub(crate) struct Continuation {
    pub(crate) start: usize,
    pub(crate) value: Range<usize>,
    pub(crate) comment: Range<usize>,
}

impl<'a> Parts<'a> {
    pub(crate) fn of(text: &'a str, entry: Entry, dialect: Dialect) -> Self {
        let (key_end, end) = (entry.key_end as usize, entry.end as usize);
        let first_end = line_end(text, key_end);
        let at = skip_space(text, key_end, first_end);
        let first = text.as_bytes()[at..first_end].first().copied();
        let signed = first.and_then(Operator::from_sign);
        let operator = signed.unwrap_or(Operator::Set);
        if signed.is_none() && !matches!(first, Some(b'=' | b':')) {
            let nothing = key_end..key_end;
            return Self {
                text,
                dialect,
                operator,
                separator: nothing.clone(),
                value: nothing,
                line_end: first_end,
                end,
            };
        }
        let separator = at..at + operator.symbol().len();
        let start = skip_space(text, separator.end, first_end);
        let triple_end = triple_quote_end(&text[start..end]).map(|length| start + length);
        let value_end = match triple_end
            .filter(|&close| is_blank_or_comment(&text[close..line_end(text, close)]))
        {
            Some(close) => close,
            None => start + value_length(&text[start..first_end], start > separator.end, dialect),
        };
        Self {
            text,
            dialect,
            operator,
            separator,
            value: start..value_end,
            line_end: line_end(text, value_end),
            end,
        }
    }

    pub(crate) fn uses_colon(&self) -> bool {
        &self.text[self.separator.clone()] == ":"
    }

    /// The comment after the value on the key's line; empty if there is none.
    pub(crate) fn comment(&self) -> Range<usize> {
        skip_space(self.text, self.value.end, self.line_end)..self.line_end
    }

    pub(crate) fn continuations(&self) -> impl Iterator<Item = Continuation> {
        let (text, dialect) = (self.text, self.dialect);
        let offset = next_line(text, self.line_end).min(self.end);
        lines(&text[offset..self.end]).map(move |line| {
            let end = offset + line.end;
            let start = skip_space(text, offset + line.start, end);
            let rest = &text[start..end];
            let length =
                if rest.starts_with(['#', ';']) { 0 } else { value_length(rest, true, dialect) };
            let comment = skip_space(text, start + length, end)..end;
            Continuation { start: offset + line.start, value: start..start + length, comment }
        })
    }

    pub(crate) fn written(&self) -> Written<'a> {
        let first = &self.text[self.value.clone()];
        let (text, quoting) = if self.separator.is_empty() {
            (Cow::Borrowed("true"), Quoting::Bare)
        } else if self.end > self.line_end {
            (Cow::Owned(self.joined(first)), Quoting::Bare)
        } else {
            strip_quotes(first, self.dialect)
        };
        Written { operator: self.operator, text, quoting }
    }

    fn joined(&self, first: &str) -> String {
        let mut joined = first.to_owned();
        for line in
            self.continuations().filter(|line| !line.value.is_empty() || line.comment.is_empty())
        {
            if !joined.is_empty() {
                joined.push('\n');
            }
            joined.push_str(&self.text[line.value]);
        }
        joined
    }

    pub(crate) fn doubtful_comment(&self) -> Option<usize> {
        let comment = self.comment();
        let (value, after) =
            (&self.text[self.value.clone()], self.text[comment.clone()].strip_prefix('#')?);
        let glued = match self.dialect {
            Dialect::Breezy => comment.start == self.value.end && !value.is_empty(),
            Dialect::Standard => false,
        };
        let runs_on = after.starts_with(|c| !is_space(c) && c != '#');
        let splits_quotes = value.matches('"').count() % 2 == 1 && after.contains('"');
        let bare = !self.separator.is_empty() && self.written().quoting == Quoting::Bare;
        (bare && (glued || runs_on || splits_quotes)).then_some(comment.start)
    }
}

/// The length of the triple-quoted string that `text` starts with.
pub(crate) fn triple_quote_end(text: &str) -> Option<usize> {
    let quotes = ["\"\"\"", "'''"].into_iter().find(|quotes| text.starts_with(quotes))?;
    let close = 3 + text[3..].find(quotes)?;
    // In a longer run of quotes, the last three close the string.
    Some(close + text[close..].bytes().take_while(|&byte| byte == quotes.as_bytes()[0]).count())
}

/// The inside of `text`, if it is one `"..."` or `'...'` string.
pub(crate) fn unquote(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    text[1..].strip_suffix(quote).filter(|inside| !inside.contains(quote))
}

fn strip_triple_quotes(text: &str) -> Option<&str> {
    (triple_quote_end(text) == Some(text.len())).then(|| &text[3..text.len() - 3])
}

fn strip_quotes(value: &str, dialect: Dialect) -> (Cow<'_, str>, Quoting) {
    if let Some(mut inside) = strip_triple_quotes(value) {
        if dialect == Dialect::Breezy {
            // `brz` wraps a value of several lines twice.
            inside = strip_triple_quotes(inside).unwrap_or(inside);
        }
        let text = match inside.contains('\r') {
            true => Cow::Owned(inside.replace("\r\n", "\n").replace('\r', "\n")),
            false => Cow::Borrowed(inside),
        };
        return (text, Quoting::Triple);
    }
    match unquote(value) {
        Some(inside) => (Cow::Borrowed(inside), Quoting::Single(char::from(value.as_bytes()[0]))),
        None => (Cow::Borrowed(value), Quoting::Bare),
    }
}

/// The length of a whole value like git's `"a \"b # c\""`, in which the `#` starts no comment.
fn escaped_string_length(rest: &str) -> Option<usize> {
    let mut quotes = rest.strip_prefix('"')?.match_indices('"').map(|(at, _)| at + 1);
    let close = quotes.find(|&at| !rest[..at].ends_with('\\'))?;
    is_blank_or_comment(&rest[close + 1..]).then_some(close + 1)
}

/// How much of `rest`, which starts at a value, comes before the comment and trailing space.
fn value_length(rest: &str, after_space: bool, dialect: Dialect) -> usize {
    if let Some(length) = quoted_length(rest).filter(|&length| is_blank_or_comment(&rest[length..]))
        && (dialect == Dialect::Standard || !rest[length..].trim_start().starts_with(';'))
    {
        return length;
    }
    if let Some(length) = escaped_string_length(rest).filter(|_| dialect == Dialect::Standard) {
        return length;
    }
    let bytes = rest.as_bytes();
    // `brz` minds quotes only in a value that starts with one.
    let minds_quotes = dialect == Dialect::Standard || rest.starts_with(['"', '\'']);
    let (mut at, mut item_starts) = (0, true);
    while at < bytes.len() {
        match bytes[at] {
            b'"' | b'\'' if item_starts && minds_quotes => {
                at += quoted_length(&rest[at..]).unwrap_or(1) - 1
            }
            b'#' if dialect == Dialect::Breezy => break,
            b'#' | b';' if dialect == Dialect::Standard => {
                let opens_comment = match at {
                    0 => after_space && rest[1..].chars().next().is_none_or(is_space),
                    _ => rest[..at].ends_with(is_space),
                };
                if opens_comment {
                    break;
                }
            }
            _ => {}
        }
        item_starts = bytes[at] == b',' || (item_starts && matches!(bytes[at], b' ' | b'\t'));
        at += 1;
    }
    skip_space_back(rest, 0, at)
}
