//! A layer: a scope's name, where its definitions come from, and how its file is found.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Context, Shared};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{Location, Matcher};
use crate::option::{Stranger, built_in};
use crate::platform;
use crate::store::{Contents, Store};
use crate::transport::Address;

/// The scopes that the resolver itself knows by name.
pub(crate) mod scope {
    pub(crate) const PINNED: &str = "pinned";
    pub(crate) const CMDLINE: &str = "cmdline";
    pub(crate) const RUNTIME: &str = "runtime";
    pub(crate) const ENV: &str = "env";
    pub(crate) const USER: &str = "user";
    pub(crate) const DEFAULT: &str = "default";
}

/// What stands in for a missing `X.conf`, in order.
const STAND_INS: [&str; 5] = ["ini", "yaml", "yml", "json", "toml"];

#[derive(Clone)]
pub(crate) struct LayerSpec {
    pub(crate) scope: Arc<str>,
    pub(crate) source: Source,
    pub(crate) matcher: Matcher,
}

#[derive(Clone)]
pub(crate) enum Source {
    /// Each option's `override_from_env`.
    OverrideVariables,
    /// `APP_NAME`.
    Variables,
    /// Each option's `default_from_env`.
    DefaultVariables,
    Defaults,
    Table(Arc<Contents>),
    File(FileSource),
}

#[derive(Clone)]
pub(crate) enum FileSource {
    /// Exactly this file.
    Exact(Arc<Address>),
    /// The same, and the user named it: it may be a pipe, and reading it needs it to exist.
    Named(Arc<Address>),
    /// This `.conf` file or a stand-in, with its base directory if that isn't its own.
    Usual(Arc<Path>, Option<Arc<Path>>),
    /// The nearest `.APP/SCOPE.conf` at or above the location.
    Above,
    /// The one that `inistack.organization` names.
    Organization,
    /// It would be under a home directory, and there is none.
    Homeless,
}

impl LayerSpec {
    pub(crate) fn new(scope: &str, source: Source) -> Self {
        Self { scope: scope.into(), source, matcher: Matcher::Standard }
    }

    pub(crate) fn file(scope: &str, source: FileSource, matcher: Matcher) -> Self {
        Self { scope: scope.into(), source: Source::File(source), matcher }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.source, Source::File(_))
    }
}

/// The file that a layer turned out to have.
pub(crate) struct Opened {
    pub(crate) store: Arc<Store>,
    pub(crate) base: Option<Arc<Path>>,
    pub(crate) stranger: Option<Arc<Stranger>>,
    pub(crate) named_by_user: bool,
}

/// The `.APP` directories at and above `location`, nearest first.
pub(crate) fn app_directories(app: &Shared, location: &Location) -> Vec<PathBuf> {
    let name = format!(".{}", app.name);
    let candidates = location
        .directory
        .iter()
        .flat_map(|directory| directory.ancestors())
        .map(|ancestor| ancestor.join(&name));
    candidates.filter(|candidate| app.environment.files().is_directory(candidate)).collect()
}

impl Context<'_> {
    /// Finds the layer's file, without reading it.
    pub(crate) fn open(&self, layer: &LayerSpec) -> Result<Option<Opened>> {
        let Source::File(source) = &layer.source else { return Ok(None) };
        let (address, base) = match source {
            FileSource::Exact(address) | FileSource::Named(address) => {
                (Address::clone(address), None)
            }
            FileSource::Usual(path, base) => (
                Address::from_path(self.existing(path).unwrap_or_else(|| path.to_path_buf())),
                base.clone(),
            ),
            FileSource::Above => {
                let mut candidates = self
                    .app_directories()
                    .iter()
                    .map(|directory| directory.join(format!("{}.conf", layer.scope)));
                let Some(path) = candidates
                    .clone()
                    .find_map(|path| self.existing(&path))
                    .or_else(|| candidates.next())
                else {
                    return Ok(None);
                };
                let base = path.parent().and_then(Path::parent).map(Arc::from);
                (Address::from_path(path), base)
            }
            FileSource::Organization => {
                let named = self.setting_value(built_in::ORGANIZATION.name())?;
                let Some(value) = named.filter(|value| !value.text.is_empty()) else {
                    return Ok(None);
                };
                let address = Address::parse(
                    Path::new(&value.text),
                    value.anchors.base.as_deref(),
                    &self.app().environment,
                );
                (address.map_err(|error| error.at(&value.origin))?, None)
            }
            FileSource::Homeless => return Ok(None),
        };
        let base = base.or_else(|| address.path()?.parent().map(Arc::from));
        let stranger = match (&base, source) {
            (None, _) => Some(Stranger { identity: address.shown().to_string(), is_remote: true }),
            (Some(base), FileSource::Above) => {
                Some(Stranger { identity: platform::slashed(base), is_remote: false })
            }
            _ => None,
        };
        let named_by_user = matches!(source, FileSource::Named(_));
        Ok(Some(Opened {
            store: self.app().stores.open(address),
            base,
            stranger: stranger.map(Arc::new),
            named_by_user,
        }))
    }

    /// `conf`, or the first file that stands in for it.
    fn existing(&self, conf: &Path) -> Option<PathBuf> {
        let stand_ins = STAND_INS.iter().map(|extension| conf.with_extension(extension));
        std::iter::once(conf.to_owned())
            .chain(stand_ins)
            .find(|path| self.app().environment.files().exists(path))
    }

    /// The layer's file, or why it has none.
    pub(crate) fn file_to_write(&self, layer: usize) -> Result<&Opened> {
        let (spec, app) = (&self.plan().layers[layer], self.app());
        let opened = self.opened(layer)?.ok_or_else(|| {
            let (cause, cure) = match &spec.source {
                Source::File(FileSource::Above) => (
                    format!("there is no .{}/ at or above this location", app.name),
                    format!("run `{} init`", app.command),
                ),
                Source::File(FileSource::Organization) => {
                    ("no file is named for it".to_owned(), "set inistack.organization".to_owned())
                }
                Source::File(_) => (
                    "there is no home directory".to_owned(),
                    "set $HOME, or name a file with --file".to_owned(),
                ),
                _ => ("it is not a file".to_owned(), "choose another scope".to_owned()),
            };
            Error::new(
                ErrorKind::Refused,
                format!("can't write to the scope `{}`: {cause}", spec.scope),
            )
            .with_cure(cure)
        })?;
        self.ownership_refusal(opened)?.map_or(Ok(opened), Err)
    }
}
