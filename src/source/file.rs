//! Files at places that are known beforehand.

use std::path::{Path, PathBuf};

use super::{Found, LayerKind, LayerSource, SourceContext, Writes};
use crate::environment::Environment;
use crate::error::Result;
use crate::transport::{Address, url_scheme};

/// What stands in for a missing `X.conf`, in order.
const STAND_INS: [&str; 5] = ["ini", "yaml", "yml", "json", "toml"];

/// `conf`, and the files that may stand in for it.
pub(super) fn with_stand_ins(conf: &Path) -> impl Iterator<Item = PathBuf> {
    let is_conf = conf.extension().is_some_and(|extension| extension == "conf");
    let stand_ins =
        STAND_INS.iter().filter(move |_| is_conf).map(|extension| conf.with_extension(extension));
    std::iter::once(conf.to_owned()).chain(stand_ins)
}

/// The files in `directory` that have one of these extensions, sorted by name.
pub(crate) fn files_in(
    directory: &Path,
    extensions: &[&str],
    environment: &Environment,
) -> Result<Vec<PathBuf>> {
    let mut paths = environment.files().list(directory)?;
    // Editors leave hidden lock and swap files beside what they edit.
    let is_hidden = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    paths.retain(|path| {
        path.extension().is_some_and(|own| extensions.iter().any(|known| own == *known))
            && !is_hidden(path)
    });
    Ok(paths)
}

/// The first of several files that exists, else the first.
#[derive(Clone, Default)]
pub(crate) struct FixedFiles {
    /// Each is a URL, or a path that may be relative to the user's configuration directory.
    pub(crate) candidates: Vec<PathBuf>,
    /// A file of another format may stand in for a missing `X.conf`.
    pub(crate) has_stand_ins: bool,
    /// Its relative paths start at the home directory.
    pub(crate) starts_at_home: bool,
    /// It is followed by `conf.d/*.conf` beside it.
    pub(crate) has_drop_ins: bool,
    /// Weaker files, strongest first, that are read if they exist.
    pub(crate) beneath: Vec<PathBuf>,
}

impl FixedFiles {
    pub(crate) fn at(path: impl Into<PathBuf>) -> Self {
        Self { candidates: vec![path.into()], ..Self::default() }
    }

    /// Those under a home directory are left out if there is none.
    fn addresses(&self, context: &dyn SourceContext) -> Result<Vec<Address>> {
        let environment = context.environment();
        let mut addresses = Vec::new();
        for file in &self.candidates {
            let start =
                if file.starts_with("~") { environment.home() } else { context.config_directory() };
            if start.is_some() || file.is_absolute() || file.to_str().and_then(url_scheme).is_some()
            {
                addresses.push(Address::parse(file, context.config_directory(), environment)?);
            }
        }
        Ok(addresses)
    }

    fn existing<'a>(
        &self,
        addresses: &'a [Address],
        context: &'a dyn SourceContext,
    ) -> impl Iterator<Item = Address> + 'a {
        let count = if self.has_stand_ins { usize::MAX } else { 1 };
        addresses.iter().flat_map(move |address| {
            let paths =
                address.path().into_iter().flat_map(move |path| with_stand_ins(path).take(count));
            let local = paths
                .filter(|path| context.environment().files().exists(path))
                .map(Address::from_path);
            local.chain(address.scheme().map(|_| address.clone()))
        })
    }
}

impl LayerSource for FixedFiles {
    fn kind(&self) -> LayerKind {
        LayerKind::Files
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let addresses = self.addresses(context)?;
        let environment = context.environment();
        let Some(address) =
            self.existing(&addresses, context).next().or(addresses.first().cloned())
        else {
            return Ok(Vec::new());
        };
        let mut found = Vec::new();
        if let Some(path) = address.path()
            && self.has_drop_ins
        {
            let drop_ins = files_in(&path.with_file_name("conf.d"), &["conf"], environment)?;
            found.extend(drop_ins.into_iter().rev().map(|path| Found::path(path).read_only()));
        }
        found.push(Found {
            base: if self.starts_at_home { environment.home.clone() } else { None },
            ..Found::file(address)
        });
        let existing =
            |conf: &PathBuf| with_stand_ins(conf).find(|path| environment.files().exists(path));
        found.extend(
            self.beneath.iter().filter_map(existing).map(|path| Found::path(path).read_only()),
        );
        Ok(found)
    }

    fn hidden(&self, context: &dyn SourceContext, _scope: &str) -> Vec<PathBuf> {
        let addresses = self.addresses(context).unwrap_or_default();
        self.existing(&addresses, context)
            .skip(1)
            .filter_map(|hidden| Some(hidden.path()?.to_owned()))
            .collect()
    }

    fn sought(&self, context: &dyn SourceContext) -> Option<String> {
        let addresses = self.addresses(context).ok().filter(|all| all.len() > 1)?;
        Some(addresses.iter().map(|address| &**address.shown()).collect::<Vec<_>>().join(", "))
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        (
            "there is no home directory".to_owned(),
            "set $HOME, or name a file with --file".to_owned(),
        )
    }
}

/// A `--file`.
pub(crate) struct NamedFile(pub(crate) Address);

impl LayerSource for NamedFile {
    fn kind(&self) -> LayerKind {
        LayerKind::Files
    }

    fn find(&self, _context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        Ok(vec![Found {
            named_by_user: true,
            writes: Writes::Always,
            ..Found::file(self.0.clone())
        }])
    }
}
