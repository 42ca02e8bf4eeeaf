//! `inistack.*`, which comes from the user's own files and steers how the others are read.

use std::time::Duration;

use super::{Context, Reach, Resolver, files};
use crate::document::{DecidedBy, with_endings_passed_over};
use crate::error::Result;
use crate::matcher::Anchors;
use crate::name::Name;
use crate::option::{Opt, OptionType, Value, built_in};
use crate::store::{Access, ReadOptions, Store};
use crate::transport::{Freshness, Settings};
use crate::trust::TrustList;
use crate::util::sync::once;

pub(crate) fn get<T: OptionType>(cx: &Context<'_>, option: &Opt<T>) -> Result<Option<T>> {
    value(cx, option.name())?.map(|value| value.parse()).transpose()
}

pub(super) fn value(cx: &Context<'_>, name: &str) -> Result<Option<Value>> {
    Ok(Resolver::within(cx, Reach::for_name(name)).resolve(&Name::dotted(name))?.value.clone())
}

pub(super) fn trust_list<'c>(cx: &'c Context<'_>) -> Result<&'c TrustList> {
    once(&cx.snapshot.trusted, || {
        let environment = &cx.app().environment;
        let anchors =
            Anchors { home: files::as_in_location(cx, environment.home.clone()), base: None };
        Ok(TrustList::new(&get(cx, &built_in::TRUSTED)?.unwrap_or_default(), &anchors, environment))
    })
}

/// How to read the file at `path`, which the user names: as `asked`, or else as `inistack.syntaxes` says.
pub(crate) fn with_listed_syntax(
    cx: &Context<'_>,
    path: &str,
    asked: &ReadOptions,
) -> Result<ReadOptions> {
    let listed = if asked.syntax.is_none() { value(cx, built_in::SYNTAXES.name())? } else { None };
    let Some(listed) = listed else { return Ok(asked.clone()) };
    for item in listed.item_texts() {
        let malformed = || listed.invalid("expected a glob, a space and a syntax in each item");
        let (glob, syntax) = item.rsplit_once(' ').ok_or_else(malformed)?;
        cx.app().stores.formats.named(syntax).map_err(|error| error.at(&listed.origin))?;
        let glob = match (glob.trim().strip_prefix("~/"), cx.app().environment.home()) {
            (Some(below), Some(home)) => {
                format!("{}/{below}", glob::Pattern::escape(&home.to_string_lossy()))
            }
            _ if glob.starts_with('/') || glob.contains("://") => glob.trim().to_owned(),
            _ => format!("**/{}", glob.trim()),
        };
        let pattern = glob::Pattern::new(&glob).map_err(|_| malformed())?;
        let options = glob::MatchOptions { require_literal_separator: true, ..Default::default() };
        if with_endings_passed_over(path).any(|own| pattern.matches_with(own, options)) {
            return Ok(ReadOptions {
                syntax: Some(syntax.into()),
                named_by: DecidedBy::UsersList,
                ..asked.clone()
            });
        }
    }
    Ok(asked.clone())
}

/// Asks the server anew, unless the user is offline.
pub(crate) fn freshest(cx: &Context<'_>) -> Freshness {
    if cx.plan().freshness == Freshness::Offline { Freshness::Offline } else { Freshness::Refresh }
}

/// What a store needs in order to read. Only a remote file needs `inistack.*`, and those come from local files.
pub(crate) fn for_reading<'a>(
    cx: &Context<'a>,
    store: &Store,
    freshness: Freshness,
) -> Result<Access<'a>> {
    let mut access = Access::local(&cx.app().environment);
    if store.address.path().is_none() {
        access.settings = for_servers(cx, freshness)?;
    }
    Ok(access)
}

pub(crate) fn for_writing<'a>(cx: &Context<'a>, store: &Store) -> Result<Access<'a>> {
    let mut access = for_reading(cx, store, freshest(cx))?;
    // A broken file of settings must not keep the user from saving another, or from mending it.
    if let Ok(timeout) = timeout(cx) {
        access.settings.timeout = timeout;
    }
    Ok(access)
}

/// Past a year, deadlines would overflow the clock.
fn timeout(cx: &Context<'_>) -> Result<Duration> {
    Ok(get(cx, &built_in::TIMEOUT)?
        .unwrap_or(crate::util::limits::TIMEOUT)
        .min(Duration::from_secs(1 << 25)))
}

pub(crate) fn for_servers(cx: &Context<'_>, freshness: Freshness) -> Result<Settings> {
    Ok(Settings {
        timeout: timeout(cx)?,
        cache_ttl: get(cx, &built_in::CACHE_TTL)?.unwrap_or_default(),
        freshness,
        ca_file: get(cx, &built_in::CA_FILE)?,
        client_cert: get(cx, &built_in::CLIENT_CERT)?,
        client_key: get(cx, &built_in::CLIENT_KEY)?,
        tokens: get(cx, &built_in::TOKENS)?.unwrap_or_default(),
        headers: get(cx, &built_in::HEADERS)?.unwrap_or_default(),
        ssh_config: get(cx, &built_in::SSH_CONFIG)?,
        unguarded_writes: get(cx, &built_in::UNGUARDED_WRITES)?.unwrap_or(false),
    })
}
