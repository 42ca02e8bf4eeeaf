//! Errors and warnings: a place, a cause and a cure.

use std::fmt;

use crate::origin::Origin;
use crate::util::near::near_names;
use crate::util::text::{printable, without_passwords};

/// The result of most operations in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The option has no value.
    NotSet,
    /// A file or a condition can't be parsed.
    Syntax,
    /// A value doesn't fit its option's type.
    Invalid,
    /// A reference names something that has no value.
    Undefined,
    /// References, conditions or profiles lead back to themselves.
    Loop,
    /// A size, depth or time limit was passed.
    Limit,
    /// A file did something that needs the user's trust.
    Untrusted,
    /// A write was refused before anything changed.
    Refused,
    /// Someone else changed the same option first.
    Conflict,
    /// A declaration is malformed, or a name has two owners.
    Declaration,
    /// A scope, profile or axis doesn't exist.
    Unknown,
    /// The arguments make no sense.
    Usage,
    /// A file or server can't be read or written.
    Io,
    /// A server can't be reached, or gave no usable answer.
    Unreachable,
}

/// A failure, with the file and line behind it and what to do about it.
///
/// It prints safely: control characters are escaped, secrets and URL passwords are masked.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(Box<Report>);

#[derive(Clone, PartialEq, Eq)]
struct Report {
    kind: ErrorKind,
    cause: String,
    notes: Vec<String>,
    cure: Option<String>,
    path: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    misspelling: Option<Misspelling>,
}

/// A word that means nothing, and the known ones that are close to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Misspelling {
    pub(crate) written: String,
    /// The closest first.
    pub(crate) candidates: Vec<String>,
}

fn safe(text: &str) -> String {
    printable(&without_passwords(text)).into_owned()
}

impl Error {
    /// An error for a plugin or transport to return.
    pub fn new(kind: ErrorKind, cause: impl AsRef<str>) -> Self {
        let cause = safe(cause.as_ref());
        let notes = Vec::new();
        Self(Box::new(Report {
            kind,
            cause,
            notes,
            cure: None,
            path: None,
            line: None,
            column: None,
            misspelling: None,
        }))
    }

    /// Adds what the user can do about it.
    #[must_use]
    pub fn with_cure(mut self, cure: impl AsRef<str>) -> Self {
        self.0.cure = Some(safe(cure.as_ref()));
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without place or cure.
    pub fn message(&self) -> &str {
        &self.0.cause
    }

    /// What the user can do about it.
    pub fn cure(&self) -> Option<&str> {
        self.0.cure.as_deref()
    }

    /// The file or URL at fault.
    pub fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    pub(crate) fn refused(cause: impl AsRef<str>, cure: impl AsRef<str>) -> Self {
        Self::new(ErrorKind::Refused, cause).with_cure(cure)
    }

    /// Offers the `known` words that `written` could be a misspelling of. If there are none, the cure is `otherwise`.
    pub(crate) fn suggesting<'a>(
        mut self,
        written: &str,
        known: impl IntoIterator<Item = &'a str>,
        otherwise: &str,
    ) -> Self {
        let near = near_names(written, known);
        if near.is_empty() {
            return self.with_cure(otherwise);
        }
        let candidates = near.iter().map(|&name| name.to_owned()).collect();
        self.0.misspelling = Some(Misspelling { written: written.to_owned(), candidates });
        self.with_cure(format!("did you mean `{}`?", near.join("` or `")))
    }

    pub(crate) fn misspelling(&self) -> Option<&Misspelling> {
        self.0.misspelling.as_ref()
    }

    pub(crate) fn column(&self) -> Option<usize> {
        self.0.column
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    pub(crate) fn with_note(mut self, note: impl AsRef<str>) -> Self {
        self.0.notes.push(safe(note.as_ref()));
        self
    }

    pub(crate) fn in_file(mut self, path: &str) -> Self {
        self.0.path = Some(path.to_owned());
        self
    }

    /// Says which line is at fault, counted from 1. A format's errors get their file from the library.
    #[must_use]
    pub fn on_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn on_line_if_known(mut self, line: Option<usize>) -> Self {
        self.0.line = line.or(self.0.line);
        self
    }

    pub(crate) fn at_column(mut self, column: usize) -> Self {
        self.0.column = Some(column);
        self
    }

    pub(crate) fn at(mut self, origin: &Origin) -> Self {
        match origin.path() {
            Some(path) => (self.0.path, self.0.line) = (Some(path.to_owned()), origin.line()),
            None => self.0.cause = format!("{origin}: {}", self.0.cause),
        }
        self
    }

    pub(crate) fn at_if_known(self, origin: Option<Origin>) -> Self {
        match origin {
            Some(origin) => self.at(&origin),
            None => self,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            f.write_str(&printable(path))?;
            for number in self.line.iter().chain(&self.column) {
                write!(f, ":{number}")?;
            }
            f.write_str(": ")?;
        }
        f.write_str(&self.cause)?;
        self.notes.iter().try_for_each(|note| write!(f, "\n  {note}"))?;
        self.cure.iter().try_for_each(|cure| write!(f, "\n  help: {cure}"))
    }
}

// `fn main() -> Result<()>` prints errors with `Debug`, and users read that.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Something the user should hear of, though the operation went on.
///
/// Hosts receive these through [`AppBuilder::on_warning`](crate::AppBuilder::on_warning).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(pub(crate) Error);

impl Warning {
    /// `warnings`, less those that an earlier one repeats.
    pub(crate) fn distinct(mut warnings: Vec<Self>) -> Vec<Self> {
        let mut seen = std::collections::HashSet::new();
        warnings.retain(|warning| seen.insert(warning.to_string()));
        warnings
    }

    /// The kind, place and cure, as for an error.
    pub fn details(&self) -> &Error {
        &self.0
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
