//! Comparing files by their options' names: what differs, taking one's values into another, and merging three.

mod diff;
mod records;
mod settings;
mod values;

pub(crate) use diff::differences;
pub(crate) use values::in_plain_spelling;
