//! Comparing files by their entries' paths: what differs, taking one's values into another, and merging three.

mod apply;
mod changes;
mod copy;
mod diff;
mod lines;
mod merge;
mod paths;
mod records;
mod repair;
mod text_merge;
mod values;

pub(crate) use apply::edits_to_apply;
pub(crate) use diff::differences;
pub(crate) use merge::{Merge, MergeSide};
pub(crate) use values::in_plain_spelling;

use self::records::Records;
use super::EntryRef;
use crate::util::text::masked;

/// Says whether an entry is secret, by its syntax or by a declaration.
pub(crate) type Secrecy<'a> = &'a dyn Fn(EntryRef<'_>) -> bool;

/// The name of `entry` for a person. A record is told by its label, as in `Peer[PublicKey=A].Endpoint`.
fn shown_name(
    entry: EntryRef<'_>,
    records: &Records,
    is_secret: Secrecy<'_>,
    show_secrets: bool,
) -> String {
    let Some(label) = records.label(entry) else {
        return masked(&entry.name(), false, show_secrets).into_owned();
    };
    let mut keys = entry.keys();
    let value = label.text();
    keys[0] =
        format!("{}[{}={}]", keys[0], label.key(), masked(&value, is_secret(label), show_secrets))
            .into();
    keys.join(".")
}
