//! A file's values and entries, with its doubts passed on and its secrets marked.

#[cfg(feature = "cli")]
use std::sync::Arc;

use super::Document;
#[cfg(feature = "cli")]
use crate::document::MaskedSource;
use crate::document::{Contents, EntryRef, Node, Outline};
use crate::error::Result;
use crate::matcher::{Anchors, Header, name_prefix};
use crate::name::{Name, join_prefix};
use crate::option::{Kind, RowIdentifier, Value};
use crate::origin::Origin;
use crate::source::scope;

impl Document {
    /// The value of an option, or all that a table or a section holds.
    pub(crate) fn lookup(&self, contents: &Contents, typed: &str) -> Result<Option<Node>> {
        contents
            .get(&contents.name_for(typed)?, self.pick.as_ref(), &|entry| self.warn_of(entry))
            .map_err(|error| self.in_file(error))
    }

    /// The option, table or list that has this name.
    fn entry<'c>(&self, contents: &'c Contents, typed: &str) -> Result<Option<EntryRef<'c>>> {
        contents
            .entry_picked(&contents.name_for(typed)?, self.pick.as_ref())
            .map_err(|error| self.in_file(error))
    }

    /// The entries at and below `typed`, or all of them, in the order of the file.
    pub(crate) fn list<'c>(
        &self,
        contents: &'c Contents,
        typed: Option<&str>,
    ) -> Result<Vec<EntryRef<'c>>> {
        let name = typed.map(|typed| contents.name_for(typed)).transpose()?;
        let entries = contents
            .entries(name.as_ref(), self.pick.as_ref())
            .map_err(|error| self.in_file(error))?;
        entries.iter().for_each(|&entry| self.warn_of(entry));
        Ok(entries)
    }

    fn warn_of(&self, entry: EntryRef<'_>) {
        entry.doubt().into_iter().for_each(|doubt| self.warn(self.in_file(doubt)));
    }

    /// Whether an entry of any file is secret: by its syntax, or as declared under a name that some reader has for it.
    pub(crate) fn is_secret(&self, entry: EntryRef<'_>) -> bool {
        let registry = &*self.context.registry;
        let contents = entry.contents();
        let by_path = |own: EntryRef<'_>| {
            let keys = own.keys();
            // Each document of a stream is a file to its reader.
            let is_in_document = contents.root().outline() == Outline::List && keys.len() > 1;
            registry.is_secret(&keys.join("."))
                || (is_in_document && registry.is_secret(&keys[1..].join(".")))
        };
        let by_row = |row: usize| {
            let identifier =
                RowIdentifier::new(contents, contents.traits.naming, registry.secrets());
            let prefixes = prefixes(contents, contents.section_of(row));
            prefixes
                .iter()
                .any(|prefix| identifier.identity(registry, contents, prefix, row).is_secret())
        };
        // An item is as secret as its list.
        let lists =
            entry.lineage().into_iter().filter(|own| own.is_item()).filter_map(EntryRef::holder);
        entry.is_secret() || lists.chain([entry]).any(by_path) || entry.row().is_some_and(by_row)
    }

    /// The lines of a file as they may be shown.
    #[cfg(feature = "cli")]
    pub(crate) fn masked(&self, contents: &Arc<Contents>) -> MaskedSource {
        let could_be_secret = |section: usize, word: &str| {
            prefixes(contents, section)
                .iter()
                .any(|prefix| self.context.registry.could_be_secret(prefix, word))
        };
        let written = self.written_secrets.iter().filter_map(|slot| contents.at(slot));
        let written: foldhash::HashSet<usize> = written.flat_map(EntryRef::rows).collect();
        let is_secret =
            |row: usize| written.contains(&row) || self.is_secret(contents.entry_of_row(row));
        MaskedSource::of(contents.clone(), &is_secret, &could_be_secret)
    }

    pub(super) fn value_of(&self, typed: &str) -> Result<Option<Value>> {
        let contents = self.contents()?;
        let Some(node) =
            self.lookup(&contents, typed)?.filter(|node| node.outline() != Outline::Null)
        else {
            return Ok(None);
        };
        let entry = self.entry(&contents, typed)?;
        let is_flat =
            |node: &Node| node.members().iter().all(|item| item.node.members().is_empty());
        if let Some(entry) = entry.filter(|_| node.outline() != Outline::Table && is_flat(&node)) {
            return Ok(Some(self.value(typed, &node, entry.line(), self.is_secret(entry))));
        }
        let start = format!(
            "{}.",
            entry.map_or_else(|| str::to_owned(&Name::parse(typed)), EntryRef::name)
        );
        let keyed =
            |own: Value| (own.name.strip_prefix(&start).unwrap_or(&own.name).to_owned(), own);
        let members = self.values_below(&contents, Some(typed))?.into_iter().map(keyed).collect();
        Ok(Some(Value::of_members(typed, members, self.origin(entry.and_then(EntryRef::line)))))
    }

    /// The scalars and the lines at and below `typed`, or all of them.
    pub(super) fn values_below(
        &self,
        contents: &Contents,
        typed: Option<&str>,
    ) -> Result<Vec<Value>> {
        let value = |entry: EntryRef<'_>| {
            let own = Some(entry.own_value()).filter(Node::is_scalar)?;
            Some(self.value(&entry.name(), &own, entry.line(), self.is_secret(entry)))
        };
        Ok(self.list(contents, typed)?.into_iter().filter_map(value).collect())
    }

    /// A scalar, or a list of scalars.
    pub(crate) fn value(
        &self,
        name: &str,
        node: &Node,
        line: Option<usize>,
        is_secret: bool,
    ) -> Value {
        let base = self.store.address.path().and_then(|path| path.parent()).map(Into::into);
        let anchors = Anchors { home: self.context.environment.home.clone(), base };
        let kind = match node {
            Node::Scalar(_, shape) => shape.map(Kind::from),
            _ => Some(Kind::List),
        };
        Value {
            kind,
            secret: is_secret,
            ..Value::new(name, node.as_text().into_owned(), self.origin(line), anchors)
        }
    }

    fn origin(&self, line: Option<usize>) -> Origin {
        Origin {
            path: Some(self.store.path().clone()),
            line,
            ..Origin::new(&scope::RUNTIME.into())
        }
    }
}

/// What the names in `section` start with: to the file's owner, and in a stack, where a profile or a path is no part of them.
fn prefixes(contents: &Contents, section: usize) -> [String; 2] {
    let is_name = |header: &&str| {
        Header::of(header) == Header::Prefix && !contents.meaning_of(header).prefix.is_empty()
    };
    let names = contents.headers(section).into_iter().filter(is_name);
    let in_stack =
        names.fold(String::new(), |prefix, header| join_prefix(&prefix, &name_prefix(header)));
    [contents.name_prefix(section).into_owned(), in_stack]
}
