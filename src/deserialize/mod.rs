//! A stack, or a prefix of it, as a source for `serde`.
//!
//! `serde` hides the types of flattened fields and of tagged and untagged enums until it has
//! buffered their values, and says what a member is only after its key. So one reading can teach
//! something about the host's type, and the next starts over with that.

mod access;
mod deserializer;
mod hints;
#[cfg(feature = "schema")]
mod judge;
mod mismatch;
mod missing;
mod problem;
mod resume;

use serde::de::DeserializeOwned;

use self::deserializer::Reader;
use self::hints::{Attempt, TypeHints};
#[cfg(feature = "schema")]
pub(crate) use self::judge::judge;
use self::problem::FailedReading;
use self::resume::ResumePoint;
use crate::error::Result;
use crate::resolve::{Context, names};
use crate::structure::{StackTree, Subtree};

pub(crate) fn deserialize<T: DeserializeOwned>(cx: &Context<'_>, prefix: &str) -> Result<T> {
    let prefix = &*names::parse(cx, prefix);
    let stack_tree = StackTree::new(cx)?;
    settle(&stack_tree.subtree(prefix), &mut TypeHints::default())
        .map_err(|failure| failure.fault.error)
}

/// Reads until a reading teaches nothing new, and adds what was learnt to `hints`.
fn settle<T: DeserializeOwned>(
    root: &Subtree<'_>,
    hints: &mut TypeHints,
) -> Result<T, FailedReading> {
    let mut earlier = None;
    // Every round adds a hint, and there are finitely many, so this ends.
    loop {
        let attempt = Attempt::new(std::mem::take(hints));
        let resume = ResumePoint::default();
        let reader =
            Reader { subtree: root.clone(), attempt: &attempt, resume: &resume, parent: None };
        let (outcome, is_settled) = read::<T>(&reader);
        if !attempt.has_learnt() {
            *hints = attempt.take_hints();
            return outcome.or_else(|failure| earlier.ok_or(failure));
        } else if is_settled && let Ok(value) = outcome {
            earlier = Some(value);
        }
        while resume.follow() && attempt.go_on() {
            drop(read::<T>(&reader));
        }
        *hints = attempt.take_hints();
    }
}

/// Deserializes once. The flag says that no new hint interrupted it.
fn read<T: DeserializeOwned>(root: &Reader<'_>) -> (Result<T, FailedReading>, bool) {
    let (outcome, mismatches) =
        mismatch::collect(|| T::deserialize(root).map_err(|problem| root.locate(problem)));
    let outcome = outcome.map_err(|problem| problem.into_failure(&root.subtree.name));
    let is_settled = !root.attempt.has_learnt();
    if is_settled {
        root.attempt
            .learn_from(&mismatches, outcome.as_ref().err().map(|failure| &failure.fault.error));
    }
    (outcome, is_settled)
}
