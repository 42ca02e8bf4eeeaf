//! The declared options of an app, and who owns each.

use std::fmt;
use std::sync::Arc;

use super::{Declaration, Kind, Preset, Stranger};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::Dialect;
use crate::text::without_passwords;

/// Who registered something: the host, a plugin or a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) name: Arc<str>,
    /// The plugins from the outermost to this one. It is empty for the host.
    pub(crate) nesting: Vec<Arc<str>>,
    /// For a manifest, the line; `name` is then its path.
    pub(crate) line: Option<usize>,
    pub(crate) stranger: Option<Arc<Stranger>>,
}

impl Owner {
    pub(crate) fn host(name: &str) -> Self {
        Self { name: name.into(), nesting: Vec::new(), line: None, stranger: None }
    }

    pub(crate) fn nested(&self, name: &str) -> Self {
        let name: Arc<str> = name.into();
        Self {
            nesting: self.nesting.iter().chain([&name]).cloned().collect(),
            name,
            line: None,
            stranger: None,
        }
    }

    fn contains(&self, other: &Self) -> bool {
        other.nesting.len() > self.nesting.len() && other.nesting.starts_with(&self.nesting)
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        match self.line {
            Some(line) => error.in_file(&self.name).on_line(line),
            None => error.with_note(format!("registered by {self}")),
        }
    }
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}", self.name),
            None if self.nesting.is_empty() => f.write_str(&self.name),
            None => write!(f, "plugin {}", self.nesting.join("/")),
        }
    }
}

pub(crate) fn collision(what: &str, name: &str, first: &Owner, second: &Owner) -> Error {
    Error::new(
        ErrorKind::Declaration,
        format!("the {what} `{name}` is registered twice: by {first} and by {second}"),
    )
    .with_cure("rename or remove one of them")
}

/// Whether `text` can be declared, and stand in a reference.
pub(crate) fn is_name(text: &str) -> bool {
    let is_word =
        |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.split(['.', '-']).all(is_word)
}

#[derive(Clone)]
pub(crate) struct Registry {
    dialect: Dialect,
    /// By folded name.
    options: foldhash::HashMap<String, Arc<Declaration>>,
    /// Defaults given for others' options, by folded name, with the name as spelled.
    presets: foldhash::HashMap<String, (String, Vec<Preset>)>,
    has_maps: bool,
}

impl Registry {
    pub(crate) fn new(dialect: Dialect) -> Self {
        Self { dialect, options: Default::default(), presets: Default::default(), has_maps: false }
    }

    pub(crate) fn declare(&mut self, declaration: Declaration) -> Result<()> {
        let key = self.key(&declaration.name, &declaration.owner)?;
        if let Some(first) = self.options.get(&key) {
            return Err(collision("option", &declaration.name, &first.owner, &declaration.owner));
        }
        let variables = declaration.default_from_env.len() + declaration.override_from_env.len();
        if declaration.kind == Kind::Map && (declaration.default.is_some() || variables > 0) {
            let error = Error::new(
                ErrorKind::Declaration,
                format!("the map `{}` can't have a value of its own", declaration.name),
            );
            return Err(declaration
                .owner
                .blame(error.with_cure("give defaults to the options below it")));
        }
        self.has_maps |= declaration.kind == Kind::Map;
        self.options.insert(key, Arc::new(declaration));
        Ok(())
    }

    pub(crate) fn preset(&mut self, name: &str, preset: Preset) -> Result<()> {
        let key = self.key(name, &preset.owner)?;
        self.presets.entry(key).or_insert_with(|| (name.to_owned(), Vec::new())).1.push(preset);
        Ok(())
    }

    fn key(&self, name: &str, owner: &Owner) -> Result<String> {
        if is_name(name) {
            return Ok(self.dialect.fold(name).into_owned());
        }
        let error =
            Error::new(ErrorKind::Declaration, format!("`{name}` is not a valid option name"));
        Err(owner.blame(
            error.with_cure("start with a letter or `_`, and join words with a single `.` or `-`"),
        ))
    }

    /// Fails if two owners give a default for one option, and nobody above both settles it.
    pub(crate) fn ensure_no_rival_defaults(&self) -> Result<()> {
        for (key, (name, _)) in &self.presets {
            let ranked = self.defaults(key);
            let declarer =
                self.options.get(key).and_then(|declaration| declaration.default.as_ref());
            let is_rival = |other: &&&Preset| {
                !ranked[0].owner.contains(&other.owner)
                    && !declarer.is_some_and(|own| std::ptr::eq(own, **other))
            };
            if let Some(rival) = ranked[1..].iter().find(is_rival) {
                let error = collision("default for", name, &ranked[0].owner, &rival.owner);
                return Err(error.with_cure("remove one, or give the default in a plugin that contains both, or in the host"));
            }
        }
        Ok(())
    }

    /// An option's defaults, strongest first. The declared one beats only those of plugins nested in its owner.
    pub(crate) fn defaults(&self, key: &str) -> Vec<&Preset> {
        let mut ranked: Vec<&Preset> =
            self.presets.get(key).into_iter().flat_map(|(_, presets)| presets).collect();
        ranked.sort_by_key(|preset| preset.owner.nesting.len());
        if let Some(own) =
            self.options.get(key).and_then(|declaration| declaration.default.as_ref())
        {
            let beats =
                |other: &Preset| !own.owner.nesting.is_empty() && own.owner.contains(&other.owner);
            let (nested, others): (Vec<&Preset>, Vec<&Preset>) =
                ranked.into_iter().partition(|other| beats(other));
            ranked = others.into_iter().chain([own]).chain(nested).collect();
        }
        ranked
    }

    /// The declaration of exactly this folded name.
    pub(crate) fn get(&self, key: &str) -> Option<&Declaration> {
        self.options.get(key).map(Arc::as_ref)
    }

    /// The declaration that rules this folded name: its own, or that of a map above it.
    pub(crate) fn governing(&self, key: &str) -> Option<&Declaration> {
        let maps_above = key
            .rmatch_indices('.')
            .take_while(|_| self.has_maps)
            .filter_map(|(dot, _)| self.get(&key[..dot]));
        self.get(key)
            .or_else(|| maps_above.into_iter().find(|declaration| declaration.kind == Kind::Map))
    }

    pub(crate) fn is_secret(&self, name: &str) -> bool {
        self.governing(&self.dialect.fold(name)).is_some_and(|declaration| declaration.secret)
    }

    /// Whether a file with this line should be for its owner only.
    pub(crate) fn needs_privacy(&self, name: &str, value: &str) -> bool {
        self.is_secret(name) || without_passwords(value) != value
    }

    pub(crate) fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        self.options.values().map(Arc::as_ref)
    }

    /// Every name that is declared or has a default, sorted.
    pub(crate) fn names(&self) -> Vec<&str> {
        let undeclared = self
            .presets
            .iter()
            .filter(|(key, _)| !self.options.contains_key(*key))
            .map(|(_, (name, _))| name.as_str());
        let mut names: Vec<&str> = self
            .declarations()
            .map(|declaration| declaration.name.as_str())
            .chain(undeclared)
            .collect();
        names.sort_unstable();
        names
    }
}
