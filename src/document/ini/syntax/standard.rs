//! Our own syntax, which every file has that no other claims.

use std::borrow::Cow;

use super::quotes;
use crate::document::ini::IniDocument;
use crate::document::ini::rules::{
    Continuation, Fault, Grammar, HeaderLine, KeyLine, OpenEntry, Rules,
};
use crate::document::{Include, IncludeKind, Operator, Quoting, Slot, Traits, unquote};
use crate::name::Case;
use crate::util::list::quoted_length;
use crate::util::scan::{is_blank_or_comment, is_space, line_end, line_start, trim};

const GRAMMAR: Grammar = Grammar {
    name: "standard",
    traits: Traits::STANDARD,
    is_space,
    continuation: Continuation::Deeper,
    has_plain_lines: true,
    ..Grammar::PLAINEST
};
const DEFAULT: &str = "DEFAULT";

pub(super) struct Standard {
    pub(super) is_portable: bool,
}

impl Rules for Standard {
    fn grammar(&self) -> &'static Grammar {
        if self.is_portable { &Grammar { is_portable: true, ..GRAMMAR } } else { &GRAMMAR }
    }

    fn has_aliases(&self, document: &IniDocument) -> bool {
        self.is_portable
            && (1..document.section_count()).any(|section| document.header(section) == DEFAULT)
    }

    /// To other readers, `[DEFAULT]` is a section with that name.
    fn unaliased<'a>(&self, document: &IniDocument, name: &'a str) -> Option<&'a str> {
        let key = Case::Exact.below(DEFAULT, name)?;
        (!document.entries_in(&Slot::new(&[DEFAULT], key)).is_empty()).then_some(key)
    }

    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        quotes::nested_header(line)
    }

    fn key(&self, line: &str, before: &str) -> Result<KeyLine, Fault> {
        let (key, rest) = line.split_at(key_length(line));
        if rest.starts_with('=') {
            let signed = key.bytes().next_back().and_then(Operator::from_sign).is_some();
            return KeyLine::assigning(&key[..key.len() - usize::from(signed)], is_space);
        } else if rest.starts_with(':') || !trim(key).contains(is_space) {
            return KeyLine::assigning(key, is_space);
        }
        let previous = before[..line_start(before, before.len())].trim_end_matches(['\r', '\n']);
        KeyLine::including(line, "!include").ok_or_else(|| {
            if key.starts_with("!include") || key.starts_with(".include") {
                let cure = "write `!include PATH`, or name the file's syntax with --syntax";
                Fault::new(0, "such include directives are not followed", cure)
            } else if previous.ends_with('\\') {
                let cure = "indent this line deeper than its key, or join the two";
                Fault::new(0, "a backslash doesn't continue a line", cure)
            } else {
                Fault::no_separator()
            }
        })
    }

    fn value_length(&self, rest: &str, after_space: bool) -> Result<usize, Fault> {
        let on_one_line = || value_length(&rest[..line_end(rest, 0)], after_space);
        Ok(quotes::triple_quoted(rest)?.unwrap_or_else(on_one_line))
    }

    fn continued_length(&self, line: &str) -> usize {
        value_length(line, true)
    }

    fn starts_a_statement(&self, line: &str, open: &OpenEntry<'_>) -> bool {
        // A ` \` announces more of the value, whatever that looks like.
        let may_end = !open.first.is_empty() && !open.before.ends_with(" \\");
        let is_statement =
            || reads_as_assignment(line, open.uses_colon) || quotes::header_name(line).is_some();
        quotes::starts_triple(open.first) || (may_end && is_statement())
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        quotes::strip_triple_quotes(written)
            .map_or_else(|| quotes::short_text(written), quotes::long_text)
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let in_old_quotes = unquote(old).map(|_| [&old[..1], value, &old[..1]].concat());
        let in_old_quotes = in_old_quotes.or_else(|| {
            quotes::strip_triple_quotes(old).map(|_| [&old[..3], value, &old[..3]].concat())
        });
        in_old_quotes.into_iter().chain([value.to_owned()]).chain(quotes::quoted(value)).collect()
    }

    fn includes(&self, document: &IniDocument) -> Vec<Include> {
        document
            .include_lines()
            .map(|include| Include { kind: IncludeKind::Glob, ..include })
            .collect()
    }
}

/// How far the key runs: up to the separator, a comment, or the end of the line.
#[inline]
fn key_length(line: &str) -> usize {
    let bytes = line.as_bytes();
    let mut at = 0;
    while let Some(found) =
        bytes[at..].iter().position(|byte| matches!(byte, b'=' | b':' | b'#' | b';'))
    {
        at += found;
        let stops = match bytes[at] {
            b'=' => true,
            b':' => line[at + 1..].chars().next().is_none_or(is_space),
            _ => line[..at].ends_with(is_space),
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
    let (name, rest) = line.split_at(key_length(line));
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

/// The length of a whole value like `"a \"b # c\""`, in which the `#` starts no comment.
fn escaped_string_length(rest: &str) -> Option<usize> {
    let mut quotes = rest.strip_prefix('"')?.match_indices('"').map(|(at, _)| at + 1);
    let close = quotes.find(|&at| !rest[..at].ends_with('\\'))?;
    is_blank_or_comment(&rest[close + 1..]).then_some(close + 1)
}

/// How much of `rest`, which starts at a value, comes before the comment and trailing space.
fn value_length(rest: &str, after_space: bool) -> usize {
    if memchr::memchr2(b'#', b';', rest.as_bytes()).is_none() {
        return rest.trim_end_matches(is_space).len();
    }
    let whole = quoted_length(rest).filter(|&length| is_blank_or_comment(&rest[length..]));
    whole.or_else(|| escaped_string_length(rest)).unwrap_or_else(|| {
        let opens_comment = |at: usize| match at {
            0 => after_space && rest[1..].chars().next().is_none_or(is_space),
            _ => rest[..at].ends_with(is_space),
        };
        quotes::before_comment(rest, |at| {
            matches!(rest.as_bytes()[at], b'#' | b';') && opens_comment(at)
        })
    })
}
