//! What a syntax tells the engine. The defaults describe the plainest INI file.

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use super::grammar::{Continuation, Grammar, InlineComments};
use super::{IniDocument, place};
use crate::document::{Include, NewLine, Quoting, Slot};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::transport::lock::OwnersLock;
use crate::util::scan::{IsSpace, line_end};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    Assignment,
    /// It takes away the key's weaker definitions.
    Unset,
    /// Its key is the keyword, and its value the rest of the line.
    Include,
}

/// The offsets are in the line, which starts at its first non-space.
pub(crate) struct HeaderLine {
    pub(crate) depth: usize,
    pub(crate) name: Range<usize>,
    /// Where a further statement may start, in syntaxes that allow one.
    pub(crate) rest: Option<usize>,
}

impl HeaderLine {
    pub(crate) fn named(name: Range<usize>) -> Self {
        Self { depth: 1, name, rest: None }
    }
}

pub(crate) struct KeyLine {
    pub(crate) statement: Statement,
    pub(crate) key: Range<usize>,
}

impl KeyLine {
    /// An assignment whose key is `before`, less its trailing space.
    pub(crate) fn assigning(before: &str, is_space: IsSpace) -> Result<Self, Fault> {
        match before.trim_end_matches(is_space).len() {
            0 => Err(Fault::new(0, "the line has no option name", "write `name = value`")),
            length => Ok(Self { statement: Statement::Assignment, key: 0..length }),
        }
    }

    /// An include, if `line` is `keyword` and then a path.
    pub(crate) fn including(line: &str, keyword: &str) -> Option<Self> {
        let path = line.strip_prefix(keyword).filter(|rest| rest.starts_with([' ', '\t']))?;
        (!path.trim().is_empty())
            .then_some(Self { statement: Statement::Include, key: 0..keyword.len() })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    /// The owner rejects the file.
    Fatal,
    /// The line is kept and passed over, with a warning.
    Announced,
    /// The owner passes over the line. Only `check` speaks of it.
    Idle,
}

/// What is wrong with a line, and where in it.
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) error: Error,
    pub(crate) severity: Severity,
}

impl Fault {
    pub(crate) fn new(at: usize, cause: &str, cure: &str) -> Self {
        let error = Error::new(ErrorKind::Syntax, cause).with_cure(cure);
        Self { at, error, severity: Severity::Fatal }
    }

    pub(crate) fn no_separator() -> Self {
        Self::new(
            0,
            "expected `name = value` or `[section]`",
            "add the `=`, or start the line with `#` if it is a comment",
        )
    }

    pub(crate) fn unclosed_header() -> Self {
        Self::new(0, "the section header is not closed", "end it with one `]` for each `[`")
    }

    pub(crate) fn after_header(at: usize) -> Self {
        Self::new(at, "text follows the section header", "move it to a line of its own")
    }

    pub(crate) fn only(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }
}

/// What a header says about the names below it.
pub(crate) struct Meaning<'a> {
    pub(crate) prefix: Cow<'a, str>,
    /// When this profile is selected, they answer to their keys alone.
    pub(crate) profile: Option<&'a str>,
    /// Every other section has them too, unless it has its own.
    pub(crate) is_inherited: bool,
}

impl<'a> Meaning<'a> {
    pub(crate) fn prefix(prefix: impl Into<Cow<'a, str>>) -> Self {
        Self { prefix: prefix.into(), profile: None, is_inherited: false }
    }
}

/// The entry that an indented line might continue.
pub(crate) struct OpenEntry<'a> {
    /// Its value on the key's line.
    pub(crate) first: &'a str,
    pub(crate) uses_colon: bool,
    /// The text up to the end of its last line.
    pub(crate) before: &'a str,
}

pub(crate) trait Rules: Send + Sync + std::panic::RefUnwindSafe {
    fn grammar(&self) -> &Grammar;

    /// Reads a line that starts with `[`.
    fn header(&self, line: &str) -> Result<HeaderLine, Fault> {
        bracketed(line, self.grammar().is_space)
    }

    /// Reads any other line, up to its separator. `before` is all the text before it.
    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        up_to_equals(line, self.grammar().is_space)
    }

    /// The length of the value that `rest` starts with, less any comment. It may span lines.
    fn value_length(&self, rest: &str, after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        Ok(match self.grammar() {
            Grammar { inline_comments: InlineComments::None, .. } => self.continued_length(line),
            grammar => grammar.inline_comments.strip(line, after_space, grammar.is_space).len(),
        })
    }

    /// The same for a continuation line.
    fn continued_length(&self, line: &str) -> usize {
        self.grammar().inline_comments.strip(line, true, self.grammar().is_space).len()
    }

    /// Whether a line that is indented like a continuation is none.
    fn starts_a_statement(&self, _line: &str, _open: &OpenEntry<'_>) -> bool {
        false
    }

    /// A key as the owner sees it.
    fn read_key<'a>(&self, written: &'a str) -> &'a str {
        written
    }

    /// The same for a key that has a backslash in it, if that is an escape.
    fn unescape_key(&self, _written: &str) -> Option<String> {
        None
    }

    /// The usual spelling of a key, if the owner takes `written` for the same and that is another.
    fn usual_key(&self, _written: &str) -> Option<String> {
        None
    }

    /// How to write a new key; `None` if the owner takes no such key.
    fn spell_key<'a>(&self, key: &'a str) -> Option<Cow<'a, str>> {
        Some(key.into())
    }

    /// The error for a name or a value that has no spelling which reads back.
    fn unwritable(&self) -> Error {
        crate::document::unwritable(self.grammar().name)
    }

    /// How to write an empty value that a comment follows.
    fn empty_before_comment(&self) -> &'static str {
        ""
    }

    /// Whether the owner takes a value that is written so for text, and not for a keyword or a constant.
    fn is_text(&self, _written: &str) -> bool {
        true
    }

    /// Why the owner may read an entry otherwise than we do, if it may.
    fn doubt_about_entry(&self, _document: &IniDocument, _entry: usize) -> Option<Error> {
        None
    }

    /// Why the owner may not read `new` as it is meant, where it is to replace the entry `old`.
    fn doubt_about_value(
        &self,
        _document: &IniDocument,
        _new: &NewLine,
        _old: Option<usize>,
    ) -> Option<Error> {
        None
    }

    /// Why a new option of this name may not belong where `place` puts it.
    fn doubt_about_place(&self, _document: &IniDocument, _name: &Name) -> Option<Error> {
        None
    }

    /// Fails if no write to `document` is safe.
    fn ensure_writable(&self, _document: &IniDocument) -> Result<()> {
        Ok(())
    }

    /// The section that a new one with this header must come before, if the end of the file won't do.
    fn comes_before(&self, _document: &IniDocument, _header: &str) -> Option<usize> {
        None
    }

    /// A value as the owner sees it.
    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        (Cow::Borrowed(written), Quoting::Bare)
    }

    /// Ways to write `value` in place of `old`, best first. The first that reads back is taken.
    fn spellings(&self, value: &str, _old: &str) -> Vec<String> {
        vec![value.to_owned()]
    }

    fn meaning<'a>(&self, header: &'a str) -> Meaning<'a> {
        Meaning::prefix(header)
    }

    /// The option that `name` is another way to ask for, if it is one.
    fn unaliased<'a>(&self, _document: &IniDocument, _name: &'a str) -> Option<&'a str> {
        None
    }

    /// Whether `unaliased` can give anything.
    fn has_aliases(&self, _document: &IniDocument) -> bool {
        false
    }

    /// The header for a section that the user named.
    fn header_for(&self, section: &str) -> String {
        section.to_owned()
    }

    /// See [`FileFormat::as_type`](crate::document::FileFormat::as_type).
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    fn as_type(&self, _type_name: &str, _text: &str) -> Option<Result<String, &'static str>> {
        None
    }

    /// The header of a new section for this profile, if the owner has profiles.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    fn profile_header(&self, _profile: &str) -> Option<String> {
        None
    }

    /// Where a new option goes.
    fn place(&self, document: &IniDocument, name: &str) -> Result<Slot> {
        place::without_a_rule(document, name)
    }

    /// Whether each line with this key adds a value, where a later one would otherwise replace it.
    fn repeats(&self, _key: &str) -> bool {
        false
    }

    /// Whether the owner is known to use every line of this option.
    fn adds_up(&self, name: &str) -> bool {
        self.repeats(name.rsplit('.').next().unwrap_or(name))
    }

    /// Whether two sections with this header may be two records, and not one section in two parts.
    fn may_be_record(&self, _header: &str) -> bool {
        false
    }

    /// What goes between the items of this key's list, whatever the list looks like.
    fn between_items(&self, _key: &str) -> Option<&'static str> {
        None
    }

    /// The files that `document` includes.
    fn includes(&self, document: &IniDocument) -> Vec<Include> {
        document.include_lines().collect()
    }

    /// The condition that the includes under this header have.
    fn include_condition(&self, _header: &str) -> Option<String> {
        None
    }

    /// Whether the owner is known to use only the last line of this option, in a syntax where keys repeat.
    fn has_one_value(&self, _name: &str) -> bool {
        false
    }

    /// What the owner would reject or pass over, though we can read it.
    fn objections(&self, _document: &IniDocument) -> Vec<Error> {
        Vec::new()
    }

    fn owners_lock(&self) -> Option<&'static dyn OwnersLock> {
        None
    }
}

/// A header that fills its line.
pub(super) fn bracketed(line: &str, is_space: IsSpace) -> Result<HeaderLine, Fault> {
    let line = line.trim_end_matches(is_space);
    match line.rfind(']') {
        Some(close) if close + 1 == line.len() => Ok(HeaderLine::named(1..close)),
        Some(close) => Err(Fault::after_header(close + 1)),
        None => Err(Fault::unclosed_header()),
    }
}

pub(super) fn up_to_equals(line: &str, is_space: IsSpace) -> Result<KeyLine, Fault> {
    KeyLine::assigning(line.split_once('=').ok_or_else(Fault::no_separator)?.0, is_space)
}
