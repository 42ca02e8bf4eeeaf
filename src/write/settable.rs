//! The values that `Stack::set` takes, and the changes that they come to.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::sealed::{Items, Members, Sealed, ValueText};
use super::{Change, apply, target};
use crate::error::{Error, Result};
use crate::format::Operator;
use crate::name::join_prefix;
use crate::option::Key;
use crate::resolve::{StackState, read};
use crate::util::list;

/// What [`Stack::set`](crate::Stack::set) takes: anything that implements `Display`, a `Duration`,
/// a path, and lists and maps of those. `Form` only tells them apart, and is inferred.
pub trait Settable<Form: ?Sized>: Sealed<Form> {}

impl<Form: ?Sized, T: Sealed<Form> + ?Sized> Settable<Form> for T {}

mod sealed {
    use super::{PhantomData, Result};

    pub enum ValueText {
        /// As a file would have it, references and all.
        Written(String),
        Exact(String),
        Members(Vec<(String, String)>),
    }

    pub struct Items<Form: ?Sized>(PhantomData<Form>);
    pub struct Members<Form: ?Sized>(PhantomData<Form>);

    pub trait Sealed<Form: ?Sized> {
        fn spelling(&self) -> Result<ValueText>;
    }
}

impl ValueText {
    fn text(self) -> Result<String> {
        match self {
            Self::Written(text) | Self::Exact(text) => Ok(text),
            Self::Members(_) => {
                Err(Error::refused("a map can't lie in a list or a map", "set its members by name"))
            }
        }
    }
}

impl<T: Display + ?Sized> Sealed<str> for T {
    fn spelling(&self) -> Result<ValueText> {
        Ok(ValueText::Written(self.to_string()))
    }
}

fn of_path(path: &Path) -> Result<ValueText> {
    let text =
        path.to_str().ok_or_else(|| Error::refused("the path is not valid UTF-8", "rename it"))?;
    Ok(ValueText::Exact(text.to_owned()))
}

fn of_items<Form: ?Sized, T: Sealed<Form>>(items: &[T]) -> Result<ValueText> {
    Ok(ValueText::Exact(list::join(
        items.iter().map(|item| item.spelling()?.text()).collect::<Result<Vec<_>>>()?,
    )))
}

fn of_members<'a, Form: ?Sized, T: Sealed<Form> + 'a>(
    members: impl Iterator<Item = (&'a String, &'a T)>,
) -> Result<ValueText> {
    let mut spelled = members
        .map(|(key, value)| Ok((key.clone(), value.spelling()?.text()?)))
        .collect::<Result<Vec<_>>>()?;
    spelled.sort();
    Ok(ValueText::Members(spelled))
}

macro_rules! spell {
    ($([$($generics:tt)*] $form:ty: $($own:ty),+ => |$value:ident| $spelling:expr;)*) => {
        $(spell!(@each [$($generics)*] $form, |$value| $spelling, $($own),+);)*
    };
    (@each [$($generics:tt)*] $form:ty, |$value:ident| $spelling:expr, $own:ty $(, $others:ty)*) => {
        impl<$($generics)*> Sealed<$form> for $own {
            fn spelling(&self) -> Result<ValueText> {
                let $value = self;
                $spelling
            }
        }
        spell!(@each [$($generics)*] $form, |$value| $spelling, $($others),*);
    };
    (@each [$($generics:tt)*] $form:ty, |$value:ident| $spelling:expr,) => {};
}

spell! {
    [] Duration: Duration, &Duration => |time| Ok(ValueText::Exact(humantime::format_duration(Duration::clone(time)).to_string()));
    [] Path: PathBuf, &PathBuf, &Path => |path| of_path(path);
    [F: ?Sized, T: Sealed<F>] Items<F>: Vec<T>, &Vec<T>, &[T] => |items| of_items(items);
    [F: ?Sized, T: Sealed<F>, const N: usize] Items<F>: [T; N] => |items| of_items(items);
    [F: ?Sized, T: Sealed<F>] Members<F>: BTreeMap<String, T>, &BTreeMap<String, T> => |map| of_members(map.iter());
    [F: ?Sized, T: Sealed<F>, S] Members<F>: HashMap<String, T, S>, &HashMap<String, T, S> => |map| of_members(map.iter());
}

pub(crate) fn set<K: Key + ?Sized, Form: ?Sized, V: Settable<Form>>(
    state: &StackState,
    key: &K,
    value: &V,
) -> Result<()> {
    let name = key.option_name();
    // Only its name can tell that a type which implements `Display` is the option's own.
    let is_own = K::IS_HANDLE
        && std::any::type_name::<V>().trim_start_matches('&') == std::any::type_name::<K::Output>();
    match value.spelling()? {
        ValueText::Written(text) if !is_own => apply(state, &[Change::set(name, text)]),
        ValueText::Written(text) | ValueText::Exact(text) => {
            apply(state, &[Change::set(name, text).literal()])
        }
        ValueText::Members(members) => set_members(state, name, &members),
    }
}

/// Members that the map lacks go from the write target, and those of other files are unset there.
fn set_members(state: &StackState, name: &str, members: &[(String, String)]) -> Result<()> {
    let stale = || -> Result<_> {
        let mut present = read::map(&state.context(), name)?.members;
        present.retain(|(key, _)| members.iter().all(|(own, _)| own != key));
        Ok(present)
    };
    let scope = &state.plan.layers[target::layer_for(&state.context(), None)?].scope;
    let removals = stale()?
        .into_iter()
        .map(|(_, value)| value)
        .filter(|value| value.origin.scope == *scope)
        .map(|value| Change::remove(&value.name));
    let changes =
        members.iter().map(|(key, text)| Change::set(&join_prefix(name, key), text).literal());
    apply(state, &removals.chain(changes).collect::<Vec<_>>())?;
    let unsets: Vec<Change> = stale()?
        .iter()
        .map(|(_, value)| Change::with_operator(&value.name, Operator::Subtract, "*"))
        .collect();
    if unsets.is_empty() { Ok(()) } else { apply(state, &unsets) }
}
