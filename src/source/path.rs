//! Files at paths as a shell takes them, in whichever format they are.

use std::path::{Path, PathBuf};

use super::{Found, LayerKind, LayerSource, SourceContext, files_in};
use crate::document::FileName;
use crate::error::{Error, ErrorKind, Result};
use crate::transport::Address;

/// The file at a path; or if there is none, the file of that name with an extension added.
pub(crate) struct AnyExtension(pub(crate) PathBuf);

/// The paths that `path` may stand for. The first is the one to create.
fn candidates(path: &Path, context: &dyn SourceContext) -> Vec<PathBuf> {
    let extensions = context.stores().formats.extensions();
    if FileName::of(&path.to_string_lossy()).has_extension(&extensions) {
        return vec![path.to_owned()];
    }
    extensions
        .iter()
        .map(|extension| with_added_extension(path, extension))
        .chain([path.to_owned()])
        .collect()
}

fn with_added_extension(path: &Path, extension: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".");
    name.push(extension);
    name.into()
}

impl LayerSource for AnyExtension {
    fn kind(&self) -> LayerKind {
        LayerKind::Files
    }

    fn find(&self, context: &dyn SourceContext, scope: &str) -> Result<Vec<Found>> {
        let address = Address::parse(&self.0, None, context.environment())?;
        let Some(path) = address.path() else { return Ok(vec![Found::file(address)]) };
        let files = context.environment().files();
        let is_file = |path: &Path| files.exists(path) && !files.is_directory(path);
        if is_file(path) {
            return Ok(vec![Found::file(address)]);
        }
        let candidates = candidates(path, context);
        let mut existing = candidates.iter().filter(|path| is_file(path));
        match (existing.next(), existing.next()) {
            (Some(first), Some(second)) => {
                let cause = format!(
                    "the layer `{scope}` could mean either {} or {}",
                    first.display(),
                    second.display()
                );
                Err(Error::new(ErrorKind::Io, cause).with_cure("remove one of them"))
            }
            (only, _) => Ok(vec![Found::path(only.unwrap_or(&candidates[0]).clone())]),
        }
    }

    fn sought(&self, context: &dyn SourceContext) -> Option<String> {
        let address = Address::parse(&self.0, None, context.environment()).ok()?;
        let extensions = context.stores().formats.extensions().join(", .");
        (candidates(address.path()?, context).len() > 1)
            .then(|| format!("{}, also with .{extensions}", address.shown()))
    }
}

/// Every file of settings in a directory. The last by name is the strongest.
pub(crate) struct DropIns(pub(crate) PathBuf);

impl LayerSource for DropIns {
    fn kind(&self) -> LayerKind {
        LayerKind::Files
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let environment = context.environment();
        let extensions = context.stores().formats.extensions();
        let paths = files_in(&environment.absolute(&self.0)?, &extensions, environment)?;
        let files = paths.into_iter().rev().filter(|path| !environment.files().is_directory(path));
        Ok(files.map(|path| Found::path(path).read_only()).collect())
    }

    fn sought(&self, context: &dyn SourceContext) -> Option<String> {
        let directory = context.environment().absolute(&self.0).ok()?;
        let extensions = context.stores().formats.extensions().join(", .");
        Some(format!("files in {} that end in .{extensions}", directory.display()))
    }

    fn takes_writes(&self) -> bool {
        false
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        ("it is a directory of files".to_owned(), "name one of them with --file".to_owned())
    }
}
