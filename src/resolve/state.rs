//! What one stack is made of, and what it remembers.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, RwLock};

use super::cache::{self, Cache};
use super::judge::Judge;
use super::{Context, Mounted, Shared, Sink};
use crate::error::{Error, Warning};
use crate::matcher::Location;
use crate::option::Registry;
use crate::source::LayerSpec;
use crate::store::Store;
use crate::transport::Freshness;
use crate::util::sync::lock;

/// What a layout and the user's flags decide about a stack. None of it changes afterwards.
#[derive(Clone)]
pub(crate) struct StackPlan {
    pub(crate) app: Arc<Shared>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) location: Location,
    /// Strongest first.
    pub(crate) layers: Vec<LayerSpec>,
    /// Reads see this scope alone, while their references see all.
    pub(crate) only: Option<Arc<str>>,
    /// Writes go to the first of these whose file is there, else to the last.
    pub(crate) write_scopes: Vec<Arc<str>>,
    pub(crate) selectors: Vec<(String, String)>,
    /// The `ctx.*` facts that the user gave.
    pub(crate) facts: Vec<(String, String)>,
    /// What was skipped of the project's manifests.
    pub(crate) manifest_faults: Vec<Error>,
    pub(crate) freshness: Freshness,
    pub(crate) show_secrets: bool,
    pub(crate) sink: Option<Sink>,
    pub(crate) mounted: Mounted,
    /// The host's structs, if this is the stack that they are read from.
    pub(crate) judges: Vec<Judge>,
}

impl StackPlan {
    /// What the user types to run the command `name`, if the host has it.
    pub(crate) fn command(&self, name: &str) -> Option<String> {
        self.mounted.has(name).then(|| format!("{} {name}", self.app.command))
    }

    pub(crate) fn is_visible(&self, layer: usize) -> bool {
        self.only.as_ref().is_none_or(|only| *only == self.layers[layer].scope)
    }

    pub(crate) fn all_layers(&self) -> std::ops::Range<usize> {
        0..self.layers.len()
    }

    /// The layers that a read sees.
    pub(crate) fn visible_layers(&self) -> impl Iterator<Item = usize> {
        self.all_layers().filter(|&layer| self.is_visible(layer))
    }
}

pub(crate) struct StackState {
    pub(crate) plan: StackPlan,
    /// Tells this stack's unsaved changes from those of others.
    pub(crate) id: u64,
    pub(super) cache: RwLock<Cache>,
    /// The stores that hold unsaved changes of ours.
    pub(crate) edited: Mutex<Vec<Arc<Store>>>,
    warned: Mutex<HashSet<String>>,
}

impl StackState {
    /// `projects` are the project directories at and above the location, if they have been looked for.
    pub(crate) fn new(plan: StackPlan, projects: Option<Vec<PathBuf>>) -> Self {
        let cache = RwLock::new(Cache::new(&plan, projects));
        Self {
            id: plan.app.new_stack_id(),
            plan,
            cache,
            edited: Mutex::default(),
            warned: Mutex::default(),
        }
    }

    /// The stack as it is now.
    pub(crate) fn context(&self) -> Context<'_> {
        cache::current(self)
    }

    /// Passes a warning to the host, once.
    pub(crate) fn warn(&self, warning: Error) {
        let Some(sink) = &self.plan.sink else { return };
        let is_new = lock(&self.warned).insert(warning.to_string());
        if is_new {
            sink(&Warning(warning));
        }
    }

    pub(crate) fn discard(&self) {
        let edited = std::mem::take(&mut *lock(&self.edited));
        edited.iter().for_each(|store| store.discard(self.id));
    }
}
