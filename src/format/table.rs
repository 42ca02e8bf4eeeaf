//! Read-only definitions that come from something other than INI text.

use std::ops::Range;

use super::contents::Shape;
use crate::format::ini::{Operator, Quoting};

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) key: String,
    pub(crate) operator: Operator,
    pub(crate) text: String,
    pub(crate) quoting: Quoting,
    pub(crate) shape: Option<Shape>,
    pub(crate) line: Option<usize>,
}

impl Row {
    pub(crate) fn new(key: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            operator: Operator::Set,
            text: text.into(),
            quoting: Quoting::Bare,
            shape: None,
            line: None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TableSection {
    pub(crate) header: String,
    pub(crate) line: Option<usize>,
    pub(crate) rows: Range<usize>,
}

/// Rows in sections. As in a document, section 0 is the no-name one.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) sections: Vec<TableSection>,
    pub(crate) rows: Vec<Row>,
    /// The text that the rows were read from, if they come from a file.
    pub(crate) source: Option<String>,
}

impl Table {
    pub(crate) fn new(rows: Vec<Row>) -> Self {
        Self {
            sections: vec![TableSection { header: String::new(), line: None, rows: 0..rows.len() }],
            rows,
            source: None,
        }
    }

    pub(crate) fn add_section(
        &mut self,
        header: &str,
        line: Option<usize>,
        rows: impl IntoIterator<Item = Row>,
    ) {
        let start = self.rows.len();
        self.rows.extend(rows);
        self.sections.push(TableSection {
            header: header.to_owned(),
            line,
            rows: start..self.rows.len(),
        });
    }
}

impl From<&::ini::Ini> for Table {
    fn from(ini: &::ini::Ini) -> Self {
        let rows = |properties: &::ini::Properties| {
            properties.iter().map(|(key, text)| Row::new(key, text)).collect::<Vec<_>>()
        };
        let mut table = Self::new(ini.section_all(None::<String>).flat_map(rows).collect());
        for (header, properties) in ini {
            if let Some(header) = header.filter(|header| !header.is_empty()) {
                table.add_section(header, None, rows(properties));
            }
        }
        table
    }
}
