//! Giving a merged text the values that it must have, through its format's own verified edits.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::changes::{BothChanges, Goal, WantedValue, changed};
use super::paths::{ByPath, Compared, EntryPath, Lists, holders};
use super::values::is_same;
use crate::document::{Contents, FileEdit};

/// `contents` with just the values of `goal`, and no key more often than a side has it. `None` if that can't be done.
pub(super) fn repaired<'s>(
    contents: Arc<Contents>,
    changes: &BothChanges<'s>,
    goal: &Goal<'s>,
) -> Option<Arc<Contents>> {
    let edits = missing_edits(&contents, changes, goal)?;
    if edits.is_empty() {
        return Some(contents);
    }
    let edited = edited(&contents, &edits)?;
    missing_edits(&edited, changes, goal)?.is_empty().then(|| Arc::new(edited))
}

pub(super) fn edited(contents: &Contents, edits: &[FileEdit]) -> Option<Contents> {
    Some(contents.edited(&edits.iter().collect::<Vec<_>>()).ok()?.0)
}

/// What is still to be done to `contents`.
fn missing_edits<'s>(
    contents: &Contents,
    changes: &BothChanges<'s>,
    goal: &Goal<'s>,
) -> Option<Vec<FileEdit>> {
    let BothChanges { base, files, .. } = *changes;
    let present = ByPath::of(contents, base.records, Lists::Whole, |entry| entry.as_written());
    let is_worse = |count: fn(&Contents) -> usize| {
        let own = count(contents);
        own > 0 && own > files.iter().map(|side| count(side.contents)).sum()
    };
    let is_doubled = |(path, own): &(EntryPath, Compared<'_>)| {
        let count = own.entry.line_count();
        count > 1
            && own.value.members().is_empty()
            && files
                .iter()
                .all(|side| side.get(path).is_none_or(|other| other.entry.line_count() < count))
    };
    if is_worse(|own| own.repeated_members().count())
        || is_worse(|own| own.faults().len())
        || present.entries.iter().any(is_doubled)
    {
        return None;
    }
    let paths: BTreeSet<&EntryPath> =
        changed(base, &present).into_keys().chain(goal.keys()).collect();
    let mut removals = Vec::new();
    let mut copies = Vec::new();
    let mut gone = BTreeSet::new();
    for path in paths {
        let wanted = goal.get(path).cloned().unwrap_or_else(|| WantedValue::as_in(base, path));
        match (present.get(path), wanted) {
            (None, None) => {}
            (Some(own), Some(wanted)) if is_same(&own.value, &wanted.value) => {}
            (Some(_), None) if holders(path).any(|holder| gone.contains(holder)) => {}
            (Some(own), None) => {
                gone.insert(path.as_str());
                removals.push(own.entry.removal(present.slot(own.entry)));
            }
            // The lines of a section bring its header with them.
            (None, Some(wanted))
                if wanted.entry.section().is_some() && !wanted.entry.is_empty() => {}
            (own, Some(wanted)) => {
                gone.extend(own.is_some_and(|own| own.is_holder).then_some(path.as_str()));
                copies.extend(
                    contents.with_removals(present.copy(path, wanted.entry, &wanted.value).ok()?),
                );
            }
        }
    }
    removals.append(&mut copies);
    Some(removals)
}
