//! The weaker value that an operator works on, in a file that can only hold the result.

use super::change::escaped;
use super::target::WriteTarget;
use crate::document::{Operation, Operator};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::resolve::{Context, Lookup, Reach, Resolved, Resolver};
use crate::template::References;
use crate::util::list;

/// The text to copy into the target for `operation` to change, if weaker definitions give `name` a value.
pub(super) fn text(
    cx: &Context<'_>,
    target: &WriteTarget,
    name: &Name,
    operation: &Operation,
) -> Result<Option<String>> {
    let file = target.file();
    if !target.contents().exists && file.opened.named_by_user {
        return Ok(None);
    }
    let lookup = |raw: bool| {
        let lookup = Lookup { raw, ..Lookup::from_layer(target.layer()) };
        Resolver::within(cx, Reach::All).lookup(&name.inexact(), lookup)
    };
    let written = lookup(true)?;
    let Some(value) = &written.value else { return Ok(None) };
    let is_elsewhere = value.origin.path.as_ref() != file.opened.path();
    // Another program knows nothing of our weaker layers, so its file stands alone when it is named.
    if is_elsewhere && file.opened.named_by_user && !target.contents().traits.nests {
        return Ok(None);
    }
    let may_copy = |resolved: &Resolved| {
        if !is_elsewhere || cx.gate().may_copy(&resolved.taint, file.supplier())? {
            return Ok(());
        }
        let cause = format!(
            "this file has no operators, and the value of `{name}` that it would have to copy is secret or untrusted"
        );
        Err(Error::refused(cause, "set the whole value with `=`").at(&value.origin))
    };
    let expanded = lookup(false);
    let expanded_text =
        expanded.as_ref().ok().and_then(|resolved| Some(&resolved.value.as_ref()?.text));
    // References are kept where they give the same, and where nothing can be told since one isn't set yet.
    let gives_the_same = |expected: &String| {
        let hides_item = operation.operator == Operator::Subtract
            && list::split(&operation.input.text())
                .iter()
                .any(|item| !value.item_texts().contains(item));
        !hides_item
            && Resolver::new(&cx.quiet()).expand_template(&value.text, &[]).as_ref() == Ok(expected)
    };
    let keeps_references =
        file.references != References::Off && expanded_text.is_none_or(gives_the_same);
    if keeps_references && cx.gate().trusts(file.supplier())? {
        may_copy(&written)?;
        return Ok(Some(value.text.clone()));
    }
    let expanded = expanded?;
    may_copy(&expanded)?;
    match &expanded.value {
        Some(_) if keeps_references => Ok(Some(value.text.clone())),
        found => found.as_ref().map(|value| escaped(&value.text, file.references)).transpose(),
    }
}
