//! Comparing files by their options' names: what differs, taking one's values into another, and merging three.

mod values;

pub(crate) use values::in_plain_spelling;
