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

use serde::de::DeserializeOwned;

use self::deserializer::Reader;
use self::lessons::{Attempt, Lessons};
use crate::error::Result;
use crate::resolve::Context;
use crate::structure::Scene;

pub(crate) fn deserialize<T: DeserializeOwned>(cx: &Context<'_>, prefix: &str) -> Result<T> {
    let scene = Scene::new(cx)?;
    let (root, mut lessons, mut earlier) = (scene.place(prefix), Lessons::default(), None);
    // Each lesson is new, and there are only so many.
    loop {
        let attempt = Attempt::new(lessons);
        let reader = Reader { place: root.clone(), attempt: &attempt, parent: None };
        let (outcome, complaints) = complaint::collect(|| reader.read(T::deserialize));
        let outcome = outcome.map_err(|problem| problem.into_error(prefix));
        let is_settled = !attempt.has_learnt();
        if is_settled {
            attempt.learn_from(&complaints, outcome.as_ref().err());
        }
        match outcome {
            Ok(value) if !attempt.has_learnt() => return Ok(value),
            Err(error) if !attempt.has_learnt() => return earlier.ok_or(error),
            Ok(value) if is_settled => earlier = Some(value),
            _ => {}
        }
        lessons = attempt.into_lessons();
    }
}
