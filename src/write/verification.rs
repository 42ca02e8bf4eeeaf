//! Asking the resolver whether the new text means what was asked. The format has checked the text itself.

use super::Change;
use super::target::Target;
use super::validation;
use crate::error::{Error, Result};
use crate::format::{Action, Assignment, Operator, Operators, Slot};

use crate::name::Name;
use crate::resolve::{Context, Def, Lookup, Reach, Resolver, layers};
use crate::store::Edit;

pub(super) fn verify(
    after: &Context<'_>,
    target: &Target,
    changes: &[Change],
    edits: &[Edit],
) -> Result<()> {
    // The new text may have broken what the layer includes.
    layers::view(after, target.layer(), Reach::All)?;
    for (change, edit) in changes.iter().zip(edits) {
        let Action::Assign(slot, assignment) = &edit.action else { continue };
        let is_applied = target.contents().traits.operators == Operators::Applied;
        match assignment.operator {
            Operator::Subtract | Operator::SetIfUnset if is_applied => {}
            _ => ensure_it_is_found(after, target, (&edit.name, change.section.is_some()), slot)?,
        }
        ensure_valid_result(after, target, &edit.name, assignment)?;
    }
    Ok(())
}

/// A section that the user named needn't apply here, but it must give the option its name.
fn ensure_it_is_found(
    after: &Context<'_>,
    target: &Target,
    (name, in_section): (&Name, bool),
    slot: &Slot,
) -> Result<()> {
    let view = if in_section {
        layers::full_view(after, target.layer())?
    } else {
        layers::view(after, target.layer(), Reach::All)?.clone()
    };
    let is_ours = |def: &Def| target.has(def) && def.is_in(slot);
    if view.all_lines_for(name).iter().any(is_ours) {
        return Ok(());
    }
    let cause = format!(
        "`{name}` would not be read back from [{}], which means something else",
        slot.headers.join(crate::origin::NESTED)
    );
    Err(Error::refused(cause, "choose another name, or name a section with --section")
        .in_file(target.store.path()))
}

/// With references or operators, only the value that results can be checked.
fn ensure_valid_result(
    after: &Context<'_>,
    target: &Target,
    name: &Name,
    assignment: &Assignment,
) -> Result<()> {
    let is_plain = assignment.operator == Operator::Set
        && !target.file().references.could_be_in(&assignment.value);
    let Some(declaration) = validation::declaration(after, target, name)?.filter(|_| !is_plain)
    else {
        return Ok(());
    };
    // A reference that isn't set yet is no reason to refuse.
    let resolved = Resolver::within(after, Reach::All)
        .keeping_steps()
        .lookup(name, Lookup::from_layer(target.layer()));
    let is_applied = target.contents().traits.operators == Operators::Applied;
    let is_ours =
        |def: &Def| target.has(def) && (is_applied || def.written().text == assignment.value);
    let ours = resolved
        .ok()
        .filter(|resolved| resolved.steps.last().is_some_and(|step| is_ours(&step.def)));
    let Some(value) = ours.as_ref().and_then(|resolved| resolved.value.as_ref()) else {
        return Ok(());
    };
    declaration.check(value).map_err(|reason| value.refused(&reason))
}
