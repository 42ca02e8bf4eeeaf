//! Refusing a change that could never take effect, or would be invalid.

use super::inherited;
use super::target::Target;
use crate::error::{Error, Result};
use crate::format::{Assignment, Operator, Operators, Slot};
use crate::name::Name;
use crate::option::{Declaration, Kind, Value, built_in};
use crate::origin::Origin;
use crate::resolve::{Context, Reach, files, layers};
use crate::source::scope;
use crate::{limits, template};

pub(super) fn ensure_unpinned(cx: &Context<'_>, name: &Name) -> Result<()> {
    let plan = cx.plan();
    let in_pinned_map =
        plan.registry.governing(name).is_some_and(|map| cx.pinned(&map.name).is_some());
    let by_app = &*plan.layers[0].scope == scope::PINNED
        && !layers::definitions(cx, 0, name, Reach::All)?.is_empty();
    if by_app || in_pinned_map || cx.pinned(name).is_some() {
        Err(cx.app().pinned(name))
    } else {
        Ok(())
    }
}

/// The declaration that has a say over `name` in the target.
pub(super) fn declaration<'c>(
    cx: &Context<'c>,
    target: &Target,
    name: &str,
) -> Result<Option<&'c Declaration>> {
    let Some(declaration) = cx.plan().registry.governing(name) else { return Ok(None) };
    Ok(cx.gate().binds(declaration, target.file().supplier())?.then_some(declaration))
}

/// Checks `assignment`, and adds what its format needs to know.
pub(super) fn prepare(
    cx: &Context<'_>,
    target: &Target,
    (name, slot): (&Name, &Slot),
    assignment: &mut Assignment,
) -> Result<()> {
    let (spec, operators) = (&cx.plan().layers[target.layer()], target.contents().traits.operators);
    if built_in::is_reserved(name) && !files::reaches(cx, target.layer(), Reach::for_name(name))? {
        let cause = format!("`{name}` would be ignored in the scope `{}`", spec.scope);
        return Err(Error::refused(
            cause,
            format!("add --scope {}", cx.app().conventions.user_scope),
        ));
    } else if assignment.value.len() > limits::VALUE_BYTES {
        return Err(template::too_long());
    }
    match operators {
        _ if assignment.operator == Operator::Set => {}
        Operators::Refused(files) => {
            let cause = format!("{files} have no `{}`", assignment.operator.symbol());
            return Err(Error::refused(cause, "set the whole value with `=`"));
        }
        Operators::Applied if target.contents().entries_in(slot).is_empty() => {
            assignment.inherited = inherited::text(cx, target, name, assignment)?;
        }
        Operators::Applied | Operators::Written => {}
    }
    let Some(declaration) = declaration(cx, target, name)? else { return Ok(()) };
    // A file without operators has no bare lists either: its program quotes them, as any text with a comma.
    let is_list =
        declaration.stored_kind() == Kind::List && !matches!(operators, Operators::Refused(_));
    (assignment.is_list, assignment.declared) = (is_list, Some(declaration.shape()));
    if !declaration.allows_scope(&spec.scope) {
        let cause = format!("`{name}` can't be set in the scope `{}`", spec.scope);
        return Err(Error::refused(
            cause,
            format!("add --scope with one of: {}", declaration.scopes.join(", ")),
        ));
    } else if declaration.kind == Kind::Map
        && declaration.name.len() == name.len()
        && assignment.operator != Operator::Subtract
    {
        return Err(Error::refused(
            format!("`{name}` is a map, and has no value of its own"),
            format!("set `{name}.KEY`"),
        ));
    }
    let constant = template::mentions(&assignment.value, target.file().references).constant;
    let Some(text) = constant.filter(|_| declaration.checks_operand_of(assignment.operator)) else {
        return Ok(());
    };
    let value = Value {
        secret: cx.plan().registry.is_secret(name),
        one_item: assignment.quote.is_some(),
        ..Value::new(name, text, Origin::new(&spec.scope), target.file().anchors.clone())
    };
    declaration.check(&value).map_err(|reason| value.refused(&reason))
}
