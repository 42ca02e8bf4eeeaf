//! An app: one program's options, layers and stores.

mod builder;
mod manifest;
mod plugin;
mod sandbox;
mod scopes;
mod stack_builder;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use builder::AppBuilder;
pub use plugin::{Layer, Plugin, Registrar};
pub use sandbox::Sandbox;
pub use stack_builder::StackBuilder;

use self::plugin::NamedStack;
use crate::environment::Environment;
use crate::error::Result;
use crate::format::ini::Dialect;
use crate::layout::{breezy, standard};
use crate::option::Registry;
use crate::resolve::{LayerSpec, Shared, Sink, Source, Stack};

/// A program's configuration system. Build one at start-up, then a [`Stack`] for each location.
///
/// Its stacks share their files, so each file is read at most once. Clones are cheap and share
/// everything.
#[derive(Clone)]
pub struct App {
    pub(crate) shared: Arc<Shared>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) scopes: Arc<Scopes>,
    pub(crate) sink: Option<Sink>,
}

/// The layers that stacks are put together from.
pub(crate) struct Scopes {
    /// The layers that beat all others, in every stack.
    pub(crate) first: Vec<LayerSpec>,
    /// The default stack. Each stack fills in its own `cmdline` and `runtime`.
    pub(crate) usual: Vec<LayerSpec>,
    /// Plugins' layers that are not in the default stack.
    pub(crate) apart: Vec<LayerSpec>,
    /// The defaults, in every stack.
    pub(crate) last: Vec<LayerSpec>,
    pub(crate) stacks: Vec<NamedStack>,
}

impl Scopes {
    pub(crate) fn layers(&self) -> impl Iterator<Item = &LayerSpec> + Clone {
        self.usual.iter().chain(&self.apart).chain(self.last.last())
    }

    pub(crate) fn pins(&self, name: &str, dialect: Dialect) -> bool {
        matches!(&self.first[0].source, Source::Table(pins) if pins.find(0, name, dialect).is_some())
    }

    /// Everything that `--scope` takes.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.layers()
            .map(|layer| &*layer.scope)
            .chain(self.stacks.iter().map(|stack| stack.name.as_str()))
    }
}

impl App {
    /// Starts an app. `name` names its directories, files and environment variables.
    ///
    /// The name `breezy` selects the Breezy layout and dialect; any other, the standard ones.
    pub fn builder(name: &str) -> AppBuilder {
        AppBuilder::new(name)
    }

    /// The default stack for a directory or a URL. It needn't exist.
    pub fn stack(&self, location: impl AsRef<Path>) -> Result<Stack> {
        self.stack_builder(location).build()
    }

    /// Starts a stack with overrides, extra files, a scope or selectors.
    pub fn stack_builder(&self, location: impl AsRef<Path>) -> StackBuilder<'_> {
        StackBuilder::new(self, location.as_ref())
    }

    /// The name that the app was built with.
    pub fn name(&self) -> &str {
        &self.shared.name
    }

    /// The environment that the app was built with.
    pub fn environment(&self) -> &Environment {
        &self.shared.environment
    }

    /// The names of its scopes, strongest first, and then of its named stacks.
    pub fn scopes(&self) -> Vec<&str> {
        self.scopes.names().collect()
    }
}

impl fmt::Debug for App {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("App")
            .field("name", &self.name())
            .field("scopes", &self.scopes())
            .finish_non_exhaustive()
    }
}
