//! The values that `Stack::set` takes, and the changes that they come to.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::sealed::{Items, Members, Sealed, ValueText};
use super::{Change, apply, target};
use crate::document::Operator;
use crate::error::{Error, Result};
use crate::name::typed_key;
use crate::option::{Key, Kind};
use crate::resolve::{StackState, read};
use crate::util::{list, sort};

/// What [`Stack::set`](crate::Stack::set) takes: anything that implements `Display`, a `Duration`,
/// a path, and lists and maps of those. `Form` only tells them apart, and is inferred.
pub trait Settable<Form: ?Sized>: Sealed<Form> {}

impl<Form: ?Sized, T: Sealed<Form> + ?Sized> Settable<Form> for T {}

mod sealed {
    use super::{Kind, PhantomData, Result};

    pub enum ValueText {
        /// As a file would have it, references and all.
        Written(String),
        Exact(String),
        Items(String),
        Members(Vec<(String, ValueText)>),
    }

    pub struct Items<Form: ?Sized>(PhantomData<Form>);
    pub struct Members<Form: ?Sized>(PhantomData<Form>);

    pub trait Sealed<Form: ?Sized> {
        fn spelling(&self) -> Result<ValueText>;

        /// What its scalars are, if that is known.
        fn scalar_kind(&self) -> Option<Kind>;
    }
}

impl ValueText {
    /// The change that gives `name` just this value. `kind` is that of its scalars.
    fn exact_change(self, name: &str, kind: Option<Kind>) -> Result<Change> {
        let is_list = matches!(self, Self::Items(_));
        Ok(Change::set(name, self.text()?).literal().of_rust_type(kind, is_list))
    }

    fn text(self) -> Result<String> {
        match self {
            Self::Written(text) | Self::Exact(text) | Self::Items(text) => Ok(text),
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

    /// Only its name can tell what a type that implements `Display` is.
    fn scalar_kind(&self) -> Option<Kind> {
        match std::any::type_name::<T>().trim_start_matches('&') {
            "bool" => Some(Kind::Bool),
            "f32" | "f64" => Some(Kind::Float),
            "i8" | "i16" | "i32" | "i64" | "i128" | "isize" => Some(Kind::Int),
            "u8" | "u16" | "u32" | "u64" | "u128" | "usize" => Some(Kind::Int),
            "str" | "char" => Some(Kind::Text),
            other => (other == std::any::type_name::<String>()).then_some(Kind::Text),
        }
    }
}

fn of_path(path: &Path) -> Result<ValueText> {
    let text =
        path.to_str().ok_or_else(|| Error::refused("the path is not valid UTF-8", "rename it"))?;
    Ok(ValueText::Exact(text.to_owned()))
}

fn of_items<Form: ?Sized, T: Sealed<Form>>(items: &[T]) -> Result<ValueText> {
    Ok(ValueText::Items(list::join(
        items.iter().map(|item| item.spelling()?.text()).collect::<Result<Vec<_>>>()?,
    )))
}

fn of_members<'a, Form: ?Sized, T: Sealed<Form> + 'a>(
    members: impl Iterator<Item = (&'a String, &'a T)>,
) -> Result<ValueText> {
    let mut spelled = members
        .map(|(key, value)| Ok((key.clone(), value.spelling()?)))
        .collect::<Result<Vec<_>>>()?;
    sort::by(&mut spelled, |a, b| a.0.cmp(&b.0));
    Ok(ValueText::Members(spelled))
}

macro_rules! spell {
    ($([$($generics:tt)*] $form:ty: $($own:ty),+ => |$whole:pat_param| $kind:expr, |$value:ident| $spelling:expr;)*) => {
        $(spell!(@each [$($generics)*] $form, |$whole| $kind, |$value| $spelling, $($own),+);)*
    };
    (@each [$($generics:tt)*] $form:ty, |$whole:pat_param| $kind:expr, |$value:ident| $spelling:expr, $own:ty $(, $others:ty)*) => {
        impl<$($generics)*> Sealed<$form> for $own {
            fn spelling(&self) -> Result<ValueText> {
                let $value = self;
                $spelling
            }

                        fn scalar_kind(&self) -> Option<Kind> {
                let $whole = self;
                $kind
            }
        }
        spell!(@each [$($generics)*] $form, |$whole| $kind, |$value| $spelling, $($others),*);
    };
    (@each [$($generics:tt)*] $form:ty, |$whole:pat_param| $kind:expr, |$value:ident| $spelling:expr,) => {};
}

// Each entry gives the kind of a value's scalars, and then its text.
spell! {
    [] Duration: Duration, &Duration => |_| Some(Kind::Text),
        |time| Ok(ValueText::Exact(humantime::format_duration(Duration::clone(time)).to_string()));
    [] Path: PathBuf, &PathBuf, &Path => |_| Some(Kind::Text), |path| of_path(path);
    [F: ?Sized, T: Sealed<F>] Items<F>: Vec<T>, &Vec<T>, &[T] =>
        |items| items.first()?.scalar_kind(), |items| of_items(items);
    [F: ?Sized, T: Sealed<F>, const N: usize] Items<F>: [T; N] =>
        |items| items.first()?.scalar_kind(), |items| of_items(items);
    [F: ?Sized, T: Sealed<F>] Members<F>: BTreeMap<String, T>, &BTreeMap<String, T> =>
        |map| map.values().find_map(T::scalar_kind), |map| of_members(map.iter());
    [F: ?Sized, T: Sealed<F>, S] Members<F>: HashMap<String, T, S>, &HashMap<String, T, S> =>
        |map| map.values().find_map(T::scalar_kind), |map| of_members(map.iter());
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
    let kind = value.scalar_kind();
    match value.spelling()? {
        ValueText::Written(text) if !is_own => {
            apply(state, &[Change::set(name, text).of_rust_type(kind, false)])
        }
        ValueText::Members(members) => set_members(state, name, members, kind),
        exact => apply(state, &[exact.exact_change(name, kind)?]),
    }
}

/// Members that the map lacks go from the write target, and those of other files are unset there.
fn set_members(
    state: &StackState,
    name: &str,
    members: Vec<(String, ValueText)>,
    kind: Option<Kind>,
) -> Result<()> {
    let keys: Vec<String> = members.iter().map(|(key, _)| key.clone()).collect();
    let stale = || -> Result<_> {
        let mut present = read::map(&state.context(), name)?.members;
        present.retain(|(key, _)| !keys.contains(key));
        Ok(present)
    };
    let scope = &state.plan.layers[target::layer_for(&state.context(), None)?].scope;
    let removals = stale()?
        .into_iter()
        .map(|(_, value)| value)
        .filter(|value| value.origin.scope == *scope)
        .map(|value| Change::remove(&value.name));
    let changes = members
        .into_iter()
        .map(|(key, value)| value.exact_change(&format!("{name}.{}", typed_key(&key)), kind))
        .collect::<Result<Vec<_>>>()?;
    apply(state, &removals.chain(changes).collect::<Vec<_>>())?;
    let unsets: Vec<Change> = stale()?
        .iter()
        .map(|(_, value)| Change::with_operator(&value.name, Operator::Subtract, "*"))
        .collect();
    if unsets.is_empty() { Ok(()) } else { apply(state, &unsets) }
}
