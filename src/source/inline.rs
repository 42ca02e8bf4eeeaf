//! The options inside a variable that holds a whole list or table.

use super::{Given, SetVariable, SourceContext, SourceQuery};
use crate::document::inline_value;
use crate::document::tree::{Form, Tree};
use crate::error::Result;
use crate::name::Name;
use crate::option::built_in;
use crate::util::{limits, list};

/// The text that a lookup gives for `node`, if it is a scalar or a list of scalars.
fn text_of(tree: &Tree, node: usize) -> Option<String> {
    let items = || tree.children(node).map(|item| &tree.nodes[item].form);
    match &tree.nodes[node].form {
        Form::Scalar(text, _) => Some(text.to_string()),
        Form::List if !items().any(Form::is_nested) => Some(list::join(items().map(Form::text))),
        Form::List | Form::Map | Form::Null => None,
    }
}

/// `text` with its items between commas, if it is a list in brackets.
pub(super) fn as_plain_list(text: &str) -> Result<Option<String>> {
    match inline_value(text) {
        Some(node) if text.trim_start().starts_with('[') => Ok(text_of(&Tree::of(node?)?, 0)),
        _ => Ok(None),
    }
}

/// What the nearest variable for a name above the asked one says of it.
pub(super) fn member(
    context: &dyn SourceContext,
    asked: &SourceQuery<'_>,
    variables: &[SetVariable<'_>],
) -> Result<Option<Given>> {
    if built_in::is_reserved(asked.name) {
        return Ok(None);
    }
    for (dot, _) in asked.name.rmatch_indices('.').take(limits::NESTING) {
        let Some(variable) = SetVariable::for_name(variables, &asked.name[..dot]) else { continue };
        let Some(whole) = Given::by_variable(context, asked, asked.name, variable.name)? else {
            continue;
        };
        let Some(Ok(tree)) = inline_value(&whole.text).map(|node| Tree::of(node?)) else {
            continue;
        };
        let (node, missing) = tree.nearest(&Name::dotted(&asked.name[dot + 1..]));
        let is_in_a_list = || {
            tree.lineage(node)
                .into_iter()
                .chain([0])
                .any(|outer| tree.nodes[outer].form == Form::List)
        };
        let is_ambient = context.conventions().variable_prefix.is_empty();
        match text_of(&tree, node) {
            Some(text) if missing == 0 => return Ok(Some(Given { text, is_ambient, ..whole })),
            // Tables merge with weaker ones, but a list replaces them.
            _ if is_in_a_list() => return Ok(Some(Given { unsets: true, ..whole })),
            _ => {}
        }
    }
    Ok(None)
}
