//! Which option a line is, whatever spelling reached it.
//!
//! One line can have several names: `-` for `_` in a `my.cnf`, a key with or without its AWS profile or
//! its PHP section, a `[DEFAULT]` under each section that inherits it. What is declared of any of those
//! names holds for the line under all of them.

use smol_str::SmolStr;

use super::{Declaration, Kind, Registry};
use crate::document::Contents;
use crate::name::{Case, Likeness, Naming, blurred, join_prefix, join_small};

/// The declarations of an option, and of the maps that hold it.
pub(crate) struct Identity<'r> {
    declarations: Vec<&'r Declaration>,
    is_secret: bool,
}

impl<'r> Identity<'r> {
    /// The option that no file has, and that `is_secret` for a reason of its source's or not.
    pub(crate) fn of_name(registry: &'r Registry, name: &str, is_secret: bool) -> Self {
        let mut identity = Self { declarations: Vec::new(), is_secret };
        identity.add(registry, registry.naming(), "", name);
        identity
    }

    pub(crate) fn is_secret(&self) -> bool {
        self.is_secret
    }

    pub(crate) fn is_declared(&self) -> bool {
        !self.declarations.is_empty() || self.is_secret
    }

    /// Those that say something of its type or its scopes.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = &'r Declaration> {
        self.declarations.iter().copied().filter(|declaration| declaration.rules())
    }

    /// Adds what is declared of one of the line's names.
    fn add(&mut self, registry: &'r Registry, naming: Naming, prefix: &str, key: &str) {
        if !registry.may_govern(if prefix.is_empty() { key } else { prefix }) {
            return;
        }
        let name = join_small(prefix, key);
        self.is_secret |= registry.is_secret(&name);
        for declaration in registry.spelled_like(&name) {
            let as_declared = [&declaration.name, &name[declaration.name.len()..]].concat();
            if naming.compare(prefix, key, &as_declared) != Likeness::Different
                || registry.naming().same_option(&name, &as_declared)
            {
                self.is_secret |= declaration.secret;
                self.declarations.push(declaration);
            }
        }
    }
}

/// Tells which option each row of one file is.
pub(crate) struct RowIdentifier {
    naming: Naming,
    /// The file's headers that declared names start with. Only under those can a second name matter.
    declared_headers: Vec<SmolStr>,
}

impl RowIdentifier {
    /// It knows the second names of just these `declarations`.
    pub(crate) fn new<'r>(
        contents: &Contents,
        naming: Naming,
        declarations: impl Iterator<Item = &'r Declaration>,
    ) -> Self {
        let mut declared_headers = Vec::new();
        if !contents.has_aliases() {
            return Self { naming, declared_headers };
        }
        for Declaration { name, .. } in declarations {
            let ends = name.match_indices('.').map(|(dot, _)| dot).chain([name.len()]);
            let starts = ends.map(|end| &name[..end]);
            declared_headers.extend(
                starts.filter(|start| contents.has_header_in_any_case(start)).map(SmolStr::from),
            );
        }
        declared_headers.sort_unstable();
        declared_headers.dedup();
        Self { naming, declared_headers }
    }

    /// The option that `row` is, where the names in its section start with `prefix`.
    #[inline]
    pub(crate) fn identity<'r>(
        &self,
        registry: &'r Registry,
        contents: &Contents,
        prefix: &str,
        row: usize,
    ) -> Identity<'r> {
        let key = contents.key(row);
        let mut identity =
            Identity { declarations: Vec::new(), is_secret: contents.is_secret_key(key) };
        identity.add(registry, self.naming, prefix, key);
        if !contents.has_aliases() {
            return identity;
        }
        let section = contents.section_of(row);
        let meaning = contents.meaning(contents.top(section));
        if meaning.profile.is_some() {
            identity.add(registry, self.naming, &contents.headers(section)[1..].join("."), key);
        }
        for header in &self.declared_headers {
            let is_alias = || contents.unaliased(&join_small(header, key)).as_deref() == Some(key);
            if prefix.is_empty() && (meaning.is_inherited || is_alias()) {
                identity.add(registry, self.naming, header, key);
            }
        }
        identity
    }
}

impl Registry {
    /// Whether a line that starts with `word`, in a section with this prefix, could be meant to set a secret.
    pub(crate) fn could_be_secret(&self, prefix: &str, word: &str) -> bool {
        let last_part = |name: &'_ str| blurred(name.rsplit('.').next().unwrap_or("")).into_owned();
        let name = join_prefix(prefix, word);
        let could_be = |secret: &Declaration| match secret.kind {
            Kind::Map => Case::Ignored.below(&secret.name, &name).is_some(),
            _ => last_part(&secret.name) == last_part(word),
        };
        self.secrets().any(could_be)
            || self
                .secret_patterns()
                .iter()
                .any(|pattern| pattern.matches(&name) || pattern.could_end_in(&last_part(word)))
    }
}
