//! Putting an app together, and checking what was registered.

use std::collections::HashMap;
use std::sync::Arc;

use super::plugin::{Plugin, Registrar, Registrations};
use super::{App, Sandbox, manifest, scopes};
use crate::document::{Formats, Row};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::layout::{Layer, Layout};
use crate::matcher::Anchors;
use crate::name::{as_variable, is_name};
use crate::option::{
    Declaration, DefaultValue, Kind, Opt, OptionType, Owner, Preset, Registry, SecretPattern,
    Value, built_in, collision,
};
use crate::origin::Origin;
use crate::resolve::{Mounted, Shared, SharedCaches, Sink};
use crate::source::scope;
use crate::store::{ReadOptions, Stores};
use crate::template::{self, References};

/// Builds an [`App`]. Start with [`App::builder`].
#[derive(Clone)]
#[must_use]
pub struct AppBuilder {
    name: String,
    command: String,
    environment: Option<Environment>,
    registrations: Registrations,
    layout: Layout,
    pub(crate) named_files: ReadOptions,
    pub(crate) mounted: Mounted,
    pins: Vec<Row>,
    sink: Option<Sink>,
}

impl AppBuilder {
    pub(super) fn new(name: &str, layout: Layout) -> Self {
        Self {
            name: name.to_owned(),
            command: name.to_owned(),
            environment: None,
            registrations: Registrations::default(),
            layout,
            named_files: ReadOptions::default(),
            mounted: Mounted::None,
            pins: Vec::new(),
            sink: None,
        }
    }

    /// Declares an option.
    pub fn option<T: OptionType>(self, option: &Opt<T>) -> Self {
        self.register(|app| app.option(option))
    }

    /// Adds a plugin.
    pub fn plugin(self, plugin: impl Plugin) -> Self {
        self.register(|app| app.plugin(plugin))
    }

    /// Adds a scope.
    pub fn layer(self, layer: Layer) -> Self {
        self.register(|app| app.layer(layer))
    }

    /// The app's own files, or another program's, in place of the standard ones.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Says that the options are read into a `T`, which then judges their values.
    ///
    /// `set`, `check`, `edit` and the language server deserialize a `T`, and report what it rejects. A field
    /// that is still missing stops no `set`. The schema gives help, completions and the types to write, and
    /// changes nothing that [`Stack::deserialize`](crate::Stack::deserialize) gives.
    ///
    /// ```
    /// #[derive(serde::Deserialize, schemars::JsonSchema)]
    /// struct Settings {
    ///     /// Parallel jobs.
    ///     #[serde(default)]
    ///     jobs: u8,
    /// }
    ///
    /// # let sandbox = inistack::Sandbox::new();
    /// let app = inistack::App::builder("tool").settings::<Settings>().sandbox(&sandbox).build()?;
    /// let stack = app.stack(".")?;
    /// assert_eq!(stack.options()[0].help, "Parallel jobs.");
    /// assert!(stack.set("jobs", 300).is_err());
    /// # Ok::<(), inistack::Error>(())
    /// ```
    #[cfg(feature = "schema")]
    pub fn settings<T: serde::de::DeserializeOwned + schemars::JsonSchema>(mut self) -> Self {
        let schema = schemars::SchemaGenerator::default().into_root_schema_for::<T>();
        self.registrations.fields.extend(crate::option::schema::declarations(
            schema.as_value(),
            &Owner::host(&self.name),
        ));
        self.registrations.judges.push(crate::deserialize::judge::<T>);
        self
    }

    /// Registers anything else that a plugin could, in the host's own name.
    ///
    /// ```
    /// let builder = inistack::App::builder("tool").register(|app| app.default("ui.color", "never"));
    /// ```
    pub fn register(
        mut self,
        register: impl for<'r, 'a> FnOnce(&'r mut Registrar<'a>) -> &'r mut Registrar<'a>,
    ) -> Self {
        register(&mut Registrar { all: &mut self.registrations, owner: Owner::host(&self.name) });
        self
    }

    /// Fixes an option's value in every stack. It is plain text, and setting the option is an error.
    pub fn pin(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.pins.push(Row { is_literal: true, ..Row::new(name, value.to_string()) });
        self
    }

    /// Makes the options that match `pattern` secret, and all below them, as [`Opt::secret`] does for one.
    ///
    /// `*` stands for any text.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", "[dbs.main]\npassword = x\n");
    /// let app = inistack::App::builder("tool").secret("dbs.*.password").sandbox(&sandbox).build()?;
    /// assert!(app.stack(".")?.lookup("dbs.main.password")?.unwrap().is_secret());
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn secret(mut self, pattern: &str) -> Self {
        self.registrations.secrets.push(pattern.to_owned());
        self
    }

    /// Where warnings go. The library never prints, so without this they are dropped.
    pub fn on_warning(self, sink: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        Self { sink: Some(Arc::new(sink)), ..self }
    }

    /// The variables, home and working directory to use. The default is [`Environment::from_process`].
    pub fn environment(self, environment: Environment) -> Self {
        Self { environment: Some(environment), ..self }
    }

    /// Uses a sandbox's files and environment, and sends warnings to it.
    pub fn sandbox(self, sandbox: &Sandbox) -> Self {
        Self { sink: Some(sandbox.sink()), ..self.environment(sandbox.environment()) }
    }

    /// What users type to run the host, for messages, if that isn't the app's name.
    ///
    /// A message names a command only while one of the `cli` module's runs, and only one that the host has.
    pub fn command_name(self, command: &str) -> Self {
        Self { command: command.to_owned(), ..self }
    }

    /// Reads the manifests, and checks all that was registered. No other file is read yet.
    pub fn build(mut self) -> Result<App> {
        if !is_name(&self.name) {
            let error =
                Error::new(ErrorKind::Usage, format!("`{}` is not a valid app name", self.name));
            return Err(error.with_cure("use letters, digits, `_` and `-`, starting with a letter"));
        }
        let environment = self.environment.take().unwrap_or_else(Environment::from_process);
        #[cfg(any(feature = "watch", feature = "lsp"))]
        let recipe = Arc::new(self.clone());
        let Self {
            name,
            command,
            environment: _,
            registrations: mut all,
            mut layout,
            mounted,
            named_files,
            pins,
            sink,
        } = self;
        ensure_unique("plugin", all.plugins.iter().map(|(name, owner)| (name.as_str(), owner)))?;
        ensure_unique(
            "transport",
            all.transports.iter().map(|(scheme, _, owner)| (scheme.as_str(), owner)),
        )?;
        let transports =
            all.transports.drain(..).map(|(scheme, transport, _)| (scheme, transport)).collect();
        (layout.complete)(&mut layout, &name, &environment);
        let mut conventions = layout.conventions.clone();
        conventions.variable_prefix =
            layout.variable_prefix.clone().unwrap_or_else(|| as_variable(&name) + "_");
        let shared = Shared {
            config_directory: (layout.config_directory)(&name, &environment),
            name: name.clone(),
            command,
            conventions,
            environment,
            stores: Stores::new(
                Formats::new(
                    &name,
                    all.formats.drain(..).chain((layout.formats)()).collect(),
                    layout.usual_syntax,
                )?,
                transports,
            ),
            hooks: std::mem::take(&mut all.hooks),
            memory: SharedCaches::default(),
        };

        let mut registry = Registry::new(shared.naming());
        for declaration in built_in::declarations().into_iter().chain((layout.declarations)()) {
            registry.declare(declaration)?;
        }
        for pattern in all.secrets.iter().chain(&layout.secrets) {
            registry.add_secret_pattern(SecretPattern::new(pattern)?);
        }
        for directory in &layout.plugin_directories {
            for path in manifest::find(&shared, directory)? {
                for warning in manifest::read(&shared, &path, None, &mut all)? {
                    sink.iter().for_each(|sink| sink(&Warning(warning.clone())));
                }
            }
        }
        shared.stores.validate(&named_files)?;
        #[cfg(feature = "cli")]
        let layout_name = layout.name;
        let scopes =
            scopes::Scopes { named_files, ..scopes::assemble(&shared, layout, &mut all, pins)? };
        add_options(&mut registry, all, shared.conventions.references)?;
        Ok(App {
            shared: Arc::new(shared),
            registry: Arc::new(registry),
            scopes: Arc::new(scopes),
            #[cfg(any(feature = "watch", feature = "lsp"))]
            recipe,
            sink,
            mounted,
            #[cfg(feature = "cli")]
            layout_name,
        })
    }
}

pub(super) fn ensure_unique<'a>(
    what: &str,
    named: impl Iterator<Item = (&'a str, &'a Owner)>,
) -> Result<()> {
    let mut owners = HashMap::new();
    for (name, owner) in named {
        if let Some(first) = owners.insert(name, owner) {
            return Err(collision(what, name, first, owner));
        }
    }
    Ok(())
}

pub(super) fn declare(
    registry: &mut Registry,
    declaration: Declaration,
    style: References,
) -> Result<()> {
    if let Some(default) = &declaration.default {
        check_default(&declaration, &declaration.name, default, style)?;
    }
    registry.declare(declaration)
}

fn add_options(registry: &mut Registry, all: Registrations, style: References) -> Result<()> {
    all.options.into_iter().try_for_each(|declaration| declare(registry, declaration, style))?;
    all.fields.into_iter().try_for_each(|field| registry.describe(field))?;
    for (name, preset) in all.defaults {
        if let Some(declaration) = registry.governing(&name) {
            check_default(declaration, &name, &preset, style)?;
        }
        registry.preset(&name, preset)?;
    }
    registry.ensure_no_rival_defaults()
}

fn check_default(
    declaration: &Declaration,
    name: &str,
    preset: &Preset,
    style: References,
) -> Result<()> {
    let DefaultValue::Text(text) = &preset.value else { return Ok(()) };
    // Whether a path resolves depends on the machine, and is no fault of the declaration.
    if declaration.kind == Kind::Path || declaration.inner_kind == Kind::Path {
        return Ok(());
    }
    let Some(text) = template::mentions(text, style).constant else {
        return Ok(());
    };
    let value = Value {
        secret: declaration.secret,
        ..Value::new(name, text, Origin::new(&scope::DEFAULT.into()), Anchors::default())
    };
    declaration.check(&value).map_err(|reason| {
        preset.owner.blame(value.rejection(&reason)).with_cure("correct the default")
    })
}
