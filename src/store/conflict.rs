//! Noticing that a save would undo someone else's change.

use crate::document::{Contents, FileEdit, OptionEdit};
use crate::error::{Error, ErrorKind};
use crate::util::text::{MASK, excerpt};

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

/// Describes the change that someone made between `base` and `theirs`, if `edit` would undo it.
pub(super) fn of(
    edit: &OptionEdit,
    base: &Contents,
    theirs: &Contents,
    path: &str,
) -> Option<Error> {
    let (slot, ours) = match &edit.edit {
        FileEdit::Set(slot, value) => (slot, Some(value.text())),
        FileEdit::Remove(slot, _) => (slot, None),
        _ => return None,
    };
    let [before, after] = [base, theirs].map(|contents| contents.rows_in(slot));
    let unchanged =
        before.iter().map(|&row| base.value(row)).eq(after.iter().map(|&row| theirs.value(row)));
    let their_value = after.last().map(|&row| theirs.value(row).text);
    if unchanged || their_value == ours {
        return None;
    }
    let show = |value: Option<&str>| match value {
        None => "removed".to_owned(),
        Some(_) if edit.is_secret => format!("`{MASK}`"),
        Some(value) => format!("`{}`", excerpt(value)),
    };
    let theirs_shown = show(their_value.as_deref());
    let ours_shown = show(ours.as_deref());
    let cause = format!(
        "someone else changed `{}` meanwhile: theirs is {theirs_shown}, ours is {ours_shown}",
        edit.name
    );
    let error = Error::new(ErrorKind::Conflict, cause).in_file(path);
    Some(error.on_line_if_known(after.last().and_then(|&row| theirs.line(row))))
}

pub(super) fn with_draft(path: &str) -> Error {
    Error::new(ErrorKind::Conflict, "someone else changed the file while you edited it")
        .in_file(path)
        .with_cure("edit it again, and carry your changes over")
}
