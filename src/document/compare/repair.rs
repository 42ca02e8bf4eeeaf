//! Giving a merged text the values that it must have, through its format's own verified edits.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::changes::{BothChanges, Goal, WantedValue, changed};
use super::paths::{FileSettings, Lists, Setting, SettingId, SettingPlace, holders};
use super::records::Records;
use super::values::is_same;
use crate::document::{Action, Assignment, Contents, Operator, Removal, SectionChange, Slot};
use crate::name::Name;
use crate::store::{OptionEdit, Store};

pub(super) struct Repairer<'s> {
    pub(super) store: &'s Store,
    pub(super) records: &'s Records,
    pub(super) changes: &'s BothChanges<'s>,
}

impl<'s> Repairer<'s> {
    /// `contents` with just the values of `goal`, and no key more often than a side has it. `None` if that can't be done.
    pub(super) fn repaired(
        &self,
        contents: Arc<Contents>,
        goal: &Goal<'s>,
    ) -> Option<Arc<Contents>> {
        let actions = self.actions(&contents, goal)?;
        if actions.is_empty() {
            return Some(contents);
        }
        let edited = self.edited(&contents, actions)?;
        self.actions(&edited, goal)?.is_empty().then_some(edited)
    }

    pub(super) fn edited(
        &self,
        contents: &Contents,
        actions: Vec<Action>,
    ) -> Option<Arc<Contents>> {
        let edit = |action: Action| OptionEdit { name: Name::default(), action, is_secret: false };
        let edits: Vec<OptionEdit> = actions.into_iter().map(edit).collect();
        Some(self.store.edited(contents, &edits).ok()?.0)
    }

    /// What is still to be done to `contents`.
    fn actions(&self, contents: &Contents, goal: &Goal<'s>) -> Option<Vec<Action>> {
        let BothChanges { base, files, .. } = *self.changes;
        let present = FileSettings::of(contents, self.records, Lists::Whole);
        let repeats = |contents: &Contents| contents.tree().map_or(0, |tree| tree.repeats.len());
        let faults = |contents: &Contents| contents.faults().len();
        let is_worse = |count: &dyn Fn(&Contents) -> usize| {
            let own = count(contents);
            own > 0 && own > files.iter().map(|side| count(side.contents)).sum()
        };
        let is_doubled = |(id, setting): (&SettingId, &Setting)| {
            setting.line_count > 1
                && setting.value.members().is_empty()
                && files
                    .iter()
                    .all(|side| side.get(id).is_none_or(|own| own.line_count < setting.line_count))
        };
        if is_worse(&repeats) || is_worse(&faults) || present.iter().any(is_doubled) {
            return None;
        }
        let ids: BTreeSet<&SettingId> =
            changed(base, &present).into_keys().chain(goal.keys()).collect();
        let mut removals = Vec::new();
        let mut assignments = Vec::new();
        let mut gone = BTreeSet::new();
        for id in ids {
            let wanted = goal.get(id).cloned().unwrap_or_else(|| WantedValue::as_in(base, id));
            match (present.get(id), wanted) {
                (None, None) => {}
                (Some(own), Some(wanted)) if is_same(&own.value, &wanted.value) => {}
                (Some(_), None) if holders(id).any(|holder| gone.contains(holder)) => {}
                (Some(own), None) => {
                    gone.insert(id.as_str());
                    removals.push(removal(&present, own));
                }
                (own, Some(wanted)) => {
                    gone.extend(own.is_some_and(Setting::is_table).then_some(id.as_str()));
                    self.assign(&present, own, &wanted, (&mut removals, &mut assignments));
                }
            }
        }
        removals.append(&mut assignments);
        Some(removals)
    }

    fn assign(
        &self,
        present: &FileSettings<'_>,
        own: Option<&Setting>,
        wanted: &WantedValue<'_>,
        (removals, assignments): (&mut Vec<Action>, &mut Vec<Action>),
    ) {
        let mut slot =
            own.map_or_else(|| wanted.file.slot(wanted.setting), |own| present.slot(own));
        let Some(document) = present.contents.document() else {
            let exact =
                Assignment { exact: Some(wanted.value.clone()), ..Assignment::set(String::new()) };
            return assignments.push(Action::Assign(slot, exact));
        };
        if let Some(header) = slot.headers.first_mut() {
            *header = document.header_named(header);
        }
        let lines = lines_of(wanted.file, wanted.setting);
        let are_several = lines.len() > 1 || own.is_some_and(|own| !own.value.members().is_empty());
        if are_several && let Some(own) = own {
            removals.push(removal(present, own));
        }
        for (position, mut line) in lines.into_iter().enumerate() {
            line.is_repeatable = slot.pick.is_some();
            if position > 0 {
                line = as_another_line(line);
            }
            assignments.push(Action::Assign(slot.clone(), line));
        }
    }
}

pub(super) fn removal(file: &FileSettings<'_>, setting: &Setting) -> Action {
    let slots: Vec<Slot> = vec![file.slot(setting)];
    match setting.place {
        SettingPlace::Section(_) => Action::Section(slots, SectionChange::Remove(Removal::Delete)),
        SettingPlace::Node(_) | SettingPlace::Entry(_) => Action::Remove(slots, Removal::Delete),
    }
}

/// `line` as one more for its key, which leaves those that are there.
pub(super) fn as_another_line(line: Assignment) -> Assignment {
    if line.operator != Operator::Set {
        return line;
    }
    Assignment {
        operator: Operator::Append,
        adds_line: true,
        separator: Some("\n".to_owned()),
        ..line
    }
}

/// The lines that give an INI file's `setting` its value, each as it is spelt. A section has none.
pub(super) fn lines_of(file: &FileSettings<'_>, setting: &Setting) -> Vec<Assignment> {
    let (SettingPlace::Entry(last), Some(document)) = (setting.place, file.contents.document())
    else {
        return Vec::new();
    };
    let rows = if setting.value.members().is_empty() {
        vec![last]
    } else {
        document.entries_in(&file.slot(setting))
    };
    let line = |row: usize| {
        let written = document.value(row);
        Assignment {
            operator: written.operator,
            is_bare: document.is_bare(row),
            spelled_as: Some(document.verbatim(row).into_owned()),
            ..Assignment::set(written.text.into_owned())
        }
    };
    rows.into_iter().map(line).collect()
}
