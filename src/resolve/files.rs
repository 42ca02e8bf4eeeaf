//! Finding, reading and reloading the files of a stack's layers.

use std::path::Path;
use std::sync::Arc;

use super::{Context, Event, Reach, StackState, layers, settings};
use crate::document::Contents;
use crate::error::{Error, Result};
use crate::origin::Publisher;
use crate::source::{Content, Effect, Found, LayerKind, LayerSpec, Writes};
use crate::store::{Access, ReadOptions, Store};
use crate::transport::Freshness;
use crate::util::sync::once;

/// A file or a table that a layer turned out to have.
#[derive(Clone)]
pub(crate) struct Opened {
    content: OpenedContent,
    pub(crate) base: Option<Arc<Path>>,
    pub(crate) publisher: Option<Arc<Publisher>>,
    pub(crate) named_by_user: bool,
    pub(crate) writes: Writes,
    pub(crate) effect: Effect,
    pub(super) label: Option<Arc<str>>,
}

#[derive(Clone)]
enum OpenedContent {
    Store(Arc<Store>),
    Table(Arc<Contents>),
}

impl Opened {
    pub(super) fn new(
        cx: &Context<'_>,
        found: Found,
        reading: &ReadOptions,
        is_untrusted: bool,
    ) -> Result<Self> {
        let Found { content, mut base, mut publisher, named_by_user, writes, effect, label } =
            found;
        let content = match content {
            Content::File(address) => {
                base = base.or_else(|| address.path()?.parent().map(Arc::from));
                publisher = publisher.or_else(|| match &base {
                    None => Some(Arc::new(Publisher::of_url(address.shown()))),
                    Some(base) => is_untrusted.then(|| Arc::new(Publisher::of_directory(base))),
                });
                OpenedContent::Store(cx.app().stores.open(address, reading)?)
            }
            Content::Table(contents) => {
                base = base.or_else(|| cx.app().environment.current_dir.clone());
                OpenedContent::Table(contents)
            }
        };
        Ok(Self { content, base, publisher, named_by_user, writes, effect, label })
    }

    pub(crate) fn store(&self) -> Option<&Arc<Store>> {
        match &self.content {
            OpenedContent::Store(store) => Some(store),
            OpenedContent::Table(_) => None,
        }
    }

    pub(crate) fn path(&self) -> Option<&Arc<str>> {
        self.store().map(|store| store.path())
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_remote(&self) -> bool {
        self.store().is_some_and(|store| store.address.path().is_none())
    }

    /// Whether the file exists; `None` for a URL, since no server is asked.
    pub(crate) fn exists(&self, cx: &Context<'_>) -> Option<bool> {
        Some(cx.app().environment.files().exists(self.store()?.address.path()?))
    }

    /// The error for this file being missing, if it is one that must exist.
    pub(crate) fn missing(&self) -> Option<Error> {
        self.store().filter(|_| self.named_by_user).map(|store| store.missing())
    }

    /// Reads the file, unless the app already has.
    pub(crate) fn load(&self, cx: &Context<'_>, freshness: Freshness) -> Result<Arc<Contents>> {
        let store = match (&self.content, &cx.snapshot.overlay) {
            (OpenedContent::Table(contents), _) => return Ok(contents.clone()),
            (OpenedContent::Store(own), Some((store, contents))) if Arc::ptr_eq(own, store) => {
                return Ok(contents.clone());
            }
            (OpenedContent::Store(store), _) => store,
        };
        let contents = store.loaded().unwrap_or_else(|| {
            let (contents, was_read) = store.load(&self.access(cx, store, freshness)?);
            if was_read && contents.as_ref().is_ok_and(|contents| contents.exists) {
                cx.app().announce(&Event::Load { path: store.path() });
            }
            contents
        })?;
        contents.warnings.iter().for_each(|warning| cx.state.warn(warning.clone()));
        Ok(contents)
    }

    fn access<'a>(
        &self,
        cx: &Context<'a>,
        store: &Store,
        freshness: Freshness,
    ) -> Result<Access<'a>> {
        Ok(Access {
            named_by_user: self.named_by_user,
            ..settings::for_reading(cx, store, freshness)?
        })
    }

    fn reload(&self, cx: &Context<'_>) -> Result<()> {
        let Some(store) = self.store().filter(|store| store.loaded().is_some()) else {
            return Ok(());
        };
        if store.reload(&self.access(cx, store, settings::freshest(cx))?)? {
            cx.app().announce(&Event::Load { path: store.path() });
        }
        Ok(())
    }
}

/// The layer's own files, strongest first, without reading them.
pub(crate) fn of_layer<'c>(cx: &'c Context<'_>, layer: usize) -> Result<&'c [Opened]> {
    let LayerSpec { scope, source, reading, is_untrusted, .. } = &cx.plan().layers[layer];
    let open = |mut found: Found| {
        if *is_untrusted && matches!(found.content, Content::Table(_)) {
            found.publisher = Some(Arc::new(Publisher::of_url(&format!("layer://{scope}"))));
        }
        Opened::new(cx, found, reading, *is_untrusted)
    };
    Ok(once(&cx.snapshot.layers[layer].opened, || {
        source.find(cx, scope)?.into_iter().map(open).collect()
    })?)
}

pub(super) fn read(cx: &Context<'_>, path: &Path, syntax: &str) -> Result<Arc<Contents>> {
    Opened::new(cx, Found::path(path.to_owned()), &ReadOptions::in_syntax(syntax), false)?
        .load(cx, cx.plan().freshness)
}

/// Whether a layer of the layout has the file at `path` by name.
pub(super) fn is_named(cx: &Context<'_>, path: &Path) -> bool {
    let layers = &cx.plan().layers;
    let files = cx.app().environment.files();
    let named = cx.plan().all_layers().filter(|&layer| layers[layer].kind() == LayerKind::Files);
    let opened = named
        .flat_map(|layer| of_layer(cx, layer).unwrap_or_default())
        .filter(|opened| !opened.named_by_user);
    // A link to such a file is still a stranger's, so only the directories are followed.
    let real = |path: &Path| Some(files.real_path(path.parent()?).join(path.file_name()?));
    opened
        .filter_map(|opened| opened.store()?.address.path())
        .any(|own| own.file_name() == path.file_name() && real(own) == real(path))
}

/// Whether a lookup of this reach may use the layer.
pub(crate) fn reaches(cx: &Context<'_>, layer: usize, reach: Reach) -> Result<bool> {
    Ok(match (cx.plan().layers[layer].kind(), reach) {
        (_, Reach::All) => true,
        (LayerKind::FoundFiles, _) | (LayerKind::FileFromSettings, Reach::Bootstrap) => false,
        _ => of_layer(cx, layer)?.iter().all(|opened| opened.publisher.is_none()),
    })
}

/// The system gives the working directory without symlinks, while `$HOME` may lead through one.
pub(super) fn as_in_location(cx: &Context<'_>, directory: Option<Arc<Path>>) -> Option<Arc<Path>> {
    let directory = directory?;
    let location = cx.plan().location.directory.as_ref();
    let real = location.filter(|location| !location.starts_with(&directory)).and_then(|location| {
        Some(cx.app().real_path(&directory)).filter(|real| location.starts_with(&**real))
    });
    Some(real.map_or(directory, |real| real.as_path().into()))
}

/// Reads the stack's files again. The first error is returned after the others are reloaded.
pub(crate) fn reload(state: &StackState) -> Result<()> {
    let mut outcome = Ok(());
    state.plan.app.forget_real_paths();
    // Settings come first, since they say where the organization's file is and how to reach servers.
    for own_files in [true, false] {
        let cx = Context::detached(state, false);
        for layer in state.plan.all_layers() {
            if (reaches(&cx, layer, Reach::Bootstrap) != Ok(false)) == own_files {
                outcome = outcome.and(reload_layer(&cx, layer));
            }
        }
    }
    state.plan.app.stores.count_change();
    outcome
}

fn reload_layer(cx: &Context<'_>, layer: usize) -> Result<()> {
    let mut outcome = cx.plan().layers[layer].source.reload();
    let mut due = of_layer(cx, layer)?.to_vec();
    let mut done = foldhash::HashSet::default();
    while !due.is_empty() {
        for opened in &due {
            outcome = outcome.and(opened.reload(cx));
        }
        done.extend(due.iter().filter_map(Opened::path).cloned());
        let includes = |opened: &Opened| {
            let contents = opened.store().and_then(|store| store.loaded()?.ok());
            contents.is_some_and(|contents| !contents.includes().is_empty())
        };
        if !due.iter().any(includes) {
            break;
        }
        // What was just read may include other files than before.
        let view = layers::full_view(&Context::detached(cx.state, true), layer)?;
        due = view
            .opened()
            .filter(|opened| opened.path().is_some_and(|path| done.insert(path.clone())))
            .cloned()
            .collect();
    }
    outcome
}
