//! Plugins, and what they can register.

use std::sync::Arc;

use crate::document::{self, Format, FormatRef};
use crate::layout::Layer;
use crate::option::{Declaration, DefaultValue, NamedOpt, Opt, OptionType, Owner, Preset};
use crate::resolve::judge::Judge;
use crate::resolve::{Event, Hook};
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

macro_rules! boxed_plugins {
    ($($boxed:ty),*) => {$(
        impl Plugin for $boxed {
            fn name(&self) -> &str {
                (**self).name()
            }

            fn register(&self, app: &mut Registrar<'_>) {
                (**self).register(app);
            }
        }
    )*};
}

boxed_plugins!(
    Box<dyn Plugin + '_>,
    Box<dyn Plugin + Send + '_>,
    Box<dyn Plugin + Send + Sync + '_>,
    &(dyn Plugin + '_)
);

#[derive(Clone)]
pub(super) struct NamedStack {
    pub(super) name: String,
    pub(super) layers: Vec<String>,
    pub(super) write: Option<String>,
}

/// Everything that was registered, not yet checked.
#[derive(Clone, Default)]
pub(super) struct Registrations {
    pub(super) options: Vec<Declaration>,
    /// From structs. They give way to `options`.
    pub(super) fields: Vec<Declaration>,
    pub(super) judges: Vec<Judge>,
    pub(super) secrets: Vec<String>,
    pub(super) formats: Vec<FormatRef>,
    pub(super) defaults: Vec<(String, Preset)>,
    pub(super) layers: Vec<(Layer, Owner)>,
    pub(super) stacks: Vec<(NamedStack, Owner)>,
    pub(super) transports: Vec<(String, Arc<dyn Transport>, Owner)>,
    pub(super) plugins: Vec<(String, Owner)>,
    pub(super) hooks: Vec<Hook>,
}

/// What a [`Plugin`] registers with.
pub struct Registrar<'a> {
    pub(super) all: &'a mut Registrations,
    pub(super) owner: Owner,
}

impl Registrar<'_> {
    /// Declares an option.
    pub fn option<T: OptionType>(&mut self, option: &Opt<T>) -> &mut Self {
        self.all.options.push(option.declaration(&self.owner));
        self
    }

    /// Declares an option whose name is made at run time.
    pub fn named_option<T: OptionType>(&mut self, option: &NamedOpt<T>) -> &mut Self {
        self.all.options.push(option.declaration(&self.owner));
        self
    }

    /// Adds a file format. It goes before the built-in ones.
    pub fn format(&mut self, format: impl Format + 'static) -> &mut Self {
        self.all.formats.push(Arc::new(document::HostFormat(format)));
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
        self.all.hooks.push(Arc::new(hook));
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
