//! A pending edit, in a form that can be made again on a newer version of the file.

use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{Assignment, Document, Operator, Slot};
use crate::text::{MASK, excerpt};

/// What a save does when someone else has changed the same option since it was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnConflict {
    /// Save our value, and warn with both.
    #[default]
    KeepOurs,
    /// Save nothing to that file, and fail. After a reload, the save can go ahead.
    Fail,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Assign(Slot, Assignment),
    Remove(Vec<Slot>),
}

#[derive(Clone, Debug)]
pub(crate) struct Edit {
    /// The stack that made it, and that alone saves or drops it.
    pub(crate) owner: u64,
    pub(crate) name: String,
    pub(crate) secret: bool,
    pub(crate) action: Action,
}

impl Edit {
    pub(super) fn apply(&self, document: &Document) -> Result<Document> {
        match &self.action {
            Action::Assign(slot, assignment) => document.assign(slot, assignment),
            Action::Remove(_) => document.without(&self.entries(document)),
        }
    }

    fn entries(&self, document: &Document) -> Vec<usize> {
        let slots = match &self.action {
            Action::Assign(slot, _) => std::slice::from_ref(slot),
            Action::Remove(slots) => slots,
        };
        let mut entries: Vec<usize> =
            slots.iter().flat_map(|slot| document.entries_in(slot)).collect();
        entries.sort_unstable();
        entries.dedup();
        entries
    }

    /// Describes the change that someone made between `base` and `theirs`, if ours would undo it.
    pub(super) fn conflict(&self, base: &Document, theirs: &Document, path: &str) -> Option<Error> {
        let ours = match &self.action {
            Action::Assign(_, assignment) if assignment.operator != Operator::Set => return None,
            Action::Assign(_, assignment) => Some(assignment.value.as_str()),
            Action::Remove(_) => None,
        };
        let (before, after) = (self.entries(base), self.entries(theirs));
        let unchanged = before
            .iter()
            .map(|&entry| base.value(entry))
            .eq(after.iter().map(|&entry| theirs.value(entry)));
        let their_value = after.last().map(|&entry| theirs.value(entry).text);
        if unchanged || their_value.as_deref() == ours {
            return None;
        }
        let show = |value: Option<&str>| match value {
            None => "removed".to_owned(),
            Some(_) if self.secret => format!("`{MASK}`"),
            Some(value) => format!("`{}`", excerpt(value)),
        };
        let (theirs_shown, ours_shown) = (show(their_value.as_deref()), show(ours));
        let cause = format!(
            "someone else changed `{}` meanwhile: theirs is {theirs_shown}, ours is {ours_shown}",
            self.name
        );
        let error = Error::new(ErrorKind::Conflict, cause).in_file(path);
        Some(after.last().map_or(error.clone(), |&entry| error.on_line(theirs.line(entry))))
    }
}
