//! Putting one stack together from an app's layers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::builder::add_options;
use super::plugin::Registrations;
use super::scopes::{table_layer, unknown_scope};
use super::{App, breezy, manifest, standard};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{Dialect, Quoting};
use crate::matcher::{Location, Matcher, PROFILE};
use crate::option::{Registry, Stranger};
use crate::platform;
use crate::resolve::{Change, FileSource, LayerSpec, Plan, Source, Stack, app_directories, scope};
use crate::store::Row;
use crate::transport::{Address, Freshness};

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
    app: &'a App,
    location: PathBuf,
    overrides: Vec<Change>,
    files: Vec<PathBuf>,
    scope: Option<String>,
    selectors: Vec<(String, String)>,
    freshness: Freshness,
    show_secrets: bool,
}

/// The part of a plan that differs between layouts.
struct Choice {
    location: Location,
    layers: Vec<LayerSpec>,
    only: Option<Arc<str>>,
    write_scope: Option<Arc<str>>,
}

impl<'a> StackBuilder<'a> {
    pub(crate) fn new(app: &'a App, location: &Path) -> Self {
        let (overrides, files, selectors) = Default::default();
        Self {
            app,
            location: location.to_owned(),
            overrides,
            files,
            scope: None,
            selectors,
            freshness: Freshness::Cached,
            show_secrets: false,
        }
    }

    /// `-O`: a definition in the `cmdline` scope. The last is the strongest.
    pub fn with_override(mut self, change: Change) -> Self {
        self.overrides.push(change);
        self
    }

    /// `--file`: a path or URL in the `runtime` scope. The last is the strongest, and takes writes.
    pub fn file(mut self, file: impl AsRef<Path>) -> Self {
        self.files.push(file.as_ref().to_owned());
        self
    }

    /// `--scope`: reads see this scope alone, and writes go to it. Or it names a whole stack.
    pub fn scope(self, scope: &str) -> Self {
        Self { scope: Some(scope.to_owned()), ..self }
    }

    /// `--profile`. The last is the strongest.
    pub fn profile(self, profile: &str) -> Self {
        self.select(PROFILE, profile)
    }

    /// `--for AXIS=VALUE`.
    pub fn select(mut self, axis: &str, value: &str) -> Self {
        self.selectors.push((axis.to_owned(), value.to_owned()));
        self
    }

    /// `--offline` and `--refresh`.
    pub fn freshness(self, freshness: Freshness) -> Self {
        Self { freshness, ..self }
    }

    /// `--show-secrets`: listings, explanations and differences are not masked.
    pub fn show_secrets(self, show_secrets: bool) -> Self {
        Self { show_secrets, ..self }
    }

    /// Finds the `.APP/` directories and reads their manifests. Other files wait for a lookup.
    pub fn build(self) -> Result<Stack> {
        let shared = &self.app.shared;
        let location = Location::parse(&self.location, &shared.environment)?;
        let found = if shared.dialect == Dialect::Standard {
            app_directories(shared, &location)
        } else {
            Vec::new()
        };
        let stack = self.assemble(location.clone(), self.app.registry.clone(), &found)?;
        match self.with_project_manifests(&stack, &found)? {
            Some(registry) => self.assemble(location, Arc::new(registry), &found),
            None => Ok(stack),
        }
    }

    fn assemble(
        &self,
        location: Location,
        registry: Arc<Registry>,
        found: &[PathBuf],
    ) -> Result<Stack> {
        let (app, scopes) = (self.app, &self.app.scopes);
        let choice = match self
            .scope
            .as_ref()
            .and_then(|scope| scopes.stacks.iter().find(|stack| stack.name == *scope))
        {
            Some(named) => {
                let layers = named.layers.iter().filter_map(|name| {
                    scopes.usual.iter().chain(&scopes.apart).find(|layer| *layer.scope == **name)
                });
                self.fill_in_branch(Choice {
                    location,
                    layers: layers.cloned().collect(),
                    only: None,
                    write_scope: named.write.as_deref().map(Into::into),
                })?
            }
            None if app.shared.dialect == Dialect::Breezy => self.breezy(location)?,
            None => self.standard(location, !found.is_empty())?,
        };
        let mut layers = scopes.first.clone();
        for layer in choice.layers {
            match &*layer.scope {
                scope::CMDLINE => layers.extend(self.command_line()?),
                scope::RUNTIME => layers.extend(self.runtime_files()?),
                _ => layers.push(layer),
            }
        }
        layers.extend_from_slice(&scopes.last);
        let plan = Plan {
            app: app.shared.clone(),
            registry,
            location: choice.location,
            layers,
            only: choice.only,
            write_scope: choice.write_scope,
            selectors: self.selectors.clone(),
            freshness: self.freshness,
            show_secrets: self.show_secrets,
            sink: app.sink.clone(),
        };
        Ok(Stack::new(plan, found.to_vec()))
    }

    fn standard(&self, location: Location, in_project: bool) -> Result<Choice> {
        let (scopes, only) = (&self.app.scopes, self.scope.as_deref());
        if let Some(unknown) = only.filter(|&only| scopes.names().all(|known| known != only)) {
            return Err(unknown_scope(unknown, scopes.names()));
        }
        let layers = scopes
            .usual
            .iter()
            .chain(scopes.apart.iter().filter(|layer| Some(&*layer.scope) == only))
            .cloned()
            .collect();
        let usual_target = match (self.files.is_empty(), in_project) {
            (false, _) => scope::RUNTIME,
            (true, true) => standard::PROJECT,
            (true, false) => scope::USER,
        };
        Ok(Choice {
            location,
            layers,
            only: only.map(Into::into),
            write_scope: Some(only.unwrap_or(usual_target).into()),
        })
    }

    /// Here a scope picks a whole stack: itself and what is weaker, and for `branch` the locations too.
    fn breezy(&self, location: Location) -> Result<Choice> {
        let left_out: &[&str] = match self.scope.as_deref() {
            None | Some(breezy::BRANCH) => &[],
            Some(breezy::LOCATIONS) => &[breezy::BRANCH],
            Some(breezy::APP | "bazaar") => &[breezy::LOCATIONS, breezy::BRANCH],
            Some(other) => {
                let stacks = self.app.scopes.stacks.iter().map(|stack| stack.name.as_str());
                return Err(unknown_scope(
                    other,
                    [breezy::APP, breezy::LOCATIONS, breezy::BRANCH].into_iter().chain(stacks),
                ));
            }
        };
        let layers = self
            .app
            .scopes
            .usual
            .iter()
            .filter(|layer| !left_out.contains(&&*layer.scope))
            .cloned()
            .collect();
        let choice =
            self.fill_in_branch(Choice { location, layers, only: None, write_scope: None })?;
        let in_branch = choice.layers.iter().any(|layer| &*layer.scope == breezy::BRANCH);
        let target = match self.scope.as_deref() {
            Some(breezy::BRANCH) if !in_branch => {
                let error = Error::new(
                    ErrorKind::Unknown,
                    format!("not a branch: {}", choice.location.text()),
                );
                return Err(error.with_cure("run this inside a branch, or name one with -d"));
            }
            Some("bazaar") => breezy::APP,
            Some(scope) => scope,
            None if !self.files.is_empty() => scope::RUNTIME,
            None if in_branch => breezy::BRANCH,
            None => breezy::LOCATIONS,
        };
        Ok(Choice { write_scope: Some(target.into()), ..choice })
    }

    fn fill_in_branch(&self, mut choice: Choice) -> Result<Choice> {
        let is_breezy = self.app.shared.dialect == Dialect::Breezy;
        let Some(layer) =
            choice.layers.iter().position(|layer| is_breezy && &*layer.scope == breezy::BRANCH)
        else {
            return Ok(choice);
        };
        match breezy::find_branch(&self.app.shared, &self.location, &choice.location)? {
            Some(branch) => {
                (choice.location, choice.layers[layer].source) =
                    (branch.root, Source::File(FileSource::Exact(Arc::new(branch.file))))
            }
            None => drop(choice.layers.remove(layer)),
        }
        Ok(choice)
    }

    fn command_line(&self) -> Result<Option<LayerSpec>> {
        let shared = &self.app.shared;
        let row = |change: &Change| {
            if self.app.scopes.pins(&change.name, shared.dialect) {
                return Err(shared.pinned(&change.name));
            }
            let removal = || {
                Error::new(ErrorKind::Usage, "an override can't remove a line")
                    .with_cure("use NAME-=* to unset the option")
            };
            let assignment = change.assignment_for(shared.dialect).ok_or_else(removal)?;
            let quoting = if assignment.quoted { Quoting::Single('"') } else { Quoting::Bare };
            Ok(Row {
                operator: assignment.operator,
                quoting,
                ..Row::new(&change.name, assignment.value)
            })
        };
        let rows = self.overrides.iter().map(row).collect::<Result<Vec<Row>>>()?;
        Ok((!rows.is_empty()).then(|| table_layer(scope::CMDLINE, rows)))
    }

    fn runtime_files(&self) -> Result<Vec<LayerSpec>> {
        let layer = |file: &PathBuf| {
            let address = Address::parse(file, None, &self.app.shared.environment)?;
            Ok(LayerSpec::file(
                scope::RUNTIME,
                FileSource::Named(Arc::new(address)),
                Matcher::Standard,
            ))
        };
        self.files.iter().rev().map(layer).collect()
    }

    /// The app's options and those of the manifests in `found`, if there are any. `stack` tells what is trusted.
    fn with_project_manifests(&self, stack: &Stack, found: &[PathBuf]) -> Result<Option<Registry>> {
        let (shared, mut all) = (&self.app.shared, Registrations::default());
        for directory in found.iter().rev() {
            let stranger = Arc::new(Stranger {
                identity: platform::slashed(directory.parent().unwrap_or(directory)),
                is_remote: false,
            });
            let refusal = |path: &Path| stack.context().ownership_refusal_of(path, &stranger);
            // Another user's directory may not even be listable.
            if let Some(refusal) = refusal(&directory.join("plugins"))? {
                stack.warn(refusal);
                continue;
            }
            for path in manifest::find(shared, directory)? {
                let warnings = match refusal(&path)? {
                    Some(refusal) => vec![refusal],
                    None => manifest::read(shared, &path, Some(stranger.clone()), &mut all)?,
                };
                warnings.into_iter().for_each(|warning| stack.warn(warning));
            }
        }
        if all.options.is_empty() {
            return Ok(None);
        }
        let mut registry = Registry::clone(&self.app.registry);
        add_options(&mut registry, all, shared.dialect)?;
        Ok(Some(registry))
    }
}
