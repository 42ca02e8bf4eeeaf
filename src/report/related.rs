//! What bears on an option without building its value: other definitions, sections and users.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::explain::MOST_LIMIT_ERRORS;
use super::{Definition, Explanation, Related, Step};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Case, Name};
use crate::origin::Origin;
use crate::resolve::{
    Applicability, Context, Def, DefinitionId, File, Lookup, Reach, Resolved, Resolver, Role, Use,
    files, layers, selection,
};
use crate::template;

/// The definitions of the option that had an effect, also through references back to it.
fn effective(root: &Resolved) -> HashSet<DefinitionId> {
    let mut found = HashSet::new();
    let mut seen = HashSet::new();
    let mut waiting = vec![root];
    while let Some(resolved) = waiting.pop() {
        if resolved.name == root.name {
            found.extend(resolved.steps.iter().map(|step| step.def.id()));
        }
        let used = resolved
            .steps
            .iter()
            .flat_map(|step| &resolved.uses[step.uses.clone()])
            .filter_map(Use::resolved);
        waiting.extend(used.filter(|child| seen.insert(Arc::as_ptr(child))).map(Arc::as_ref));
    }
    found
}

/// Sorts the definitions in matching sections into the shadowed and the related.
pub(super) fn sort_out_definitions(
    cx: &Context<'_>,
    name: &Name,
    resolved: &Resolved,
    explanation: &mut Explanation,
) -> Result<()> {
    let used = effective(resolved);
    let rejections: Vec<(&Error, HashSet<DefinitionId>)> =
        resolved.rejections().map(|(error, rejected)| (error, effective(rejected))).collect();
    let adds_up = |def: &Def| {
        def.file().is_some_and(|file| file.contents().adds_up(name))
            && !def.written().text.is_empty()
    };
    // An empty line starts such a list anew.
    let mut is_adding_up = resolved.steps.last().is_some_and(|step| adds_up(&step.def));
    let walked = Resolver::new(cx).walk(name, |def, applicability| {
        let id = def.id();
        let reason = match applicability {
            _ if used.contains(&id) || def.role() == Role::Inherit => return Ok(true),
            _ if !cx.plan().is_visible(def.layer()) => {
                Some("it is outside the scope that was asked for".to_owned())
            }
            Ok(Applicability::Applies) => rejections
                .iter()
                .find(|(_, defs)| defs.contains(&id))
                .map(|(error, _)| error.message().to_owned()),
            Ok(Applicability::Guarded(condition)) => {
                Some(format!("the condition `{condition}` is false"))
            }
            Ok(Applicability::Refused(refusal)) => Some(refusal.message().to_owned()),
            Ok(Applicability::Replaced(origin)) => {
                Some(format!("{origin} replaces it, or what holds it"))
            }
            Err(error) => Some(format!("its condition can't be decided: {}", error.message())),
        };
        let definition = Definition::of(cx, &def, false);
        match reason {
            Some(reason) => explanation.related.push(Related { definition, reason }),
            None if is_adding_up && adds_up(&def) => {
                explanation.steps.insert(0, Step { definition, references: Vec::new() })
            }
            None => {
                is_adding_up = false;
                explanation.shadowed.push(definition);
            }
        }
        Ok(true)
    });
    match walked {
        Err(error)
            if explanation.error.as_ref() == Some(&error) && error.kind() != ErrorKind::Io =>
        {
            Ok(())
        }
        walked => walked,
    }
}

/// The definitions in sections that don't match, and in files that don't apply.
pub(super) fn unmatched(cx: &Context<'_>, name: &Name) -> Result<Vec<Related>> {
    let mut related = Vec::new();
    for layer in cx.plan().all_layers() {
        let all = layers::full_view(cx, layer)?;
        let mut matching = HashMap::<*const File, HashSet<usize>>::new();
        let mut why_not = |(file, section): (&File, usize)| -> Result<Option<String>> {
            let index = &file.index;
            let place = selection::place(cx, file.supplier(), Reach::All)?;
            let select = || {
                index.matcher.select(index, place).iter().map(|matched| matched.section).collect()
            };
            let applies = matching.entry(file).or_insert_with(select).contains(&section);
            Ok((!applies)
                .then(|| index.matcher.why_unmatched(index, file.contents().top(section), place)))
        };
        for def in all.all_lines_for(name).iter().rev().filter(|def| def.role() != Role::Inherit) {
            let Some((file, block, _)) = def.line() else { continue };
            let mut reason = file.unmet.as_deref().map(str::to_owned);
            for (outer, section) in all.includers(file) {
                let header = || outer.header_origin(section);
                let included = |why: String| {
                    format!(
                        "its file is included under [{}] at {}, and {why}",
                        outer.contents().header(section),
                        header()
                    )
                };
                reason = reason.or(why_not((outer, section))?.map(included));
            }
            let is_out_of_reach = !files::reaches(cx, layer, Reach::for_name(name))?;
            let reason = reason.or(why_not((file, block.section))?);
            let reason = reason
                .or(is_out_of_reach.then(|| "only your own files can set inistack.*".to_owned()));
            related.extend(
                reason.map(|reason| Related { definition: Definition::of(cx, def, false), reason }),
            );
        }
    }
    Ok(related)
}

/// The sections that could hold `name`, in the order in which they are tried.
pub(super) fn delegates(cx: &Context<'_>, name: &str) -> Result<Vec<Origin>> {
    let mut delegates = Vec::new();
    for layer in cx.plan().visible_layers() {
        let view = layers::view_to_read(cx, layer, Reach::All)?;
        if files::reaches(cx, layer, Reach::for_name(name)) != Ok(true) {
            continue;
        }
        for block in &view.blocks {
            let file = &view.files[block.file];
            if Case::Ignored.below(&block.prefix, name).is_some()
                && file.naming.same_prefix(&block.prefix, &name[..block.prefix.len()])
            {
                delegates.push(file.header_origin(block.section));
            }
        }
    }
    delegates.dedup();
    Ok(delegates)
}

/// The options that could refer to `name`, judging by their text.
fn possible_users(cx: &Context<'_>, name: &str) -> Result<Vec<String>> {
    let naming = cx.app().naming();
    let folded = name.to_ascii_lowercase();
    let mut candidates: Vec<String> =
        cx.plan().registry.names().into_iter().map(str::to_owned).collect();
    for layer in cx.plan().all_layers() {
        let view = layers::view_to_read(cx, layer, Reach::All)?;
        for rank in 0..view.blocks.len() {
            let style = view.file_of(rank).references;
            let could_refer = |text: &str| {
                text.to_ascii_lowercase().contains(&folded)
                    || template::mentions(text, style).builds_names
            };
            let guards = view.all_lines_in(rank).take(1).flat_map(|def| {
                def.guards()
                    .into_iter()
                    .map(|(file, section)| file.index.condition(section).is_some_and(could_refer))
                    .collect::<Vec<_>>()
            });
            let is_guarded = guards.into_iter().any(|refers| refers);
            let refers = |text: &str| is_guarded || (style.could_be_in(text) && could_refer(text));
            candidates.extend(
                view.all_lines_in(rank)
                    .filter(|def| refers(&def.written().text))
                    .map(|def| def.name().into_owned()),
            );
        }
    }
    candidates.sort_by_cached_key(|name| naming.canonical(name).into_owned());
    candidates.dedup_by(|a, b| naming.same_option(a, b));
    candidates.retain(|other| !naming.same_option(other, name));
    Ok(candidates)
}

pub(super) fn reverse_dependencies(cx: &Context<'_>, name: &str) -> Result<Vec<String>> {
    let mut candidates = possible_users(cx, name)?;
    let mut resolver = Resolver::new(cx).without_suggestions();
    let mut limit_errors = 0;
    candidates.retain(|candidate| {
        if limit_errors >= MOST_LIMIT_ERRORS {
            return false;
        }
        let resolved =
            resolver.lookup(&Name::dotted(candidate), Lookup { afresh: true, ..Lookup::default() });
        limit_errors += usize::from(resolved.is_err_and(|error| error.kind() == ErrorKind::Limit));
        resolver.direct.iter().any(|other| cx.app().naming().same_option(other, name))
    });
    Ok(candidates)
}
