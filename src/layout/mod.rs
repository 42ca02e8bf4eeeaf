//! Layouts: which layers an app has, in what order, and where its writes go.

mod breezy;
mod layer;
mod standard;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use layer::Layer;

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Location;
use crate::name::Naming;
use crate::option::Declaration;
use crate::resolve::Shared;
use crate::source::{Conventions, LayerSpec, scope};
use crate::template::References;
use crate::text::suggest;

/// The built-in layouts, and whether an app of that name has it without being told.
const BUILT_IN: &[(&str, fn() -> Layout, bool)] =
    &[("standard", standard::layout, false), (breezy::NAME, breezy::layout, true)];

/// The layers of an app, strongest first, and the rules that hold for all of them.
#[derive(Clone)]
#[must_use]
pub(crate) struct Layout {
    pub(crate) layers: Vec<Layer>,
    /// The first of these scopes whose file exists takes writes, else the last.
    pub(crate) write: Vec<String>,
    pub(crate) conventions: Conventions,
    /// For a file that no format claims.
    pub(crate) usual_syntax: &'static str,
    pub(crate) declarations: fn() -> Vec<Declaration>,
    /// Where a layer's relative path starts, for an app of this name.
    pub(crate) config_directory: fn(&str, &Environment) -> Option<PathBuf>,
    /// Fills in what depends on the app's name and its environment.
    pub(crate) complete: fn(&mut Layout, &str, &Environment),
    /// Where manifests are looked for, weakest first.
    pub(crate) plugin_directories: Vec<PathBuf>,
    /// Adjusts one stack to its location and scope.
    pub(crate) arrange: fn(&Shared, &mut Arrangement<'_>) -> Result<()>,
}

/// One stack's layers, as the usual rules have them. A layout may change any of it.
pub(crate) struct Arrangement<'a> {
    /// The location as the user gave it.
    pub(crate) given: &'a Path,
    pub(crate) location: Location,
    pub(crate) layers: Vec<LayerSpec>,
    /// Reads see this scope alone.
    pub(crate) only: Option<Arc<str>>,
    pub(crate) write: Vec<Arc<str>>,
    pub(crate) selectors: Vec<(String, String)>,
    /// The names of the app's named stacks, for messages.
    pub(crate) stacks: Vec<&'a str>,
    /// A named stack was asked for, which has its own layers and write target.
    pub(crate) is_named: bool,
    pub(crate) has_named_files: bool,
}

impl Arrangement<'_> {
    fn layer(&mut self, scope: &str) -> Option<&mut LayerSpec> {
        self.layers.iter_mut().find(|layer| &*layer.scope == scope)
    }

    fn leave_out(&mut self, scope: &str) {
        self.layers.retain(|layer| &*layer.scope != scope);
    }
}

impl Layout {
    /// No files yet: only `-O`, `--file`, variables and defaults.
    pub(crate) fn new() -> Self {
        Self {
            layers: [scope::CMDLINE, scope::RUNTIME, scope::ENV].map(Layer::built_in).into(),
            write: Vec::new(),
            conventions: Conventions {
                naming: Naming::CASELESS,
                references: References::Standard,
                null_replaces: false,
                variable_prefix: String::new(),
                project_directory: None,
                user_scope: scope::USER,
                names_the_top: true,
                has_one_failure: false,
                reference_aliases: &[],
            },
            usual_syntax: "standard",
            declarations: Vec::new,
            config_directory: |app, environment| Some(environment.config_home()?.join(app)),
            complete: |_, _, _| {},
            plugin_directories: Vec::new(),
            arrange: |_, _| Ok(()),
        }
    }

    /// The layout that an app of this name has, unless it is given another.
    pub(crate) fn for_app(name: &str) -> Self {
        let own = BUILT_IN.iter().find(|&&(known, _, is_default)| is_default && known == name);
        own.map_or_else(standard::layout, |(_, layout, _)| layout())
    }

    /// Adds a layer that is weaker than those before it.
    pub(crate) fn layer(mut self, layer: Layer) -> Self {
        self.layers
            .retain(|earlier| earlier.spec.scope != layer.spec.scope || !earlier.is_built_in);
        self.layers.push(layer);
        self
    }

    /// Leaves out the scope `env`.
    pub(crate) fn without_variables(mut self) -> Self {
        self.layers.retain(|layer| &*layer.spec.scope != scope::ENV);
        self
    }

    /// Writes go to the first of these scopes whose file exists, else to the last.
    pub(crate) fn write_to<S: AsRef<str>>(self, scopes: impl IntoIterator<Item = S>) -> Self {
        Self { write: scopes.into_iter().map(|scope| scope.as_ref().to_owned()).collect(), ..self }
    }
}

pub(crate) fn unknown_scope<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let listed = format!("the scopes are: {}", known.clone().collect::<Vec<_>>().join(", "));
    Error::new(ErrorKind::Unknown, format!("there is no scope `{name}`"))
        .with_cure(suggest(name, known, &listed))
}
