//! What each side of a merge has changed, where those changes conflict, and the values that a merge must have.

use std::collections::{BTreeMap, BTreeSet};

use super::MergeSide;
use super::paths::{FileSettings, Setting, SettingId, holders};
use super::values::{is_same, merged};
use crate::document::tree::Node;

/// The settings that differ from the base's; `None` for one that is gone.
pub(super) type SideChanges<'s> = BTreeMap<&'s SettingId, Option<&'s Setting>>;

pub(super) fn changed<'s>(
    base: &'s FileSettings<'_>,
    side: &'s FileSettings<'_>,
) -> SideChanges<'s> {
    let mut changed = SideChanges::new();
    let mut shared = 0;
    for (id, setting) in side.iter() {
        let old = base.get(id);
        shared += usize::from(old.is_some());
        if !old.is_some_and(|old| is_same(&old.value, &setting.value)) {
            changed.insert(id, Some(setting));
        }
    }
    if shared < base.iter().count() {
        changed
            .extend(base.iter().filter(|(id, _)| side.get(id).is_none()).map(|(id, _)| (id, None)));
    }
    changed
}

/// A value that the result must have, and the setting that it comes from.
#[derive(Clone)]
pub(super) struct WantedValue<'s> {
    pub(super) value: Node,
    pub(super) file: &'s FileSettings<'s>,
    pub(super) setting: &'s Setting,
}

impl<'s> WantedValue<'s> {
    pub(super) fn as_in(file: &'s FileSettings<'s>, id: &str) -> Option<Self> {
        file.get(id).map(|setting| Self { value: setting.value.clone(), file, setting })
    }
}

/// What the result must have where that isn't as in the base; `None` for what it must lack.
pub(super) type Goal<'s> = BTreeMap<SettingId, Option<WantedValue<'s>>>;

pub(super) struct BothChanges<'s> {
    pub(super) base: &'s FileSettings<'s>,
    /// Ours, then theirs.
    pub(super) files: [&'s FileSettings<'s>; 2],
    changed: [SideChanges<'s>; 2],
    /// The names that the sides disagree on. What lies in one goes with it.
    pub(super) conflicts: BTreeSet<SettingId>,
    /// The lists whose items merge.
    merged_lists: BTreeMap<&'s SettingId, Node>,
}

impl<'s> BothChanges<'s> {
    pub(super) fn of(base: &'s FileSettings<'s>, files: [&'s FileSettings<'s>; 2]) -> Self {
        let changed = files.map(|side| changed(base, side));
        let mut conflicts = BTreeSet::new();
        let mut merged_lists = BTreeMap::new();
        for (&id, own) in &changed[0] {
            match (own, changed[1].get(id)) {
                (_, None) | (None, Some(None)) => {}
                (Some(own), Some(Some(other))) if is_same(&own.value, &other.value) => {}
                (Some(own), Some(Some(other))) => {
                    match base.get(id).and_then(|old| merged(&old.value, &own.value, &other.value))
                    {
                        Some(list) => drop(merged_lists.insert(id, list)),
                        None => drop(conflicts.insert(id.clone())),
                    }
                }
                _ => drop(conflicts.insert(id.clone())),
            }
        }
        // One side has a value where the other has set something in a table.
        for (own, other) in [(&changed[0], &changed[1]), (&changed[1], &changed[0])] {
            let is_no_table = |holder: &&str| {
                other
                    .get(&SettingId::new(holder))
                    .is_some_and(|new| new.is_some_and(|new| !new.is_table()))
            };
            let set = own.iter().filter(|(_, new)| new.is_some());
            conflicts.extend(
                set.filter_map(|(id, _)| holders(id).find(is_no_table)).map(SettingId::new),
            );
        }
        let outermost = conflicts
            .iter()
            .filter(|id| holders(id).all(|holder| !conflicts.contains(holder)))
            .cloned()
            .collect();
        Self { base, files, changed, conflicts: outermost, merged_lists }
    }

    /// What both sides have added, and that lies in nothing else which both have.
    pub(super) fn added_by_both(&self) -> Vec<&'s Setting> {
        let is_such = |id: &str| {
            self.base.get(id).is_none() && self.files.iter().all(|side| side.get(id).is_some())
        };
        let outermost =
            self.changed[1].iter().filter(|(id, _)| is_such(id) && !holders(id).any(is_such));
        outermost.filter_map(|(_, setting)| *setting).collect()
    }

    /// The merged values, with `winner`'s in each conflict.
    pub(super) fn goal(&self, winner: MergeSide) -> Goal<'s> {
        let mut goal = Goal::new();
        for (changed, file) in self.changed.iter().zip(self.files).rev() {
            for &id in changed.keys() {
                let is_contested =
                    holders(id).chain([id.as_str()]).any(|own| self.conflicts.contains(own));
                let wanted = WantedValue::as_in(
                    if is_contested { self.files[winner as usize] } else { file },
                    id,
                );
                let merged = |wanted: WantedValue<'s>| WantedValue {
                    value: self.merged_lists.get(id).cloned().unwrap_or(wanted.value),
                    ..wanted
                };
                goal.insert(id.clone(), wanted.map(merged));
            }
        }
        // A table that one side has removed stays if something in it does.
        let kept: Vec<SettingId> = goal
            .iter()
            .filter(|(_, wanted)| wanted.is_some())
            .flat_map(|(id, _)| holders(id))
            .map(SettingId::new)
            .collect();
        for holder in kept {
            if goal.get(&holder).is_some_and(Option::is_none) {
                goal.remove(&holder);
            }
        }
        goal
    }
}
