//! A stack at one moment. The other modules keep here what they have worked out from its files.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::facts::{self, Fact};
use super::{
    Opened, Resolved, Shared, StackPlan, StackState, View, files, layers, names, settings,
};
use crate::document::Contents;
use crate::environment::Environment;
use crate::error::{Error, Result};
use crate::matcher::{Delegation, Location};
use crate::option::{Registry, Value, built_in};
use crate::source::{
    Conventions, SourceContext, SourceQuery, VariableCandidate, WeakerDefinition,
    project_directories,
};
use crate::store::{Store, Stores};
use crate::trust::{Gate, TrustContext, TrustList};

/// The layers that a lookup may use. `inistack.*` is looked up in fewer, so that no publisher's file can set
/// it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// The user's own files, less the organization's: for finding that one.
    Bootstrap,
    /// The user's own files: for `inistack.*`.
    Own,
    All,
}

impl Reach {
    pub(crate) fn for_name(name: &str) -> Self {
        if name.eq_ignore_ascii_case(built_in::ORGANIZATION.name()) {
            Self::Bootstrap
        } else if built_in::is_reserved(name) {
            Self::Own
        } else {
            Self::All
        }
    }
}

/// By folded name.
pub(super) type Pins = Arc<foldhash::HashMap<String, Arc<Resolved>>>;

#[derive(Default)]
pub(crate) struct Snapshot {
    /// The stores' count of changes when this was taken.
    pub(super) changes: u64,
    /// For `check`: a broken file gives what can be read of it.
    pub(super) lenient: bool,
    /// Contents that stand in for a store's own.
    pub(super) overlay: Option<(Arc<Store>, Arc<Contents>)>,
    pub(super) pins: Pins,
    pub(super) projects: OnceLock<Vec<PathBuf>>,
    pub(super) layers: Vec<LayerState>,
    /// For `inistack.*`, for trusted files, and for the others.
    pub(super) delegations: [OnceLock<Delegation>; 3],
    pub(super) detected_axes: OnceLock<Vec<String>>,
    pub(super) trusted: OnceLock<TrustList>,
    pub(super) branch: OnceLock<Option<String>>,
    /// For each variable that is set, the known names that it would set.
    pub(super) candidates: OnceLock<foldhash::HashMap<String, Vec<VariableCandidate>>>,
}

#[derive(Default)]
pub(super) struct LayerState {
    pub(super) opened: OnceLock<Vec<Opened>>,
    /// The sections that apply: for any name, and for `inistack.*` where that differs.
    pub(super) views: [OnceLock<Arc<View>>; 2],
    pub(super) full_view: OnceLock<Arc<View>>,
    /// Whether its source could define a name that isn't declared.
    pub(super) is_open: OnceLock<bool>,
}

impl Snapshot {
    pub(super) fn new(plan: &StackPlan, pins: Pins) -> Self {
        let layers = plan.layers.iter().map(|_| LayerState::default()).collect();
        Self { changes: plan.app.stores.changes(), pins, layers, ..Self::default() }
    }
}

#[derive(Clone)]
pub(crate) struct Context<'a> {
    pub(crate) state: &'a StackState,
    pub(super) snapshot: Arc<Snapshot>,
    /// Warnings are dropped, since the caller reports them in another way or doesn't need them.
    is_quiet: bool,
}

impl<'a> Context<'a> {
    pub(super) fn new(state: &'a StackState, snapshot: Arc<Snapshot>) -> Self {
        Self { state, snapshot, is_quiet: false }
    }

    /// A context that shares nothing with the stack's cache.
    pub(crate) fn detached(state: &'a StackState, lenient: bool) -> Self {
        let snapshot =
            Arc::new(Snapshot { lenient, ..Snapshot::new(&state.plan, Pins::default()) });
        Self { state, snapshot, is_quiet: lenient }
    }

    /// The stack as it would be if `store` held `contents`.
    pub(crate) fn supposing(&self, store: &Arc<Store>, contents: Arc<Contents>) -> Self {
        let snapshot = Snapshot {
            overlay: Some((store.clone(), contents)),
            lenient: self.snapshot.lenient,
            ..Snapshot::new(self.plan(), self.snapshot.pins.clone())
        };
        Self { snapshot: Arc::new(snapshot), ..*self }
    }

    /// The same files as another stack of the same layers has them.
    pub(super) fn in_stack<'s>(&self, state: &'s StackState) -> Context<'s> {
        let snapshot = Snapshot {
            overlay: self.snapshot.overlay.clone(),
            lenient: self.snapshot.lenient,
            ..Snapshot::new(&state.plan, self.snapshot.pins.clone())
        };
        Context { state, snapshot: Arc::new(snapshot), is_quiet: self.is_quiet }
    }

    pub(crate) fn quiet(&self) -> Self {
        Self { is_quiet: true, ..self.clone() }
    }

    pub(crate) fn plan(&self) -> &'a StackPlan {
        &self.state.plan
    }

    pub(crate) fn app(&self) -> &'a Shared {
        &self.state.plan.app
    }

    pub(crate) fn gate(&self) -> Gate<'_> {
        Gate(self)
    }

    pub(crate) fn warn(&self, warning: Error) {
        if !self.is_quiet {
            self.state.warn(warning);
        }
    }

    /// The value that the host froze `name` at.
    pub(crate) fn pinned(&self, name: &str) -> Option<&Arc<Resolved>> {
        let pins = Some(&self.snapshot.pins).filter(|pins| !pins.is_empty())?;
        pins.get(&*self.app().naming().canonical(name))
    }
}

impl TrustContext for Context<'_> {
    fn trust_list(&self) -> Result<&TrustList> {
        settings::trust_list(self)
    }

    fn environment(&self) -> &Environment {
        &self.app().environment
    }

    fn command(&self, name: &str) -> Option<String> {
        self.plan().command(name)
    }

    fn app_name(&self) -> &str {
        &self.app().name
    }
}

impl SourceContext for Context<'_> {
    fn environment(&self) -> &Environment {
        &self.app().environment
    }

    fn location(&self) -> &Location {
        &self.plan().location
    }

    fn conventions(&self) -> &Conventions {
        &self.app().conventions
    }

    fn registry(&self) -> &Registry {
        &self.plan().registry
    }

    fn stores(&self) -> &Stores {
        &self.app().stores
    }

    fn gate(&self) -> Gate<'_> {
        Gate(self)
    }

    fn warn(&self, warning: Error) {
        Context::warn(self, warning);
    }

    fn command(&self, name: &str) -> Option<String> {
        self.plan().command(name)
    }

    fn config_directory(&self) -> Option<&Path> {
        self.app().config_directory.as_deref()
    }

    fn project_directories(&self) -> &[PathBuf] {
        let app = self.app();
        let location = &self.plan().location;
        self.snapshot
            .projects
            .get_or_init(|| project_directories(&app.conventions, location, &app.environment))
    }

    fn read(&self, path: &Path, syntax: &str) -> Result<Arc<Contents>> {
        files::read(self, path, syntax)
    }

    fn weaker_than(&self, scope: &str) -> Result<Vec<Arc<Contents>>> {
        layers::weaker_than(self, scope)
    }

    fn fact(&self, name: &str) -> String {
        Fact::named(name).map(|fact| facts::text_of(self, fact)).unwrap_or_default()
    }

    fn is_named_file(&self, path: &Path) -> bool {
        files::is_named(self, path)
    }

    fn setting(&self, name: &str) -> Result<Option<Value>> {
        settings::value(self, name)
    }

    fn candidates(&self, variable: &str) -> Result<&[VariableCandidate]> {
        names::candidates(self, variable)
    }

    fn beneath(&self, asked: &SourceQuery<'_>) -> Result<Option<WeakerDefinition>> {
        layers::beneath(self, asked)
    }
}
