//! A document together with the stack that it belongs to.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document::OpenDocument;
use crate::cli::Flags;
use crate::layout::Layout;
use crate::resolve::{Context, Def, File, View, layers};
use crate::{App, AppBuilder, Freshness, Result, Stack};

pub(super) struct SubjectFinder {
    pub(super) app: App,
    pub(super) flags: Flags,
    pub(super) serves_any_app: bool,
    /// The editor's workspace.
    pub(super) root: Option<PathBuf>,
}

pub(super) struct Subject<'a> {
    pub(super) document: &'a OpenDocument,
    pub(super) stack: Stack,
    /// Every section of every file.
    pub(super) views: Vec<Arc<View>>,
    /// What the stack calls the document's file.
    pub(super) path: Arc<str>,
}

impl SubjectFinder {
    pub(super) fn real(&self, path: &Path) -> PathBuf {
        self.app.environment().files().real_path(path)
    }

    /// The apps that `path` may belong to, the likeliest first.
    fn apps(&self, path: &Path) -> Vec<AppBuilder> {
        let name = |directory: Option<&Path>| {
            Some(directory?.file_name()?.to_str()?.trim_start_matches('.').to_owned())
        };
        let directory = path
            .parent()
            .map(|own| if own.ends_with("conf.d") { own.parent().unwrap_or(own) } else { own });
        let mut apps = Vec::new();
        let own = self.app.builder_again();
        if !self.serves_any_app {
            return vec![own];
        }
        let (by_name, others) = Layout::for_file(&path.to_string_lossy());
        let with_layout = |layout: Layout| App::builder(self.app.name()).layout(layout);
        apps.extend(by_name.into_iter().map(with_layout));
        apps.push(own);
        apps.extend(
            name(directory)
                .filter(|name| crate::name::is_name(name))
                .map(|name| App::builder(&name)),
        );
        apps.extend(others.into_iter().map(with_layout));
        apps
    }

    /// `texts` stand in for the files at their real paths.
    pub(super) fn subject<'a>(
        &self,
        document: &'a OpenDocument,
        texts: HashMap<PathBuf, Arc<str>>,
    ) -> Result<Subject<'a>> {
        let (environment, _) = self.app.environment().observed(texts);
        let build = |builder: AppBuilder| {
            builder.environment(environment.clone()).on_warning(|_| {}).build()
        };
        let stack_at = |app: &App, location: &Path, alone: Option<&Path>| {
            let mut builder = self
                .flags
                .clone()
                .with_directory(location)
                .stack_builder(app)
                .freshness(Freshness::Offline);
            builder.recipe.doubts_files = alone.is_some();
            alone.into_iter().fold(builder, |builder, file| builder.file(file)).build()
        };
        let directory = document.path.parent().unwrap_or(&document.path);
        let locations =
            self.flags.directory.as_deref().or(self.root.as_deref()).into_iter().chain([directory]);
        for app in self.apps(&document.path).into_iter().filter_map(|builder| build(builder).ok()) {
            let mut stacks =
                locations.clone().filter_map(|location| stack_at(&app, location, None).ok());
            if let Some(subject) = stacks.find_map(|stack| self.within(document, stack)) {
                return Ok(subject);
            }
        }
        // A file that is in no stack is read on top of one, and nobody vouches for it.
        let stack = stack_at(&build(self.app.builder_again())?, directory, Some(&document.path))?;
        self.within(document, stack).ok_or_else(|| {
            crate::Error::new(crate::ErrorKind::Io, "this file can't be read as settings")
        })
    }

    fn within<'a>(&self, document: &'a OpenDocument, stack: Stack) -> Option<Subject<'a>> {
        let cx = Context::detached(&stack.state, true);
        let real = self.real(&document.path);
        let views: Vec<Arc<View>> =
            cx.plan().all_layers().filter_map(|layer| layers::full_view(&cx, layer).ok()).collect();
        let listed = cx
            .plan()
            .all_layers()
            .flat_map(|layer| crate::resolve::files::of_layer(&cx, layer).unwrap_or_default());
        let path =
            views.iter().flat_map(|view| view.opened()).chain(listed).find_map(|opened| {
                opened
                    .store()?
                    .address
                    .path()
                    .filter(|own| self.real(own) == real)
                    .and(opened.path().cloned())
            })?;
        Some(Subject { document, stack, views, path })
    }
}

impl Subject<'_> {
    /// The document's file, if it could be read.
    pub(super) fn file(&self) -> Option<&File> {
        self.views
            .iter()
            .flat_map(|view| &view.files)
            .find(|file| file.opened.path() == Some(&self.path))
    }

    /// The definitions that start on a line of the document.
    pub(super) fn definitions_on(&self, line: usize) -> impl Iterator<Item = Def> {
        let is_there = move |def: &Def| {
            def.line().is_some_and(|(file, _, entry)| {
                file.opened.path() == Some(&self.path) && file.contents().line(entry) == Some(line)
            })
        };
        self.views.iter().flat_map(|view| view.all_lines()).filter(is_there)
    }
}
