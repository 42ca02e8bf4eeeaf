//! The options inside a variable that holds a whole list or table.

use super::{Given, SetVariable, SourceContext, SourceQuery};
use crate::document::{EntryRef, Outline, inline_value, nested_value};
use crate::error::Result;
use crate::name::Name;
use crate::option::built_in;
use crate::util::{limits, list};

/// The text that a lookup gives for `entry`, if it is a scalar or a list of scalars.
fn text_of(entry: EntryRef<'_>) -> Option<String> {
    let is_scalar = |item: EntryRef<'_>| matches!(item.outline(), Outline::Text | Outline::Null);
    match entry.outline() {
        Outline::Text => Some(entry.text().into_owned()),
        Outline::List if entry.members_backwards().all(is_scalar) => {
            Some(list::join(entry.members().into_iter().map(EntryRef::text)))
        }
        _ => None,
    }
}

/// `text` with its items between commas, if it is a list in brackets.
pub(super) fn as_plain_list(text: &str) -> Result<Option<String>> {
    match inline_value(text) {
        Some(node) if text.trim_start().starts_with('[') => {
            Ok(text_of(nested_value(node?)?.root()))
        }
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
        let Some(Ok(value)) = inline_value(&whole.text).map(|node| nested_value(node?)) else {
            continue;
        };
        let (entry, is_named) = value.nearest(&Name::dotted(&asked.name[dot + 1..]));
        let is_in_a_list = || {
            entry.outline() == Outline::List || entry.lineage().into_iter().any(EntryRef::is_item)
        };
        let is_ambient = context.conventions().variable_prefix.is_empty();
        match text_of(entry) {
            Some(text) if is_named => return Ok(Some(Given { text, is_ambient, ..whole })),
            // Tables merge with weaker ones, but a list replaces them.
            _ if is_in_a_list() => return Ok(Some(Given { unsets: true, ..whole })),
            _ => {}
        }
    }
    Ok(None)
}
