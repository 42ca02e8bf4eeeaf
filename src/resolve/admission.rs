//! Which definitions count at all: their scope must be allowed, and their file trusted enough.

use super::{Context, Def, Role};
use crate::error::{Error, ErrorKind, Result};
use crate::option::Declaration;
use crate::trust::Supplier;

/// Those of `lines` that count for `name`.
pub(super) fn admitted(cx: &Context<'_>, lines: Vec<Def>, name: &str) -> Result<Vec<Def>> {
    let mut admitted = Vec::with_capacity(lines.len());
    for def in lines {
        if refusal(cx, &def, name)?.is_none() {
            admitted.push(def);
        }
    }
    Ok(admitted)
}

/// Why `def` doesn't count for `name`, if it doesn't.
pub(crate) fn refusal(cx: &Context<'_>, def: &Def, name: &str) -> Result<Option<Error>> {
    if def.role() != Role::Option {
        return Ok(None);
    }
    let mut refusal = refusal_for(cx, def.layer(), def.supplier(), name)?;
    for declaration in def.identity(cx).declarations() {
        refusal = refusal.or(wrong_scope(cx, def.layer(), def.supplier(), declaration)?);
    }
    Ok(refusal.map(|refusal| refusal.at(&def.origin())))
}

/// Why a file from `supplier` in this layer has no say over `name`, if it has none.
pub(super) fn refusal_for(
    cx: &Context<'_>,
    layer: usize,
    supplier: Supplier<'_>,
    name: &str,
) -> Result<Option<Error>> {
    if let Some(declaration) = cx.plan().registry.governing(name)
        && let Some(refusal) = wrong_scope(cx, layer, supplier, declaration)?
    {
        return Ok(Some(refusal));
    }
    cx.gate().definition(name, supplier)
}

fn wrong_scope(
    cx: &Context<'_>,
    layer: usize,
    supplier: Supplier<'_>,
    declaration: &Declaration,
) -> Result<Option<Error>> {
    let layer = &cx.plan().layers[layer];
    if !layer.kind().is_files()
        || declaration.allows_scope(&layer.scope)
        || !cx.gate().binds(declaration, supplier)?
    {
        return Ok(None);
    }
    let cause = format!(
        "`{}` can't be set in the scope `{}`, so this line is skipped",
        declaration.name, layer.scope
    );
    let cure = format!("move it to one of: {}", declaration.scopes.join(", "));
    Ok(Some(Error::new(ErrorKind::Refused, cause).with_cure(cure)))
}
