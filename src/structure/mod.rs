//! A stack's options as nested values: what `deserialize` and a typed export read.
//!
//! Dotted names lose keys with dots, empty tables and nulls, so this goes back to each file's own
//! nesting. Across layers tables merge, and anything else that is stronger replaces what is weaker.
#![cfg_attr(not(feature = "serde"), expect(dead_code, reason = "much of it serves `deserialize`"))]

mod fragment;
mod inline;
mod keys;
mod stack_tree;
mod subtree;
mod value;

pub(crate) use keys::Keys;
#[cfg(feature = "serde")]
pub(crate) use keys::Wanted;
pub(crate) use stack_tree::StackTree;
pub(crate) use subtree::Subtree;

pub(crate) use crate::document::Outline;
