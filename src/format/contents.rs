//! What a store holds at one moment, behind one read-only face for every format.

use std::borrow::Cow;
use std::ops::Range;

use super::Table;
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{self, Dialect, Document, Encoding, Operator, Written};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Ini(Dialect),
    Yaml,
    Json,
    Toml,
}

impl Format {
    pub(crate) fn of(extension: Option<&str>, dialect: Dialect) -> Self {
        match extension.map(str::to_ascii_lowercase).as_deref() {
            Some("yaml" | "yml") => Self::Yaml,
            Some("json") => Self::Json,
            Some("toml") => Self::Toml,
            _ => Self::Ini(dialect),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ini(_) => "INI",
            Self::Yaml => "YAML",
            Self::Json => "JSON",
            Self::Toml => "TOML",
        }
    }
}

/// The type that a YAML, JSON or TOML value was written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(any(feature = "yaml", feature = "json", feature = "toml")), expect(dead_code))]
pub(crate) enum Shape {
    Bool,
    Int,
    Float,
    List,
}

#[derive(Clone, Debug)]
enum Body {
    Document(Document),
    Table(Table),
}

/// Sections and entries are known by their numbers. Section 0 is the no-name section.
#[derive(Clone, Debug)]
pub(crate) struct Contents {
    body: Body,
    pub(crate) exists: bool,
    /// What each stack that reads this should pass on to its user.
    pub(crate) warnings: Vec<Error>,
}

impl From<Table> for Contents {
    fn from(table: Table) -> Self {
        Self { body: Body::Table(table), exists: true, warnings: Vec::new() }
    }
}

impl From<Document> for Contents {
    fn from(document: Document) -> Self {
        Self { body: Body::Document(document), exists: true, warnings: Vec::new() }
    }
}

impl Contents {
    /// An INI file's syntax errors don't fail this, so that `check` can list them all.
    pub(crate) fn parse(bytes: Option<Vec<u8>>, format: Format, path: &str) -> Result<Self> {
        let exists = bytes.is_some();
        let (body, guess) = Self::parse_body(bytes.unwrap_or_default(), format)
            .map_err(|error| error.in_file(path))?;
        let warning = guess.map(|line| {
            let warning = Error::new(
                ErrorKind::Syntax,
                "this is not valid UTF-8, and is read as Windows-1252",
            );
            warning.in_file(path).on_line(line).with_cure("convert the file to UTF-8")
        });
        Ok(Self { body, exists, warnings: warning.into_iter().collect() })
    }

    fn parse_body(bytes: Vec<u8>, format: Format) -> Result<(Body, Option<usize>)> {
        let guessed_line = |encoding: &Encoding, text: &str| {
            encoding
                .first_guess(text)
                .map(|offset| ini::lines(text).take_while(|line| line.start <= offset).count())
        };
        if let Format::Ini(dialect) = format {
            let document = Document::from_bytes(bytes, dialect)?;
            let guess = guessed_line(document.encoding(), document.text());
            return Ok((Body::Document(document), guess));
        }
        let (text, encoding) = ini::decode(bytes)?;
        Ok((Body::Table(super::parse(&text, format)?), guessed_line(&encoding, &text)))
    }

    /// Fails with the first syntax error.
    pub(crate) fn ensure_sound(&self, path: &str) -> Result<()> {
        match self.document().and_then(|document| document.errors().first()) {
            Some(error) => Err(error.clone().in_file(path)),
            None => Ok(()),
        }
    }

    pub(crate) fn document(&self) -> Option<&Document> {
        match &self.body {
            Body::Document(document) => Some(document),
            Body::Table(_) => None,
        }
    }

    pub(crate) fn source(&self) -> &str {
        match &self.body {
            Body::Document(document) => document.text(),
            Body::Table(table) => table.source.as_deref().unwrap_or(""),
        }
    }

    /// In YAML, JSON and TOML a top-level key is only ever a name, whatever it looks like.
    pub(crate) fn has_plain_headers(&self) -> bool {
        matches!(&self.body, Body::Table(table) if table.source.is_some())
    }

    pub(crate) fn subtracts(&self) -> bool {
        match &self.body {
            Body::Document(document) => document.subtracts(),
            Body::Table(table) => {
                table.source.is_none()
                    && table.rows.iter().any(|row| row.operator == Operator::Subtract)
            }
        }
    }

    pub(crate) fn section_count(&self) -> usize {
        match &self.body {
            Body::Document(document) => document.section_count(),
            Body::Table(table) => table.sections.len(),
        }
    }

    pub(crate) fn header(&self, section: usize) -> &str {
        match &self.body {
            Body::Document(document) => document.header(section),
            Body::Table(table) => &table.sections[section].header,
        }
    }

    pub(crate) fn header_line(&self, section: usize) -> Option<usize> {
        match &self.body {
            Body::Document(document) => Some(document.header_line(section)).filter(|_| section > 0),
            Body::Table(table) => table.sections[section].line,
        }
    }

    pub(crate) fn parent(&self, section: usize) -> Option<usize> {
        self.document()?.parent(section)
    }

    /// `section` and the sections that it stands in, innermost first.
    pub(crate) fn outwards(&self, section: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(section), |&inner| self.parent(inner))
    }

    /// The headers that lead to `section`, outermost first. The no-name section has none.
    pub(crate) fn headers(&self, section: usize) -> Vec<&str> {
        match &self.body {
            Body::Document(document) => document.headers(section),
            Body::Table(_) => (section > 0).then(|| self.header(section)).into_iter().collect(),
        }
    }

    /// A top-level section and those nested in it, which always follow it directly.
    pub(crate) fn family(&self, top: usize) -> Range<usize> {
        let count = self.section_count();
        top..(top + 1..count).find(|&section| self.parent(section).is_none()).unwrap_or(count)
    }

    pub(crate) fn entries(&self, section: usize) -> Range<usize> {
        match &self.body {
            Body::Document(document) => document.entries(section),
            Body::Table(table) => table.sections[section].rows.clone(),
        }
    }

    #[inline]
    pub(crate) fn key(&self, entry: usize) -> &str {
        match &self.body {
            Body::Document(document) => document.key(entry),
            Body::Table(table) => &table.rows[entry].key,
        }
    }

    /// The last entry of `section` with this key.
    pub(crate) fn find(&self, section: usize, key: &str, dialect: Dialect) -> Option<usize> {
        self.entries(section).rfind(|&entry| dialect.same_name(self.key(entry), key))
    }

    pub(crate) fn line(&self, entry: usize) -> Option<usize> {
        match &self.body {
            Body::Document(document) => Some(document.line(entry)),
            Body::Table(table) => table.rows[entry].line,
        }
    }

    pub(crate) fn value(&self, entry: usize) -> Written<'_> {
        match &self.body {
            Body::Document(document) => document.value(entry),
            Body::Table(table) => {
                let row = &table.rows[entry];
                Written {
                    operator: row.operator,
                    text: Cow::Borrowed(&row.text),
                    quoting: row.quoting,
                }
            }
        }
    }

    pub(crate) fn shape(&self, entry: usize) -> Option<Shape> {
        match &self.body {
            Body::Document(_) => None,
            Body::Table(table) => table.rows[entry].shape,
        }
    }
}
