//! One pass over the text that finds headers, entries and errors.

use super::document::{Document, Section};
use super::entries::{BLOCK, Entries, Entry};
use super::value::{Parts, triple_quote_end, unquote};
use super::{Dialect, Operator};
use crate::error::{Error, ErrorKind};
use crate::format::encoding::Encoding;
use crate::limits;
use crate::scan::{
    column, is_blank_or_comment, is_space, is_word_byte, line_end, line_start, lines, next_line,
    skip_space, skip_space_back, trim,
};

/// A file with more errors than this isn't INI at all.
const MOST_ERRORS: usize = 1000;

pub(crate) fn parse(text: String, encoding: Encoding, dialect: Dialect) -> Document {
    let mut parser = Parser::new(&text, dialect, 0);
    let mut position = 0;
    while position < text.len() && parser.errors.len() < MOST_ERRORS {
        position = parser.step(position);
    }
    let Parser { sections, entries, errors, subtracts, .. } = parser;
    Document { text, encoding, dialect, sections, entries, errors, subtracts }
}

/// The full block of entries that starts with `first`. No line before an entry bears on those after it.
pub(crate) fn block(text: &str, dialect: Dialect, first: Entry) -> Vec<Entry> {
    let mut parser = Parser::new(text, dialect, first.line - 1);
    let (mut position, mut block) =
        (line_start(text, first.key_start as usize), Vec::with_capacity(BLOCK));
    while position < text.len() && block.len() < BLOCK {
        position = parser.step(position);
        // An entry is complete once the next one starts.
        if parser.entries.tail.len() == 2 {
            block.push(parser.entries.tail.swap_remove(0));
        }
    }
    block
}

struct Parser<'a> {
    text: &'a str,
    dialect: Dialect,
    line: u32,
    sections: Vec<Section>,
    entries: Entries,
    errors: Vec<Error>,
    /// The latest section at each depth.
    ancestors: Vec<u32>,
    /// The indentation of the last key, while its value may still be continued.
    open_indent: Option<usize>,
    /// Worked out at the first deeper line, since most entries have none.
    open_entry: Option<OpenEntry>,
    subtracts: bool,
}

#[derive(Clone, Copy)]
struct OpenEntry {
    has_value: bool,
    uses_colon: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect, line: u32) -> Self {
        Self {
            text,
            dialect,
            line,
            sections: vec![Section::default()],
            entries: Entries::default(),
            errors: Vec::new(),
            ancestors: vec![0],
            open_indent: None,
            open_entry: None,
            subtracts: false,
        }
    }

    /// Takes in the line at `position`, and returns where the next one starts.
    #[inline(always)]
    fn step(&mut self, position: usize) -> usize {
        self.line += 1;
        let end = self.plain_entry(position).unwrap_or_else(|| self.any_line(position));
        next_line(self.text, end)
    }

    fn any_line(&mut self, position: usize) -> usize {
        let end = line_end(self.text, position);
        let start = skip_space(self.text, position, end);
        let indent = start - position;
        match self.text.as_bytes()[start..end].first() {
            None | Some(b'#' | b';') => {}
            Some(_)
                if self.open_indent.is_some_and(|open| indent > open)
                    && self.continue_value(start, end) => {}
            Some(b'[') => self.header(start, end),
            Some(_) => return self.entry(indent, start, end),
        }
        end
    }

    /// A shortcut for the commonest line by far, `word = unquoted`. It changes no result.
    #[inline(always)]
    fn plain_entry(&mut self, line_start: usize) -> Option<usize> {
        let rest = &self.text.as_bytes()[line_start..];
        let indent = rest.iter().position(|byte| !matches!(byte, b' ' | b'\t'))?;
        let key_length = rest[indent..].iter().position(|&byte| !is_word_byte(byte))?;
        let (start, key_end) = (line_start + indent, line_start + indent + key_length);
        let first_of_value = match rest[indent + key_length..] {
            [b' ', b'=', b' ', first, ..] => first,
            [b'=', first, ..] if !rest[..indent + key_length].ends_with(b"-") => first,
            _ => return None,
        };
        let is_unquoted =
            first_of_value.is_ascii_graphic() && !matches!(first_of_value, b'"' | b'\'');
        if key_length == 0 || !is_unquoted || self.open_indent.is_some_and(|open| indent > open) {
            return None;
        }
        let end = line_end(self.text, key_end + 2);
        self.entries.push(Entry {
            line: self.line,
            key_start: start as u32,
            key_end: key_end as u32,
            end: end as u32,
        });
        (self.open_indent, self.open_entry) =
            ((self.dialect == Dialect::Standard).then_some(indent), None);
        Some(end)
    }

    #[cold]
    fn fail(&mut self, at: usize, cause: &str, cure: &str) {
        self.report(ErrorKind::Syntax, at, cause, cure);
    }

    fn report(&mut self, kind: ErrorKind, at: usize, cause: &str, cure: &str) {
        let column = column(self.text, at);
        self.errors.push(
            Error::new(kind, cause).on_line(self.line as usize).at_column(column).with_cure(cure),
        );
    }

    /// Adds a deeper line to the last entry, unless it stands on its own.
    fn continue_value(&mut self, start: usize, end: usize) -> bool {
        let Some(entry) = self.entries.tail.last_mut() else { return false };
        let open = *self.open_entry.get_or_insert_with(|| {
            let parts = Parts::of(self.text, *entry, self.dialect);
            OpenEntry { has_value: !parts.value.is_empty(), uses_colon: parts.uses_colon() }
        });
        let line = &self.text[start..end];
        // systemd's ` \` announces more of the value, whatever that looks like.
        let is_announced = self.text[..entry.end as usize].ends_with(" \\");
        if open.has_value
            && !is_announced
            && (reads_as_assignment(line, open.uses_colon) || header_name(line).is_some())
        {
            return false;
        }
        entry.end = end as u32;
        true
    }

    fn header(&mut self, start: usize, end: usize) {
        self.open_indent = None;
        let line = &self.text[start..end];
        let Some((depth, name_end)) = header_name(line) else {
            return match line.rfind(']') {
                Some(close) if !is_blank_or_comment(&line[close + 1..]) => {
                    self.fail(
                        start + close + 1,
                        "text follows the section header",
                        "move it to a line of its own",
                    );
                }
                _ => self.fail(
                    start,
                    "the section header is not closed",
                    "end it with one `]` for each `[`",
                ),
            };
        };
        let mut name_start = skip_space(self.text, start + depth, start + name_end);
        let mut name_end = skip_space_back(self.text, name_start, start + name_end);
        if self.dialect == Dialect::Breezy && unquote(&self.text[name_start..name_end]).is_some() {
            (name_start, name_end) = (name_start + 1, name_end - 1);
        }
        if name_start == name_end {
            return self.fail(start, "the section has no name", "put a name between the brackets");
        } else if depth > limits::NESTING {
            return self.report(
                ErrorKind::Limit,
                start,
                "sections are nested deeper than the limit of 64",
                "flatten them",
            );
        } else if depth > self.ancestors.len() + 1 {
            return self.fail(
                start,
                "the section skips a level of nesting",
                "use one more pair of brackets than the section above",
            );
        }
        self.ancestors.truncate(depth - 1);
        self.sections.push(Section {
            line: self.line,
            name: name_start as u32..name_end as u32,
            first_entry: self.entries.len() as u32,
            parent: self.ancestors.last().copied(),
        });
        self.ancestors.push(self.sections.len() as u32 - 1);
    }

    /// Returns where the entry ends: past `end` if triple quotes span lines.
    fn entry(&mut self, indent: usize, start: usize, end: usize) -> usize {
        (self.open_indent, self.open_entry) = (None, None);
        let (text, standard) = (self.text, self.dialect == Dialect::Standard);
        let bytes = text.as_bytes();
        let stop = start + key_length(&text[start..end], standard);
        if stop == end || matches!(bytes[stop], b'#' | b';') {
            self.bare_word(start, skip_space_back(text, start, stop), end);
            return end;
        }
        let signed = standard
            && stop > start
            && bytes[stop] == b'='
            && Operator::from_sign(bytes[stop - 1]).is_some();
        self.subtracts |= signed && bytes[stop - 1] == b'-';
        let key_end = skip_space_back(text, start, stop - usize::from(signed));
        if key_end == start {
            self.fail(start, "the line has no option name", "write `name = value`");
            return end;
        }
        let mut entry = Entry {
            line: self.line,
            key_start: start as u32,
            key_end: key_end as u32,
            end: end as u32,
        };
        let value = skip_space(text, stop + 1, end);
        if let [b'"', b'"', b'"', ..] | [b'\'', b'\'', b'\'', ..] = bytes[value..end] {
            entry.end = self.triple_quoted(value, end) as u32;
        } else if standard {
            self.open_indent = Some(indent);
        }
        self.entries.push(entry);
        entry.end as usize
    }

    fn triple_quoted(&mut self, value: usize, end: usize) -> usize {
        let Some(close) = triple_quote_end(&self.text[value..]).map(|length| value + length) else {
            self.fail(
                value,
                "the triple quotes are never closed",
                "close them, or put the value in the other kind of quotes",
            );
            return end;
        };
        let last_end = line_end(self.text, close);
        if close > end {
            self.line += lines(&self.text[value..close]).count() as u32 - 1;
            if !is_blank_or_comment(&self.text[close..last_end]) {
                self.fail(
                    close,
                    "text follows the closing triple quotes",
                    "move it inside the quotes",
                );
            }
        }
        last_end
    }

    #[cold]
    fn bare_word(&mut self, start: usize, key_end: usize, end: usize) {
        let word = &self.text[start..key_end];
        if self.dialect == Dialect::Standard && !word.contains(is_space) {
            let (key_start, key_end, end) = (start as u32, key_end as u32, end as u32);
            self.entries.push(Entry { line: self.line, key_start, key_end, end });
        } else if word.starts_with("!include") || word.starts_with(".include") {
            self.fail(
                start,
                "include directives are not followed",
                "name the included files themselves, each with --file",
            );
        } else if self.text[..line_start(self.text, start)]
            .trim_end_matches(['\r', '\n'])
            .ends_with('\\')
        {
            self.fail(
                start,
                "a backslash doesn't continue a line",
                "indent this line deeper than its key, or join the two",
            );
        } else {
            self.fail(
                start,
                "expected `name = value` or `[section]`",
                "add the `=`, or start the line with `#` if it is a comment",
            );
        }
    }
}

/// How far the key runs: up to the separator, a comment, or the end of the line.
#[inline]
fn key_length(line: &str, standard: bool) -> usize {
    let bytes = line.as_bytes();
    let mut at = 0;
    while let Some(found) =
        bytes[at..].iter().position(|byte| matches!(byte, b'=' | b':' | b'#' | b';'))
    {
        at += found;
        let stops = match bytes[at] {
            b'=' => true,
            b':' => standard && line[at + 1..].chars().next().is_none_or(is_space),
            _ => standard && line[..at].ends_with(is_space),
        };
        if stops {
            return at;
        }
        at += 1;
    }
    line.len()
}

/// Whether an indented line is an entry, and not a continuation like `pytest>=3` or `--jobs=4`.
fn reads_as_assignment(line: &str, colon_counts: bool) -> bool {
    let (name, rest) = line.split_at(key_length(line, true));
    let separated = (rest.starts_with('=') && !rest.starts_with("=="))
        || (colon_counts && rest.starts_with(':'));
    let name = trim(name.strip_suffix(['+', '-', '?']).unwrap_or(name));
    separated
        && !name.is_empty()
        && !name.contains(|c| "<>!~(){},;|&\"'".contains(c))
        && !name.contains("://")
        && name.contains('[') == name.contains(']')
        && !name.split(is_space).any(|word| word.starts_with('-'))
}

/// The depth of a header line, and where its name ends. A name may hold brackets, as globs do.
fn header_name(line: &str) -> Option<(usize, usize)> {
    let bytes = line.as_bytes();
    let depth = bytes.iter().take_while(|&&byte| byte == b'[').count();
    if depth == 0 {
        return None;
    }
    if depth == 1 && bytes.ends_with(b"]") && !bytes.iter().any(|byte| matches!(byte, b'#' | b';'))
    {
        return Some((1, bytes.len() - 1));
    }
    let (mut inside_quotes, mut fallback, mut brackets) = (false, None, 0);
    let mut previous = 0;
    for at in memchr::memchr2_iter(b']', b'"', bytes) {
        if bytes[at] == b'"' {
            (inside_quotes, brackets) = (!inside_quotes, 0);
            continue;
        }
        brackets = if at == previous + 1 { brackets + 1 } else { 1 };
        previous = at;
        if brackets >= depth && is_blank_or_comment(&line[at + 1..]) {
            let found = Some((depth, at + 1 - depth));
            if !inside_quotes {
                return found;
            }
            fallback = fallback.or(found);
        }
    }
    fallback
}
