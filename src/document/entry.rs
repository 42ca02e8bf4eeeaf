//! The entries of a file: its values, tables, lists and sections, in the same terms for every format.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

#[cfg(feature = "cli")]
use smol_str::SmolStr;

use super::tree::{Form, Tree};
use super::{Contents, Node, Shape, Slot};
use crate::error::Error;
use crate::name::{Name, ends_in_operator, join_prefix};

/// One entry of a file. Where a key has several lines, each line is an entry.
#[derive(Clone, Copy)]
pub(crate) struct EntryRef<'a> {
    pub(super) contents: &'a Contents,
    pub(super) id: EntryId,
}

/// Tells an entry from the others of its file, and sorts the members of one table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EntryOrder(EntryId);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum EntryId {
    Node(usize),
    /// Section 0 stands for the whole file.
    Section(usize),
    Row(usize),
}

/// What sort of value something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outline {
    Nothing,
    Null,
    Text,
    List,
    Table,
}

/// The last step of an entry's path. Two entries of one holder are the same option if their steps are equal.
#[cfg(feature = "cli")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum PathStep {
    /// In the one form that all its spellings have.
    Key(SmolStr),
    Position(SmolStr),
    /// A section and a key may have one name.
    Section(SmolStr),
}

impl Contents {
    /// The whole file, as a table or a list.
    pub(crate) fn root(&self) -> EntryRef<'_> {
        self.entry(if self.tree().is_some() { EntryId::Node(0) } else { EntryId::Section(0) })
    }

    /// The entry that has the value of `row`.
    pub(crate) fn entry_of_row(&self, row: usize) -> EntryRef<'_> {
        self.entry(self.tree().map_or(EntryId::Row(row), |tree| EntryId::Node(tree.rows[row].node)))
    }

    /// The table that `section` is, if a header starts it.
    pub(crate) fn entry_of_section(&self, section: usize) -> Option<EntryRef<'_>> {
        let id = match self.table().filter(|table| table.tree.is_some()) {
            Some(table) => EntryId::Node(table.sections[section].node?),
            None => EntryId::Section(Some(section).filter(|&section| section > 0)?),
        };
        Some(self.entry(id))
    }

    pub(super) fn entry(&self, id: EntryId) -> EntryRef<'_> {
        EntryRef { contents: self, id }
    }
}

impl<'a> EntryRef<'a> {
    #[inline]
    pub(super) fn node(self) -> Option<(&'a Tree, usize)> {
        let EntryId::Node(node) = self.id else { return None };
        Some((self.contents.tree()?, node))
    }

    fn at_node(self, node: usize) -> Self {
        self.contents.entry(EntryId::Node(node))
    }

    pub(crate) fn order(self) -> EntryOrder {
        EntryOrder(self.id)
    }

    #[inline]
    pub(crate) fn outline(self) -> Outline {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.nodes[node].form.outline(),
            (_, EntryId::Row(row)) => self.contents.option_value(row).outline(),
            _ => Outline::Table,
        }
    }

    /// Its key, its position in a list, or its header, as the file spells it.
    #[inline]
    pub(crate) fn key(self) -> &'a str {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => &tree.nodes[node].key,
            (_, EntryId::Row(row)) => self.contents.key(row),
            (_, EntryId::Section(number) | EntryId::Node(number)) => self.contents.header(number),
        }
    }

    /// The text of a scalar or of a line; for anything else, nothing.
    #[inline]
    pub(crate) fn text(self) -> Cow<'a, str> {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.nodes[node].form.text().into(),
            (_, EntryId::Row(row)) => self.contents.value(row).text,
            _ => "".into(),
        }
    }

    /// The type that the format's specification gives a scalar.
    pub(crate) fn shape(self) -> Option<Shape> {
        let (tree, node) = self.node()?;
        tree.nodes[node].form.shape()
    }

    /// Its value, with all that it holds. Where several lines of a key count, they are a list.
    pub(crate) fn value(self) -> Node {
        self.value_from(None)
    }

    /// Its value, with each member marked as coming from `file`.
    pub(crate) fn value_from(self, file: Option<&Arc<str>>) -> Node {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.to_node(node, file),
            (_, EntryId::Row(row)) => self.contents.option_value(row),
            _ => Node::map(self.members().into_iter().map(|own| (own.key(), own.value()))),
        }
    }

    /// What a listing shows for it: of a repeated key, just its own line.
    pub(crate) fn own_value(self) -> Node {
        if let EntryId::Row(row) = self.id { self.contents.line_value(row) } else { self.value() }
    }

    pub(crate) fn line(self) -> Option<usize> {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.nodes[node].line(),
            (_, EntryId::Row(row)) => self.contents.line(row),
            (_, EntryId::Section(number) | EntryId::Node(number)) => {
                self.contents.header_line(number)
            }
        }
    }

    /// Where its value is in the text, with its quotes and all its lines, if the format says.
    pub(crate) fn span(self) -> Option<Range<usize>> {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.span_in(self.contents.source(), node),
            (_, EntryId::Row(row)) => Some(self.contents.ini()?.value_span(row)),
            _ => None,
        }
    }

    /// Whether the file's syntax holds its value secret.
    pub(crate) fn is_secret(self) -> bool {
        matches!(self.id, EntryId::Row(row) if self.contents.is_secret_key(self.contents.key(row)))
    }

    /// Why the file's owner may read its line otherwise than we do, if it may.
    pub(crate) fn doubt(self) -> Option<Error> {
        let (EntryId::Row(row), Some(ini)) = (self.id, self.contents.ini()) else { return None };
        ini.rules.doubt_about_entry(ini, row)
    }

    pub(crate) fn contents(self) -> &'a Contents {
        self.contents
    }

    /// The lines of its key that count, if it is a line; else just itself.
    pub(crate) fn lines(self) -> Vec<Self> {
        let EntryId::Row(row) = self.id else { return vec![self] };
        self.contents
            .lines_that_count(row)
            .iter()
            .map(|&line| self.contents.entry_of_row(line))
            .collect()
    }

    /// The row that has its value. A list of scalars has one for all its items.
    #[inline]
    pub(crate) fn row(self) -> Option<usize> {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.nodes[node].row(),
            (_, EntryId::Row(row)) => Some(row),
            _ => None,
        }
    }

    /// The rows that have its value: its own, those below it, or that of the list whose item it is.
    pub(crate) fn rows(self) -> Vec<usize> {
        let of_list = self.holder().and_then(Self::row);
        of_list.into_iter().chain(self.with_all_below().into_iter().filter_map(Self::row)).collect()
    }

    /// The table, list or section that it lies in.
    #[inline]
    pub(crate) fn holder(self) -> Option<Self> {
        let id = match (self.node(), self.id) {
            (_, EntryId::Node(0) | EntryId::Section(0)) => return None,
            (Some((tree, node)), _) => EntryId::Node(tree.nodes[node].parent),
            (_, EntryId::Row(row)) if self.contents.has_name(self.contents.section_of(row)) => {
                EntryId::Section(self.contents.section_of(row))
            }
            _ => EntryId::Section(0),
        };
        Some(self.contents.entry(id))
    }

    /// Whether it is an item of a list.
    pub(crate) fn is_item(self) -> bool {
        self.holder().is_some_and(|holder| holder.outline() == Outline::List)
    }

    /// What it holds, in the order of the file. The last line of a key stands for all of its lines.
    pub(crate) fn members(self) -> Vec<Self> {
        let contents = self.contents;
        let options_in = |section: usize| {
            let last_lines = contents.rows(section).filter(|&row| contents.is_last_of_key(row));
            last_lines.map(|row| contents.entry(EntryId::Row(row)))
        };
        match (self.node(), self.id) {
            (Some((tree, node)), _) => {
                tree.children_as_written(node).into_iter().map(|own| self.at_node(own)).collect()
            }
            (_, EntryId::Section(0)) => {
                let mut members = Vec::new();
                for section in 0..contents.section_count() {
                    if contents.has_name(section) {
                        members.push(contents.entry(EntryId::Section(section)));
                    } else {
                        members.extend(options_in(section));
                    }
                }
                members
            }
            (_, EntryId::Section(section)) => options_in(section).collect(),
            _ => Vec::new(),
        }
    }

    /// Its members, the last one first. Nested values take no allocation for that.
    #[inline]
    pub(crate) fn members_backwards(self) -> impl Iterator<Item = Self> {
        let nested = self.node().into_iter().flat_map(|(tree, node)| tree.children_backwards(node));
        let others = if self.node().is_some() { Vec::new() } else { self.members() };
        nested.map(move |node| self.at_node(node)).chain(others.into_iter().rev())
    }

    /// The member with exactly this key.
    pub(crate) fn member(self, key: &str) -> Option<Self> {
        match self.node() {
            Some((tree, node)) => Some(self.at_node(tree.child(node, key)?)),
            None => self.members_backwards().find(|member| member.key() == key),
        }
    }

    /// Whether it holds nothing.
    pub(crate) fn is_empty(self) -> bool {
        match self.id {
            EntryId::Section(section) => self.contents.is_empty_section(section),
            _ => self.members_backwards().next().is_none(),
        }
    }

    /// It and all that lies below it, each before what it holds.
    pub(crate) fn with_all_below(self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut due = vec![self];
        while let Some(entry) = due.pop() {
            all.push(entry);
            due.extend(entry.members().into_iter().rev());
        }
        all
    }

    /// It and its holders, outermost first, less the whole file.
    pub(crate) fn lineage(self) -> Vec<Self> {
        let mut lineage: Vec<Self> =
            std::iter::successors(Some(self), |own| own.holder()).collect();
        lineage.pop();
        lineage.reverse();
        lineage
    }

    #[cfg(feature = "cli")]
    pub(crate) fn step(self) -> PathStep {
        let contents = self.contents;
        match self.id {
            EntryId::Node(_) if self.is_item() => PathStep::Position(self.key().into()),
            EntryId::Node(_) => PathStep::Key(self.key().into()),
            EntryId::Row(_) => PathStep::Key(contents.traits.naming.folded_key(self.key())),
            EntryId::Section(section) => PathStep::Section(
                contents.traits.naming.folded_prefix(&contents.name_prefix(section)),
            ),
        }
    }

    /// The parts of its name, as the file spells them.
    pub(crate) fn keys(self) -> Vec<Cow<'a, str>> {
        let key = |own: Self| match own.id {
            EntryId::Section(section) => own.contents.name_prefix(section),
            _ => own.key().into(),
        };
        self.lineage().into_iter().map(key).collect()
    }

    /// The parts of its name from `table` on, which it lies in.
    pub(crate) fn keys_below(self, table: Self) -> Vec<Cow<'a, str>> {
        self.keys().split_off(table.lineage().len())
    }

    /// Its name as a user types it.
    pub(crate) fn name(self) -> String {
        let keys = self.keys();
        let dotted = keys.iter().fold(String::new(), |name, key| join_prefix(&name, key));
        // A dot in a line's key needs no quotes, since the line is found wherever its name splits.
        if self.node().is_some() || dotted.contains('=') || ends_in_operator(&dotted) {
            Name::of_keys(&keys).typed().to_owned()
        } else {
            dotted
        }
    }

    /// Where an edit finds it.
    pub(crate) fn slot(self) -> Slot {
        match (self.node(), self.id) {
            (Some((tree, node)), _) => tree.slot_of(node),
            (_, EntryId::Row(row)) => self.contents.slot_of(row),
            (_, EntryId::Section(number) | EntryId::Node(number)) => {
                Slot::new(&self.contents.headers(number), "")
            }
        }
    }

    /// What stands in this table in place of `weaker`, or of a holder of it, where that lies below `weaker_table`.
    ///
    /// Tables merge. Anything else replaces what is weaker, but a null only if `null_counts`.
    pub(crate) fn replacing(
        self,
        weaker_table: Self,
        weaker: Self,
        null_counts: bool,
    ) -> Option<Self> {
        let mut ours = self;
        for theirs in weaker.lineage().into_iter().skip(weaker_table.lineage().len()) {
            ours = ours.member(theirs.key())?;
            match (ours.outline(), theirs.outline()) {
                (Outline::Table, Outline::Table) => {}
                (Outline::Null, _) => return null_counts.then_some(ours),
                // Both give the same name a value, and the resolver knows which is stronger.
                _ if theirs.id == weaker.id && ours.row().is_some() => return None,
                _ => return Some(ours),
            }
        }
        None
    }
}

impl Form {
    fn outline(&self) -> Outline {
        match self {
            Self::Null => Outline::Null,
            Self::Scalar(..) => Outline::Text,
            Self::List => Outline::List,
            Self::Map => Outline::Table,
        }
    }
}

impl Node {
    pub(crate) fn outline(&self) -> Outline {
        Form::of(self).outline()
    }
}
