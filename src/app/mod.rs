//! An app: one program's options, layers and stores.

mod block;
mod builder;
mod layout_file;

mod manifest;
mod plugin;
mod project;
mod sandbox;
mod scopes;
mod stack_builder;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use builder::AppBuilder;
pub use plugin::{Plugin, Registrar};
pub use sandbox::Sandbox;
pub use stack_builder::StackBuilder;
#[cfg(feature = "watch")]
pub(crate) use stack_builder::StackRecipe;

use self::scopes::Scopes;
use crate::environment::Environment;
use crate::error::Result;
use crate::option::Registry;
use crate::resolve::{Mounted, Shared, Sink};
use crate::stack::Stack;

/// A program's configuration system. Build one at start-up, then a [`Stack`] for each location.
///
/// Its stacks share their files, so each file is read at most once. Clones are cheap and share
/// everything.
#[derive(Clone)]
pub struct App {
    pub(crate) shared: Arc<Shared>,
    registry: Arc<Registry>,
    scopes: Arc<Scopes>,
    pub(crate) sink: Option<Sink>,
    pub(crate) mounted: Mounted,
    /// The built-in layout that it has, if any.
    #[cfg(feature = "cli")]
    pub(crate) layout_name: Option<&'static str>,
    /// What it was built from, less its environment.
    #[cfg(any(feature = "watch", feature = "lsp"))]
    recipe: Arc<AppBuilder>,
}

impl App {
    /// What `--syntax` and `--encoding` say.
    #[cfg(feature = "cli")]
    pub(crate) fn reading_of_named_files(&self) -> &crate::store::ReadOptions {
        &self.scopes.named_files
    }
    /// Starts an app. `name` names its directories, files and environment variables.
    ///
    /// The name `breezy` selects that program's layout; any other, the standard one.
    #[inline]
    pub fn builder(name: &str) -> AppBuilder {
        AppBuilder::new(name, crate::layout::Layout::for_app(name))
    }

    /// The default stack for a directory or a URL. It needn't exist.
    pub fn stack(&self, location: impl AsRef<Path>) -> Result<Stack> {
        self.stack_builder(location).build()
    }

    /// Starts a stack with overrides, extra files, a scope or selectors.
    pub fn stack_builder(&self, location: impl AsRef<Path>) -> StackBuilder<'_> {
        StackBuilder::new(self, location.as_ref())
    }

    /// A builder for an app like this one, which has read no file yet.
    #[cfg(any(feature = "watch", feature = "lsp"))]
    pub(crate) fn builder_again(&self) -> AppBuilder {
        let mut builder = AppBuilder::clone(&self.recipe).environment(self.environment().clone());
        builder.mounted = self.mounted.clone();
        builder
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
