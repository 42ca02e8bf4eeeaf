//! Comparing files by their options' names: what differs, taking one's values into another, and merging three.

mod apply;
mod changes;
mod diff;
mod lines;
mod merge;
mod paths;
mod records;
mod repair;
mod text_merge;
mod values;

pub(crate) use apply::changes_to_apply;
pub(crate) use diff::differences;
pub(crate) use merge::{Merge, MergeSide};
pub(crate) use values::in_plain_spelling;
