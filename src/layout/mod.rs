//! Layouts: which layers an app has, in what order, and where its writes go.

mod breezy;
mod editorconfig;
mod git;
mod hg;
mod invoke;
mod kloch;
mod layer;
mod standard;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use layer::Layer;

use crate::document::FormatRef;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Location;
use crate::name::Naming;
use crate::option::Declaration;
use crate::resolve::Shared;
use crate::source::{Conventions, LayerSpec, UsualValues, scope};
use crate::template::References;
use crate::transport::Freshness;

/// A layout's name, and what makes it.
type BuiltIn = (&'static str, fn() -> Layout);

const STANDARD: BuiltIn = ("standard", standard::layout);
const BREEZY: BuiltIn = (breezy::NAME, breezy::layout);
const BUILT_IN: &[BuiltIn] = &[
    STANDARD,
    BREEZY,
    ("git", git::layout),
    ("hg", hg::layout),
    ("editorconfig", editorconfig::layout),
    ("invoke", invoke::layout),
    ("kloch", kloch::layout),
];

/// The layers of an app, strongest first, and the rules that hold for all of them.
///
/// ```
/// use inistack::{App, Layer, Layout, Sandbox};
///
/// let layout = Layout::new()
///     .layer(Layer::nearest("project", [".toolrc", "tool.ini"]))
///     .layer(Layer::file("user", "~/.toolrc"))
///     .without_references();
/// let sandbox = Sandbox::new().with_file("/src/tool.ini", "format = {level} {message}\n");
/// let app = App::builder("tool").layout(layout).sandbox(&sandbox).build()?;
/// assert_eq!(app.stack("/src/deep")?.get("format")?, "{level} {message}");
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Layout {
    /// Set for a built-in layout.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) name: Option<&'static str>,
    pub(crate) layers: Vec<Layer>,
    /// The first of these scopes whose file exists takes writes, else the last.
    pub(crate) write: Vec<String>,
    pub(crate) conventions: Conventions,
    /// `None` leaves it to the app's name.
    pub(crate) variable_prefix: Option<String>,
    /// The patterns of secrets' names that a layout's file lists.
    pub(crate) secrets: Vec<String>,

    /// For a file that no format claims.
    pub(crate) usual_syntax: &'static str,
    /// Formats that go before the usual ones.
    pub(crate) formats: fn() -> Vec<FormatRef>,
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
    pub(crate) freshness: Freshness,
    pub(crate) value_at: ValueAt<'a>,
}

/// An option's value in the app's default stack for another location.
pub(crate) type ValueAt<'a> = &'a dyn Fn(&Path, &str) -> Result<Option<String>>;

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
    pub fn new() -> Self {
        Self {
            name: None,
            layers: [scope::CMDLINE, scope::RUNTIME, scope::ENV].map(Layer::built_in).into(),
            write: Vec::new(),
            conventions: Conventions {
                naming: Naming::CASELESS,
                references: References::Standard,

                variable_prefix: String::new(),
                project_directory: None,
                user_scope: scope::USER,

                values: &UsualValues,
            },
            variable_prefix: None,
            secrets: Vec::new(),
            usual_syntax: "standard",
            formats: Vec::new,
            declarations: Vec::new,
            config_directory: |app, environment| Some(environment.config_home()?.join(app)),
            complete: |_, _, _| {},
            plugin_directories: Vec::new(),
            arrange: |_, _| Ok(()),
        }
    }

    /// A built-in layout: `standard`, `breezy`, `git`, `hg`, `editorconfig`, `invoke` or `kloch`.
    pub fn named(name: &str) -> Result<Self> {
        BUILT_IN.iter().find(|(known, ..)| *known == name).map(Self::built_in).ok_or_else(|| {
            let listed = format!(
                "the layouts are: {}; write ./FILE for your own",
                Self::names().collect::<Vec<_>>().join(", ")
            );
            Error::new(ErrorKind::Usage, format!("there is no layout `{name}`")).suggesting(
                name,
                Self::names(),
                &listed,
            )
        })
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, ..)| *name)
    }

    #[inline]
    fn built_in((name, layout): &BuiltIn) -> Self {
        Self { name: Some(name), ..layout() }
    }

    /// The layouts of other programs that the file at `path` surely belongs to, and those that it may.
    #[cfg(feature = "lsp")]
    pub(crate) fn for_file(path: &str) -> (Vec<Self>, Vec<Self>) {
        let Ok(formats) = crate::document::Formats::new("", Vec::new(), "standard") else {
            return Default::default();
        };
        let format = formats
            .detect_for(crate::document::Purpose::Layer, path, None)
            .map_or(formats.usual, |detection| detection.format);
        let others = BUILT_IN[1..].iter().map(Self::built_in);
        others
            .partition(|layout| layout.usual_syntax == format.name() && format.name() != "standard")
    }

    /// The start of another program's layout: it has no references, and none of our variables.
    fn foreign(naming: Naming) -> Self {
        let mut layout = Self::new().without_variables().without_references();
        layout.conventions.naming = naming;
        layout
    }

    /// The layout that an app of this name has, unless it is given another.
    ///
    /// It leaves `BUILT_IN` alone and is inlined, so that a host links only the layout that it has.
    #[inline]
    pub(crate) fn for_app(name: &str) -> Self {
        if name == breezy::NAME { Self::built_in(&BREEZY) } else { Self::built_in(&STANDARD) }
    }

    /// Adds a layer that is weaker than those before it, unless it is placed with [`Layer::above`].
    pub fn layer(mut self, layer: Layer) -> Self {
        self.layers
            .retain(|earlier| earlier.spec.scope != layer.spec.scope || !earlier.is_built_in);
        self.layers.push(layer);
        self
    }

    /// Puts the scope `env` here, below the layers so far. Otherwise it is above all files.
    pub fn variables_here(self) -> Self {
        self.layer(Layer::built_in(scope::ENV))
    }

    /// What comes before a name in its variable, such as `MYTOOL_`. The default is made from the app's name.
    ///
    /// With an empty prefix, `PORT` sets `port`.
    pub fn variable_prefix(self, prefix: &str) -> Self {
        Self { variable_prefix: Some(prefix.to_owned()), ..self }
    }

    /// Makes braces plain text, in every file, override and default.
    pub fn without_references(mut self) -> Self {
        self.conventions.references = References::Off;
        self
    }

    /// Leaves out the scope `env`.
    pub fn without_variables(mut self) -> Self {
        self.layers.retain(|layer| &*layer.spec.scope != scope::ENV);
        self
    }

    /// Writes go to the first of these scopes whose file exists, else to the last.
    ///
    /// The default is the layers that have files, in order, down to the one called `user`.
    pub fn write_to<S: AsRef<str>>(self, scopes: impl IntoIterator<Item = S>) -> Self {
        Self { write: scopes.into_iter().map(|scope| scope.as_ref().to_owned()).collect(), ..self }
    }
}

impl Default for Layout {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Layout {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layout").field("layers", &self.layers).finish_non_exhaustive()
    }
}

pub(crate) fn unknown_scope<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    let listed = format!("the scopes are: {}", known.clone().collect::<Vec<_>>().join(", "));
    Error::new(ErrorKind::Unknown, format!("there is no scope `{name}`"))
        .suggesting(name, known, &listed)
}
