//! A stack, or a prefix of it, as a source for `serde`.
//!
//! `serde` hides the types of flattened fields and of tagged and untagged enums until it has
//! buffered their values, and says what a member is only after its key. So one reading can teach
//! something about the host's type, and the next starts over with that.

mod access;
mod complaint;
mod deserializer;
mod lessons;
mod problem;
mod trail;

use serde::de::DeserializeOwned;

use self::deserializer::Reader;
use self::lessons::{Attempt, Lessons};
use self::trail::Trail;
use crate::error::Result;
use crate::resolve::{Context, names};
use crate::structure::Scene;

pub(crate) fn deserialize<T: DeserializeOwned>(cx: &Context<'_>, prefix: &str) -> Result<T> {
    let prefix = &*names::parse(cx, prefix);
    let scene = Scene::new(cx)?;
    let (root, mut lessons, mut earlier) = (scene.place(prefix), Lessons::default(), None);
    // Each lesson is new, and there are only so many.
    loop {
        let attempt = Attempt::new(lessons);
        {
            let trail = Trail::default();
            let reader =
                Reader { place: root.clone(), attempt: &attempt, trail: &trail, parent: None };
            match read::<T>(&reader, prefix) {
                (Ok(value), _) if !attempt.has_learnt() => return Ok(value),
                (Err(error), _) if !attempt.has_learnt() => return earlier.ok_or(error),
                (Ok(value), true) => earlier = Some(value),
                _ => {}
            }
            while trail.follow() && attempt.go_on() {
                drop(read::<T>(&reader, prefix));
            }
        }
        lessons = attempt.into_lessons();
    }
}

/// One reading, and whether it ran its course, with no lesson to cut it short.
fn read<T: DeserializeOwned>(root: &Reader<'_>, prefix: &str) -> (Result<T>, bool) {
    let (outcome, complaints) =
        complaint::collect(|| T::deserialize(root).map_err(|problem| root.locate(problem)));
    let outcome = outcome.map_err(|problem| problem.into_error(prefix));
    let is_settled = !root.attempt.has_learnt();
    if is_settled {
        root.attempt.learn_from(&complaints, outcome.as_ref().err());
    }
    (outcome, is_settled)
}
