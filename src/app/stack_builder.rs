//! Putting one stack together from an app's layers.

use std::path::{Path, PathBuf};

use super::scopes::table;
use super::{App, project};
use crate::document::{Purpose, Quoting, Row};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Arrangement, ValueAt, unknown_scope};
use crate::matcher::{Location, PROFILE};
use crate::name::Name;
use crate::resolve::{StackPlan, StackState, names, settings};
use crate::source::{FixedTable, LayerKind, LayerSpec, NamedFile, project_directories, scope};
use crate::stack::Stack;
use crate::store::ReadOptions;
use crate::transport::{Address, Freshness};
use crate::write::Change;

/// Builds a [`Stack`] with what the command line's flags would give. Start with [`App::stack_builder`].
///
/// ```
/// # let text = "level = info\n[profile ci]\nlevel = {base}\n";
/// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", text);
/// # let app = inistack::App::builder("tool").sandbox(&sandbox).build()?;
/// let stack = app.stack_builder("/src").profile("ci").with_override("base=debug".parse()?).build()?;
/// assert_eq!(stack.get("level")?, "debug");
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct StackBuilder<'a> {
    pub(crate) app: &'a App,
    pub(crate) recipe: StackRecipe,
}

/// What a stack is to be, for any app.
#[derive(Clone, Default)]
pub(crate) struct StackRecipe {
    location: PathBuf,
    overrides: Vec<Change>,
    files: Vec<PathBuf>,
    /// The `files` are not the user's own.
    pub(crate) doubts_files: bool,
    scope: Option<String>,
    selectors: Vec<(String, String)>,
    freshness: Freshness,
    pub(crate) show_secrets: bool,
}

#[cfg(feature = "watch")]
impl StackRecipe {
    pub(crate) fn refreshed(self, asks_servers: bool) -> Self {
        let is_due = asks_servers && self.freshness == Freshness::Cached;
        Self { freshness: if is_due { Freshness::Refresh } else { self.freshness }, ..self }
    }
}

impl<'a> StackBuilder<'a> {
    pub(super) fn new(app: &'a App, location: &Path) -> Self {
        Self {
            app,
            recipe: StackRecipe { location: location.to_owned(), ..StackRecipe::default() },
        }
    }

    /// `-O`: a definition in the `cmdline` scope. The last is the strongest.
    pub fn with_override(mut self, change: Change) -> Self {
        self.recipe.overrides.push(change);
        self
    }

    /// `--file`: a path or URL in the `runtime` scope. The last is the strongest, and takes writes.
    pub fn file(mut self, file: impl AsRef<Path>) -> Self {
        self.recipe.files.push(file.as_ref().to_owned());
        self
    }

    /// `--scope`: reads see this scope alone, and writes go to it. Or it names a whole stack.
    pub fn scope(self, scope: &str) -> Self {
        Self { recipe: StackRecipe { scope: Some(scope.to_owned()), ..self.recipe }, ..self }
    }

    /// `--profile`. The last is the strongest.
    pub fn profile(self, profile: &str) -> Self {
        self.select(PROFILE, profile)
    }

    /// `--for AXIS=VALUE`.
    pub fn select(mut self, axis: &str, value: &str) -> Self {
        self.recipe.selectors.push((axis.to_owned(), value.to_owned()));
        self
    }

    /// `--offline` and `--refresh`.
    pub fn freshness(self, freshness: Freshness) -> Self {
        Self { recipe: StackRecipe { freshness, ..self.recipe }, ..self }
    }

    /// `--show-secrets`: listings, explanations and differences are not masked.
    pub fn show_secrets(self, show_secrets: bool) -> Self {
        Self { recipe: StackRecipe { show_secrets, ..self.recipe }, ..self }
    }

    /// Finds the `.APP/` directories and reads their manifests. Other files wait for a lookup.
    pub fn build(self) -> Result<Stack> {
        let app = &self.app.shared;
        let readings = self.readings_of_named_files()?;
        let mut plan = self.plan(&Name::parse, &readings)?;
        if self.recipe.overrides.iter().any(|change| Name::parse(&change.name).is_quoted()) {
            // Only the files can tell whether the quotes or brackets are part of a key.
            let files = StackState::new(plan, None);
            plan = self.plan(&|typed| names::parse(&files.context(), typed), &readings)?;
        }
        let projects = project_directories(&app.conventions, &plan.location, &app.environment);
        let state = StackState::new(plan, Some(projects.clone()));
        let declared = project::with_manifests(&state, &projects)?;
        Ok(Stack { state: declared.map_or(state, |plan| StackState::new(plan, Some(projects))) })
    }

    /// Each `--file`, strongest first, and how to read it. Only the other layers have a say in that.
    fn readings_of_named_files(&self) -> Result<Vec<(Address, ReadOptions)>> {
        if self.recipe.files.is_empty() {
            return Ok(Vec::new());
        }
        let others = StackState::new(self.plan(&Name::parse, &[])?, None);
        let asked = ReadOptions { purpose: Purpose::Added, ..self.app.scopes.named_files.clone() };
        let reading = |file: &PathBuf| {
            let address = Address::parse(file, None, &self.app.shared.environment)?;
            // A broken file of settings must not keep the user from mending it. A lookup that reaches it says so.
            match settings::with_listed_syntax(&others.context().quiet(), address.shown(), &asked) {
                Err(error) if matches!(error.kind(), ErrorKind::Usage | ErrorKind::Invalid) => {
                    Err(error)
                }
                listed => Ok((address, listed.unwrap_or_else(|_| asked.clone()))),
            }
        };
        self.recipe.files.iter().rev().map(reading).collect()
    }

    /// `parse` reads the names of the overrides.
    fn plan(
        &self,
        parse: &dyn Fn(&str) -> Name,
        files: &[(Address, ReadOptions)],
    ) -> Result<StackPlan> {
        let value_at = |location: &Path, name: &str| self.app.stack(location)?.find(name);
        let app = self.app;
        let scopes = &self.app.scopes;
        let arrangement = self.arrangement(&value_at)?;
        let is_apart =
            scopes.apart.iter().any(|layer| Some(&layer.scope) == arrangement.only.as_ref());
        let judges =
            if arrangement.is_named || is_apart { Vec::new() } else { scopes.judges.clone() };
        let mut layers = scopes.first.clone();
        for layer in arrangement.layers {
            match &*layer.scope {
                scope::CMDLINE => layers.extend(self.command_line(parse)?),
                scope::RUNTIME if layer.kind() == LayerKind::Table => {
                    layers.extend(files.iter().map(|(address, reading)| LayerSpec {
                        reading: reading.clone(),
                        is_untrusted: self.recipe.doubts_files,
                        ..LayerSpec::new(scope::RUNTIME, NamedFile(address.clone()))
                    }))
                }
                _ => {}
            }
            if !layer.source.is_placeholder() {
                layers.push(layer);
            }
        }
        layers.extend_from_slice(&scopes.last);
        let facts = self.recipe.overrides.iter().filter(|change| change.name.starts_with("ctx."));
        Ok(StackPlan {
            app: app.shared.clone(),
            registry: app.registry.clone(),
            location: arrangement.location,
            layers,
            only: arrangement.only,
            write_scopes: arrangement.write,
            selectors: arrangement.selectors,
            facts: facts
                .filter_map(|change| {
                    Some((change.name.clone(), change.operation()?.input.text().into_owned()))
                })
                .collect(),
            manifest_faults: Vec::new(),
            freshness: arrangement.freshness,
            show_secrets: self.recipe.show_secrets,
            sink: app.sink.clone(),
            mounted: app.mounted.clone(),
            judges,
        })
    }

    /// The layers that the flags ask for, as the layout has them at this location.
    fn arrangement<'s>(&'s self, value_at: ValueAt<'s>) -> Result<Arrangement<'s>> {
        let app = &self.app.shared;
        let scopes = &self.app.scopes;
        let asked = self.recipe.scope.as_deref();
        let named = scopes.stacks.iter().find(|stack| Some(stack.name.as_str()) == asked);
        let all = || scopes.usual.iter().chain(&scopes.apart);
        let (layers, write): (Vec<&LayerSpec>, _) = match (named, asked) {
            (Some(named), _) => (
                named
                    .layers
                    .iter()
                    .flat_map(|name| all().filter(move |layer| *layer.scope == **name))
                    .collect(),
                named.write.iter().map(|scope| scope.as_str().into()).collect(),
            ),
            (None, Some(only)) => (
                scopes
                    .usual
                    .iter()
                    .chain(scopes.apart.iter().filter(|layer| &*layer.scope == only))
                    .collect(),
                vec![only.into()],
            ),
            (None, None) if self.recipe.files.is_empty() => {
                (scopes.usual.iter().collect(), scopes.write.clone())
            }
            (None, None) => (scopes.usual.iter().collect(), vec![scope::RUNTIME.into()]),
        };
        let mut arrangement = Arrangement {
            given: &self.recipe.location,
            location: Location::parse(&self.recipe.location, &app.environment)?,
            layers: layers.into_iter().cloned().collect(),
            only: if named.is_none() { asked.map(Into::into) } else { None },
            write,
            selectors: self.recipe.selectors.clone(),
            stacks: scopes.stacks.iter().map(|stack| stack.name.as_str()).collect(),
            is_named: named.is_some(),
            has_named_files: !self.recipe.files.is_empty(),
            freshness: self.recipe.freshness,
            value_at,
        };
        (scopes.arrange)(app, &mut arrangement)?;
        match arrangement.only.as_deref() {
            Some(only) if scopes.names().all(|known| known != only) => {
                Err(unknown_scope(only, scopes.names()))
            }
            _ => Ok(arrangement),
        }
    }

    fn command_line(&self, parse: &dyn Fn(&str) -> Name) -> Result<Option<LayerSpec>> {
        let app = &self.app.shared;
        let pins = &self.app.scopes.pins;
        let row = |change: &Change| {
            let name = parse(&change.name);
            name.ensure_within_limit()?;
            if pins.as_ref().is_some_and(|pins| !pins.named(&name).is_empty()) {
                return Err(app.pinned(&change.name));
            }
            let operation = change.operation().ok_or_else(|| {
                Error::new(ErrorKind::Usage, "an override can't remove a line")
                    .with_cure("use NAME-=* to unset the option")
            })?;
            Ok(Row {
                operator: operation.operator,
                quoting: operation.quote.map_or(Quoting::Bare, |_| Quoting::Single('"')),
                is_literal: change.literal,
                ..Row::new(&*name, operation.input.text())
            })
        };
        let rows = table(app, self.recipe.overrides.iter().map(row).collect::<Result<Vec<Row>>>()?);
        Ok(rows.map(|rows| LayerSpec::new(scope::CMDLINE, FixedTable(Some(rows)))))
    }
}
