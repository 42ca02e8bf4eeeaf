//! What a file from a clone or a server may do, until the user trusts it.

use std::path::Path;

use super::{Change, Context, Def, Opened, Role, Stack, View, scope};
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{Operator, list};
use crate::matcher::{Anchors, components, escape_glob, glob_matches};
use crate::option::{Declaration, Stranger, built_in};
use crate::origin::Origin;
use crate::platform;
use crate::sync::once;
use crate::text::shell_word;
use crate::transport::{Address, url_scheme};

/// Options under this become a program's environment.
pub(crate) const EXEC_PREFIX: &str = "env";

impl Context<'_> {
    pub(crate) fn trusts(&self, stranger: &Stranger) -> Result<bool> {
        let identity = components(&stranger.identity);
        Ok(self.trusted()?.iter().any(|pattern| {
            let same_depth = components(pattern).count() == identity.clone().count();
            pattern == "*"
                || (same_depth
                    && components(pattern)
                        .zip(identity.clone())
                        .all(|(glob, part)| glob_matches(glob, part)))
        }))
    }

    pub(crate) fn trusted(&self) -> Result<&Vec<String>> {
        once(&self.snapshot.trusted, || {
            let environment = &self.app().environment;
            let anchors =
                Anchors { home: self.as_in_location(environment.home.clone()), base: None };
            let pattern = |entry: &String| match url_scheme(entry) {
                Some(_) if entry.contains('@') => Some(
                    Address::parse(Path::new(entry), None, environment).ok()?.shown().to_string(),
                ),
                _ => Some(anchors.pattern(entry)?.into_owned()),
            };
            Ok(self
                .setting(&built_in::TRUSTED)?
                .unwrap_or_default()
                .iter()
                .filter_map(pattern)
                .collect())
        })
    }

    /// The error for doing what only a trusted file may, unless `stranger` is trusted.
    pub(crate) fn distrust(
        &self,
        stranger: &Stranger,
        cause: impl FnOnce() -> String,
    ) -> Result<Option<Error>> {
        if self.trusts(stranger)? {
            return Ok(None);
        }
        let (command, identity) = (&self.app().command, shell_word(&stranger.identity));
        let cure = format!(
            "if you trust it, run `{command} trust -d {identity}`, which adds it to inistack.trusted"
        );
        Ok(Some(Error::new(ErrorKind::Untrusted, cause()).with_cure(cure)))
    }

    pub(crate) fn ownership_refusal(&self, opened: &Opened) -> Result<Option<Error>> {
        match (&opened.stranger, opened.store.address.path()) {
            (Some(stranger), Some(path)) => self.ownership_refusal_of(path, stranger),
            _ => Ok(None),
        }
    }

    pub(crate) fn ownership_refusal_of(
        &self,
        path: &Path,
        stranger: &Stranger,
    ) -> Result<Option<Error>> {
        let files = self.app().environment.files();
        // Whoever owns a directory on the way can swap the file.
        let mut on_the_way = path
            .ancestors()
            .take_while(|ancestor| platform::slashed(ancestor) != stranger.identity);
        if !(on_the_way.any(|ancestor| files.owned_by_another_user(ancestor)) && files.exists(path))
        {
            return Ok(None);
        }
        let refusal =
            self.distrust(stranger, || "another user owns this file, so it is skipped".to_owned())?;
        Ok(refusal.map(|refusal| refusal.in_file(&path.to_string_lossy())))
    }

    pub(crate) fn manifest_variable_refusal(
        &self,
        declaration: &Declaration,
    ) -> Result<Option<Error>> {
        let Some(stranger) = &declaration.owner.stranger else { return Ok(None) };
        let cause = || {
            format!(
                "this manifest is not trusted, so `{}` is not read from the environment",
                declaration.name
            )
        };
        Ok(self.distrust(stranger, cause)?.map(|refusal| declaration.owner.blame(refusal)))
    }

    /// One warning for each `inistack.*` in a stranger's file.
    pub(crate) fn reserved_refusals(&self, view: &View) -> impl Iterator<Item = Error> {
        let could_be_reserved =
            |&(rank, entry): &(usize, usize)| match view.sections[rank].prefix.as_str() {
                "" => built_in::is_reserved(view.contents().key(entry)),
                prefix => {
                    prefix.eq_ignore_ascii_case(built_in::PREFIX) || built_in::is_reserved(prefix)
                }
            };
        let hits = view.stranger.iter().flat_map(|_| view.entries()).filter(could_be_reserved);
        hits.map(|hit| view.definition(hit)).map(|def| reserved_refusal(&def.name, &def.origin))
    }

    /// Why `def` doesn't count for the folded name `key`, if it doesn't.
    pub(crate) fn refusal(&self, def: &Def, key: &str) -> Result<Option<Error>> {
        let layer = &self.plan().layers[def.position.layer];
        if let Some(declaration) = self
            .plan()
            .registry
            .governing(key)
            .filter(|declaration| layer.is_file() && !declaration.allows_scope(&layer.scope))
        {
            let error = Error::new(
                ErrorKind::Refused,
                format!(
                    "`{}` can't be set in the scope `{}`, so this line is skipped",
                    declaration.name, layer.scope
                ),
            );
            return Ok(Some(
                error
                    .at(&def.origin)
                    .with_cure(format!("move it to one of: {}", declaration.scopes.join(", "))),
            ));
        }
        let Some(stranger) = def.stranger.as_ref().filter(|_| def.role == Role::Option) else {
            return Ok(None);
        };
        if built_in::is_reserved(key) {
            return Ok(Some(reserved_refusal(&def.name, &def.origin)));
        } else if self.app().dialect.below(EXEC_PREFIX, key).is_none() {
            return Ok(None);
        }
        let cause = || format!("this file is not trusted, so its `{}` is left out", def.name);
        Ok(self.distrust(stranger, cause)?.map(|refusal| refusal.at(&def.origin)))
    }
}

fn reserved_refusal(name: &str, origin: &Origin) -> Error {
    let error = Error::new(
        ErrorKind::Untrusted,
        format!("`{name}` is ignored: only your own files can set inistack.*"),
    );
    error.at(origin).with_cure("move it to the user's file")
}

impl Stack {
    /// Adds a base directory or a URL to `inistack.trusted` in the user's file, until [`save`](Self::save).
    ///
    /// Returns whether it was new there.
    pub fn trust(&self, directory_or_url: impl AsRef<Path>) -> Result<bool> {
        let (context, dialect) = (self.context(), self.plan.app.dialect);
        let address = Address::parse(directory_or_url.as_ref(), None, &self.plan.app.environment)?;
        if address.path().is_some_and(|path| path.to_str().is_none()) {
            let error = Error::new(
                ErrorKind::Refused,
                "a path that is not valid UTF-8 can't be listed as trusted",
            );
            return Err(error.in_file(address.shown()).with_cure("rename the directory"));
        }
        let identity =
            address.path().map_or_else(|| address.shown().to_string(), platform::slashed);
        if context
            .trusts(&Stranger { identity: identity.clone(), is_remote: address.path().is_none() })?
        {
            return Ok(false);
        }
        let (name, item) = (
            built_in::TRUSTED.name(),
            list::join([super::template::escape(&escape_glob(&identity), dialect)]),
        );
        let change = match self.plan.layers.iter().any(|layer| &*layer.scope == scope::USER) {
            true => Change::with_operator(name, Operator::Append, item).scope(scope::USER),
            // Breezy's files have no operators.
            false => {
                let listed = super::Resolver::within(&context, super::Reach::Own)
                    .raw(name)?
                    .value
                    .as_ref()
                    .map(|value| value.item_texts());
                Change::set(
                    name,
                    list::join(listed.into_iter().flatten().chain(list::split(&item))),
                )
                .scope(&self.plan.app.name)
            }
        };
        self.apply(change.for_all_selectors()).map(|()| true)
    }
}
