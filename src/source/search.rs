//! Files that are found by searching up from the location.

use std::path::{Path, PathBuf};

use super::{Found, LayerKind, LayerSource, SourceContext};
use crate::error::Result;

pub(crate) struct Search {
    /// In one directory, the first that exists counts.
    pub(crate) names: Vec<PathBuf>,
    /// How many directories may give a file.
    pub(crate) most: usize,
}

impl Search {
    /// The directories that count, nearest first, each with its files.
    fn directories<'a>(
        &'a self,
        context: &'a dyn SourceContext,
    ) -> impl Iterator<Item = (&'a Path, Vec<PathBuf>)> {
        let is_file = |path: &PathBuf| {
            context.environment().files().exists(path)
                && !context.environment().files().is_directory(path)
        };
        let with_files = move |directory: &'a Path| {
            let files: Vec<PathBuf> =
                self.names.iter().map(|name| directory.join(name)).filter(is_file).collect();
            (!files.is_empty()).then_some((directory, files))
        };
        context
            .location()
            .directory
            .iter()
            .flat_map(|start| start.ancestors())
            .filter_map(with_files)
            .take(self.most)
    }
}

impl LayerSource for Search {
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let found = self
            .directories(context)
            .map(|(directory, mut files)| (directory, files.swap_remove(0)));
        // The search passes the home directory, where such a file is the user's own and not a project's.
        let mut found: Vec<Found> = found
            .filter(|(_, path)| !context.is_named_file(path))
            .map(|(directory, path)| Found::published(path, directory))
            .collect();
        if let Some((directory, name)) =
            context.location().directory.as_ref().zip(self.names.first())
            && found.is_empty()
        {
            let path = Some(directory.join(name))
                .filter(|path| !context.environment().files().exists(path));
            found.extend(path.map(|path| Found::published(path, directory)));
        }
        Ok(found)
    }

    fn hidden(&self, context: &dyn SourceContext, _scope: &str) -> Vec<PathBuf> {
        self.directories(context).flat_map(|(_, files)| files.into_iter().skip(1)).collect()
    }

    fn sought(&self, context: &dyn SourceContext) -> Option<String> {
        let names: Vec<_> = self.names.iter().map(|name| name.to_string_lossy()).collect();
        Some(format!("{} at and above {}", names.join(", "), context.location().text()))
    }

    fn why_no_file(&self, _context: &dyn SourceContext) -> (String, String) {
        (
            "it has no file at this location".to_owned(),
            "name a project's directory with -d".to_owned(),
        )
    }
}
