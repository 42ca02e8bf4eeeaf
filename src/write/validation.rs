//! Refusing a change that could never take effect, or would be invalid.

use super::target::WriteTarget;
use super::{inherited, loadability};
use crate::document::{Assignment, Operator, Operators, Shape, Slot};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::{Declaration, Kind, Value, built_in, parse_number};
use crate::resolve::{Context, Def, Reach, files, judge, layers};
use crate::source::scope;
use crate::template;
use crate::util::text::parse_bool;
use crate::util::{limits, list};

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
    target: &WriteTarget,
    name: &str,
) -> Result<Option<&'c Declaration>> {
    let Some(declaration) = cx.plan().registry.governing(name) else { return Ok(None) };
    Ok(cx.gate().binds(declaration, target.file().supplier())?.then_some(declaration))
}

/// Checks `assignment`, and adds what its format needs to know.
pub(super) fn prepare(
    cx: &Context<'_>,
    target: &WriteTarget,
    (name, slot): (&Name, &Slot),
    assignment: &mut Assignment,
) -> Result<()> {
    let operators = target.contents().traits.operators;
    if assignment.value.len() > limits::VALUE_BYTES {
        return Err(template::too_long());
    }
    match operators {
        _ if assignment.operator == Operator::Set => {}
        Operators::Refused(files) => {
            let cause = format!("{files} have no `{}`", assignment.operator.symbol());
            return Err(Error::refused(cause, "set the whole value with `=`"));
        }
        Operators::Applied if target.contents().rows_in(slot).is_empty() => {
            assignment.inherited = inherited::text(cx, target, name, assignment)?;
        }
        Operators::Applied | Operators::Written => {}
    }
    let field = cx.plan().registry.field(name);
    let Some(declaration) = declaration(cx, target, name)?.or(field) else { return Ok(()) };
    if declaration.is_field && (assignment.stated.is_some() || declaration.kind == Kind::Map) {
        return Ok(());
    }
    // A file without operators has no bare lists either: its program quotes them, as any text with a comma.
    let is_list =
        declaration.stored_kind() == Kind::List && !matches!(operators, Operators::Refused(_));
    assignment.is_list |= is_list;
    if target.contents().tree().is_some() {
        // A field may take other text too, such as `80%` for a number.
        let shape =
            declaration.shape().filter(|&shape| !declaration.is_field || fits(assignment, shape));
        assignment.stated.get_or_insert(shape.into());
    }
    if declaration.kind == Kind::Map
        && declaration.name.len() == name.len()
        && assignment.operator != Operator::Subtract
        && assignment.exact.is_none()
    {
        return Err(Error::refused(
            format!("`{name}` is a map, and has no value of its own"),
            format!("set `{name}.KEY`"),
        ));
    }
    Ok(())
}

/// Whether the value, or each of its items, spells a `shape`.
fn fits(assignment: &Assignment, shape: Shape) -> bool {
    let items = if assignment.is_list {
        list::split(&assignment.value)
    } else {
        vec![assignment.value.clone()]
    };
    items.iter().all(|item| match shape {
        Shape::Bool => parse_bool(item).is_some(),
        _ => parse_number(item).is_some(),
    })
}

/// Fails if `def`, a line that a change has made, may not stand where it does, or has an invalid value.
pub(super) fn ensure_allowed(after: &Context<'_>, def: &Def) -> Result<()> {
    let name = Name::dotted(&def.name());
    ensure_unpinned(after, &name)?;
    let scope = &after.plan().layers[def.layer()].scope;
    if built_in::is_reserved(&name) && !files::reaches(after, def.layer(), Reach::for_name(&name))?
    {
        let cause = format!("`{name}` would be ignored in the scope `{scope}`");
        return Err(Error::refused(
            cause,
            format!("add --scope {}", after.app().conventions.user_scope),
        ));
    }
    if let Some(fault) = judge::rejection_of_idle_line(after, def) {
        return Err(loadability::refusal(&fault, true));
    }
    let identity = def.identity(after);
    let governing = after.plan().registry.governing(&name);
    for declaration in identity.declarations() {
        if !after.gate().binds(declaration, def.supplier())? {
            continue;
        } else if !declaration.allows_scope(scope) {
            let cause = format!("`{name}` can't be set in the scope `{scope}`");
            let cure = format!("add --scope with one of: {}", declaration.scopes.join(", "));
            return Err(Error::refused(cause, cure));
        }
        // A member that is declared has its own type, and not that of its map.
        let is_outranked = declaration.kind == Kind::Map
            && governing.is_some_and(|own| own.name != declaration.name);
        let written = def.written();
        if let Some(text) = template::mentions(&written.text, def.references()).constant
            && declaration.checks_operand_of(written.operator)
            && !is_outranked
        {
            let value = Value {
                secret: identity.is_secret(),
                one_item: written.is_one_item(),
                ..def.value(text)
            };
            declaration.check(&value).map_err(|reason| value.refused(&reason))?;
        }
    }
    Ok(())
}
