//! What a publisher's manifest may declare, and which variables are private.

use super::{Gate, Supplier};
use crate::document::looks_nested;
use crate::error::{Error, ErrorKind, Result};
use crate::name::{after_name, spells, words_of};
use crate::option::{Declaration, Kind, Registry, built_in};

const CREDENTIALS: &str = "INISTACK_CREDENTIALS";

/// The library reads these itself, so they never set an option.
pub(crate) const OWN_VARIABLES: [&str; 3] = ["INISTACK_APP", "INISTACK_SYSTEM_DIR", CREDENTIALS];

/// Whether `variable` steers the library, in an app whose variables have this prefix.
pub(crate) fn is_obeyed(variable: &str, prefix: &str) -> bool {
    let below = words_of(variable, prefix).and_then(|words| after_name(words, built_in::PREFIX));
    OWN_VARIABLES.contains(&variable) || below.is_some_and(|below| !below.is_empty())
}

/// The secrets to which `variable` would give a value, under whatever name it is asked for.
///
/// One that `is_nested` holds a list or a table, and so the values of the names below its own.
fn secrets_fed_by<'r>(
    variable: &'r str,
    prefix: &str,
    is_nested: bool,
    registry: &'r Registry,
) -> impl Iterator<Item = &'r Declaration> {
    let words = words_of(variable, prefix);
    let feeds = move |secret: &&Declaration| {
        let below = words.and_then(|words| after_name(words, &secret.name));
        let mut listed = secret.default_from_env.iter().chain(&secret.override_from_env);
        let is_above = |words: &str| {
            secret.name.match_indices('.').any(|(dot, _)| spells(words, &secret.name[..dot]))
        };
        (is_nested && words.is_some_and(is_above))
            || below.is_some_and(|below| below.is_empty() || secret.kind == Kind::Map)
            || listed.any(|own| own == variable)
    };
    registry.secrets().filter(feeds)
}

impl Gate<'_> {
    /// Whether `variable` holds a secret. An untrusted manifest has no say in that.
    pub(crate) fn is_secret_variable(
        self,
        variable: &str,
        prefix: &str,
        registry: &Registry,
    ) -> Result<bool> {
        let text = self.0.environment().var(variable).unwrap_or_default().to_string_lossy();
        let is_nested = looks_nested(&text);
        for secret in secrets_fed_by(variable, prefix, is_nested, registry) {
            if self.trusts(secret.owner.publisher.as_ref())? {
                return Ok(true);
            }
        }
        let is_matched = |words: &str| {
            registry.secret_patterns().iter().any(|pattern| pattern.is_fed_by(words, is_nested))
        };
        Ok(variable == CREDENTIALS || words_of(variable, prefix).is_some_and(is_matched))
    }

    /// Why a manifest's section of this kind is ignored, if it is.
    pub(crate) fn manifest_section(
        kind: &str,
        name: &str,
        supplier: Supplier<'_>,
    ) -> Option<Error> {
        (supplier.is_some() && (kind != "option" || built_in::is_reserved(name))).then(|| {
            Error::new(
                ErrorKind::Untrusted,
                "this section is ignored: a project's manifest declares only options, and none under inistack.*",
            )
            .with_cure("move it to the plugins/ of your own configuration directory")
        })
    }

    /// A mistake in a manifest stops the user's command only if they trust it. Otherwise it is a warning.
    pub(crate) fn manifest_fault(self, fault: Error, supplier: Supplier<'_>) -> Result<Error> {
        if self.trusts(supplier)? {
            Err(fault)
        } else {
            Ok(fault.with_note("this manifest is not trusted, so that is skipped"))
        }
    }

    /// Why `declaration` can't join `registry`, if it can't.
    pub(crate) fn declaration(
        self,
        declaration: &Declaration,
        registry: &Registry,
    ) -> Result<Option<Error>> {
        let name = &declaration.name;
        let owner = &declaration.owner;
        let declared = registry
            .get(name)
            .into_iter()
            .chain(registry.above(name))
            .map(|other| (&other.name, &other.owner));
        let presets = registry.defaults(name).into_iter().map(|preset| (name, &preset.owner));
        let Some((taken, by)) =
            declared.chain(presets).find(|(_, other)| other.publisher != owner.publisher)
        else {
            return Ok(None);
        };
        let cause = |_: &_| {
            format!(
                "this manifest is not trusted, so its `{name}` is skipped: {by} declares `{taken}`"
            )
        };
        Ok(self.refusal(owner.publisher.as_ref(), cause)?.map(|refusal| owner.blame(refusal)))
    }

    /// Whether `declaration` applies to a definition from `supplier`. An untrusted one doesn't apply to a
    /// trusted file.
    pub(crate) fn binds(self, declaration: &Declaration, supplier: Supplier<'_>) -> Result<bool> {
        let declarer = declaration.owner.publisher.as_ref();
        Ok(declarer.is_none()
            || declarer == supplier
            || self.trusts(declarer)?
            || !self.trusts(supplier)?)
    }

    /// Why `declaration` may not read its variables, if it may not.
    pub(crate) fn variables_of(self, declaration: &Declaration) -> Result<Option<Error>> {
        let cause = |_: &_| {
            format!(
                "this manifest is not trusted, so `{}` is not read from the environment",
                declaration.name
            )
        };
        Ok(self
            .refusal(declaration.owner.publisher.as_ref(), cause)?
            .map(|refusal| declaration.owner.blame(refusal)))
    }
}
