//! Definitions that come from something other than INI text.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

use super::encoding::Text;
use super::tree::{Form, RowText, Tree};
use super::{Body, Contents, Operator, Quoting, Shape, Traits, Written};
use crate::error::Error;
use crate::name::Name;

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
    /// The file that it comes from, in a table that stands in none itself.
    pub(crate) file: Option<Arc<str>>,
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
        }
    }
}

#[derive(Clone)]
pub(super) struct TableSection {
    pub(super) header: String,
    pub(super) line: Option<usize>,
    pub(super) parent: Option<usize>,
    pub(super) rows: Range<usize>,
    /// The table that it is, in a format with nested values.
    pub(super) node: Option<usize>,
}

/// Rows in sections. As in a document, section 0 is the no-name one.
#[derive(Clone)]
pub(crate) struct Table {
    pub(super) sections: Vec<TableSection>,
    /// Empty if there is a `tree`, which then has the rows.
    pub(super) rows: Vec<Row>,
    /// The text that the rows were read from, if they come from a file.
    pub(super) source: Option<Text>,
    pub(super) tree: Option<Tree>,
    /// What the file's owner would reject, though we can read it.
    pub(super) objections: Vec<Error>,
    /// Why it can't be a layer of a stack.
    pub(super) unfit: Option<Error>,
}

impl Table {
    pub(crate) fn new(rows: Vec<Row>) -> Self {
        let top = TableSection {
            header: String::new(),
            line: None,
            parent: None,
            rows: 0..rows.len(),
            node: None,
        };
        Self {
            sections: vec![top],
            rows,
            source: None,
            tree: None,
            objections: Vec::new(),
            unfit: None,
        }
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
        let rows = self.row_count()..self.row_count();
        self.sections.push(TableSection {
            header: header.to_owned(),
            line,
            parent,
            rows,
            node: None,
        });
        self.sections.len() - 1
    }

    pub(super) fn push(&mut self, row: Row) -> usize {
        self.rows.push(row);
        self.count_row()
    }

    /// Gives the last section one more row, and returns that row's number.
    pub(super) fn count_row(&mut self) -> usize {
        let number = self.row_count();
        if let Some(section) = self.sections.last_mut() {
            section.rows.end += 1;
        }
        number
    }

    fn row_count(&self) -> usize {
        self.sections.last().map_or(0, |section| section.rows.end)
    }

    #[inline]
    pub(super) fn key(&self, row: usize) -> &str {
        self.tree.as_ref().map_or_else(|| self.rows[row].key.as_str(), |tree| tree.row_key(row))
    }

    pub(super) fn written(&self, row: usize) -> Written<'_> {
        let (operator, text, quoting) = match &self.tree {
            Some(tree) => (Operator::Set, tree.row_text(row), Quoting::Bare),
            None => (self.rows[row].operator, self.rows[row].text.as_str(), self.rows[row].quoting),
        };
        Written { operator, text: Cow::Borrowed(text), quoting, unsets: false }
    }

    pub(super) fn line(&self, row: usize) -> Option<usize> {
        self.tree
            .as_ref()
            .map_or_else(|| self.rows[row].line, |tree| tree.nodes[tree.rows[row].node].line())
    }

    pub(super) fn shape(&self, row: usize) -> Option<Shape> {
        self.tree.as_ref().map_or_else(|| self.rows[row].shape, |tree| tree.row_shape(row))
    }

    pub(super) fn file(&self, row: usize) -> Option<Arc<str>> {
        match &self.tree {
            Some(tree) => tree.rows[row].own.as_ref()?.file.clone(),
            None => self.rows[row].file.clone(),
        }
    }

    /// The same rows, with those of the nested table that `header` names in a section of their own.
    ///
    /// `None` if there is no such table, or if it is a section already.
    pub(super) fn with_section(&self, header: &str) -> Option<Self> {
        let tree = self.tree.as_ref()?;
        let node =
            tree.named(&Name::parse(header)).filter(|&node| tree.nodes[node].form == Form::Map)?;
        let [top, _, ..] = tree.lineage(node)[..] else { return None };
        let outer = self.sections.iter().position(|section| section.node == Some(top))?;
        let rows = tree.rows_of(node).min()?..tree.rows_of(node).max()? + 1;

        let mut table = self.clone();
        let prefix_length = tree.path(node)[1..].join(".").len() + 1;
        for row in rows.clone() {
            let own = RowText {
                key: tree.row_key(row)[prefix_length..].into(),
                text: tree.row_text(row).into(),
                file: None,
            };
            table.tree.as_mut()?.rows[row].own = Some(Box::new(own));
        }
        let around = &self.sections[outer];
        let parts = [
            TableSection { rows: around.rows.start..rows.start, ..around.clone() },
            TableSection {
                header: header.to_owned(),
                line: tree.nodes[node].line(),
                parent: None,
                rows: rows.clone(),
                node: Some(node),
            },
            TableSection { rows: rows.end..around.rows.end, ..around.clone() },
        ];
        table.sections.splice(outer..=outer, parts);
        Some(table)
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
