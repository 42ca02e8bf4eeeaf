//! A layer as hosts and layouts describe it.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::document::{Contents, DecidedBy, Formats, Table, Traits};
use crate::matcher::{self, Matcher, MatcherRef, SectionMatcher};
use crate::source::{
    self, AnyExtension, DropIns, Embedded, FixedFiles, FixedTable, LayerSource, LayerSpec, Search,
    Source, Variables, scope,
};

/// A scope to add: a file, a URL or data that the host holds.
#[derive(Clone)]
#[must_use]
pub struct Layer {
    pub(crate) spec: LayerSpec,
    pub(crate) above: Option<String>,
    /// It is one that every layout starts with, and another of its name moves it.
    pub(super) is_built_in: bool,
}

// Its sources and matchers are only ever read.
impl UnwindSafe for Layer {}
impl RefUnwindSafe for Layer {}

impl Layer {
    /// A file: relative to the user's configuration directory, or absolute, or a URL.
    pub fn file(name: &str, file: impl AsRef<Path>) -> Self {
        Self::new(name, FixedFiles { has_stand_ins: true, ..FixedFiles::at(file.as_ref()) })
    }

    /// A file at a path as a shell takes it, so a relative one starts at the working directory.
    ///
    /// The extension may be left out: `config/base` finds `config/base.toml`, `config/base.yaml` and so on.
    /// It is an error if two of those exist. The file is trusted, so add [`untrusted`](Self::untrusted) in a
    /// program that is run in other people's directories.
    ///
    /// ```
    /// use inistack::{App, Layer, Layout, Sandbox};
    ///
    /// let layout = Layout::new()
    ///     .layer(Layer::path("stage", "/srv/config/prod").required())
    ///     .layer(Layer::path("base", "/srv/config/base"));
    /// let sandbox = Sandbox::new().with_file("/srv/config/base.ini", "port = 80\n");
    /// let stack = App::builder("web").layout(layout).sandbox(&sandbox).build()?.stack(".")?;
    /// assert!(stack.get("port").unwrap_err().message().contains("`stage` is required"));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn path(name: &str, path: impl AsRef<Path>) -> Self {
        Self::new(name, AnyExtension(path.as_ref().to_owned()))
    }

    /// Every file of settings in a directory, in any format. The last by name is the strongest.
    ///
    /// The directory is named as for [`path`](Self::path). The layer takes no writes.
    pub fn directory(name: &str, directory: impl AsRef<Path>) -> Self {
        Self::new(name, DropIns(directory.as_ref().to_owned()))
    }

    /// The first of these files that exists, else the first. Each is named as for [`file`](Self::file).
    pub fn first_of<P: AsRef<Path>>(name: &str, files: impl IntoIterator<Item = P>) -> Self {
        Self::new(name, FixedFiles { candidates: paths(files), ..FixedFiles::default() })
    }

    /// The first of these files in the nearest directory, at or above the location, that has one.
    ///
    /// Like any file that is found by searching, it is untrusted until the user says otherwise.
    pub fn nearest<P: AsRef<Path>>(name: &str, files: impl IntoIterator<Item = P>) -> Self {
        Self::new(name, Search { names: paths(files), most: 1 })
    }

    /// Like [`nearest`](Self::nearest), with a file from every directory that has one. The nearest is the strongest.
    pub fn all_above<P: AsRef<Path>>(name: &str, files: impl IntoIterator<Item = P>) -> Self {
        Self::new(name, Search { names: paths(files), most: usize::MAX })
    }

    /// A text in this syntax, such as defaults from `include_str!`. It takes no writes.
    pub fn text(name: &str, syntax: &str, text: impl Into<String>) -> Self {
        let shown = format!("the layer {name}");
        let syntax = syntax.to_owned();
        let text = text.into();
        let parse = move |formats: &Formats| {
            let contents = Contents::parse(
                Some(text.clone().into_bytes()),
                &formats.detect("", Some((&syntax, DecidedBy::Flag)))?,
                &shown,
            )?;
            contents.ensure_settings().map_err(|error| error.in_file(&shown))?;
            contents.ensure_sound(&shown).map(|()| contents)
        };
        Self::new(name, Embedded::new(parse))
    }

    /// A struct or a map. Its text is never expanded, and a field that is `None` is left out.
    #[cfg(feature = "serde")]
    pub fn value(name: &str, value: &impl serde::Serialize) -> Self {
        use crate::document::{plain_contents, serializer};

        let shown = format!("the layer {name}");
        let node = serializer::to_node(value);
        let make = move |_: &Formats| {
            node.clone()
                .and_then(|node| plain_contents(&node))
                .map_err(|error| error.in_file(&shown))
        };
        Self::new(name, Embedded::new(make))
    }

    /// Definitions from a [`Source`] of the host's. It takes no writes.
    pub fn source(name: &str, source: impl Source + 'static) -> Self {
        Self::new(name, source::HostSource::new(source))
    }

    /// A read-only copy of what the host has already parsed with `rust-ini`.
    ///
    /// ```
    /// use inistack::{App, Layer, Sandbox};
    ///
    /// let legacy = ini::Ini::load_from_str("[ui]\neditor = ed").unwrap();
    /// let app = App::builder("tool").layer(Layer::ini("legacy", &legacy).above("system")).sandbox(&Sandbox::new()).build()?;
    /// assert_eq!(app.stack(".")?.to_ini()?.get_from(Some("ui"), "editor"), Some("ed"));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn ini(name: &str, ini: &::ini::Ini) -> Self {
        Self::new(name, FixedTable(Some(Table::from(ini).with_traits(Traits::STANDARD))))
    }

    pub(crate) fn new(name: &str, source: impl LayerSource + 'static) -> Self {
        Self { spec: LayerSpec::new(name, source), above: None, is_built_in: false }
    }

    /// `env`, or the place of `cmdline` or `runtime`, which each stack fills in.
    pub(crate) fn built_in(name: &str) -> Self {
        let layer = if name == scope::ENV {
            Self::new(name, Variables)
        } else {
            Self::new(name, FixedTable(None))
        };
        Self { is_built_in: true, ..layer }
    }

    /// What its section names mean. The default is [`Matcher::Standard`].
    pub fn matcher(self, matcher: Matcher) -> Self {
        self.matched_by(matcher.matching())
    }

    /// Lets a [`SectionMatcher`] of the host's say which of its sections apply.
    pub fn matching(self, matcher: impl SectionMatcher + 'static) -> Self {
        self.matched_by(Some(Arc::new(matcher::HostMatcher(matcher))))
    }

    pub(super) fn matched_by(mut self, matcher: Option<MatcherRef>) -> Self {
        self.spec.matcher = matcher;
        self
    }

    /// Puts it just above `scope` in the default stack.
    ///
    /// Without this, a layer of a [`Layout`](crate::Layout) stands where it was added, and any other is only
    /// in named stacks.
    pub fn above(self, scope: &str) -> Self {
        Self { above: Some(scope.to_owned()), ..self }
    }

    /// The syntax of its files, whatever their names: `toml`, `yaml`, `git` and so on.
    pub fn syntax(mut self, syntax: &str) -> Self {
        self.spec.reading.syntax = Some(syntax.into());
        self
    }

    pub(super) fn with_any_files_in(self, syntax: &str) -> Self {
        if self.spec.kind().is_files() { self.syntax(syntax) } else { self }
    }

    /// The encoding of its files, such as `windows-1251` or `shift_jis`, unless they start with a byte order mark.
    pub fn encoding(mut self, encoding: &str) -> Self {
        self.spec.reading.encoding = Some(encoding.into());
        self
    }

    /// Treats its files as a stranger's, until the user lists them in `inistack.trusted`.
    pub fn untrusted(mut self) -> Self {
        self.spec.is_untrusted = true;
        self
    }

    /// Makes it an error to read any option while none of the layer's files exists.
    pub fn required(mut self) -> Self {
        self.spec.is_required = true;
        self
    }
}

fn paths<P: AsRef<Path>>(files: impl IntoIterator<Item = P>) -> Vec<PathBuf> {
    files.into_iter().map(|file| file.as_ref().to_owned()).collect()
}

impl std::fmt::Debug for Layer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layer")
            .field("name", &self.spec.scope)
            .field("above", &self.above)
            .finish_non_exhaustive()
    }
}
