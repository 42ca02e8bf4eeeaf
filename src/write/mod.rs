//! One transaction for every write: place, splice once, verify, and only then change the store.

mod change;
pub(crate) mod draft;
mod inherited;
mod loadability;
mod placement;
mod portability;
mod settable;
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

use self::change::ChangeKind;
use self::placement::Placement;
use self::target::WriteTarget;
use self::verification::Verifier;
use crate::document::{Action, Contents, Outcome};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::resolve::{Context, Event, StackState, settings};
use crate::store::{OnConflict, OptionEdit, Revision, Store};
use crate::util::sync::lock;

/// Changes to one file that are planned, spliced and verified, and that the store doesn't have yet.
pub(crate) struct Transaction<'a> {
    pub(crate) target: WriteTarget,
    /// The stack as it would be afterwards.
    pub(crate) after: Context<'a>,
    pub(crate) revised: Arc<Contents>,
    edits: Vec<OptionEdit>,
    /// For each edit, whether the user named its section.
    name_sections: Vec<bool>,
    /// Where it rests on a guess, or does more than the user may expect.
    doubts: Vec<Error>,
}

/// Plans `changes`, which all go to one scope, against the stack as it is now.
pub(crate) fn plan<'a>(state: &'a StackState, changes: &[Change]) -> Result<Transaction<'a>> {
    match plan_as_given(state, changes) {
        // A field may want text where its schema, or the look of the text, says otherwise.
        Err(refusal) if refusal.kind() == ErrorKind::Invalid && !state.plan.judges.is_empty() => {
            let as_text: Vec<Change> =
                changes.iter().cloned().map(Change::text_unless_stated).collect();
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
    let mut edits = changes
        .iter()
        .map(|change| edit_for(&cx, &target, change, &mut doubts))
        .collect::<Result<Vec<OptionEdit>>>()?;
    let (revised, outcomes) = target.store.edited(target.contents(), &edits)?;
    for (edit, outcome) in edits.iter().zip(outcomes) {
        match outcome {
            Outcome::Done => {}
            Outcome::NothingToRemove => return Err(warnings::no_such_item(&target, edit)),
            Outcome::Doubtful(doubt) => doubts.push(doubt.at(&target.origin_of(edit))),
        }
    }
    doubts.extend(portability::change_of_format(&target, &revised));
    if state.plan.stands_alone() && !doubts.is_empty() {
        return Err(doubts.swap_remove(0));
    }
    let after = cx.supposing(&target.store, revised.clone());
    Verifier { before: &cx, after: &after, target: &target }.verify(changes, &edits)?;
    doubts.extend(loadability::ensure_loadable((&cx, &after), &target, &edits)?);
    for (change, edit) in changes.iter().zip(&mut edits) {
        // A removed line is only in the old text, and a new one only in the new.
        let cx = if change.assignment().is_some() { &after } else { &cx };
        let view = target.view_for(cx, change)?;
        let mut lines = target.lines_of(&view, edit);
        if lines.is_empty() {
            lines.extend(
                edit.action.slots().iter().flat_map(|slot| target.lines_holding(&view, slot)),
            );
        }
        edit.is_secret = lines.iter().any(|def| def.needs_privacy(cx));
    }
    Ok(Transaction {
        target,
        after,
        revised,
        edits,
        name_sections: changes.iter().map(|change| change.section.is_some()).collect(),
        doubts,
    })
}

fn edit_for(
    cx: &Context<'_>,
    target: &WriteTarget,
    change: &Change,
    doubts: &mut Vec<Error>,
) -> Result<OptionEdit> {
    if let ChangeKind::Section(new) = &change.kind {
        let action = placement::of_section(cx, target, change, new)?;
        return Ok(OptionEdit { name: Name::dotted(&change.name), action, is_secret: false });
    }
    let Placement { name, existing, fresh } = placement::of_option(cx, target, change)?;
    validation::ensure_unpinned(cx, &name)?;

    let Some(mut assignment) = change.assignment_in(target.file().references)? else {
        if existing.is_empty() {
            return Err(warnings::nothing_to_remove(cx, target, (&name, fresh.ok())));
        }
        return Ok(OptionEdit {
            is_secret: false,
            name,
            action: Action::Remove(existing, change.removal()),
        });
    };
    if existing.is_empty() && change.section.is_none() && change.pick.is_none() {
        let doubt = target.format().doubt_about(target.contents(), &name);
        doubts.extend(doubt.map(|doubt| doubt.in_file(target.store.path())));
    }
    let slot = existing.into_iter().next().map_or(fresh, Ok)?;
    validation::prepare(cx, target, (&name, &slot), &mut assignment)?;
    typing::prepare(cx, target, (&name, &slot), &mut assignment)?;
    if assignment.is_repeatable && !change.follows_a_removal {
        doubts.extend(warnings::several_in_effect(target, &name, (&slot, &assignment)));
    }

    Ok(OptionEdit { name, action: Action::Assign(slot, assignment), is_secret: false })
}

impl Transaction<'_> {
    /// Tells the user where a change does less than they may expect.
    pub(crate) fn warn(&self) {
        self.doubts.iter().for_each(|doubt| self.after.warn(doubt.clone()));
        for (edit, &names_section) in self.edits.iter().zip(&self.name_sections) {
            warnings::about(&self.after, &self.target, edit, names_section);
        }
    }

    /// Returns false if another thread changed the file since it was planned.
    pub(crate) fn commit(&self, state: &StackState) -> bool {
        let store = &self.target.store;
        let seen = &self.target.file().index.stored;
        let revision = Revision::Edits(self.edits.clone());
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
    for OptionEdit { name, action, .. } in &transaction.edits {
        match action {
            Action::Assign(_, assignment) => {
                state.plan.app.announce(&Event::Set { name, value: &assignment.value })
            }
            Action::Remove(..) | Action::Section(..) => {
                state.plan.app.announce(&Event::Remove { name })
            }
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
