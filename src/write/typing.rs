//! What the stack knows about the type of a new value. The file's document decides the rest.

use super::change::RustType;
use super::target::WriteTarget;
use super::validation;
use crate::document::{
    Input, InputHints, Operation, Operator, Operators, Outline, Shape, Slot, WrittenType,
};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::{Declaration, Kind};
use crate::resolve::{Context, Reach, layers};
use crate::util::list;
use crate::util::number::parse_number;
use crate::util::text::parse_bool;

/// Adds to `operation` what a declaration, a weaker value and the host's own type say.
pub(super) fn add_hints(
    cx: &Context<'_>,
    target: &WriteTarget,
    (name, slot): (&Name, &Slot),
    rust_type: RustType,
    operation: &mut Operation,
) -> Result<()> {
    let contents = target.contents();
    let Input::Text(text, hints) = &mut operation.input else { return Ok(()) };
    let declaration = validation::declaration(cx, target, name)?.or(cx.plan().registry.field(name));
    let has_no_say =
        |own: &&Declaration| own.is_field && (hints.stated.is_some() || own.kind == Kind::Map);
    if let Some(declaration) = declaration.filter(|own| !has_no_say(own)) {
        if declaration.kind == Kind::Map
            && declaration.name.len() == name.len()
            && operation.operator != Operator::Subtract
        {
            let cause = format!("`{name}` is a map, and has no value of its own");
            return Err(Error::refused(cause, format!("set `{name}.KEY`")));
        }
        // A file without operators has no bare lists either: its program quotes them, as any text with a comma.
        hints.is_list |= declaration.stored_kind() == Kind::List
            && !matches!(contents.traits.operators, Operators::Refused(_));
        if contents.traits.has_types {
            // A field may take other text too, such as `80%` for a number.
            let shape = declaration
                .shape()
                .filter(|&shape| !declaration.is_field || fits(text, hints.is_list, shape));
            hints.stated.get_or_insert(shape.into());
        }
    }
    if contents.traits.has_types {
        hints.weaker =
            cx.app().conventions.values.type_of(name).or_else(|| weaker_type(cx, target, name));
        if hints.stated.is_none() {
            keep_rust_type(
                hints,
                rust_type,
                contents.at(slot).map_or(Outline::Null, |old| old.outline()),
            );
        }
    }
    Ok(())
}

/// Whether `text`, or each of its items, spells a `shape`.
fn fits(text: &str, is_list: bool, shape: Shape) -> bool {
    let items = if is_list { list::split(text) } else { vec![text.to_owned()] };
    items.iter().all(|item| match shape {
        Shape::Bool => parse_bool(item).is_some(),
        _ => parse_number(item).is_some(),
    })
}

/// A Rust value keeps its type. But a string is also how a host passes on what its user typed, so it takes
/// the type of an `old` or a weaker value.
fn keep_rust_type(hints: &mut InputHints, own: RustType, old: Outline) {
    hints.is_list |= own.is_list;
    let replaces_list = old == Outline::List || hints.weaker == Some(WrittenType::Of(Shape::List));
    let has_type = old != Outline::Null || hints.weaker.is_some();
    hints.stated = match own.scalar {
        Some(WrittenType::Text) if has_type && !own.is_list => None,
        _ if replaces_list && !hints.is_list => None,
        scalar => scalar,
    };
}

/// A file that can't be read, or isn't trusted, has no say.
fn weaker_type(cx: &Context<'_>, target: &WriteTarget, name: &Name) -> Option<WrittenType> {
    let quiet = cx.quiet();
    let weaker = (target.layer() + 1..cx.plan().layers.len())
        .filter(|&layer| cx.plan().layers[layer].kind().is_listable());
    let mut defs = weaker
        .flat_map(|layer| layers::definitions(&quiet, layer, name, Reach::All).unwrap_or_default());
    let typed = defs.find(|def| {
        def.file().is_some_and(|file| file.contents().traits.has_types)
            && cx.gate().trusts(def.supplier()) == Ok(true)
    });
    typed.map(|def| def.shape().into())
}
