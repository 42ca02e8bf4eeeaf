//! The values that a stack has worked out. A change drops only those that used it.

use std::path::PathBuf;
use std::sync::Arc;

use super::context::{Pins, Snapshot};
use super::{Context, Plan, Reach, Resolved, Stack, View};
use crate::error::Result;
use crate::limits;
use crate::sync::{read, write};

type Values = foldhash::HashMap<String, Arc<Resolved>>;

pub(crate) struct Cache {
    snapshot: Arc<Snapshot>,
    /// By folded name.
    values: Values,
    bytes: usize,
}

impl Cache {
    pub(crate) fn new(plan: &Plan, app_directories: Vec<PathBuf>) -> Self {
        let snapshot = Snapshot {
            app_directories: app_directories.into(),
            ..Snapshot::new(plan, Pins::default())
        };
        Self { snapshot: Arc::new(snapshot), values: Values::default(), bytes: 0 }
    }
}

impl Stack {
    /// The path of a repeated get: one lock, one hash.
    #[inline]
    pub(crate) fn with_cached<T>(
        &self,
        key: &str,
        read_it: impl FnOnce(&Resolved) -> Option<T>,
    ) -> Option<T> {
        let cache = read(&self.cache);
        (cache.snapshot.changes == self.plan.app.stores.changes())
            .then(|| read_it(cache.values.get(key)?))?
    }

    /// The stack as it is now.
    pub(crate) fn context(&self) -> Context<'_> {
        let snapshot = read(&self.cache).snapshot.clone();
        if snapshot.changes == self.plan.app.stores.changes() {
            Context::new(self, snapshot)
        } else {
            self.renew(|_| {})
        }
    }

    /// Takes a new snapshot, and carries over the values that it leaves true.
    pub(crate) fn renew(&self, change_pins: impl FnOnce(&mut Pins)) -> Context<'_> {
        let (old, mut values, new) = {
            let mut cache = write(&self.cache);
            let mut pins = cache.snapshot.pins.clone();
            change_pins(&mut pins);
            let new = Arc::new(Snapshot::new(&self.plan, pins));
            cache.bytes = 0;
            (
                std::mem::replace(&mut cache.snapshot, new.clone()),
                std::mem::take(&mut cache.values),
                new,
            )
        };
        // Comparing may read files and run hooks, so the lock is not held.
        let context = Context::new(self, new);
        if !values.is_empty()
            && let Ok(Some(layers)) = changed_layers(&old, &context)
        {
            let mut judge = Judge { layers, verdicts: Default::default() };
            // Verdicts are kept by address, so no value may be freed before the last is judged.
            let all: Vec<Arc<Resolved>> = values.values().cloned().collect();
            values.retain(|_, resolved| !judge.is_outdated(resolved));
            drop(all);
            context.remember(values);
        }
        context
    }
}

impl Context<'_> {
    pub(crate) fn cached(&self, key: &str) -> Option<Arc<Resolved>> {
        let cache = read(&self.stack.cache);
        Arc::ptr_eq(&cache.snapshot, &self.snapshot).then(|| cache.values.get(key).cloned())?
    }

    pub(crate) fn remember(&self, values: impl IntoIterator<Item = (String, Arc<Resolved>)>) {
        let mut cache = write(&self.stack.cache);
        if !Arc::ptr_eq(&cache.snapshot, &self.snapshot) {
            return;
        }
        if cache.bytes > limits::TOTAL_BYTES {
            (cache.values, cache.bytes) = (Values::default(), 0);
        }
        for (key, resolved) in values {
            cache.bytes += key.len() + resolved.text_length();
            cache.values.insert(key, resolved);
        }
    }
}

struct ChangedLayer<'a> {
    layer: usize,
    before: Option<&'a View>,
    after: Option<&'a View>,
}

/// The layers that were read and now differ; `None` if something changed that any value may rest on.
fn changed_layers<'a>(
    old: &'a Snapshot,
    new: &'a Context<'a>,
) -> Result<Option<Vec<ChangedLayer<'a>>>> {
    if let Some(before) = old.trusted.get()
        && before != new.trusted()?
    {
        return Ok(None);
    } else if let Some(before) = old.delegations[0].get()
        && before != new.delegation(Reach::All)?
    {
        return Ok(None);
    }
    let mut changed = Vec::new();
    for (layer, state) in old.layers.iter().enumerate() {
        let Some(before) = state.views[0].get().map(Option::as_deref) else { continue };
        let after = new.view_to_read(layer, Reach::All)?;
        if before.map(|view| Arc::as_ptr(&view.outline.contents))
            != after.map(|view| Arc::as_ptr(&view.outline.contents))
        {
            changed.push(ChangedLayer { layer, before, after });
        }
    }
    Ok(Some(changed))
}

struct Judge<'a> {
    layers: Vec<ChangedLayer<'a>>,
    verdicts: foldhash::HashMap<*const Resolved, bool>,
}

impl Judge<'_> {
    fn is_outdated(&mut self, resolved: &Arc<Resolved>) -> bool {
        if let Some(&verdict) = self.verdicts.get(&Arc::as_ptr(resolved)) {
            return verdict;
        }
        let differs = |changed: &ChangedLayer<'_>| {
            let [before, after] = [changed.before, changed.after]
                .map(|view| view.map_or_else(Vec::new, |view| view.definitions(&resolved.key)));
            before.len() != after.len()
                || before.iter().zip(&after).any(|(before, after)| !before.means_the_same_as(after))
        };
        let verdict = resolved.volatile
            || self
                .layers
                .iter()
                .filter(|changed| changed.layer < resolved.layers_reached)
                .any(differs)
            || resolved.children().any(|child| self.is_outdated(child));
        self.verdicts.insert(Arc::as_ptr(resolved), verdict);
        verdict
    }
}
