//! The values that a stack has worked out. A change drops only those that used it.

use std::path::PathBuf;
use std::sync::Arc;

use super::context::{Pins, Snapshot};
use super::selection::{self, SectionOwner};
use super::{Context, Reach, Resolved, StackPlan, StackState, View, layers, settings};
use crate::error::Result;
use crate::util::limits;
use crate::util::sync::{read, write};

type Values = foldhash::HashMap<String, Arc<Resolved>>;

pub(super) struct Cache {
    snapshot: Arc<Snapshot>,
    /// By name, as it was asked for.
    values: Values,
    bytes: usize,
}

impl Cache {
    pub(super) fn new(plan: &StackPlan, projects: Option<Vec<PathBuf>>) -> Self {
        let projects = projects.map(Into::into).unwrap_or_default();
        let snapshot = Snapshot { projects, ..Snapshot::new(plan, Pins::default()) };
        Self { snapshot: Arc::new(snapshot), values: Values::default(), bytes: 0 }
    }
}

/// Calls `read_it` on a cached value. A repeated get takes only this: one lock and one hash.
#[inline]
pub(super) fn with_cached<T>(
    state: &StackState,
    name: &str,
    read_it: impl FnOnce(&Resolved) -> Option<T>,
) -> Option<T> {
    let cache = read(&state.cache);
    (cache.snapshot.changes == state.plan.app.stores.changes())
        .then(|| read_it(cache.values.get(name)?))?
}

pub(super) fn current(state: &StackState) -> Context<'_> {
    let snapshot = read(&state.cache).snapshot.clone();
    if snapshot.changes == state.plan.app.stores.changes() {
        Context::new(state, snapshot)
    } else {
        renew(state, None)
    }
}

/// Takes a new snapshot, adds `frozen` to the pins, and keeps the cached values that are still right.
pub(super) fn renew(state: &StackState, frozen: Option<Vec<Arc<Resolved>>>) -> Context<'_> {
    let (old, mut values, new) = {
        let mut cache = write(&state.cache);
        let mut pins = cache.snapshot.pins.clone();
        for resolved in frozen.into_iter().flatten() {
            Arc::make_mut(&mut pins)
                .insert(state.plan.app.naming().canonical(&resolved.name).into_owned(), resolved);
        }
        let new = Arc::new(Snapshot::new(&state.plan, pins));
        cache.bytes = 0;
        (
            std::mem::replace(&mut cache.snapshot, new.clone()),
            std::mem::take(&mut cache.values),
            new,
        )
    };
    // Comparing may read files and run hooks, so the lock is not held.
    let cx = Context::new(state, new);
    if !values.is_empty()
        && let Ok(Some(layers)) = changed_layers(&old, &cx)
    {
        let mut staleness = StalenessCheck { layers, verdicts: Default::default() };
        // Verdicts are kept by address, so no value may be freed before the last is judged.
        let all: Vec<Arc<Resolved>> = values.values().cloned().collect();
        values.retain(|_, resolved| !staleness.is_outdated(resolved));
        drop(all);
        remember(&cx, values);
    }
    cx
}

pub(super) fn get(cx: &Context<'_>, name: &str) -> Option<Arc<Resolved>> {
    let cache = read(&cx.state.cache);
    Arc::ptr_eq(&cache.snapshot, &cx.snapshot).then(|| cache.values.get(name).cloned())?
}

pub(super) fn remember(
    cx: &Context<'_>,
    values: impl IntoIterator<Item = (String, Arc<Resolved>)>,
) {
    let mut cache = write(&cx.state.cache);
    if !Arc::ptr_eq(&cache.snapshot, &cx.snapshot) {
        return;
    }
    if cache.bytes > limits::TOTAL_BYTES {
        cache.values = Values::default();
        cache.bytes = 0;
    }
    for (name, resolved) in values {
        cache.bytes += name.len() + resolved.text_length();
        cache.values.insert(name, resolved);
    }
}

/// A layer's view before and after.
type Changed<'a> = [&'a Arc<View>; 2];

/// The layers that were read and now differ; `None` if something changed that any value may rest on.
fn changed_layers<'a>(old: &'a Snapshot, new: &'a Context<'a>) -> Result<Option<Vec<Changed<'a>>>> {
    if let Some(before) = old.trusted.get()
        && before != settings::trust_list(new)?
    {
        return Ok(None);
    }
    for owner in [SectionOwner::Trusted, SectionOwner::Anyone] {
        if let Some(before) = old.delegations[owner as usize].get()
            && before != selection::delegation(new, owner)?
        {
            return Ok(None);
        }
    }
    let mut changed = Vec::new();
    for (layer, state) in old.layers.iter().enumerate() {
        let Some(before) = state.views[0].get() else { continue };
        let after = layers::view_to_read(new, layer, Reach::All)?;
        let contents = |view: &'a View| {
            view.files.iter().map(|file| (Arc::as_ptr(&file.index.stored), file.included_by))
        };
        let sections = |view: &'a View| view.blocks.iter().map(|block| (block.file, block.section));
        if !contents(before).eq(contents(after)) || !sections(before).eq(sections(after)) {
            changed.push([before, after]);
        }
    }
    Ok(Some(changed))
}

struct StalenessCheck<'a> {
    layers: Vec<Changed<'a>>,
    verdicts: foldhash::HashMap<*const Resolved, bool>,
}

impl StalenessCheck<'_> {
    fn is_outdated(&mut self, resolved: &Arc<Resolved>) -> bool {
        if let Some(&verdict) = self.verdicts.get(&Arc::as_ptr(resolved)) {
            return verdict;
        }
        let differs = |views: &Changed<'_>| {
            // A file with nested values can also take away a weaker one's, without naming it.
            let nests =
                views.iter().flat_map(|view| &view.files).any(|file| file.contents().traits.nests);
            let [before, after] = views.map(|view| view.all_lines_for(&resolved.name));
            (nests && views[0].layer + 1 < resolved.layers_reached)
                || before.len() != after.len()
                || before.iter().zip(&after).any(|(before, after)| !before.means_the_same_as(after))
        };
        let verdict = resolved.volatile
            || self
                .layers
                .iter()
                .filter(|[before, _]| before.layer < resolved.layers_reached)
                .any(differs)
            || resolved.children().any(|child| self.is_outdated(child));
        self.verdicts.insert(Arc::as_ptr(resolved), verdict);
        verdict
    }
}
