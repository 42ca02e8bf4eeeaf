//! Refusing a change that could never take effect, or would be invalid.

use super::loadability;
use super::target::WriteTarget;
use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::{Declaration, Kind, Value, built_in};
use crate::resolve::{Context, Def, Reach, files, judge, layers};
use crate::source::scope;
use crate::template;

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
