//! Names that bring their own selectors, as sbt's keys do: `PROJECT/CONFIG:TASK::NAME`.

use std::sync::Arc;

use super::{
    Context, Def, Lookup, Reach, Resolved, Resolver, StackPlan, StackState, files, layers, read,
    settings,
};
use crate::document::Headers;
use crate::error::Result;
use crate::matcher::{Header, POLICY_SUFFIX};
use crate::name::{Name, is_name};
use crate::option::built_in;
use crate::template::References;
use crate::util::sort;
use crate::util::sync::once;

type Selectors = Vec<(String, String)>;

/// The selectors and the name in a scoped key; `None` for anything else.
pub(crate) fn split(key: &str) -> Option<(Selectors, &str)> {
    let (scopes, name) = key.split_at(key.rfind([':', '/'])? + 1);
    let (project, rest) =
        scopes.split_once('/').map_or((None, scopes), |(project, rest)| (Some(project), rest));
    let (config, task) = match rest.strip_suffix("::") {
        Some(both) => both
            .split_once(':')
            .map_or((None, Some(both)), |(config, task)| (Some(config), Some(task))),
        None if rest.is_empty() => (None, None),
        None => (Some(rest.strip_suffix(':')?), None),
    };
    let given = [("project", project), ("config", config), ("task", task)]
        .into_iter()
        .filter_map(|(axis, value)| Some((axis, value?)));
    let is_word = |value: &str| {
        !value.is_empty() && value.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
    };
    let selectors = given
        .filter(|(_, value)| *value != "*")
        .map(|(axis, value)| is_word(value).then(|| (axis.to_owned(), value.to_owned())));
    if !is_name(name) || key.ends_with(POLICY_SUFFIX) {
        return None;
    }
    Some((selectors.collect::<Option<_>>()?, name))
}

/// The same stack with more selectors.
pub(crate) fn with_selectors(state: &StackState, more: Selectors) -> StackState {
    StackState::new(
        StackPlan {
            selectors: [state.plan.selectors.clone(), more].concat(),
            ..state.plan.clone()
        },
        None,
    )
}

/// In other programs' files, `/` and `:` are parts of names.
pub(crate) fn takes_scoped_keys(cx: &Context<'_>) -> bool {
    let is_ours = |layer: usize| {
        let named = files::of_layer(cx, layer)
            .unwrap_or_default()
            .iter()
            .filter(|opened| opened.named_by_user);
        named
            .filter_map(|opened| opened.store())
            .all(|store| store.detection.format.traits().headers == Headers::ByForm)
    };
    cx.app().conventions.references == References::Standard && cx.plan().all_layers().all(is_ours)
}

/// For a `key` that has no value in `cx`: the stack with the selectors that it names or that are detected, and
/// the name to look up there.
pub(crate) fn meant(cx: &Context<'_>, key: &Name) -> Result<Option<(StackState, Name)>> {
    let (selectors, name) = match split(key.typed()) {
        Some(scoped) if takes_scoped_keys(cx) => scoped,
        _ => return Ok(detected(cx, key)?.map(|state| (state, key.clone()))),
    };
    let name = Name::dotted(name);
    let state = with_selectors(cx.state, selectors);
    let is_unset =
        read::lookup(&state.context(), &name).is_ok_and(|resolved| resolved.value.is_none());
    let further = if is_unset { detected(&state.context(), &name)? } else { None };
    Ok(Some((further.unwrap_or(state), name)))
}

/// The stack with the first values, on the open axes of `inistack.detect`, that give `name` a value.
fn detected(cx: &Context<'_>, name: &Name) -> Result<Option<StackState>> {
    let axes = once(&cx.snapshot.detected_axes, || {
        Ok(settings::get(cx, &built_in::DETECT)?.unwrap_or_default())
    })?;
    let is_open = |axis: &str| {
        axes.iter().any(|own| own == axis)
            && cx.plan().selectors.iter().all(|(chosen, _)| chosen != axis)
    };
    if axes.is_empty() || Reach::for_name(name) != Reach::All {
        return Ok(None);
    }
    // The user's own sections are tried first, whatever their layer.
    let mut candidates = Vec::new();
    for layer in cx.plan().visible_layers() {
        for def in layers::full_view(cx, layer)?.definitions(cx, name)?.into_iter().rev() {
            if let Some(pairs) = selectors_of(&def) {
                let open =
                    pairs.into_iter().filter(|(axis, _)| is_open(axis)).collect::<Selectors>();
                candidates.push((cx.gate().trusts(def.supplier())?, open));
            }
        }
    }
    sort::by_key(&mut candidates, |(is_trusted, _)| !is_trusted);
    for (is_trusted, open) in candidates {
        let state = with_selectors(cx.state, open.clone());
        let resolved =
            Resolver::new(&state.context()).keeping_steps().lookup(name, Lookup::default())?;
        if resolved.value.is_some() && (is_trusted || !uses_trusted_section(cx, &resolved, &open)?)
        {
            return Ok(Some(state));
        }
    }
    Ok(None)
}

fn selectors_of(def: &Def) -> Option<Selectors> {
    let (file, block, _) = def.line()?;
    let Header::Selector(pairs) = file.index.kind(block.section)? else { return None };
    Some(pairs.iter().map(|&(axis, value)| (axis.to_owned(), value.to_owned())).collect())
}

/// Whether a trusted file's section for one of the `open` axes went into the value.
fn uses_trusted_section(cx: &Context<'_>, root: &Resolved, open: &Selectors) -> Result<bool> {
    let is_open = |(axis, _): &(String, String)| open.iter().any(|(own, _)| own == axis);
    let mut seen = foldhash::HashSet::default();
    let mut waiting = vec![root];
    while let Some(resolved) = waiting.pop() {
        for step in &resolved.steps {
            if selectors_of(&step.def).is_some_and(|pairs| pairs.iter().any(is_open))
                && cx.gate().trusts(step.def.supplier())?
            {
                return Ok(true);
            }
        }
        waiting.extend(
            resolved.children().filter(|child| seen.insert(Arc::as_ptr(child))).map(Arc::as_ref),
        );
    }
    Ok(false)
}
