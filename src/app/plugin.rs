//! Plugins, and what they can register.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::matcher::Matcher;
use crate::option::{Declaration, DefaultValue, Opt, OptionType, Owner, Preset};
use crate::resolve::{Event, Hook};
use crate::store::{Contents, Table};
use crate::transport::Transport;

/// A bundle of options, defaults, layers, stacks, transports and hooks.
///
/// ```
/// use inistack::{App, Layer, Matcher, Opt, Plugin, Registrar, Sandbox};
///
/// const LIMIT: Opt<u32> = Opt::new("bookmarks.limit").default("20");
///
/// struct Bookmarks;
///
/// impl Plugin for Bookmarks {
///     fn name(&self) -> &str {
///         "bookmarks"
///     }
///
///     fn register(&self, app: &mut Registrar<'_>) {
///         app.option(&LIMIT)
///             .layer(Layer::file("marks", "marks.conf").matcher(Matcher::Name("MARKS".into())))
///             .stack("bookmarks", &["cmdline", "marks"], Some("marks"));
///     }
/// }
///
/// let sandbox = Sandbox::new();
/// let app = App::builder("tool").plugin(Bookmarks).sandbox(&sandbox).build()?;
/// let marks = app.stack_builder(".").scope("bookmarks").build()?;
/// marks.set("web", "https://example.org")?;
/// marks.save()?;
/// assert_eq!(sandbox.read("~/.config/tool/marks.conf").unwrap(), "[MARKS]\nweb = https://example.org\n");
/// # Ok::<(), inistack::Error>(())
/// ```
pub trait Plugin {
    /// The name that errors and `explain` know it by.
    fn name(&self) -> &str;

    /// Adds what the plugin brings. Mistakes, such as a name taken twice, fail the app's `build`.
    fn register(&self, app: &mut Registrar<'_>);
}

/// A scope to add: a file, a URL or data that the host holds.
#[derive(Clone)]
#[must_use]
pub struct Layer {
    pub(crate) name: String,
    pub(crate) source: LayerSource,
    pub(crate) matcher: Matcher,
    pub(crate) above: Option<String>,
}

#[derive(Clone)]
pub(crate) enum LayerSource {
    File(PathBuf),
    Table(Arc<Contents>),
}

impl Layer {
    /// A file: relative to the user's configuration directory, or absolute, or a URL.
    pub fn file(name: &str, file: impl AsRef<Path>) -> Self {
        Self::new(name, LayerSource::File(file.as_ref().to_owned()))
    }

    /// A read-only copy of what the host has already parsed with `rust-ini`.
    ///
    /// ```
    /// use inistack::{App, Layer, Sandbox};
    ///
    /// let legacy = ini::Ini::load_from_str("[ui]\neditor = ed").unwrap();
    /// let app = App::builder("tool").layer(Layer::ini("legacy", &legacy).above("system")).sandbox(&Sandbox::new()).build()?;
    /// assert_eq!(app.stack(".")?.to_ini()?.get_from(Some("ui"), "editor"), Some("ed"));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn ini(name: &str, ini: &::ini::Ini) -> Self {
        Self::new(name, LayerSource::Table(Arc::new(Table::from(ini).into())))
    }

    fn new(name: &str, source: LayerSource) -> Self {
        Self { name: name.to_owned(), source, matcher: Matcher::Standard, above: None }
    }

    /// What its section names mean. The default is [`Matcher::Standard`].
    pub fn matcher(self, matcher: Matcher) -> Self {
        Self { matcher, ..self }
    }

    /// Joins the default stack, just stronger than `scope`. Otherwise only named stacks have it.
    pub fn above(self, scope: &str) -> Self {
        Self { above: Some(scope.to_owned()), ..self }
    }
}

impl std::fmt::Debug for Layer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layer")
            .field("name", &self.name)
            .field("above", &self.above)
            .finish_non_exhaustive()
    }
}

pub(crate) struct NamedStack {
    pub(crate) name: String,
    pub(crate) layers: Vec<String>,
    pub(crate) write: Option<String>,
}

/// Everything that was registered, not yet checked.
#[derive(Default)]
pub(crate) struct Registrations {
    pub(crate) options: Vec<Declaration>,
    pub(crate) defaults: Vec<(String, Preset)>,
    pub(crate) layers: Vec<(Layer, Owner)>,
    pub(crate) stacks: Vec<(NamedStack, Owner)>,
    pub(crate) transports: Vec<(String, Arc<dyn Transport>, Owner)>,
    pub(crate) plugins: Vec<(String, Owner)>,
    pub(crate) hooks: Vec<Hook>,
}

/// What a [`Plugin`] registers with.
pub struct Registrar<'a> {
    pub(crate) all: &'a mut Registrations,
    pub(crate) owner: Owner,
}

impl Registrar<'_> {
    /// Declares an option.
    pub fn option<T: OptionType>(&mut self, option: &Opt<T>) -> &mut Self {
        self.all.options.push(option.declaration(&self.owner));
        self
    }

    /// Gives another plugin's option a new default. An outer plugin beats one that it contains.
    pub fn default(&mut self, name: &str, value: &str) -> &mut Self {
        let preset = Preset {
            value: DefaultValue::Text(value.to_owned()),
            owner: self.owner.clone(),
            base: None,
        };
        self.all.defaults.push((name.to_owned(), preset));
        self
    }

    /// Adds a scope.
    pub fn layer(&mut self, layer: Layer) -> &mut Self {
        self.all.layers.push((layer, self.owner.clone()));
        self
    }

    /// Adds a stack of these scopes, strongest first, for `--scope NAME`. Writes go to `write`.
    pub fn stack(&mut self, name: &str, layers: &[&str], write: Option<&str>) -> &mut Self {
        let layers = layers.iter().map(|&layer| layer.to_owned()).collect();
        self.all.stacks.push((
            NamedStack { name: name.to_owned(), layers, write: write.map(str::to_owned) },
            self.owner.clone(),
        ));
        self
    }

    /// Handles the URLs that start with `scheme://`. It replaces a built-in transport for that scheme.
    pub fn transport(&mut self, scheme: &str, transport: impl Transport + 'static) -> &mut Self {
        self.all.transports.push((
            scheme.to_ascii_lowercase(),
            Arc::new(transport),
            self.owner.clone(),
        ));
        self
    }

    /// Calls `hook` after each load, save, get, set and remove.
    pub fn hook(&mut self, hook: impl Fn(&Event<'_>) + Send + Sync + 'static) -> &mut Self {
        self.all.hooks.push(Box::new(hook));
        self
    }

    /// Nests another plugin in this one.
    pub fn plugin(&mut self, plugin: impl Plugin) -> &mut Self {
        let is_new = self.all.plugins.iter().all(|(name, _)| name != plugin.name());
        self.all.plugins.push((plugin.name().to_owned(), self.owner.clone()));
        // The repeat is reported at `build`. Stopping here also ends a plugin that contains itself.
        if is_new {
            plugin.register(&mut Registrar {
                owner: self.owner.nested(plugin.name()),
                all: self.all,
            });
        }
        self
    }
}
