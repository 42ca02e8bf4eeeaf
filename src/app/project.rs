//! The options that a project's own manifests declare.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::plugin::Registrations;
use super::{builder, manifest};
use crate::error::{Error, Result};
use crate::option::Registry;
use crate::origin::Publisher;
use crate::resolve::{Context, StackPlan, StackState};
use crate::transport::Address;
use crate::trust::Reached;

/// The plan of `state` with the manifests in `projects`, if there are any. `state` tells what is trusted.
pub(super) fn with_manifests(
    state: &StackState,
    projects: &[PathBuf],
) -> Result<Option<StackPlan>> {
    let mut reader = ManifestReader {
        cx: state.context(),
        registry: state.plan.registry.clone(),
        faults: Vec::new(),
    };
    let publisher = |directory: &Path| {
        Arc::new(Publisher::of_directory(directory.parent().unwrap_or(directory)))
    };
    let mut listed = Vec::new();
    for directory in projects.iter().rev() {
        let publisher = publisher(directory);
        // Another user's directory may not even be listable.
        if reader.admits(&directory.join("plugins"), &publisher)? {
            let paths = manifest::find(&state.plan.app, directory);
            listed.extend(
                reader
                    .tolerate(paths, &publisher)?
                    .into_iter()
                    .flatten()
                    .map(|path| (path, publisher.clone())),
            );
        }
    }
    // Trusted manifests come first, so that no other can take a name from them.
    listed
        .sort_by_cached_key(|(_, publisher)| reader.cx.gate().trusts(Some(publisher)) != Ok(true));
    listed.iter().try_for_each(|(path, publisher)| reader.read(path, publisher))?;

    let ManifestReader { registry, faults, .. } = reader;
    faults.iter().for_each(|fault| state.warn(fault.clone()));
    let is_same = faults.is_empty() && Arc::ptr_eq(&registry, &state.plan.registry);
    Ok((!is_same).then(|| StackPlan { registry, manifest_faults: faults, ..state.plan.clone() }))
}

struct ManifestReader<'a> {
    cx: Context<'a>,
    registry: Arc<Registry>,
    faults: Vec<Error>,
}

impl ManifestReader<'_> {
    fn admits(&mut self, path: &Path, publisher: &Arc<Publisher>) -> Result<bool> {
        if !self.cx.app().environment.files().exists(path) {
            return Ok(false);
        }
        let skip = self.cx.gate().file(
            &Address::from_path(path.to_owned()),
            Some(publisher),
            Reached::ByLayer,
        )?;
        Ok(skip.map(|skip| self.faults.push(skip.error)).is_none())
    }

    fn tolerate<T>(&mut self, outcome: Result<T>, publisher: &Arc<Publisher>) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(fault) => self
                .cx
                .gate()
                .manifest_fault(fault, Some(publisher))
                .map(|warning| self.faults.push(warning))
                .map(|()| None),
        }
    }

    fn read(&mut self, path: &Path, publisher: &Arc<Publisher>) -> Result<()> {
        let app = self.cx.app();
        let mut all = Registrations::default();
        if !self.admits(path, publisher)? {
            return Ok(());
        }
        let read = manifest::read(app, path, Some(publisher.clone()), &mut all);
        let Some(warnings) = self.tolerate(read, publisher)? else { return Ok(()) };
        self.faults.extend(warnings);
        for declaration in all.options {
            if let Some(refusal) = self.cx.gate().declaration(&declaration, &self.registry)? {
                self.faults.push(refusal);
                continue;
            }
            let declared = builder::declare(
                Arc::make_mut(&mut self.registry),
                declaration,
                app.conventions.references,
            );
            self.tolerate(declared, publisher)?;
        }
        Ok(())
    }
}
