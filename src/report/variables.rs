//! The check for variables that have the app's prefix, and that nothing reads.

use std::sync::Arc;

use super::finding::{Findings, Mark};
use crate::document::looks_nested;
use crate::error::{Error, ErrorKind};
use crate::name::{after_name, after_prefix, spells, words_of};
use crate::option::{Kind, built_in};
use crate::resolve::{Context, View};
use crate::template::{self, Mentions, References};
use crate::trust::OWN_VARIABLES;

/// `read_by_structs` are the variables that the host's structs took values from.
pub(super) fn report_unread(
    cx: &Context<'_>,
    views: &[Arc<View>],
    read_by_structs: &[String],
    findings: &mut Findings<'_>,
) {
    let plan = cx.plan();
    let conventions = &plan.app.conventions;
    let prefix = plan
        .visible_layers()
        .find_map(|layer| plan.layers[layer].source.variable_prefix(conventions));
    // Without a prefix, most variables are other programs'.
    let Some(prefix) = prefix.filter(|prefix| !prefix.is_empty()) else { return };
    let mut unread: Vec<&str> =
        plan.app.environment.variables().filter_map(|(name, _)| name.to_str()).collect();
    unread.retain(|&variable| {
        after_prefix(variable, prefix).is_some()
            && !OWN_VARIABLES.contains(&variable)
            && read_by_structs.iter().all(|read| read != variable)
    });
    if unread.is_empty() {
        return;
    }
    let Mentions { names, variables, .. } = mentioned(cx, views);
    for variable in
        unread.into_iter().filter(|&variable| variables.iter().all(|own| own != variable))
    {
        if words_of(variable, prefix).is_some_and(|words| sets_any(cx, variable, words, &names)) {
            continue;
        }
        let offered = names.iter().filter(|name| !built_in::is_reserved(name));
        let known: Vec<String> = offered.map(|name| conventions.variable_for(name)).collect();
        let error = Error::new(
            ErrorKind::Invalid,
            format!("${variable} is set, but is the variable of no known option"),
        );
        let error = error.suggesting(
            &variable.replace("__", "_"),
            known.iter().map(String::as_str),
            "correct its name, or unset it",
        );
        findings.add("unread-variable", &error, Mark::Line);
    }
}

/// The names and the variables that declarations, lines and references speak of.
fn mentioned(cx: &Context<'_>, views: &[Arc<View>]) -> Mentions {
    let registry = &cx.plan().registry;
    let mut all = Mentions::default();
    let add_references = |all: &mut Mentions, text: &str, style: References| {
        let Mentions { names, variables, .. } = template::mentions(text, style);
        all.names.extend(names);
        all.variables.extend(variables);
    };
    for name in registry.names() {
        all.names.push(name.to_owned());
        for text in registry.defaults(name).into_iter().filter_map(|preset| preset.template()) {
            add_references(&mut all, text, cx.app().conventions.references);
        }
    }
    for declaration in registry.declarations() {
        all.variables.extend(
            declaration.default_from_env.iter().chain(&declaration.override_from_env).cloned(),
        );
    }
    for def in views.iter().flat_map(|view| view.all_lines()) {
        all.names.push(def.name().into_owned());
        add_references(&mut all, &def.written().text, def.references());
        for (file, section) in def.guards() {
            add_references(&mut all, file.index.condition(section).unwrap_or(""), file.references);
        }
    }
    all
}

/// Whether the variable sets one of `names`, a member of a declared map, or a list or table that holds one.
fn sets_any(cx: &Context<'_>, variable: &str, words: &str, names: &[String]) -> bool {
    let text = cx.app().environment.var(variable).unwrap_or_default().to_string_lossy();
    let is_nested = looks_nested(&text);
    let is_map = |name: &str| {
        cx.plan().registry.governing(name).is_some_and(|declared| declared.kind == Kind::Map)
    };
    names.iter().any(|name| match after_name(words, name) {
        Some(below) => below.is_empty() || is_map(name),
        None => is_nested && name.match_indices('.').any(|(dot, _)| spells(words, &name[..dot])),
    })
}
