//! One change of a write, placed in the target file and turned into edits.

use super::change::ChangeKind;
use super::placement::{self, Placement};
use super::target::WriteTarget;
use super::{Change, inherited, typing, validation, warnings};
use crate::document::{FileEdit, Operation, Operator, Operators, Removal, Slot};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::resolve::Context;

pub(super) struct WriteStep {
    pub(super) name: Name,
    /// An assignment has one.
    pub(super) slots: Vec<Slot>,
    /// What it assigns, with all that the stack knows of its type. `None` for a removal, and for a section.
    pub(super) operation: Option<Operation>,
    pub(super) edits: Vec<FileEdit>,
    /// The user named its section, which needn't apply here.
    pub(super) names_section: bool,
    /// Its operator works on the value of a weaker definition, which the edits copy.
    pub(super) copies_weaker: bool,
    pub(super) is_secret: bool,
}

impl WriteStep {
    /// Adds to `doubts` where it rests on a guess.
    pub(super) fn plan(
        cx: &Context<'_>,
        target: &WriteTarget,
        change: &Change,
        doubts: &mut Vec<Error>,
    ) -> Result<Self> {
        let step = |name: Name, edits: Vec<FileEdit>| Self {
            name,
            slots: edits.iter().map(|edit| edit.slot().clone()).collect(),
            operation: None,
            edits,
            names_section: change.section.is_some(),
            copies_weaker: false,
            is_secret: false,
        };
        if let ChangeKind::Section(new) = &change.kind {
            let edits = placement::of_section(cx, target, change, new.as_deref())?;
            return Ok(step(Name::dotted(&change.name), edits));
        }
        let Placement { name, existing, fresh } = placement::of_option(cx, target, change)?;
        validation::ensure_unpinned(cx, &name)?;
        let Some(mut operation) = change.operation_in(target.file().references)? else {
            if existing.is_empty() {
                return Err(warnings::nothing_to_remove(cx, target, (&name, fresh.ok())));
            }
            return Ok(step(
                name,
                existing.into_iter().map(|slot| FileEdit::Remove(slot, Removal::Delete)).collect(),
            ));
        };

        let contents = target.contents();
        let in_file = |error: Error| error.in_file(target.store.path());
        if existing.is_empty() && change.section.is_none() && change.pick.is_none() {
            doubts.extend(contents.doubt_about_place(&name).map(in_file));
        }
        let slots = vec![existing.into_iter().next().map_or(fresh, Ok)?];
        let slot = &slots[0];
        contents.ensure_takes(operation.operator)?;
        // Only `inistack file` starts the record that a pick doesn't find.
        if slot.pick.is_some() {
            contents.ensure_one_record(slot).map_err(in_file)?;
        }
        let is_applied =
            operation.operator != Operator::Set && contents.traits.operators == Operators::Applied;
        let weaker = if is_applied && contents.rows_in(slot).is_empty() {
            inherited::text(cx, target, &name, &operation)?
        } else {
            None
        };
        typing::add_hints(cx, target, (&name, slot), change.rust_type, &mut operation)?;
        let (edits, doubt) =
            contents.edits_for(slot, &operation, weaker.as_deref()).map_err(in_file)?;
        doubts.extend(doubt.map(|doubt| doubt.at(&target.origin_of(&slots))));
        Ok(Self {
            slots,
            operation: Some(operation),
            copies_weaker: weaker.is_some(),
            ..step(name, edits)
        })
    }
}
