//! Formats that hosts write.

use super::encoding::Text;
use super::{
    Body, Contents, Edited, FileEdit, FileFormat, FileName, Operators, Outcome, Row, Table, Traits,
    unwritable,
};
use crate::error::{Error, Result};

/// A definition that a [`Format`] or a [`Source`](crate::Source) gives. Its value is plain text.
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Entry {
    name: String,
    value: String,
    line: Option<usize>,
}

impl Entry {
    /// `name` is the option's full name, with dots.
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), line: None }
    }

    /// Says which line it stands on, counted from 1.
    pub fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

// The value may be a secret.
impl std::fmt::Debug for Entry {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Entry").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A file format. The library finds, decodes, locks and saves its files.
///
/// ```
/// use inistack::{App, Entry, Error, ErrorKind, Format, Sandbox};
///
/// /// Lines of `Name value`.
/// struct Words;
///
/// impl Format for Words {
///     fn name(&self) -> &str {
///         "words"
///     }
///
///     fn parse(&self, text: &str) -> inistack::Result<Vec<Entry>> {
///         let entry = |(number, line): (usize, &str)| match line.split_once(' ') {
///             Some((name, value)) => Ok(Entry::new(name, value).on_line(number)),
///             None => Err(Error::new(ErrorKind::Syntax, "the value is missing").on_line(number)),
///         };
///         (1..).zip(text.lines()).map(entry).collect()
///     }
/// }
///
/// let sandbox = Sandbox::new().with_file("/a.words", "Host example.org\nPort 22\n");
/// let app = App::builder("tool").register(|app| app.format(Words)).sandbox(&sandbox).build()?;
/// let port = app.stack_builder(".").file("/a.words").build()?.lookup("Port")?.unwrap();
/// assert_eq!((port.text(), port.origin().line()), ("22", Some(2)));
/// # Ok::<(), inistack::Error>(())
/// ```
pub trait Format: Send + Sync {
    /// What a layer's `syntax` calls it.
    fn name(&self) -> &str;

    /// The definitions in `text`. Of two with one name, the later wins.
    fn parse(&self, text: &str) -> Result<Vec<Entry>>;

    /// Whether a file of this name has this format. The default takes those that end in `.NAME`.
    fn claims(&self, file_name: &str) -> bool {
        FileName::of(file_name).has_extension(&[self.name()])
    }

    /// `text` with the option set, or removed if `value` is `None`. The default refuses.
    ///
    /// The result is parsed again, and is saved only if it differs in just that option.
    fn edit(&self, text: &str, name: &str, value: Option<&str>) -> Result<String> {
        let _ = (text, name, value);
        Err(super::read_only(self.name()))
    }
}

pub(crate) fn table_of(entries: Vec<Entry>) -> Table {
    Table::new(
        entries
            .into_iter()
            .map(|Entry { name, value, line }| Row { line, ..Row::new(name, value) })
            .collect(),
    )
}

pub(crate) struct HostFormat<F>(pub(crate) F);

impl<F: Format> HostFormat<F> {
    fn change(&self, text: &str, name: &str, value: Option<&str>) -> Result<String> {
        let new = self.0.edit(text, name, value)?;
        let split = |text: &str| -> Result<(Vec<_>, Vec<_>)> {
            Ok(self
                .0
                .parse(text)?
                .into_iter()
                .map(|entry| (entry.name, entry.value))
                .partition(|(own, _)| own == name))
        };
        let ((_, others), (own, kept)) =
            (split(text)?, split(&new).map_err(|_| unwritable(self.0.name()))?);
        let is_as_asked = kept == others && own.last().map(|(_, text)| text.as_str()) == value;
        if is_as_asked { Ok(new) } else { Err(unwritable(self.0.name())) }
    }
}

impl<F: Format> FileFormat for HostFormat<F> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn traits(&self) -> Traits {
        Traits { operators: Operators::Refused("these files"), ..Traits::VERBATIM }
    }

    fn claims(&self, file: FileName<'_>) -> bool {
        self.0.claims(file.name())
    }

    fn parse(&self, text: Text) -> Result<Body> {
        let table = table_of(self.0.parse(&text.string)?);
        Ok(Body::Table(Table { source: Some(text), ..table }))
    }

    fn edit(&self, contents: &Contents, edits: &[&FileEdit]) -> Result<Edited> {
        let mut text = contents.text().cloned().unwrap_or_default();
        for edit in edits {
            let slot = edit.slot();
            if !slot.headers.is_empty() || !matches!(edit, FileEdit::Set(..) | FileEdit::Remove(..))
            {
                return Err(Error::refused(
                    "this format has no sections",
                    "give the option's full name",
                ));
            }
            let value = edit.value().map(|value| value.text());
            text = text.replaced(&self.change(&text.string, &slot.key, value.as_deref())?)?;
        }
        Ok(Edited { body: self.parse(text)?, outcomes: vec![Outcome::Done; edits.len()] })
    }
}
