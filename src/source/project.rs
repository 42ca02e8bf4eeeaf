//! The nearest `.APP/SCOPE.conf` at or above the location.

use std::path::PathBuf;

use super::file::with_stand_ins;
use super::{Conventions, Found, LayerKind, LayerSource, SourceContext, Writes};
use crate::environment::Environment;
use crate::error::Result;
use crate::matcher::Location;

/// The project directories at and above `location`, nearest first.
pub(crate) fn project_directories(
    conventions: &Conventions,
    location: &Location,
    environment: &Environment,
) -> Vec<PathBuf> {
    let Some((name, start)) =
        conventions.project_directory.as_ref().zip(location.directory.as_ref())
    else {
        return Vec::new();
    };
    start
        .ancestors()
        .map(|ancestor| ancestor.join(name))
        .filter(|found| environment.files().is_directory(found))
        .collect()
}

pub(crate) struct ProjectFile;

/// The files for `scope` in the nearest directory that has any, the one that counts first.
fn existing(context: &dyn SourceContext, scope: &str, most: usize) -> Option<Vec<PathBuf>> {
    context.project_directories().iter().find_map(|directory| {
        let conf = directory.join(format!("{scope}.conf"));
        let existing =
            with_stand_ins(&conf).filter(|path| context.environment().files().exists(path));
        Some(existing.take(most).collect()).filter(|found: &Vec<_>| !found.is_empty())
    })
}

impl LayerSource for ProjectFile {
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, scope: &str) -> Result<Vec<Found>> {
        let missing = || Some(context.project_directories().first()?.join(format!("{scope}.conf")));
        let path = existing(context, scope, 1).and_then(|mut found| found.pop()).or_else(missing);
        let found = path
            .as_ref()
            .and_then(|path| Some(Found::published(path.clone(), path.parent()?.parent()?)));
        Ok(found.map(|found| Found { writes: Writes::Always, ..found }).into_iter().collect())
    }

    fn hidden(&self, context: &dyn SourceContext, scope: &str) -> Vec<PathBuf> {
        existing(context, scope, usize::MAX).into_iter().flatten().skip(1).collect()
    }

    fn why_no_file(&self, context: &dyn SourceContext) -> (String, String) {
        let directory =
            context.conventions().project_directory.as_deref().unwrap_or("project directory");
        (
            format!("there is no {directory}/ at or above this location"),
            context
                .command("init")
                .map_or_else(|| "create it".to_owned(), |init| format!("run `{init}`")),
        )
    }
}
