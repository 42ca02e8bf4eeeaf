//! The Rust types that options can be read as.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use super::kind::{expected_url, parse_duration};
use super::{Kind, Value};
use crate::environment::anchor;
use crate::util::number::{parse_float, parse_int};
use crate::util::text::parse_bool;

/// A type that an option can have. Implement it to give an option a parser of your own.
///
/// ```
/// use inistack::{Opt, OptionType, Value};
///
/// struct Percent(u8);
///
/// impl OptionType for Percent {
///     fn parse(value: &Value) -> Result<Self, String> {
///         let number = value.text().strip_suffix('%').and_then(|number| number.parse().ok());
///         number.map(Percent).ok_or_else(|| "expected a percentage such as 80%".to_owned())
///     }
/// }
///
/// const QUALITY: Opt<Percent> = Opt::new("image.quality").default("80%");
/// ```
pub trait OptionType: Sized {
    /// The type that `options` and `explain` show. It also tells `+=` whether this is a list.
    const KIND: Kind = Kind::Text;

    /// For a list or a map, the type of what it holds.
    #[doc(hidden)]
    const INNER_KIND: Kind = Kind::Text;

    /// Parses a value. The error says what was expected; it must not quote the value, which may
    /// be a secret.
    fn parse(value: &Value) -> Result<Self, String>;

    /// Checks one stored value. For a map, that is one of its members.
    #[doc(hidden)]
    fn check(value: &Value) -> Result<(), String> {
        Self::parse(value).map(drop)
    }
}

/// Makes any type that implements [`FromStr`] an option's type.
///
/// ```
/// use std::net::IpAddr;
/// use inistack::{App, Opt, Parsed, Sandbox};
///
/// const LISTEN: Opt<Parsed<IpAddr>> = Opt::new("listen").default("::1");
///
/// let app = App::builder("tool").option(&LISTEN).sandbox(&Sandbox::new()).build()?;
/// assert!(app.stack(".")?.get(&LISTEN)?.is_loopback());
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Parsed<T>(pub T);

impl<T: FromStr<Err: Display>> OptionType for Parsed<T> {
    fn parse(value: &Value) -> Result<Self, String> {
        // The type's own message may quote the value.
        let reason = |error: T::Err| {
            if value.is_secret() { "its type rejects it".to_owned() } else { error.to_string() }
        };
        value.text().parse().map(Self).map_err(reason)
    }
}

impl<T> std::ops::Deref for Parsed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Display> Display for Parsed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl OptionType for String {
    #[inline]
    fn parse(value: &Value) -> Result<Self, String> {
        Ok(value.text().to_owned())
    }
}

impl OptionType for bool {
    const KIND: Kind = Kind::Bool;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_bool(value.text().trim())
            .ok_or_else(|| "expected true or false (or yes, no, on, off, 1, 0)".to_owned())
    }
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl OptionType for $integer {
            const KIND: Kind = Kind::Int;

            fn parse(value: &Value) -> Result<Self, String> {
                let out_of_range = |_| format!("expected a whole number from {} to {}", Self::MIN, Self::MAX);
                value.text().parse().or_else(|_| Self::try_from(parse_int(value.text())?).map_err(out_of_range))
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl OptionType for f64 {
    const KIND: Kind = Kind::Float;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_float(value.text())
    }
}

impl OptionType for f32 {
    const KIND: Kind = Kind::Float;

    fn parse(value: &Value) -> Result<Self, String> {
        // By way of `f64` a number would be rounded twice.
        let wide = f64::parse(value)?;
        Some(value.text().parse().unwrap_or(wide as f32))
            .filter(|number: &f32| number.is_finite())
            .ok_or_else(|| "expected a smaller number".to_owned())
    }
}

impl OptionType for Duration {
    const KIND: Kind = Kind::Duration;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_duration(value.text())
            .ok_or_else(|| "expected a duration such as 90s, 5m or 1h 30m".to_owned())
    }
}

impl OptionType for PathBuf {
    const KIND: Kind = Kind::Path;

    fn parse(value: &Value) -> Result<Self, String> {
        if value.text().is_empty() {
            return Err("expected a path".to_owned());
        }
        let anchors = &value.anchors;
        anchor(Path::new(value.text()), anchors.base.as_deref(), anchors.home.as_deref()).map_err(
            |_| "expected an absolute path, since there is no directory to start from".to_owned(),
        )
    }
}

impl OptionType for url::Url {
    const KIND: Kind = Kind::Url;

    fn parse(value: &Value) -> Result<Self, String> {
        Self::parse(value.text()).map_err(expected_url)
    }
}

impl<T: OptionType> OptionType for Vec<T> {
    const KIND: Kind = Kind::List;
    const INNER_KIND: Kind = T::KIND;

    fn parse(value: &Value) -> Result<Self, String> {
        let parse = |(number, item): (usize, Value)| {
            T::parse(&item).map_err(|reason| format!("{reason} as item {number}"))
        };
        (1..).zip(value.items()).map(parse).collect()
    }
}

fn parse_members<T: OptionType, M: FromIterator<(String, T)>>(value: &Value) -> Result<M, String> {
    let parse = |(key, member): &(String, Value)| match T::parse(member) {
        Ok(parsed) => Ok((key.clone(), parsed)),
        Err(reason) => Err(format!("{reason} for `{key}` at {}", member.origin())),
    };
    value.members.iter().map(parse).collect()
}

impl<T: OptionType> OptionType for BTreeMap<String, T> {
    const KIND: Kind = Kind::Map;
    const INNER_KIND: Kind = T::KIND;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_members(value)
    }

    fn check(value: &Value) -> Result<(), String> {
        T::check(value)
    }
}

impl<T: OptionType, S: BuildHasher + Default> OptionType for HashMap<String, T, S> {
    const KIND: Kind = Kind::Map;
    const INNER_KIND: Kind = T::KIND;

    fn parse(value: &Value) -> Result<Self, String> {
        parse_members(value)
    }

    fn check(value: &Value) -> Result<(), String> {
        T::check(value)
    }
}
