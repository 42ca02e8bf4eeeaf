//! `config NAME`.

use serde_json::json;

use super::Config;
use crate::cli::run::{Run, usage};
use crate::cli::values::{TypeFlag, canonical, given_value};
use crate::resolve::{Among, Lookup, Resolver, names, read, sections};
use crate::{Kind, Result, Stack, Value};

/// What to print of an option that has several lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lines {
    Folded,
    Each,
}

pub(super) fn run(
    config: &Config,
    run: &mut Run<'_>,
    stack: &Stack,
    name: &str,
    wanted: Lines,
) -> Result<()> {
    if config.kind.is_some_and(|flag| flag.kind().is_none()) {
        return Err(usage(
            "this --type is for writing a value",
            "for values with their types, use `export --typed`",
        ));
    }
    let mut values = find(config, stack, name, wanted)?;
    let is_set = !values.is_empty();
    if let Some(default) = config.default.clone()
        && (!is_set || values.iter().all(is_empty_map))
    {
        values = vec![given_value(run, name, default)];
    } else if !is_set {
        return Err(read::not_set(&stack.state.context(), name));
    }
    let mut lines = String::new();
    let mut objects = Vec::new();
    for value in values {
        let text = config.kind.and_then(TypeFlag::kind).map_or(Ok(value.text.clone()), |kind| {
            canonical(&stack.state.context(), kind, &value)
        })?;
        if run.flags.json {
            objects.push(json!({ "name": name, "value": text, "provided_by": is_set.then_some(&value.origin) }));
        } else if config.show_origin {
            lines += &format!("{}\t{text}\n", value.origin);
        } else {
            lines.extend([&text, "\n"]);
        }
    }
    match &objects[..] {
        [] => run.print(lines),
        [only] if wanted == Lines::Folded => run.print_json(only),
        all => run.print_json(&all),
    }
}

fn is_empty_map(value: &Value) -> bool {
    value.kind == Some(Kind::Map) && value.members.is_empty()
}

fn find(config: &Config, stack: &Stack, typed: &str, wanted: Lines) -> Result<Vec<Value>> {
    let cx = stack.state.context();
    let name = &names::parse(&cx, typed);
    if config.section.is_some() || config.pick.is_some() {
        let query =
            sections::Query { section: config.section.as_deref(), pick: config.pick.as_ref() };
        let (name, among) = sections::find(&cx, name, &query)?;
        if wanted == Lines::Each {
            return Resolver::new(&cx).each_value(&name, among);
        }
        let lookup = Lookup { among, raw: config.raw, unchecked: true, ..Lookup::default() };
        return Ok(Vec::from_iter(Resolver::new(&cx).lookup(&name, lookup)?.value.clone()));
    }
    Ok(match config.kind.and_then(TypeFlag::kind) {
        _ if wanted == Lines::Each => return Resolver::new(&cx).each_value(name, Among::Visible),
        Some(Kind::Map) => Some(read::map(&cx, name)?).filter(|map| !map.members.is_empty()),
        _ if config.raw => stack.lookup_raw(typed)?,
        _ => stack.lookup(typed)?,
    }
    .into_iter()
    .collect())
}
