//! What the stack knows about the type of a new value, for a file that has types.

use super::target::WriteTarget;
use crate::document::tree::{Form, Node};
use crate::document::{Assignment, Shape, Slot, WrittenType};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::resolve::{Context, Reach, layers};

pub(super) fn prepare(
    cx: &Context<'_>,
    target: &WriteTarget,
    (name, slot): (&Name, &Slot),
    assignment: &mut Assignment,
) -> Result<()> {
    if let Some(tree) = target.contents().tree() {
        assignment.weaker =
            cx.app().conventions.values.type_of(name).or_else(|| weaker_type(cx, target, name));
        if assignment.stated.is_none() {
            keep_rust_type(assignment, tree.at(slot).map(|node| &tree.nodes[node].form));
        }
        return Ok(());
    }
    let is_scalar = |node: &Node| matches!(node, Node::Scalar(..));
    match &assignment.exact {
        Some(Node::List(items)) if items.iter().all(|item| is_scalar(&item.node)) => Ok(()),
        Some(other) if !is_scalar(other) => {
            let cause =
                format!("the {} syntax has no nulls and no nested values", target.format().name());
            Err(Error::refused(cause, "set each option by its own name")
                .in_file(target.store.path()))
        }
        _ => Ok(()),
    }
}

/// A Rust value keeps its type. But a string is also how a host passes on what its user typed, so it takes
/// the type of an `old` or a weaker value.
fn keep_rust_type(assignment: &mut Assignment, old: Option<&Form>) {
    assignment.is_list |= assignment.is_rust_list;
    let is_list =
        old == Some(&Form::List) || assignment.weaker == Some(WrittenType::Of(Shape::List));
    let has_type = old.is_some_and(|old| *old != Form::Null) || assignment.weaker.is_some();
    assignment.stated = match assignment.of_rust {
        Some(WrittenType::Text) if has_type && !assignment.is_rust_list => None,
        _ if is_list && !assignment.is_list => None,
        own => own,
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
        def.file().is_some_and(|file| file.contents().tree().is_some())
            && cx.gate().trusts(def.supplier()) == Ok(true)
    });
    typed.map(|def| def.shape().into())
}
