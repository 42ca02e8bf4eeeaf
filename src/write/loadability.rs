//! Whether the host's struct still loads after a write.

use super::step::WriteStep;
use super::target::WriteTarget;
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, Name};
use crate::resolve::Context;
use crate::resolve::judge::{self, StructFault};

use crate::structure::{Outline, StackTree};

/// Whether one of the two names is the other, or lies in it.
fn are_related(a: &str, b: &str) -> bool {
    let case = Case::Ignored;
    case.same_name(a, b) || case.below(a, b).is_some() || case.below(b, a).is_some()
}

/// A file that can't be read stops no write. The lines are then judged one by one.
fn faults_of(cx: &Context<'_>) -> Vec<StructFault> {
    judge::verdict(cx).map(|verdict| verdict.faults).unwrap_or_default()
}

/// Fails if a struct rejects what `steps` assign. Returns warnings about what it will lack.
pub(super) fn ensure_loadable(
    (before, after): (&Context<'_>, &Context<'_>),
    target: &WriteTarget,
    steps: &[WriteStep],
) -> Result<Vec<Error>> {
    let assigned: Vec<&Name> =
        steps.iter().filter(|step| step.operation.is_some()).map(|step| &step.name).collect();
    let replaced_lists: Vec<_> =
        assigned.iter().filter_map(|name| replaced_list(before, target, name)).collect();
    let mut warnings: Vec<Error> =
        replaced_lists.iter().map(|(_, warning)| warning.clone()).collect();
    let faults = faults_of(after);
    let old = if faults.is_empty() { Vec::new() } else { faults_of(before) };
    // Mending one fault may bring another to light.
    let mends = old.iter().any(|fault| fault.is_rejection() && !fault.is_among(&faults));
    for fault in &faults {
        let is_new = !fault.is_among(&old);
        let is_ours = assigned.iter().any(|name| name.eq_ignore_ascii_case(&fault.name))
            && fault.error.path() == Some(target.store.path());
        let is_related = assigned.iter().any(|name| are_related(name, &fault.name));
        let lost_with = replaced_lists.iter().find(|(list, _)| are_related(list, &fault.name));
        if fault.is_rejection()
            && !assigned.is_empty()
            && (is_ours || (is_new && (is_related || !mends)))
        {
            return Err(refusal(fault, is_related));
        } else if let Some((_, replacement)) = lost_with
            && fault.is_missing()
        {
            return Err(replacement.clone().with_note(format!("then {}", fault.error.message())));
        } else if is_new && old.is_empty() && (fault.is_missing() || fault.is_rejection()) {
            let cause =
                format!("the settings won't load as they are now: {}", fault.error.message());
            warnings.push(Error::refused(cause, fault.error.cure().unwrap_or("correct that too")));
        }
    }
    Ok(warnings)
}

/// Like `ensure_loadable`, for a whole new text of the file at `path`. Faults that it had before may stay.
#[cfg(feature = "cli")]
pub(super) fn ensure_draft_loadable(
    (before, after): (&Context<'_>, &Context<'_>),
    layer: usize,
    path: &str,
) -> Result<Vec<Error>> {
    let all_faults = |cx: &Context<'_>| -> Result<Vec<StructFault>> {
        let view = crate::resolve::layers::full_view(cx, layer)?;
        let idle = view.all_lines().filter_map(|def| judge::rejection_of_idle_line(cx, &def));
        Ok(faults_of(cx).into_iter().chain(idle).collect())
    };
    let old = all_faults(before).unwrap_or_default();
    let mut warnings = Vec::new();
    for fault in all_faults(after)?.into_iter().filter(|fault| !fault.is_among(&old)) {
        if fault.is_rejection() && fault.error.path().is_none_or(|own| own == path) {
            return Err(fault.error);
        } else if fault.is_rejection() || fault.is_missing() {
            warnings.push(fault.error);
        }
    }
    Ok(warnings)
}

/// A fault that `is_ours` is on a line that will never be written.
pub(super) fn refusal(fault: &StructFault, is_ours: bool) -> Error {
    let error = if is_ours {
        Error::new(ErrorKind::Invalid, fault.error.message())
    } else {
        fault.error.clone()
    };
    match fault.error.misspelling() {
        Some(_) => error.with_cure(fault.error.cure().unwrap_or_default()),
        None => error.with_cure("nothing was changed; give a valid value"),
    }
}

/// The list of a weaker file that setting the item `name` would replace, and a warning that says so.
fn replaced_list(
    before: &Context<'_>,
    target: &WriteTarget,
    name: &Name,
) -> Option<(String, Error)> {
    let parts = name.parts();
    let first_position =
        parts.iter().position(|part| !part.is_quoted && part.text.parse::<usize>().is_ok())?;
    if first_position == 0 {
        return None;
    }
    let list = parts[..first_position].iter().map(|part| part.text).collect::<Vec<_>>().join(".");
    let before = &before.quiet();
    let stack_tree = StackTree::new(before).ok()?;
    let subtree = stack_tree.subtree(&list);
    let origin = subtree.origin()?;
    let is_weaker =
        before.plan().layers[target.layer() + 1..].iter().any(|layer| layer.scope == origin.scope);
    (subtree.outline() == Outline::List && is_weaker && origin.path() != Some(target.store.path()))
        .then(|| {
            let cause =
                format!("`{name}` starts a new list, which replaces the whole of this `{list}`");
            (
                list.clone(),
                Error::refused(cause, "set every item, with all that it needs, in one write")
                    .at(&origin),
            )
        })
}
