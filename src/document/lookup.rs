//! From a name to the entries that it stands for.

use super::entry::{EntryId, EntryRef};
use super::{Contents, Headers, Node, Outline, Slot};
use crate::error::{Error, Result};
use crate::name::{Likeness, Name};

/// Of repeated sections, a list's tables or a stream's documents, the one that has this key and value.
pub(crate) type Pick = (String, String);

impl Contents {
    /// The name that a user means by `typed`. A key that is spelt just so wins over quotes and indexes.
    pub(crate) fn name_for(&self, typed: &str) -> Result<Name> {
        let mut name = Name::parse(typed);
        if name.is_quoted() && self.entry_named(&Name::dotted(typed)).is_some() {
            name = Name::dotted(typed);
        }
        name.ensure_within_limit().map(|()| name)
    }

    /// The option, table or list that has `name`, in a spelling that the owner takes for the same.
    pub(crate) fn entry_named(&self, name: &Name) -> Option<EntryRef<'_>> {
        Some(self.entry(match self.tree() {
            Some(tree) => EntryId::Node(tree.named(name)?),
            None => EntryId::Row(self.rows_named(name).pop().or_else(|| self.inherited(name))?),
        }))
    }

    /// What `entry_named` gives, in the record or item that `pick` chooses. It fails if several could be meant.
    pub(crate) fn entry_picked(
        &self,
        name: &Name,
        pick: Option<&Pick>,
    ) -> Result<Option<EntryRef<'_>>> {
        let found = match (pick, self.tree()) {
            (None, _) => self.entry_named(name),
            (Some(pick), Some(tree)) => {
                tree.picked(name, pick)?.map(|node| self.entry(EntryId::Node(node)))
            }
            (Some(_), None) => {
                let mut rows = self.rows_named(name).into_iter();
                rows.rfind(|&row| self.is_picked(self.section_of(row), pick))
                    .map(|row| self.entry_of_row(row))
            }
        };
        if let Some(entry) = found.filter(|_| !self.traits.nests) {
            self.ensure_one_record(&entry.slot().picking(pick))?;
        }
        Ok(found)
    }

    /// The last entry on the way to `name`, and whether that is the one with the name.
    pub(crate) fn nearest(&self, name: &Name) -> (EntryRef<'_>, bool) {
        match self.tree() {
            Some(tree) => {
                let (node, missing) = tree.nearest(name);
                (self.entry(EntryId::Node(node)), missing == 0)
            }
            None => self.entry_named(name).map_or((self.root(), false), |entry| (entry, true)),
        }
    }

    /// The value of an option, or all that a table or a section holds. `on_read` gets each entry that was read for it.
    pub(crate) fn get(
        &self,
        name: &Name,
        pick: Option<&Pick>,
        on_read: &dyn Fn(EntryRef<'_>),
    ) -> Result<Option<Node>> {
        self.ensure_unconditional(name)?;
        // Without types, a null only stands for lines that leave the option unset.
        let is_a_value = |value: &Node| self.traits.has_types || value.outline() != Outline::Null;
        if let Some(entry) = self.entry_picked(name, pick)? {
            entry.lines().into_iter().for_each(on_read);
            return Ok(Some(entry.value()).filter(is_a_value));
        } else if self.traits.nests {
            return Ok(None);
        }
        let entries = self.entries(Some(name), pick)?;
        entries.iter().copied().for_each(on_read);
        let sections = self.sections_named(name, pick);
        if let Some(&first) = sections.first() {
            self.ensure_one_record(&Slot::new(&self.headers(first), "").picking(pick))?;
        }
        let mut members = Vec::new();
        let mut seen = foldhash::HashSet::default();
        for entry in
            entries.into_iter().filter(|own| own.row().is_some_and(|row| self.is_last_of_key(row)))
        {
            let own = Name::dotted(&entry.keys().join("."));
            if let Some(last) =
                self.entry_picked(&own, pick)?.filter(|last| seen.insert(last.row()))
            {
                let key = self.traits.naming.section.below(name, &own).unwrap_or(&own);
                members.extend(
                    Some(last.value()).filter(is_a_value).map(|value| (key.to_owned(), value)),
                );
            }
        }
        Ok((!sections.is_empty() || !members.is_empty()).then(|| Node::map(members)))
    }

    /// The values and the empty tables, sections and lists, in the order of the file: all, or those at and below `name`.
    pub(crate) fn entries(
        &self,
        name: Option<&Name>,
        pick: Option<&Pick>,
    ) -> Result<Vec<EntryRef<'_>>> {
        if self.traits.nests {
            let top = match (name, pick) {
                (None, None) => Some(self.root()),
                _ => self.entry_picked(name.unwrap_or(&Name::default()), pick)?,
            };
            let mut entries = top.map_or_else(Vec::new, EntryRef::with_all_below);
            entries.retain(|entry| entry.is_empty() && entry.holder().is_some());
            return Ok(entries);
        }
        let whole = name.map(|name| self.sections_named(name, pick));
        let own = name.map_or_else(Vec::new, |name| self.rows_named(name));
        let is_below = |dotted: &str| {
            name.is_some_and(|name| self.traits.naming.section.below(name, dotted).is_some())
        };
        let mut entries = Vec::new();
        for section in (0..self.section_count()).filter(|&section| self.is_picked(section, pick)) {
            let is_whole = whole.as_ref().is_none_or(|whole| whole.binary_search(&section).is_ok());
            if self.has_name(section)
                && (is_whole || is_below(&self.name_prefix(section)))
                && self.is_empty_section(section)
            {
                entries.push(self.entry(EntryId::Section(section)));
            }
            for row in self.rows(section).filter(|&row| self.is_definition(row)) {
                let is_wanted =
                    is_whole || own.binary_search(&row).is_ok() || is_below(&self.dotted_name(row));
                if is_wanted && !self.is_built_on(row) {
                    entries.push(self.entry_of_row(row));
                }
            }
        }
        Ok(entries)
    }

    /// The lines that have `name` as their own, wherever it splits, in the order of the file.
    pub(super) fn rows_named(&self, name: &str) -> Vec<usize> {
        let spelled = |name: &str| {
            let splits = name.match_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
            let splits = splits.chain([("", name)]);
            splits.flat_map(|(prefix, key)| self.rows_keyed(prefix, key)).collect::<Vec<_>>()
        };
        let mut rows = spelled(name);
        if rows.is_empty()
            && let Some(own) = self.unaliased(name)
        {
            rows = spelled(&own);
        }
        if rows.is_empty()
            && let Some(defaults) = self.defaults_header()
        {
            rows.extend(self.rows_keyed(defaults, name));
        }
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The line of `[DEFAULT]` that gives `name` its value, where the section of that name has no line of its own.
    pub(super) fn inherited(&self, name: &str) -> Option<usize> {
        let defaults = self.defaults_header()?;
        let dots = name.match_indices('.').filter(|(dot, _)| self.has_prefix(&name[..*dot]));
        dots.flat_map(|(dot, _)| self.rows_keyed(defaults, &name[dot + 1..])).max()
    }

    /// The header of the section that all others inherit from.
    fn defaults_header(&self) -> Option<&str> {
        let mut sections = 1..if self.has_aliases() { self.section_count() } else { 0 };
        sections
            .find(|&section| self.meaning(section).is_inherited)
            .map(|section| self.header(section))
    }

    /// The sections that have `name` as their header or their prefix.
    pub(super) fn sections_named(&self, name: &str, pick: Option<&Pick>) -> Vec<usize> {
        let has_name = |&section: &usize| {
            (self.header(section) == name && self.parent(section).is_none())
                || self.traits.naming.same_prefix(&self.name_prefix(section), name)
        };
        let named = (1..self.section_count()).filter(has_name);
        named.filter(|&section| self.is_picked(section, pick)).collect()
    }

    /// Whether `section` has a line with the key and the value of `pick`.
    pub(crate) fn is_picked(&self, section: usize, pick: Option<&Pick>) -> bool {
        pick.is_none_or(|pick| self.ini().is_some_and(|ini| ini.is_picked(section, pick)))
    }

    /// Fails if `slot` could be in more than one record, or picks none.
    pub(crate) fn ensure_one_record(&self, slot: &Slot) -> Result<()> {
        let header = slot.innermost_header();
        match self.ini() {
            Some(ini) if slot.pick.is_some() => ini.ensure_picks_one(slot),
            Some(ini) if ini.rules.may_be_record(header) && self.has_records(header) => {
                ini.ensure_no_records(&self.sections_with(header).collect::<Vec<_>>())
            }
            _ => Ok(()),
        }
    }

    /// Fails if `name` is set under a condition, which only a stack can decide.
    fn ensure_unconditional(&self, name: &Name) -> Result<()> {
        if self.traits.headers != Headers::Conditions {
            return Ok(());
        }
        let is_own =
            |&row: &usize| self.traits.naming.compare("", self.key(row), name) == Likeness::Same;
        let conditional = (1..self.section_count()).filter(|&section| self.has_name(section));
        match conditional.flat_map(|section| self.rows(section)).find(is_own) {
            Some(row) => {
                let cause = format!("`{name}` is set under a condition");
                let error =
                    Error::refused(cause, "read it with `config --file`, which decides conditions");
                Err(error.on_line_if_known(self.line(row)))
            }
            None => Ok(()),
        }
    }
}
