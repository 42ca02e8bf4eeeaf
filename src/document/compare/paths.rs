//! A file's entries by their paths, so that those of several files can be paired.

use smol_str::{SmolStr, SmolStrBuilder};

use super::records::Records;
use crate::document::entry::PathStep;
use crate::document::{Contents, EntryRef, Node, Outline, Slot};
use crate::error::Result;

/// The steps to an entry, each after a NUL. So what lies in a table sorts right after it.
pub(super) type EntryPath = SmolStr;

/// The paths of the tables or sections that `path` lies in, outermost first.
pub(super) fn holders(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.match_indices('\0').filter(|(end, _)| *end > 0).map(|(end, _)| &path[..end])
}

/// An entry, and the value that it is compared by.
pub(super) struct Compared<'c> {
    pub(super) entry: EntryRef<'c>,
    /// Empty for a holder.
    pub(super) value: Node,
    /// Its members are compared one by one.
    pub(super) is_holder: bool,
}

/// How a list of tables is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lists {
    Whole,
    ByPosition,
}

pub(super) struct ByPath<'c> {
    pub(super) contents: &'c Contents,
    pub(super) records: &'c Records,
    /// In the order of the walk, which two versions of a file mostly share. `get_in_turn` relies on that for its speed.
    pub(super) entries: Vec<(EntryPath, Compared<'c>)>,
    numbers: foldhash::HashMap<EntryPath, u32>,
}

impl<'c> ByPath<'c> {
    pub(super) fn of(
        contents: &'c Contents,
        records: &'c Records,
        lists: Lists,
        value: fn(EntryRef<'_>) -> Node,
    ) -> Self {
        let count = contents.row_count() + contents.section_count();
        let mut entries = Vec::with_capacity(count);
        let mut numbers = foldhash::HashMap::with_capacity_and_hasher(count, Default::default());
        let mut unlabelled = 0;
        let mut due = vec![(EntryPath::default(), contents.root())];
        while let Some((outer, holder)) = due.pop() {
            for entry in holder.members() {
                let mut path = SmolStrBuilder::new();
                path.push_str(&outer);
                let (mark, step) = match entry.step() {
                    PathStep::Key(key) => ("\0k", key),
                    PathStep::Position(position) => ("\0p", position),
                    PathStep::Section(name) => {
                        ("\0s", records.told_apart(entry, name, &mut unlabelled))
                    }
                };
                path.push_str(mark);
                path.push_str(&if step.contains('\0') {
                    step.escape_debug().to_string().into()
                } else {
                    step
                });
                let path = path.finish();
                let is_holder = entry.row().is_none()
                    && (entry.outline() == Outline::Table
                        || (entry.outline() == Outline::List && lists == Lists::ByPosition));
                let value = if is_holder { entry.emptied() } else { value(entry) };
                due.extend(is_holder.then(|| (path.clone(), entry)));
                // A section in several parts is one entry.
                if *numbers.entry(path.clone()).or_insert(entries.len() as u32) as usize
                    == entries.len()
                {
                    entries.push((path, Compared { entry, value, is_holder }));
                }
            }
        }
        Self { contents, records, entries, numbers }
    }

    pub(super) fn get(&self, path: &str) -> Option<&Compared<'c>> {
        Some(&self.entries[*self.numbers.get(path)? as usize].1)
    }

    /// Like `get`, for a pass over another version of the file. It tries the entry at `next` first, and moves that on.
    pub(super) fn get_in_turn(&self, path: &str, next: &mut usize) -> Option<&Compared<'c>> {
        if self.entries.get(*next).is_none_or(|(own, _)| own != path) {
            *next = *self.numbers.get(path)? as usize;
        }
        *next += 1;
        Some(&self.entries[*next - 1].1)
    }

    /// The slot of `entry`, which may be another file's. A key that looks like a position stays a key.
    pub(super) fn slot(&self, entry: EntryRef<'_>) -> Slot {
        Slot { zero_is_a_key: true, pick: self.records.pick(entry), ..entry.slot() }
    }

    /// The edit that gives this file `value` at `path`, as `source` has it in a file of the same syntax.
    pub(super) fn copy(
        &self,
        path: &str,
        source: EntryRef<'_>,
        value: &Node,
    ) -> Result<crate::document::FileEdit> {
        let holder = holders(path).next_back().and_then(|outer| self.get(outer));
        let slot = match (self.get(path), holder) {
            (Some(own), _) => self.slot(own.entry),
            // The file may spell the header in its own way.
            (None, Some(holder)) => {
                Slot { headers: holder.entry.headers_of_members(), ..self.slot(source) }
            }
            (None, None) => self.slot(source),
        };
        self.contents.copying(slot, source, value)
    }
}
