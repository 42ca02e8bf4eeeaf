//! A document together with the stack that it belongs to.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document::OpenDocument;
use crate::cli::Flags;
use crate::document::DecidedBy;
use crate::layout::Layout;
use crate::option::built_in;
use crate::resolve::{Context, Def, File, Opened, View, layers};
use crate::source::LayerKind;
use crate::{App, AppBuilder, Freshness, Result, Stack};

pub(super) struct SubjectFinder {
    pub(super) app: App,
    pub(super) flags: Flags,
    pub(super) serves_any_app: bool,
    /// The editor's workspace.
    pub(super) root: Option<PathBuf>,
}

/// How sure it is whose file a document is. A diagnostic must hold for its real owner.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ownership {
    InItsStack,
    /// Its name or the user gives it to a program whose syntax we know, and whose options we don't.
    OfAnotherProgram,
    /// It is `NAME/NAME.conf`, as an app of ours would have it, and as many other programs do.
    Guessed,
    Unknown,
}

pub(super) struct Subject<'a> {
    pub(super) ownership: Ownership,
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

    /// The apps that `path` may belong to, the likeliest first, and whether only its directory suggests each.
    fn apps(&self, path: &Path) -> Vec<(AppBuilder, bool)> {
        let name = |directory: Option<&Path>| {
            Some(directory?.file_name()?.to_str()?.trim_start_matches('.').to_owned())
        };
        let directory = path
            .parent()
            .map(|own| if own.ends_with("conf.d") { own.parent().unwrap_or(own) } else { own });
        let mut apps = Vec::new();
        let own = self.app.builder_again();
        if !self.serves_any_app {
            return vec![(own, false)];
        }
        let (by_name, others) = Layout::for_file(&path.to_string_lossy());
        let with_layout = |layout: Layout| (App::builder(self.app.name()).layout(layout), false);
        apps.extend(by_name.into_iter().map(with_layout));
        apps.push((own, false));
        apps.extend(
            name(directory)
                .filter(|name| crate::name::is_name(name))
                .map(|name| (App::builder(&name), true)),
        );
        apps.extend(others.into_iter().map(with_layout));
        apps
    }

    /// `texts` stand in for the files at their real paths. The stack is for a place where the section on `line` applies.
    pub(super) fn subject<'a>(
        &self,
        document: &'a OpenDocument,
        texts: HashMap<PathBuf, Arc<str>>,
        line: Option<usize>,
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
        for (builder, is_guessed) in self.apps(&document.path) {
            let Ok(app) = build(builder) else { continue };
            let within =
                |location: &Path| self.within(document, stack_at(&app, location, None).ok()?);
            let Some(subject) = locations.clone().find_map(within) else { continue };
            let in_section =
                line.and_then(|line| within(&directory.join(subject.example_for(line)?)));
            let mut subject = in_section.unwrap_or(subject);
            if is_guessed && !subject.shows_an_app_of_ours(&app) {
                subject.ownership = subject.by_its_name().unwrap_or(Ownership::Guessed);
            }
            return Ok(subject);
        }
        // A file that is in no stack is read on top of one, and nobody vouches for it.
        let stack = stack_at(&build(self.app.builder_again())?, directory, Some(&document.path))?;
        let subject = self.within(document, stack).ok_or_else(|| {
            crate::Error::new(crate::ErrorKind::Io, "this file can't be read as settings")
        })?;
        Ok(Subject { ownership: subject.by_its_name().unwrap_or(Ownership::Unknown), ..subject })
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
        Some(Subject { ownership: Ownership::InItsStack, document, stack, views, path })
    }
}

impl Subject<'_> {
    fn opened(&self) -> impl Iterator<Item = (&View, &Opened)> {
        self.views.iter().flat_map(|view| view.opened().map(|opened| (&**view, opened)))
    }

    fn own(&self) -> Option<(&View, &Opened)> {
        self.opened().find(|(_, opened)| opened.path() == Some(&self.path))
    }

    /// What the table of known files, or the user's list, says of it.
    fn by_its_name(&self) -> Option<Ownership> {
        let detection = &self.own()?.1.store()?.detection;
        match (detection.decided_by, detection.format.name()) {
            (DecidedBy::UsersList | DecidedBy::Flag, "standard") => Some(Ownership::InItsStack),
            (DecidedBy::UsersList | DecidedBy::Flag, _) => Some(Ownership::OfAnotherProgram),
            _ => detection.is_foreign.then_some(Ownership::OfAnotherProgram),
        }
    }

    /// Whether more than a directory's name says that `app` exists: a layout, a manifest, or a project's file.
    fn shows_an_app_of_ours(&self, app: &App) -> bool {
        let plan = &self.stack.state.plan;
        app.layout_name != Some("standard")
            || plan.registry.names().into_iter().any(|name| !built_in::is_reserved(name))
            || self
                .own()
                .is_some_and(|(view, _)| plan.layers[view.layer].kind() == LayerKind::FoundFiles)
    }

    /// A path below the document's directory that the section on `line` is for, where sections are for files.
    fn example_for(&self, line: usize) -> Option<String> {
        let file = self.file()?;
        file.index.matcher.example_for(file.contents().header(section_at(file, line)?))
    }

    /// Those of all the files in its stack.
    pub(super) fn real_paths(&self) -> BTreeSet<PathBuf> {
        let files = self.stack.state.plan.app.environment.files();
        let paths = self.opened().filter_map(|(_, opened)| opened.store()?.address.path());
        paths.map(|path| files.real_path(path)).collect()
    }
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
            def.line().is_some_and(|(file, _, row)| {
                file.opened.path() == Some(&self.path) && file.contents().line(row) == Some(line)
            })
        };
        self.views.iter().flat_map(|view| view.all_lines()).filter(is_there)
    }
}

/// The section that a line of an INI file stands in; `None` above the first.
pub(super) fn section_at(file: &File, line: usize) -> Option<usize> {
    let contents = file.contents();
    (1..contents.section_count())
        .rfind(|&section| contents.header_line(section).is_some_and(|own| own < line))
}
