//! Reading one option, or many.

use std::borrow::Cow;
use std::sync::Arc;

use super::plain::{PlainLine, Shortcut};
use super::{
    Context, Event, File, Lookup, Reach, Resolved, Resolver, StackState, cache, layers, names,
    scoped,
};
use crate::error::{Error, ErrorKind, Result};

use crate::name::Name;
use crate::option::{Key, Kind, Value, built_in};
use crate::origin::Origin;
use crate::source::{LayerKind, scope};
use crate::util::text::excerpt;
use crate::util::{limits, sort};

/// The option's value as the key's type, by the quickest way.
#[inline]
pub(crate) fn typed<K: Key + ?Sized>(
    state: &StackState,
    key: &K,
    lookup: impl FnOnce(&str) -> Result<Option<Value>>,
) -> Result<Option<K::Output>> {
    let name = key.option_name();
    let plan = &state.plan;
    let from_cache = |resolved: &Resolved| {
        let is_plain = resolved.declared.map_or(!K::IS_HANDLE, |kind| kind != Kind::Map)
            && plan.app.hooks.is_empty();
        if is_plain { Some(resolved.value.as_ref()?.parse().map(Some)) } else { None }
    };
    if let Some(answer) = cache::with_cached(state, name, from_cache) {
        return answer;
    } else if K::IS_HANDLE && plan.registry.get(name).is_none() {
        let cause = format!(
            "the option `{name}` was never registered, so its type and default are unknown"
        );
        return Err(Error::new(ErrorKind::Declaration, cause)
            .with_cure("pass it to `option` when the app is built"));
    }
    lookup(name)?.as_ref().map(Value::parse).transpose()
}

/// The option's value, which for a map has its members. Hooks hear of it.
pub(crate) fn value(cx: &Context<'_>, name: &str) -> Result<Option<Value>> {
    let value = as_meant(cx, name, |cx, name| whole(cx, &*lookup(cx, name)?))?;
    cx.app().announce(&Event::Get { name, value: value.as_ref() });
    Ok(value)
}

/// What `read` finds for `key`, or else for the scoped key that it is, or under a detected selector.
pub(crate) fn as_meant<T>(
    cx: &Context<'_>,
    key: &str,
    read: impl Fn(&Context<'_>, &Name) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let name = names::parse(cx, key);
    if let Some(found) = read(cx, &name)? {
        return Ok(Some(found));
    }
    name.ensure_within_limit()?;
    scoped::meant(cx, &name)?.map_or(Ok(None), |(state, name)| read(&state.context(), &name))
}

pub(crate) fn whole(cx: &Context<'_>, resolved: &Resolved) -> Result<Option<Value>> {
    let is_map_field =
        || cx.plan().registry.field(&resolved.name).is_some_and(|own| own.kind == Kind::Map);
    if resolved.declared == Some(Kind::Map) || (resolved.value.is_none() && is_map_field()) {
        map(cx, &resolved.name).map(Some)
    } else {
        Ok(resolved.value.clone())
    }
}

pub(crate) fn lookup(cx: &Context<'_>, name: &Name) -> Result<Arc<Resolved>> {
    lookup_with(Resolver::new(cx), name)
}

pub(crate) fn lookup_with(mut resolver: Resolver<'_>, name: &Name) -> Result<Arc<Resolved>> {
    let cx = resolver.cx;
    if built_in::is_reserved(name) {
        // A project's file can't set these. Looking at it gives the warning that says so.
        let is_found = |&layer: &usize| cx.plan().layers[layer].kind() == LayerKind::FoundFiles;
        cx.plan()
            .visible_layers()
            .filter(is_found)
            .for_each(|layer| drop(layers::view(cx, layer, Reach::All)));
    }
    let resolved = resolver.lookup(name, Lookup::default())?;
    if resolver.uses_cache {
        // The cache goes by the dotted text, which doesn't say all of such a name.
        let is_ordinary = !name.is_quoted() && !name.is_exact();
        let own = is_ordinary.then(|| (name.to_string(), resolved.clone()));
        cache::remember(cx, resolver.memo.into_iter().chain(own));
    }
    Ok(resolved)
}

/// The values of the names that `wanted` accepts, sorted by name.
pub(crate) fn values(cx: &Context<'_>, wanted: impl Fn(&str) -> bool) -> Result<Vec<Value>> {
    let mut values = each(cx, wanted, |_, plain| plain.into_value(), |value| value)?;
    if cx.app().conventions.values.lowers_names() {
        values.iter_mut().for_each(|value| value.name.make_ascii_lowercase());
    }
    sort::by(&mut values, |a, b| a.name.cmp(&b.name));
    Ok(values)
}

/// An option's name and its value.
pub(crate) type Pair<'c> = (Cow<'c, str>, Cow<'c, str>);

/// Like `values`, but without origins, which take most of the time and the memory.
pub(crate) fn pairs<'c>(
    cx: &'c Context<'_>,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Pair<'c>>> {
    let of_value = |value: Value| (value.name.into(), value.text.into());
    let mut pairs: Vec<Pair<'c>> =
        each(cx, wanted, |name, plain| (name.into(), plain.into_text()), of_value)?;
    if cx.app().conventions.values.lowers_names() {
        pairs.iter_mut().for_each(|(name, _)| name.to_mut().make_ascii_lowercase());
    }
    pairs.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(pairs)
}

fn each<'c, T>(
    cx: &'c Context<'_>,
    wanted: impl Fn(&str) -> bool,
    of_plain: impl Fn(&'c str, PlainLine<'c>) -> T,
    of_value: impl Fn(Value) -> T,
) -> Result<Vec<T>> {
    let names = names::all(cx)?;
    let shortcut = Shortcut::of(cx);
    let mut resolver = Resolver::new(cx);
    let mut all = Vec::with_capacity(names.len());
    let mut bytes = 0;
    for name in names.iter().filter(|name| wanted(name.text)) {
        if let Some(plain) = shortcut.as_ref().and_then(|shortcut| shortcut.plain(name)) {
            bytes += plain.text_length();
            all.push(of_plain(name.text, plain));
        } else {
            let resolved = resolver.lookup(&Name::dotted(name.text), Lookup::default())?;
            bytes += resolved.text_length();
            // A value is named as its line spells it, unless that spelling could be taken for another option.
            let keeps_spelling =
                |value: &Value| !name.is_ambiguous && value.name.len() == name.text.len();
            let named = |value| {
                if keeps_spelling(&value) {
                    value
                } else {
                    Value { name: name.text.to_owned(), ..value }
                }
            };
            all.extend(resolved.value.clone().map(named).map(&of_value));
        }
        if bytes > limits::TOTAL_BYTES {
            return Err(limits::total_too_large());
        }
    }
    all.shrink_to_fit();
    Ok(all)
}

/// The options under `prefix`, as one value whose text is a `key = value` line for each.
pub(crate) fn map(cx: &Context<'_>, prefix: &str) -> Result<Value> {
    let case = cx.app().naming().key;
    let values = values(cx, |name| case.below(prefix, name).is_some())?;
    let members: Vec<(String, Value)> = values
        .into_iter()
        .filter_map(|value| Some((case.below(prefix, &value.name)?.to_owned(), value)))
        .collect();
    let origin = members
        .first()
        .map_or_else(|| Origin::new(&scope::DEFAULT.into()), |(_, value)| value.origin.clone());
    Ok(Value::of_members(prefix, members, origin))
}

/// Freezes the option's present value.
pub(crate) fn pin(state: &StackState, name: &str) -> Result<()> {
    let cx = state.context();
    let name = &names::parse(&cx, name);
    let mut resolver = Resolver::new(&cx).keeping_steps();
    let mut frozen = vec![resolver.lookup(name, Lookup::default())?];
    if frozen[0].declared == Some(Kind::Map) {
        for (_, member) in map(&cx, name)?.members {
            frozen.push(resolver.lookup(&Name::dotted(&member.name), Lookup::default())?);
        }
    }
    cache::renew(state, Some(frozen));
    Ok(())
}

pub(crate) fn not_set(cx: &Context<'_>, name: &str) -> Error {
    let place =
        cx.plan().only.as_ref().map_or_else(String::new, |only| format!(" in the scope `{only}`"));
    if holds_options(cx, &Name::parse(name)) {
        let cause = format!("`{}` holds other options, and has no value of its own", excerpt(name));
        let cure = match cx.plan().command("config") {
            Some(config) => format!("`{config} --type map {}` prints them", excerpt(name)),
            None => "ask for one of those".to_owned(),
        };
        return Error::new(ErrorKind::NotSet, cause).with_cure(cure);
    }
    let otherwise = how_to_set(cx, name);
    let error = Error::new(ErrorKind::NotSet, format!("`{}` is not set{place}", excerpt(name)));
    names::suggesting(error, cx, &names::layers_in_sight(cx), name, &otherwise)
}

pub(crate) fn how_to_set(cx: &Context<'_>, name: &str) -> String {
    match cx.plan().command("config") {
        Some(config) => format!("set it with `{config} {}=VALUE`", excerpt(name)),
        None => "give it a value".to_owned(),
    }
}

/// Whether some file has a section or a table of this name, with something in it.
fn holds_options(cx: &Context<'_>, name: &Name) -> bool {
    let quiet = cx.quiet();
    let mut views = names::layers_in_sight(cx)
        .into_iter()
        .filter_map(|layer| layers::view(&quiet, layer, Reach::All).ok());
    views.any(|view| {
        let has_table = |file: &File| {
            file.contents().traits.nests
                && file.contents().entry_named(name).is_some_and(|entry| !entry.is_empty())
        };
        view.files.iter().any(has_table)
            || view
                .blocks
                .iter()
                .any(|block| block.prefix.eq_ignore_ascii_case(name) && !block.rows.is_empty())
    })
}
