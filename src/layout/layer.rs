//! A layer as hosts and layouts describe it.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use crate::format::{Table, Traits};
use crate::matcher::{Matcher, MatcherRef};
use crate::source::{File, Held, LayerSource, LayerSpec, Variables, scope};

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
        Self::new(name, File { has_stand_ins: true, ..File::at(file.as_ref()) })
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
        Self::new(name, Held(Some(Table::from(ini).with_traits(Traits::STANDARD))))
    }

    pub(super) fn new(name: &str, source: impl LayerSource + 'static) -> Self {
        Self { spec: LayerSpec::new(name, source), above: None, is_built_in: false }
    }

    /// `env`, or the place of `cmdline` or `runtime`, which each stack fills in.
    pub(super) fn built_in(name: &str) -> Self {
        let layer = if name == scope::ENV {
            Self::new(name, Variables)
        } else {
            Self::new(name, Held(None))
        };
        Self { is_built_in: true, ..layer }
    }

    /// What its section names mean. The default is [`Matcher::Standard`].
    pub fn matcher(self, matcher: Matcher) -> Self {
        self.matched_by(matcher.matching())
    }

    pub(super) fn matched_by(mut self, matcher: Option<MatcherRef>) -> Self {
        self.spec.matcher = matcher;
        self
    }

    /// Joins the default stack, just stronger than `scope`. Otherwise only named stacks have it.
    pub fn above(self, scope: &str) -> Self {
        Self { above: Some(scope.to_owned()), ..self }
    }

    /// The syntax of its files, whatever their names: `toml`, `yaml`, `git` and so on.
    pub fn syntax(mut self, syntax: &str) -> Self {
        self.spec.reading.syntax = Some(syntax.into());
        self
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
}

impl std::fmt::Debug for Layer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layer")
            .field("name", &self.spec.scope)
            .field("above", &self.above)
            .finish_non_exhaustive()
    }
}
