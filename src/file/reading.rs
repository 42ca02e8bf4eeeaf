//! A file's values and entries, with its doubts passed on and its secrets marked.

use super::Document;
use crate::document::{Contents, EntryRef, Node, Outline};
use crate::error::Result;
use crate::matcher::Anchors;
use crate::name::Name;
use crate::option::{Kind, RowIdentifier, Value};
use crate::origin::Origin;
use crate::source::scope;

impl Document {
    /// The value of an option, or all that a table or a section holds.
    pub(crate) fn lookup(&self, contents: &Contents, typed: &str) -> Result<Option<Node>> {
        match self.entry(contents, typed)? {
            Some(entry) => entry.lines().into_iter().for_each(|line| self.warn_of(line)),
            None => drop(self.list(contents, Some(typed))?),
        }
        contents
            .get(&contents.name_for(typed)?, self.pick.as_ref())
            .map_err(|error| self.in_file(error))
    }

    /// The option, table or list that has this name.
    pub(crate) fn entry<'c>(
        &self,
        contents: &'c Contents,
        typed: &str,
    ) -> Result<Option<EntryRef<'c>>> {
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

    /// Says whether an entry of one of `files` is secret: by its syntax, or as declared under any of its names.
    pub(crate) fn secrecy<'s>(
        &'s self,
        files: &[&'s Contents],
    ) -> impl Fn(EntryRef<'_>) -> bool + use<'s> {
        let registry = &*self.context.registry;
        let identifiers: Vec<_> = files
            .iter()
            .map(|&own| (own, RowIdentifier::new(own, own.traits.naming, registry)))
            .collect();
        move |entry| {
            let by_row = |row: usize| {
                let (contents, identifier) =
                    identifiers.iter().find(|(own, _)| entry.is_in(own))?;
                let section = contents.section_of(row);
                // The lines of `[DEFAULT]` answer to the names of all sections.
                let prefix = if contents.meaning(section).is_inherited {
                    "".into()
                } else {
                    contents.name_prefix(section)
                };
                Some(identifier.identity(registry, contents, &prefix, row).is_secret())
            };
            // An item is as secret as its list.
            let list = entry.holder().filter(|_| entry.is_item());
            entry.is_secret()
                || [entry]
                    .into_iter()
                    .chain(list)
                    .any(|own| registry.is_secret(&own.keys().join(".")))
                || entry.row().and_then(by_row) == Some(true)
        }
    }

    /// The file's lines as they may be shown.
    #[cfg(feature = "cli")]
    pub(crate) fn masked(
        &self,
        contents: &std::sync::Arc<Contents>,
    ) -> crate::document::MaskedSource {
        let is_secret = self.secrecy(&[contents]);
        crate::document::MaskedSource::of(
            contents.clone(),
            &|row| is_secret(contents.entry_of_row(row)),
            &|section, word| {
                self.context.registry.could_be_secret(&contents.name_prefix(section), word)
            },
        )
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
            return Ok(Some(self.value(
                typed,
                &node,
                entry.line(),
                self.secrecy(&[&contents])(entry),
            )));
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
        let is_secret = self.secrecy(&[contents]);
        let value = |entry: EntryRef<'_>| {
            let own = Some(entry.own_value()).filter(Node::is_scalar)?;
            Some(self.value(&entry.name(), &own, entry.line(), is_secret(entry)))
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
