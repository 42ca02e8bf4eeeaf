//! What the stack knows about the type of a new value, for a file that has types.

use super::target::WriteTarget;
use crate::error::{Error, Result};
use crate::format::tree::Node;
use crate::format::{Assignment, WrittenType};
use crate::name::Name;
use crate::resolve::{Context, Reach, layers};

pub(super) fn prepare(
    cx: &Context<'_>,
    target: &WriteTarget,
    name: &Name,
    assignment: &mut Assignment,
) -> Result<()> {
    if target.contents().tree().is_some() {
        assignment.weaker =
            cx.app().conventions.values.type_of(name).or_else(|| weaker_type(cx, target, name));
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
