//! What each side of a merge has changed, where those changes conflict, and the values that a merge must have.

use std::collections::{BTreeMap, BTreeSet};

use super::MergeSide;
use super::paths::{ByPath, Compared, EntryPath, holders};
use super::values::{is_same, merged};
use crate::document::{EntryRef, Node};

/// The entries that differ from the base's; `None` for one that is gone.
pub(super) type SideChanges<'s> = BTreeMap<&'s EntryPath, Option<&'s Compared<'s>>>;

pub(super) fn changed<'s>(base: &'s ByPath<'s>, side: &'s ByPath<'s>) -> SideChanges<'s> {
    let mut changed = SideChanges::new();
    let mut shared = 0;
    let mut next = 0;
    for (path, compared) in &side.entries {
        let old = base.get_in_turn(path, &mut next);
        shared += usize::from(old.is_some());
        if !old.is_some_and(|old| is_same(&old.value, &compared.value)) {
            changed.insert(path, Some(compared));
        }
    }
    if shared < base.entries.len() {
        changed.extend(
            base.entries
                .iter()
                .filter(|(path, _)| side.get(path).is_none())
                .map(|(path, _)| (path, None)),
        );
    }
    changed
}

/// A value that the result must have, and the entry that it comes from.
#[derive(Clone)]
pub(super) struct WantedValue<'s> {
    pub(super) value: Node,
    pub(super) entry: EntryRef<'s>,
}

impl<'s> WantedValue<'s> {
    pub(super) fn as_in(file: &'s ByPath<'s>, path: &str) -> Option<Self> {
        file.get(path).map(|compared| Self { value: compared.value.clone(), entry: compared.entry })
    }
}

/// What the result must have where that isn't as in the base; `None` for what it must lack.
pub(super) type Goal<'s> = BTreeMap<EntryPath, Option<WantedValue<'s>>>;

pub(super) struct BothChanges<'s> {
    pub(super) base: &'s ByPath<'s>,
    /// Ours, then theirs.
    pub(super) files: [&'s ByPath<'s>; 2],
    changed: [SideChanges<'s>; 2],
    /// The names that the sides disagree on. What lies in one goes with it.
    pub(super) conflicts: BTreeSet<EntryPath>,
    /// The lists whose items merge.
    merged_lists: BTreeMap<&'s EntryPath, Node>,
}

impl<'s> BothChanges<'s> {
    pub(super) fn of(base: &'s ByPath<'s>, files: [&'s ByPath<'s>; 2]) -> Self {
        let changed = files.map(|side| changed(base, side));
        let mut conflicts = BTreeSet::new();
        let mut merged_lists = BTreeMap::new();
        for (&path, own) in &changed[0] {
            match (own, changed[1].get(path)) {
                (_, None) | (None, Some(None)) => {}
                (Some(own), Some(Some(other))) if is_same(&own.value, &other.value) => {}
                (Some(own), Some(Some(other))) => {
                    match base
                        .get(path)
                        .and_then(|old| merged(&old.value, &own.value, &other.value))
                    {
                        Some(list) => drop(merged_lists.insert(path, list)),
                        None => drop(conflicts.insert(path.clone())),
                    }
                }
                _ => drop(conflicts.insert(path.clone())),
            }
        }
        // One side has a value where the other has set something in a table.
        for (own, other) in [(&changed[0], &changed[1]), (&changed[1], &changed[0])] {
            let is_no_table = |holder: &&str| {
                other
                    .get(&EntryPath::new(holder))
                    .is_some_and(|new| new.is_some_and(|new| !new.is_holder))
            };
            let set = own.iter().filter(|(_, new)| new.is_some());
            conflicts.extend(
                set.filter_map(|(path, _)| holders(path).find(is_no_table)).map(EntryPath::new),
            );
        }
        let outermost = conflicts
            .iter()
            .filter(|path| holders(path).all(|holder| !conflicts.contains(holder)))
            .cloned()
            .collect();
        Self { base, files, changed, conflicts: outermost, merged_lists }
    }

    /// What both sides have added, and that lies in nothing else which both have.
    pub(super) fn added_by_both(&self) -> Vec<&'s Compared<'s>> {
        let is_such = |path: &str| {
            self.base.get(path).is_none() && self.files.iter().all(|side| side.get(path).is_some())
        };
        let outermost =
            self.changed[1].iter().filter(|(path, _)| is_such(path) && !holders(path).any(is_such));
        outermost.filter_map(|(_, compared)| *compared).collect()
    }

    /// The merged values, with `winner`'s in each conflict.
    pub(super) fn goal(&self, winner: MergeSide) -> Goal<'s> {
        let mut goal = Goal::new();
        for (changed, file) in self.changed.iter().zip(self.files).rev() {
            for &path in changed.keys() {
                let is_contested =
                    holders(path).chain([path.as_str()]).any(|own| self.conflicts.contains(own));
                let wanted = WantedValue::as_in(
                    if is_contested { self.files[winner as usize] } else { file },
                    path,
                );
                let merged = |wanted: WantedValue<'s>| WantedValue {
                    value: self.merged_lists.get(path).cloned().unwrap_or(wanted.value),
                    ..wanted
                };
                goal.insert(path.clone(), wanted.map(merged));
            }
        }
        // A table that one side has removed stays if something in it does.
        let kept: Vec<EntryPath> = goal
            .iter()
            .filter(|(_, wanted)| wanted.is_some())
            .flat_map(|(path, _)| holders(path))
            .map(EntryPath::new)
            .collect();
        for holder in kept {
            if goal.get(&holder).is_some_and(Option::is_none) {
                goal.remove(&holder);
            }
        }
        goal
    }
}
