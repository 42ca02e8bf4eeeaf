//! One transaction for every write: place, splice once, verify, and only then change the store.

mod change;
pub(crate) mod draft;
mod inherited;
mod loadability;
mod placement;
mod portability;
mod settable;
mod step;
pub(crate) mod target;
pub(crate) mod trusting;
mod typing;
mod validation;
mod verification;
mod warnings;

use std::sync::Arc;

pub use change::Change;
pub use settable::Settable;
pub(crate) use settable::set;

use self::step::WriteStep;
use self::target::WriteTarget;
use self::verification::Verifier;
use crate::document::{Contents, InputHints, OptionEdit, Outcome, WrittenType};
use crate::error::{Error, ErrorKind, Result};

use crate::resolve::{Context, Event, StackState, settings};
use crate::store::{OnConflict, Revision, Store};
use crate::util::sync::lock;

/// Changes to one file that are planned, spliced and verified, and that the store doesn't have yet.
pub(crate) struct Transaction<'a> {
    pub(crate) target: WriteTarget,
    /// The stack as it would be afterwards.
    pub(crate) after: Context<'a>,
    revised: Arc<Contents>,
    steps: Vec<WriteStep>,
    /// Where it rests on a guess, or does more than the user may expect.
    doubts: Vec<Error>,
}

/// Plans `changes`, which all go to one scope, against the stack as it is now.
pub(crate) fn plan<'a>(state: &'a StackState, changes: &[Change]) -> Result<Transaction<'a>> {
    match plan_as_given(state, changes) {
        // A field may want text where its schema, or the look of the text, says otherwise.
        Err(refusal) if refusal.kind() == ErrorKind::Invalid && !state.plan.judges.is_empty() => {
            let unless_stated =
                |hints: &mut InputHints| _ = hints.stated.get_or_insert(WrittenType::Text);
            let as_text: Vec<Change> =
                changes.iter().map(|change| change.clone().with_hints(unless_stated)).collect();
            plan_as_given(state, &as_text).or(Err(refusal))
        }
        planned => planned,
    }
}

fn plan_as_given<'a>(state: &'a StackState, changes: &[Change]) -> Result<Transaction<'a>> {
    let cx = state.context();
    let target =
        WriteTarget::open(&cx, changes.first().and_then(|change| change.scope.as_deref()))?;
    let mut doubts = Vec::new();
    let steps = changes.iter().map(|change| WriteStep::plan(&cx, &target, change, &mut doubts));
    let mut steps = steps.collect::<Result<Vec<WriteStep>>>()?;
    let (revised, outcomes) = target.store.edited(target.contents(), &edits_of(&steps))?;
    let of_each_edit = steps.iter().flat_map(|step| step.edits.iter().map(move |_| step));
    for (step, outcome) in of_each_edit.zip(outcomes) {
        match outcome {
            Outcome::Done => {}
            Outcome::NothingToRemove => return Err(warnings::no_such_item(&target, step)),
            Outcome::Doubtful(doubt) => doubts.push(doubt.at(&target.origin_of(&step.slots))),
        }
    }
    let store = &target.store;
    doubts.extend(
        store.detection.change_of_format(&revised).map(|doubt| doubt.in_file(store.path())),
    );
    let after = cx.supposing(store, revised.clone());
    Verifier { before: &cx, after: &after, target: &target }.verify(&steps)?;
    doubts.extend(loadability::ensure_loadable((&cx, &after), &target, &steps)?);
    for step in &mut steps {
        // A removed line is only in the old text, and a new one only in the new.
        let cx = if step.operation.is_some() { &after } else { &cx };
        let view = target.view_for(cx, step)?;
        let mut lines = target.lines_of(&view, step);
        if lines.is_empty() {
            lines.extend(step.slots.iter().flat_map(|slot| target.lines_holding(&view, slot)));
        }
        step.is_secret = lines.iter().any(|def| def.needs_privacy(cx));
    }
    Ok(Transaction { target, after, revised, steps, doubts })
}

fn edits_of(steps: &[WriteStep]) -> Vec<OptionEdit> {
    let mut edits = Vec::with_capacity(steps.len());
    for WriteStep { name, edits: own, is_secret, .. } in steps {
        edits.extend(own.iter().map(|edit| OptionEdit {
            name: name.clone(),
            edit: edit.clone(),
            is_secret: *is_secret,
        }));
    }
    edits
}

impl Transaction<'_> {
    /// Tells the user where a change does less than they may expect.
    pub(crate) fn warn(&self) {
        self.doubts.iter().for_each(|doubt| self.after.warn(doubt.clone()));
        self.steps.iter().for_each(|step| warnings::about(&self.after, &self.target, step));
    }

    /// Returns false if another thread changed the file since it was planned.
    pub(crate) fn commit(&self, state: &StackState) -> bool {
        let store = &self.target.store;
        let seen = &self.target.file().index.stored;
        let revision = Revision::Edits(edits_of(&self.steps));
        commit(state, store, || {
            store.commit(state.id, revision, (Some(seen), self.revised.clone()))
        })
    }
}

/// Runs `commit` with the list locked, so that a `discard` sees both the file and its change, or neither.
fn commit(state: &StackState, store: &Arc<Store>, commit: impl FnOnce() -> bool) -> bool {
    let mut edited = lock(&state.edited);
    if !edited.iter().any(|known| Arc::ptr_eq(known, store)) {
        edited.push(store.clone());
    }
    commit()
}

/// Makes all of `changes` in memory, or none.
pub(crate) fn apply(state: &StackState, changes: &[Change]) -> Result<()> {
    let transaction = loop {
        let transaction = plan(state, changes)?;
        if transaction.commit(state) {
            break transaction;
        }
    };
    transaction.warn();
    for WriteStep { name, operation, .. } in &transaction.steps {
        match operation {
            Some(operation) => {
                state.plan.app.announce(&Event::Set { name, value: &operation.input.text() })
            }
            None => state.plan.app.announce(&Event::Remove { name }),
        }
    }
    Ok(())
}

/// Writes the stack's changes, with one write for each file.
pub(crate) fn save(state: &StackState, on_conflict: OnConflict) -> Result<()> {
    let edited = lock(&state.edited).clone();
    for store in edited {
        let access = settings::for_writing(&state.context(), &store)?;
        let mut warnings = Vec::new();
        let saved = store.save(state.id, on_conflict, &access, &mut warnings);
        for warning in warnings {
            state.warn(warning);
        }
        if saved? {
            state.plan.app.announce(&Event::Save { path: store.path() });
        }
    }
    Ok(())
}
