//! The values of one load, and whether they are fit to be swapped in.

use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::{OnInvalid, Value, built_in};
use crate::resolve::{Context, judge, names, read};

/// What a watcher stands for.
#[derive(Clone)]
pub(super) enum Watched {
    /// These options and those below them, or with none all options. Each must have a valid value.
    Options(Vec<String>),
    /// A type of the host's, which is read from the options under this prefix. Other options may be broken.
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    Struct(String),
}

pub(super) struct Validated {
    pub(super) values: Vec<Value>,
    /// The errors for values that their types reject, where a lookup falls back on the default.
    pub(super) rejections: Vec<Error>,
}

pub(super) fn validated(cx: &Context<'_>, watched: &Watched) -> Result<Validated> {
    let typed = match watched {
        Watched::Options(names) => &names[..],
        Watched::Struct(prefix) if prefix.is_empty() => &[],
        Watched::Struct(prefix) => std::slice::from_ref(prefix),
    };
    let asked: Vec<Name> = typed.iter().map(|typed| names::parse(cx, typed)).collect();
    let naming = cx.app().naming();
    let is_wanted = |name: &str| match &asked[..] {
        [] => !built_in::is_reserved(name),
        names => names
            .iter()
            .any(|own| naming.same_option(own, name) || naming.key.below(own, name).is_some()),
    };
    let rejections = rejections(cx, &is_wanted);
    if let Watched::Struct(_) = watched {
        return Ok(Validated { values: working_values(cx), rejections });
    }

    let mut values = read::values(cx, is_wanted)?;
    // A variable may be all that sets a name which was asked for.
    for name in &asked {
        if values.iter().all(|value| !naming.same_option(&value.name, name)) {
            values.extend(read::lookup(cx, name)?.value.clone());
        }
    }
    let faults = judge::verdict(cx)?.faults.into_iter();
    let of_structs = faults
        .filter(|fault| fault.is_rejection() && is_wanted(&fault.name))
        .map(|fault| fault.error);
    match rejections.into_iter().chain(of_structs).next() {
        Some(error) => Err(error),
        None => Ok(Validated { values, rejections: Vec::new() }),
    }
}

fn rejections(cx: &Context<'_>, is_wanted: &dyn Fn(&str) -> bool) -> Vec<Error> {
    let is_typed = |name: &str| {
        cx.plan()
            .registry
            .governing(name)
            .is_some_and(|declared| declared.on_invalid == OnInvalid::Warn)
    };
    let rejection = |name: &str| {
        let resolved = read::lookup(&cx.quiet(), &Name::dotted(name)).ok()?;
        resolved.rejections().last().map(|(error, _)| error.clone())
    };
    let names = names::all(cx).unwrap_or_default();
    names
        .iter()
        .map(|name| name.text)
        .filter(|name| is_wanted(name) && is_typed(name))
        .filter_map(rejection)
        .collect()
}

/// The values of all options, less those that can't be worked out.
fn working_values(cx: &Context<'_>) -> Vec<Value> {
    let is_wanted = |name: &str| !built_in::is_reserved(name);
    read::values(cx, is_wanted).unwrap_or_else(|_| {
        let works = |name: &str| {
            let resolver = crate::resolve::Resolver::new(cx).without_suggestions();
            read::lookup_with(resolver, &Name::dotted(name)).is_ok()
        };
        read::values(cx, |name| is_wanted(name) && works(name)).unwrap_or_default()
    })
}
