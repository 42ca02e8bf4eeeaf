//! A stack, or a prefix of it, as a source for `serde`.
//!
//! `serde` hides the types of flattened fields and of tagged and untagged enums until it has
//! buffered their values, and says what a member is only after its key. So one reading can teach
//! something about the host's type, and the next starts over with that.

mod access;
mod deserializer;
mod hints;
mod mismatch;
mod problem;
mod resume;

use serde::de::DeserializeOwned;

use self::deserializer::Reader;
use self::hints::{Attempt, TypeHints};
use self::resume::ResumePoint;
use crate::error::Result;
use crate::resolve::{Context, names};
use crate::structure::StackTree;

pub(crate) fn deserialize<T: DeserializeOwned>(cx: &Context<'_>, prefix: &str) -> Result<T> {
    let prefix = &*names::parse(cx, prefix);
    let stack_tree = StackTree::new(cx)?;
    let root = stack_tree.subtree(prefix);
    let mut hints = TypeHints::default();
    let mut earlier = None;
    // Every round adds a hint, and there are finitely many, so this ends.
    loop {
        let attempt = Attempt::new(hints);
        {
            let resume = ResumePoint::default();
            let reader =
                Reader { subtree: root.clone(), attempt: &attempt, resume: &resume, parent: None };
            match read::<T>(&reader, prefix) {
                (Ok(value), _) if !attempt.has_learnt() => return Ok(value),
                (Err(error), _) if !attempt.has_learnt() => return earlier.ok_or(error),
                (Ok(value), true) => earlier = Some(value),
                _ => {}
            }
            while resume.follow() && attempt.go_on() {
                drop(read::<T>(&reader, prefix));
            }
        }
        hints = attempt.into_hints();
    }
}

/// Deserializes once. The flag says that no new hint interrupted it.
fn read<T: DeserializeOwned>(root: &Reader<'_>, prefix: &str) -> (Result<T>, bool) {
    let (outcome, mismatches) =
        mismatch::collect(|| T::deserialize(root).map_err(|problem| root.locate(problem)));
    let outcome = outcome.map_err(|problem| problem.into_error(prefix));
    let is_settled = !root.attempt.has_learnt();
    if is_settled {
        root.attempt.learn_from(&mismatches, outcome.as_ref().err());
    }
    (outcome, is_settled)
}
