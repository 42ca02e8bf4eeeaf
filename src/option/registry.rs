//! The declared options of an app, and who owns each.

use std::fmt;
use std::sync::Arc;

use super::{Declaration, Kind, Preset, SecretPattern};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{Name, Naming, blurred, is_name};
use crate::origin::Publisher;
use crate::util::{limits, sort};

/// Who registered something: the host, a plugin or a manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) name: Arc<str>,
    /// The plugins from the outermost to this one. It is empty for the host.
    pub(crate) nesting: Vec<Arc<str>>,
    /// For a manifest, the line; `name` is then its path.
    pub(crate) line: Option<usize>,
    pub(crate) publisher: Option<Arc<Publisher>>,
}

impl Owner {
    pub(crate) fn host(name: &str) -> Self {
        Self { name: name.into(), nesting: Vec::new(), line: None, publisher: None }
    }

    pub(crate) fn nested(&self, name: &str) -> Self {
        let name: Arc<str> = name.into();
        Self {
            nesting: self.nesting.iter().chain([&name]).cloned().collect(),
            name,
            line: None,
            publisher: None,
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

fn initial(name: &str) -> u64 {
    let first = name.bytes().next().map_or(0, |byte| if byte == b'-' { b'_' } else { byte });
    1 << (first.to_ascii_uppercase() % 64)
}

/// In the name of a field, it stands for a position in a list or a key in a map.
pub(super) const ANY_KEY: &str = "*";

#[derive(Clone)]
pub(crate) struct Registry {
    naming: Naming,
    /// By blurred name, so that those which some file could take for one are together.
    options: foldhash::HashMap<String, Vec<Arc<Declaration>>>,
    /// Defaults given for others' options, by folded name, with the name as spelled.
    presets: foldhash::HashMap<String, (String, Vec<Preset>)>,
    /// A bit for the first byte of each declared name, which tells most others apart without hashing.
    initials: u64,
    has_maps: bool,
    /// The options that only some scopes may set.
    scoped: Vec<String>,
    secrets: Vec<Arc<Declaration>>,
    /// The fields inside the lists and maps of the host's struct. They can't be listed, as their names hold `ANY_KEY`.
    inner_fields: Vec<Declaration>,
    secret_patterns: Vec<SecretPattern>,
}

impl Registry {
    pub(crate) fn new(naming: Naming) -> Self {
        Self {
            naming,
            options: Default::default(),
            presets: Default::default(),
            initials: 0,
            has_maps: false,
            scoped: Vec::new(),
            secrets: Vec::new(),
            inner_fields: Vec::new(),
            secret_patterns: Vec::new(),
        }
    }

    pub(crate) fn declare(&mut self, declaration: Declaration) -> Result<()> {
        self.key(&declaration.name, &declaration.owner)?;
        if let Some(first) = self.get(&declaration.name) {
            return Err(collision("option", &declaration.name, &first.owner, &declaration.owner));
        } else if self.alike(&declaration.name).count() == limits::SPELLINGS {
            return Err(declaration.owner.blame(limits::too_many_spellings(&declaration.name)));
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

        if !declaration.scopes.is_empty() {
            self.scoped.push(declaration.name.clone());
        }
        self.initials |= initial(&declaration.name);
        self.has_maps |= declaration.kind == Kind::Map;
        let key = blurred(&declaration.name).into_owned();
        let declaration = Arc::new(declaration);
        if declaration.secret {
            self.secrets.push(declaration.clone());
        }
        self.options.entry(key).or_default().push(declaration);
        Ok(())
    }

    /// Adds a field of the host's struct, unless an option of its name is declared.
    pub(crate) fn describe(&mut self, field: Declaration) -> Result<()> {
        if field.name.contains(ANY_KEY) {
            self.inner_fields.push(field);
        } else if self.get(&field.name).is_none() {
            self.declare(field)?;
        }
        Ok(())
    }

    pub(crate) fn add_secret_pattern(&mut self, pattern: SecretPattern) {
        // It may match a name that starts with anything.
        self.initials = u64::MAX;
        self.secret_patterns.push(pattern);
    }

    pub(crate) fn secret_patterns(&self) -> &[SecretPattern] {
        &self.secret_patterns
    }

    pub(crate) fn preset(&mut self, name: &str, preset: Preset) -> Result<()> {
        let key = self.key(name, &preset.owner)?;
        self.presets.entry(key).or_insert_with(|| (name.to_owned(), Vec::new())).1.push(preset);
        Ok(())
    }

    fn key(&self, name: &str, owner: &Owner) -> Result<String> {
        if is_name(name) {
            Name::dotted(name).ensure_within_limit().map_err(|error| owner.blame(error))?;
            return Ok(self.naming.canonical(name).into_owned());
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
            let declarer = self.get(key).and_then(|declaration| declaration.default.as_ref());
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
    pub(crate) fn defaults(&self, name: &str) -> Vec<&Preset> {
        let key = &*self.naming.canonical(name);
        let mut ranked: Vec<&Preset> =
            self.presets.get(key).into_iter().flat_map(|(_, presets)| presets).collect();
        sort::by_key(&mut ranked, |preset| preset.owner.nesting.len());
        if let Some(own) = self.get(key).and_then(|declaration| declaration.default.as_ref()) {
            let beats =
                |other: &Preset| !own.owner.nesting.is_empty() && own.owner.contains(&other.owner);
            let (nested, others): (Vec<&Preset>, Vec<&Preset>) =
                ranked.into_iter().partition(|other| beats(other));
            ranked = others.into_iter().chain([own]).chain(nested).collect();
        }
        ranked
    }

    pub(crate) fn naming(&self) -> Naming {
        self.naming
    }

    /// The declarations that differ from `name` at most in letter case and in `-` for `_`.
    fn alike<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Declaration> + use<'a> {
        let found = if self.may_govern(name) { self.options.get(&*blurred(name)) } else { None };
        found.into_iter().flatten().map(Arc::as_ref)
    }

    /// The same, and those of the maps above such a name.
    pub(crate) fn spelled_like<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Declaration> {
        let dots = name.match_indices('.').take(if self.has_maps { limits::NESTING } else { 0 });
        let above = dots.flat_map(|(dot, _)| self.alike(&name[..dot]));
        self.alike(name).chain(above.filter(|declared| declared.kind == Kind::Map))
    }

    /// The declaration of exactly this name.
    pub(crate) fn get(&self, name: &str) -> Option<&Declaration> {
        self.alike(name).find(|declared| self.naming.same_option(&declared.name, name))
    }

    /// False if no declaration has a say over any name that starts like this.
    #[inline]
    pub(crate) fn may_govern(&self, name: &str) -> bool {
        self.initials & initial(name) != 0
    }

    /// Whether `name` is declared, or has a default.
    pub(crate) fn knows(&self, name: &str) -> bool {
        self.get(name).is_some() || self.presets.contains_key(&*self.naming.canonical(name))
    }

    /// The declarations of the names above this one, nearest first.
    pub(crate) fn above<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Declaration> {
        let dots: Vec<usize> =
            name.match_indices('.').map(|(dot, _)| dot).take(limits::NESTING).collect();
        dots.into_iter().rev().filter_map(|dot| self.get(&name[..dot]))
    }

    fn maps_above<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Declaration> {
        let above = (self.has_maps && self.may_govern(name))
            .then(|| self.above(name))
            .into_iter()
            .flatten();
        above.filter(|declaration| declaration.kind == Kind::Map)
    }

    /// The declaration that rules this name: its own, or that of a map above it.
    #[inline]
    pub(crate) fn governing(&self, name: &str) -> Option<&Declaration> {
        let find = || {
            self.get(name)
                .into_iter()
                .chain(self.maps_above(name))
                .find(|declared| !declared.is_field)
        };
        self.may_govern(name).then(find)?.filter(|declared| declared.rules())
    }

    /// The same; or else the field of the host's struct that has this name, if its type is known.
    pub(crate) fn describing(&self, name: &str) -> Option<&Declaration> {
        let has_name = |field: &&Declaration| {
            let mut parts = name.split('.');
            let fits = |own: &str| {
                parts
                    .next()
                    .is_some_and(|part| own == ANY_KEY || self.naming.key.same_name(own, part))
            };
            field.name.split('.').all(fits) && parts.next().is_none()
        };
        let field = || self.get(name).or_else(|| self.inner_fields.iter().find(has_name));
        self.governing(name).or_else(|| field().filter(|field| !field.is_opaque))
    }

    /// The same, if that is a field of the host's struct.
    pub(crate) fn field(&self, name: &str) -> Option<&Declaration> {
        self.describing(name).filter(|declared| declared.is_field)
    }

    /// Whether `name` is, or lies in, an option whose values only the host's type can judge.
    pub(crate) fn is_left_to_the_host(&self, name: &str) -> bool {
        self.get(name)
            .or_else(|| self.maps_above(name).next())
            .is_some_and(|declared| !declared.rules())
    }

    /// Whether only the host's struct knows `name`.
    pub(crate) fn is_only_a_field(&self, name: &str) -> bool {
        self.get(name).is_some_and(|declared| declared.is_field)
            && !self.presets.contains_key(&*self.naming.canonical(name))
    }

    /// A member of a secret map is a secret, whatever it is declared as. So is a secret variable in another case.
    pub(crate) fn is_secret(&self, name: &str) -> bool {
        let is_same = |declared: &Declaration| {
            self.naming.key.same_name(&declared.name, &name[..declared.name.len()])
        };
        self.spelled_like(name).any(|declared| declared.secret && is_same(declared))
            || self.secret_patterns.iter().any(|pattern| pattern.matches(name))
    }

    pub(crate) fn declarations(&self) -> impl Iterator<Item = &Declaration> {
        self.options.values().flatten().map(Arc::as_ref)
    }

    /// The declarations that say `secret`.
    pub(crate) fn secrets(&self) -> impl Iterator<Item = &Declaration> {
        self.secrets.iter().map(Arc::as_ref)
    }

    pub(crate) fn scoped_names(&self) -> impl Iterator<Item = &str> {
        self.scoped.iter().map(String::as_str)
    }

    /// Every name that is declared or has a default, sorted.
    pub(crate) fn names(&self) -> Vec<&str> {
        let undeclared = self
            .presets
            .iter()
            .filter(|(key, _)| self.get(key).is_none())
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
