//! A stack at one moment: each layer's file, outline and view, worked out when first needed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::{
    Event, FileSource, Opened, Plan, Resolved, Resolver, Shared, Source, Stack, View,
    app_directories,
};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::list;
use crate::matcher::{Anchors, Delegation, Hierarchy, INHERIT, Matcher, Outline};
use crate::option::{Opt, OptionType, Value, built_in};
use crate::store::{Access, Contents};
use crate::sync::once;
use crate::transport::{Freshness, Settings};

/// The layers that a lookup may use. The narrower ones keep strangers' files from steering us.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// The user's own files, less the organization's: for finding that one.
    Bootstrap,
    /// The user's own files: for `inistack.*`.
    Own,
    All,
}

impl Reach {
    pub(crate) fn for_name(key: &str) -> Self {
        match built_in::is_reserved(key) {
            true if key == built_in::ORGANIZATION.name() => Self::Bootstrap,
            true => Self::Own,
            false => Self::All,
        }
    }
}

pub(crate) type Pins = Arc<foldhash::HashMap<String, Arc<Resolved>>>;

#[derive(Default)]
pub(crate) struct Snapshot {
    /// The stores' count of changes when this was taken.
    pub(crate) changes: u64,
    /// For `check`: a broken file gives what can be read of it.
    pub(crate) lenient: bool,
    pub(crate) pins: Pins,
    pub(crate) app_directories: OnceLock<Vec<PathBuf>>,
    pub(crate) layers: Vec<LayerState>,
    /// For `Reach::All`, and for the narrower reaches.
    pub(crate) delegations: [OnceLock<Delegation>; 2],
    pub(crate) trusted: OnceLock<Vec<String>>,
    pub(crate) git_branch: OnceLock<Option<String>>,
    /// For each variable that is set, the known names that it would set.
    pub(crate) variable_owners: OnceLock<foldhash::HashMap<String, Vec<String>>>,
}

#[derive(Default)]
pub(crate) struct LayerState {
    opened: OnceLock<Option<Opened>>,
    outline: OnceLock<Option<Arc<Outline>>>,
    /// One for each delegation.
    pub(crate) views: [OnceLock<Option<Box<View>>>; 2],
}

impl Snapshot {
    pub(crate) fn new(plan: &Plan, pins: Pins) -> Self {
        let layers = plan.layers.iter().map(|_| LayerState::default()).collect();
        Self { changes: plan.app.stores.changes(), pins, layers, ..Self::default() }
    }
}

#[derive(Clone)]
pub(crate) struct Context<'a> {
    pub(crate) stack: &'a Stack,
    pub(crate) snapshot: Arc<Snapshot>,
    /// Warnings are dropped: they are reported otherwise, or are beside the point.
    is_quiet: bool,
}

impl<'a> Context<'a> {
    /// A context that shares nothing with the stack's cache.
    pub(crate) fn detached(stack: &'a Stack, lenient: bool) -> Self {
        let snapshot =
            Arc::new(Snapshot { lenient, ..Snapshot::new(&stack.plan, Pins::default()) });
        Self { stack, snapshot, is_quiet: lenient }
    }

    pub(crate) fn new(stack: &'a Stack, snapshot: Arc<Snapshot>) -> Self {
        Self { stack, snapshot, is_quiet: false }
    }

    pub(crate) fn quiet(&self) -> Self {
        Self { is_quiet: true, ..self.clone() }
    }

    pub(crate) fn plan(&self) -> &'a Plan {
        &self.stack.plan
    }

    pub(crate) fn app(&self) -> &'a Shared {
        &self.stack.plan.app
    }

    pub(crate) fn warn(&self, warning: Error) {
        if !self.is_quiet {
            self.stack.warn(warning);
        }
    }

    /// The layers that a read sees.
    pub(crate) fn visible_layers(&self) -> impl Iterator<Item = usize> + use<'a> {
        let plan = self.plan();
        (0..plan.layers.len()).filter(|&layer| {
            plan.only.as_ref().is_none_or(|only| *only == plan.layers[layer].scope)
        })
    }

    pub(crate) fn app_directories(&self) -> &[PathBuf] {
        self.snapshot
            .app_directories
            .get_or_init(|| app_directories(self.app(), &self.plan().location))
    }

    pub(crate) fn opened(&self, layer: usize) -> Result<Option<&Opened>> {
        Ok(once(&self.snapshot.layers[layer].opened, || self.open(&self.plan().layers[layer]))?
            .as_ref())
    }

    pub(crate) fn reaches(&self, layer: usize, reach: Reach) -> Result<bool> {
        Ok(match (&self.plan().layers[layer].source, reach) {
            (_, Reach::All) => true,
            (Source::File(FileSource::Above), _)
            | (Source::File(FileSource::Organization), Reach::Bootstrap) => false,
            _ => self.opened(layer)?.is_none_or(|opened| opened.stranger.is_none()),
        })
    }

    /// Reads the file, unless the app already has.
    pub(crate) fn load(&self, opened: &Opened, freshness: Freshness) -> Result<Arc<Contents>> {
        let contents = opened.store.loaded().unwrap_or_else(|| {
            let (contents, was_read) = opened.store.load(&self.access(opened, freshness)?);
            if was_read && contents.as_ref().is_ok_and(|contents| contents.exists) {
                self.app().announce(&Event::Load { path: opened.store.path() });
            }
            contents
        })?;
        contents.warnings.iter().for_each(|warning| self.stack.warn(warning.clone()));
        Ok(contents)
    }

    /// The terms for reading. Only a remote file needs settings, which come from local ones.
    pub(crate) fn access(&self, opened: &Opened, freshness: Freshness) -> Result<Access<'a>> {
        let settings = if opened.store.address.path().is_some() {
            Settings::default()
        } else {
            self.remote_settings(freshness)?
        };
        Ok(Access {
            environment: &self.app().environment,
            settings,
            named_by_user: opened.named_by_user,
        })
    }

    /// The terms for writing.
    pub(crate) fn write_access(&self, is_local: bool) -> Result<Access<'a>> {
        let mut settings =
            if is_local { Settings::default() } else { self.remote_settings(self.fresh())? };
        // A broken file of settings must not keep the user from saving another, or from mending it.
        if is_local && let Ok(Some(timeout)) = self.setting(&built_in::TIMEOUT) {
            settings.timeout = timeout;
        }
        Ok(Access { environment: &self.app().environment, settings, named_by_user: false })
    }

    /// The most recent contents that the user lets us ask for.
    pub(crate) fn fresh(&self) -> Freshness {
        if self.plan().freshness == Freshness::Offline {
            Freshness::Offline
        } else {
            Freshness::Refresh
        }
    }

    fn remote_settings(&self, freshness: Freshness) -> Result<Settings> {
        let usual = Settings::default();
        Ok(Settings {
            // Past a year, deadlines would overflow the clock.
            timeout: self
                .setting(&built_in::TIMEOUT)?
                .unwrap_or(usual.timeout)
                .min(std::time::Duration::from_secs(1 << 25)),
            cache_ttl: self.setting(&built_in::CACHE_TTL)?.unwrap_or(usual.cache_ttl),
            freshness,
            ca_file: self.setting(&built_in::CA_FILE)?,
            ssh_config: self.setting(&built_in::SSH_CONFIG)?,
            unguarded_writes: self.setting(&built_in::UNGUARDED_WRITES)?.unwrap_or(false),
        })
    }

    pub(crate) fn setting<T: OptionType>(&self, option: &Opt<T>) -> Result<Option<T>> {
        self.setting_value(option.name())?.map(|value| value.parse()).transpose()
    }

    pub(crate) fn setting_value(&self, name: &str) -> Result<Option<Value>> {
        Ok(Resolver::within(self, Reach::for_name(name)).resolve(name)?.value.clone())
    }

    /// `None` for a layer that has no sections, or whose file is skipped.
    pub(crate) fn outline(&self, layer: usize) -> Result<Option<&Arc<Outline>>> {
        let outline =
            once(&self.snapshot.layers[layer].outline, || match self.read_outline(layer) {
                Err(_) if self.snapshot.lenient => Ok(None),
                outline => outline,
            });
        Ok(outline?.as_ref())
    }

    fn read_outline(&self, layer: usize) -> Result<Option<Arc<Outline>>> {
        let (spec, app) = (&self.plan().layers[layer], self.app());
        if let Source::Table(contents) = &spec.source {
            let anchors =
                self.section_anchors(layer, contents, app.environment.current_dir.clone());
            return Ok(Some(Arc::new(Outline::new(
                contents.clone(),
                spec.matcher.clone(),
                anchors,
                app.dialect,
            ))));
        }
        let Some(opened) = self.opened(layer)? else { return Ok(None) };
        if let Some(refusal) = self.ownership_refusal(opened)? {
            self.warn(refusal);
            return Ok(None);
        }
        self.outline_of_file(layer, opened).map(Some)
    }

    fn outline_of_file(&self, layer: usize, opened: &Opened) -> Result<Arc<Outline>> {
        let contents = self.load(opened, self.plan().freshness)?;
        if !self.snapshot.lenient {
            contents.ensure_sound(opened.store.path())?;
        }
        let anchors = self.section_anchors(layer, &contents, opened.base.clone());
        Ok(self.app().outline(
            opened.store.path(),
            contents,
            &self.plan().layers[layer].matcher,
            anchors,
        ))
    }

    fn section_anchors(
        &self,
        layer: usize,
        contents: &Contents,
        base: Option<Arc<Path>>,
    ) -> Anchors {
        // Without headers nothing needs anchoring, and following symlinks would ask the disk.
        if contents.section_count() == 1 {
            return Anchors::default();
        }
        // The location matcher has no relative section names.
        let base = base.filter(|_| self.plan().layers[layer].matcher != Matcher::Location);
        Anchors {
            home: self.as_in_location(self.app().environment.home.clone()),
            base: self.as_in_location(base),
        }
    }

    /// The system gives the working directory without symlinks, while `$HOME` may lead through one.
    pub(crate) fn as_in_location(&self, directory: Option<Arc<Path>>) -> Option<Arc<Path>> {
        let (directory, location) = (directory?, self.plan().location.directory.as_ref());
        let real =
            location.filter(|location| !location.starts_with(&directory)).and_then(|location| {
                self.app().real_path(&directory).filter(|real| location.starts_with(real))
            });
        Some(real.unwrap_or(directory))
    }

    /// The sections of the layer that apply here.
    pub(crate) fn view(&self, layer: usize, reach: Reach) -> Result<Option<&View>> {
        let view = once(&self.snapshot.layers[layer].views[self.delegation_index(reach)], || {
            let Some(outline) = self.outline(layer)? else { return Ok(None) };
            let sections = outline.select(&self.plan().location, self.delegation(reach)?);
            let view =
                View::new(self.plan(), layer, outline.clone(), self.opened(layer)?, sections);
            self.reserved_refusals(&view).for_each(|refusal| self.warn(refusal));
            Ok(Some(Box::new(view)))
        });
        Ok(view?.as_deref())
    }

    /// Like `view`, and a file that the user named must exist.
    pub(crate) fn view_to_read(&self, layer: usize, reach: Reach) -> Result<Option<&View>> {
        let view = self.view(layer, reach)?;
        match self.opened(layer)? {
            // Settings are also looked up on the way to creating that file.
            Some(opened)
                if reach == Reach::All
                    && !self.snapshot.lenient
                    && view.is_some_and(|view| !view.contents().exists) =>
            {
                missing_file(opened).map_or(Ok(view), Err)
            }
            _ => Ok(view),
        }
    }

    /// Every section of the layer, whether it applies or not, last first.
    pub(crate) fn full_view(&self, layer: usize) -> Result<Option<View>> {
        let Some(outline) = self.outline(layer)? else { return Ok(None) };
        Ok(Some(View::new(
            self.plan(),
            layer,
            outline.clone(),
            self.opened(layer)?,
            outline.all_sections(),
        )))
    }

    /// Every section of a file that is skipped for its owner, if it can be read.
    pub(crate) fn skipped_view(&self, layer: usize) -> Result<Option<View>> {
        let Some(opened) = self.opened(layer)? else { return Ok(None) };
        let outline = self.outline_of_file(layer, opened).ok();
        Ok(outline.map(|outline| {
            View::new(self.plan(), layer, outline.clone(), Some(opened), outline.all_sections())
        }))
    }

    fn delegation_index(&self, reach: Reach) -> usize {
        usize::from(reach != Reach::All && !self.plan().selectors.is_empty())
    }

    pub(crate) fn delegation(&self, reach: Reach) -> Result<&Delegation> {
        let selectors = &self.plan().selectors;
        once(&self.snapshot.delegations[self.delegation_index(reach)], || {
            if selectors.is_empty() {
                return Ok(Delegation::default());
            } else if reach == Reach::All {
                return Delegation::new(selectors, &self.axes()?, &self.hierarchy(reach)?, true);
            }
            // `inistack.axes` may be the very setting that is being looked up.
            let mut axes = list::split(built_in::DEFAULT_AXES);
            axes.extend(selectors.iter().map(|(axis, _)| axis.clone()));
            Delegation::new(selectors, &axes, &self.hierarchy(Reach::Bootstrap)?, false)
        })
    }

    pub(crate) fn axes(&self) -> Result<Vec<String>> {
        Ok(self.setting(&built_in::AXES)?.unwrap_or_default())
    }

    pub(crate) fn hierarchy(&self, reach: Reach) -> Result<Hierarchy> {
        let mut hierarchy = Hierarchy::default();
        for layer in 0..self.plan().layers.len() {
            let Some(outline) =
                self.reaches(layer, reach)?.then(|| self.outline(layer)).transpose()?.flatten()
            else {
                continue;
            };
            let view =
                View::new(self.plan(), layer, outline.clone(), self.opened(layer)?, Vec::new());
            for (section, pairs) in outline.selectors() {
                let entry = outline
                    .contents
                    .find(section, INHERIT, self.app().dialect)
                    .filter(|_| pairs.len() == 1);
                for (axis, value) in pairs {
                    let parent = entry.map(|entry| {
                        (
                            outline.contents.value(entry).text.into_owned(),
                            view.origin(section, outline.contents.line(entry)),
                        )
                    });
                    hierarchy.add(axis, value, parent.filter(|(parent, _)| !parent.is_empty()));
                }
            }
        }
        Ok(hierarchy)
    }
}

/// The error for a missing file, if it is one that must exist.
pub(crate) fn missing_file(opened: &Opened) -> Option<Error> {
    let error = Error::new(ErrorKind::Io, "there is no such file").in_file(opened.store.path());
    opened
        .named_by_user
        .then(|| error.with_cure("check the name, or create the file by setting an option in it"))
}
