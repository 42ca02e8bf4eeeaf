//! Which option a definition is, whatever spelling reached it.
//!
//! One line can have several names: `-` for `_` in a `my.cnf`, a key with or without its AWS profile or
//! its PHP section, a `[DEFAULT]` under each section that inherits it. What is declared of any of those
//! names holds for the line under all of them.

use smol_str::SmolStr;

use super::{Context, Def, File};
use crate::document::Contents;
use crate::name::{Likeness, Naming, join_small};
use crate::option::{Declaration, Registry};
use crate::util::text::holds_password;

/// The declarations of an option, and of the maps that hold it.
#[derive(Default)]
pub(crate) struct Identity<'r> {
    declarations: Vec<&'r Declaration>,
    is_secret: bool,
}

impl<'r> Identity<'r> {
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

impl File {
    /// The option that a line with this key is, in this section.
    pub(crate) fn identity<'r>(
        &self,
        registry: &'r Registry,
        section: usize,
        key: &str,
    ) -> Identity<'r> {
        let prefix = self.index.prefix(section);
        let mut identity = Identity::default();
        identity.add(registry, self.naming, &prefix, key);
        if !self.contents().has_aliases() {
            return identity;
        }
        let top = self.contents().top(section);
        let meaning = self.contents().meaning(top);
        if meaning.profile.is_some() {
            let below_profile = prefix[self.index.prefix(top).len()..].trim_start_matches('.');
            identity.add(registry, self.naming, below_profile, key);
        }
        for header in &self.declared_headers {
            let is_alias = || self.contents().unaliased(&join_small(header, key)) == Some(key);
            if prefix.is_empty() && (meaning.is_inherited || is_alias()) {
                identity.add(registry, self.naming, header, key);
            }
        }
        identity
    }
}

impl Def {
    pub(crate) fn identity<'c>(&self, cx: &Context<'c>) -> Identity<'c> {
        let registry = &cx.plan().registry;
        let mut identity = Identity::default();
        match self.line() {
            Some((file, block, _)) if file.contents().has_aliases() => {
                return file.identity(registry, block.section, self.key());
            }
            Some((file, block, _)) => {
                identity.add(registry, file.naming, &block.prefix, self.key())
            }
            None => identity.add(registry, registry.naming(), "", self.key()),
        }
        identity.is_secret |= self.given().is_some_and(|given| given.is_secret);
        identity
    }

    /// Whether a new file with this line should be for its owner only.
    pub(crate) fn needs_privacy(&self, cx: &Context<'_>) -> bool {
        self.identity(cx).is_secret() || holds_password(&self.written().text)
    }
}

/// The file's headers that declared names start with. Only under those can a second name matter.
pub(super) fn declared_headers(contents: &Contents, registry: &Registry) -> Vec<SmolStr> {
    if !contents.has_aliases() {
        return Vec::new();
    }
    let mut headers = Vec::new();
    for Declaration { name, .. } in registry.declarations() {
        let ends = name.match_indices('.').map(|(dot, _)| dot).chain([name.len()]);
        let starts = ends.map(|end| &name[..end]);
        headers.extend(
            starts.filter(|start| contents.has_header_in_any_case(start)).map(SmolStr::from),
        );
    }
    headers.sort_unstable();
    headers.dedup();
    headers
}
