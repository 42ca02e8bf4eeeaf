//! Definitions that come from something other than INI text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

use super::encoding::Text;
use super::tree::Tree;
use super::{Body, Contents, Operator, Quoting, Shape, Traits, Written};
use crate::error::Error;

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) key: SmolStr,
    pub(crate) operator: Operator,
    pub(crate) text: SmolStr,
    pub(crate) quoting: Quoting,
    /// Its braces are text, whatever the table's traits say.
    pub(crate) is_literal: bool,
    pub(crate) shape: Option<Shape>,
    pub(crate) line: Option<usize>,
    /// The file that it comes from, in a table that was merged from several.
    pub(crate) file: Option<Arc<str>>,
    /// Its place in the table's tree.
    pub(crate) node: Option<usize>,
}

impl Row {
    pub(crate) fn new(key: impl Into<SmolStr>, text: impl Into<SmolStr>) -> Self {
        Self {
            key: key.into(),
            operator: Operator::Set,
            text: text.into(),
            quoting: Quoting::Bare,
            is_literal: false,
            shape: None,
            line: None,
            file: None,
            node: None,
        }
    }

    pub(super) fn written(&self) -> Written<'_> {
        let text = Cow::Borrowed(self.text.as_str());
        Written { operator: self.operator, text, quoting: self.quoting, unsets: false }
    }
}

pub(super) struct TableSection {
    pub(super) header: String,
    pub(super) line: Option<usize>,
    pub(super) parent: Option<usize>,
    pub(super) rows: Range<usize>,
}

/// Rows in sections. As in a document, section 0 is the no-name one.
pub(crate) struct Table {
    pub(super) sections: Vec<TableSection>,
    pub(super) rows: Vec<Row>,
    /// The text that the rows were read from, if they come from a file.
    pub(super) source: Option<Text>,
    pub(super) tree: Option<Tree>,
    /// What the file's owner would reject, though we can read it.
    pub(super) objections: Vec<Error>,
}

impl Table {
    pub(crate) fn new(rows: Vec<Row>) -> Self {
        let top =
            TableSection { header: String::new(), line: None, parent: None, rows: 0..rows.len() };
        Self { sections: vec![top], rows, source: None, tree: None, objections: Vec::new() }
    }

    /// One row, under a header.
    pub(crate) fn of_section(header: &str, row: Row) -> Self {
        let mut table = Self::new(Vec::new());
        table.open_section(header, None, None);
        table.push(row);
        table
    }

    /// Starts a section, which takes the rows that are pushed next. Returns its number.
    pub(super) fn open_section(
        &mut self,
        header: &str,
        line: Option<usize>,
        parent: Option<usize>,
    ) -> usize {
        let rows = self.rows.len()..self.rows.len();
        self.sections.push(TableSection { header: header.to_owned(), line, parent, rows });
        self.sections.len() - 1
    }

    pub(super) fn push(&mut self, row: Row) -> usize {
        self.rows.push(row);
        if let Some(section) = self.sections.last_mut() {
            section.rows.end += 1;
        }
        self.rows.len() - 1
    }

    pub(crate) fn with_traits(self, traits: Traits) -> Arc<Contents> {
        Arc::new(Contents::new(Body::Table(self), traits))
    }
}

impl From<&::ini::Ini> for Table {
    fn from(ini: &::ini::Ini) -> Self {
        let unnamed = ini.section_all(None::<String>).flat_map(|properties| properties.iter());
        let mut table = Self::new(unnamed.map(|(key, text)| Row::new(key, text)).collect());
        for (header, properties) in ini {
            if let Some(header) = header.filter(|header| !header.is_empty()) {
                table.open_section(header, None, None);
                properties.iter().for_each(|(key, text)| _ = table.push(Row::new(key, text)));
            }
        }
        table
    }
}
