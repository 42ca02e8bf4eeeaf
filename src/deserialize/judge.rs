//! All that a struct rejects. `serde` stops at the first fault, so each is left out in turn.

use serde::de::DeserializeOwned;

use super::hints::{TypeHints, lies_in};
use super::problem::FailedReading;
use super::settle;
use crate::error::Result;
use crate::option::Value;
use crate::resolve::Context;
use crate::resolve::judge::Judgement;
use crate::structure::StackTree;

/// Each fault takes a reading of its own.
const MOST_READINGS: usize = 256;

/// Deserializes a `T` from the stack, or from the one value `alone`.
pub(crate) fn judge<T: DeserializeOwned>(
    cx: &Context<'_>,
    alone: Option<&Value>,
) -> Result<Judgement> {
    let stack_tree = match alone {
        Some(value) => StackTree::of_value(cx, value),
        None => StackTree::new(cx)?,
    };
    let root = stack_tree.subtree("");
    let mut hints = TypeHints::default();
    let mut faults = Vec::new();
    let mut left_out = Vec::<smol_str::SmolStr>::new();
    for _ in 0..MOST_READINGS {
        let Err(FailedReading { fault, subtree }) = settle::<T>(&root, &mut hints) else { break };
        // A table may fail just for what was left out of it.
        if !left_out.iter().any(|earlier| lies_in(earlier, &fault.name)) {
            faults.push(fault);
        }
        hints.doubt = None;
        if subtree.is_empty() || !hints.absent.insert(subtree.clone()) {
            break;
        }
        left_out.push(subtree);
    }
    Ok(Judgement { faults, variables_read: stack_tree.variables_read() })
}
