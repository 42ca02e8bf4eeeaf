//! The types that an option can be declared with, and their parsers.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::{OptionType, Size, Value};
use crate::document::{InputHints, Shape};
use crate::util::list;
use crate::util::number::{parse_float, parse_int};

/// The type of an option, as manifests and `--type` name it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any text.
    #[default]
    Text,
    /// `yes no y n on off true false 1 0`, in any case.
    Bool,
    /// A whole number.
    Int,
    /// A finite number.
    Float,
    /// Bytes: `20MB` is 20,000,000 and `1KiB` is 1,024.
    Size,
    /// `90s`, `5m`, `1h 30m`; a bare number is seconds.
    Duration,
    /// `~` is home; a relative path starts at the defining file's base directory.
    Path,
    /// An absolute URL.
    Url,
    /// One of the option's choices.
    Choice,
    /// Items between commas or on lines, quoted where needed.
    List,
    /// The options under the name, as keys and values.
    Map,
}

/// Each type's name, then the others that it answers to.
const NAMES: [(Kind, &[&str]); 11] = [
    (Kind::Text, &["text", "string"]),
    (Kind::Bool, &["bool", "boolean"]),
    (Kind::Int, &["int", "integer"]),
    (Kind::Float, &["float"]),
    (Kind::Size, &["size"]),
    (Kind::Duration, &["duration"]),
    (Kind::Path, &["path"]),
    (Kind::Url, &["url"]),
    (Kind::Choice, &["choice"]),
    (Kind::List, &["list"]),
    (Kind::Map, &["map"]),
];

impl Kind {
    /// The name in manifests and on the command line.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(kind, _)| *kind == self).map_or("text", |(_, names)| names[0])
    }

    /// Each type's name, and the others that it answers to.
    pub(crate) fn names() -> impl Iterator<Item = (&'static str, &'static [&'static str])> {
        NAMES.iter().map(|(_, names)| (names[0], &names[1..]))
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        NAMES
            .iter()
            .find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
            .map(|(kind, _)| *kind)
    }

    /// How a format with types writes it, if not as text.
    pub(crate) fn shape(self) -> Option<Shape> {
        match self {
            Self::Bool => Some(Shape::Bool),
            Self::Int => Some(Shape::Int),
            Self::Float => Some(Shape::Float),
            _ => None,
        }
    }

    /// Asks for a value to be written as this type, if it is one that files have.
    pub(crate) fn state_in(self, hints: &mut InputHints) {
        match (self, self.shape()) {
            (Self::List, _) => hints.is_list = true,
            (Self::Text, shape) | (_, shape @ Some(_)) => hints.stated = Some(shape.into()),
            _ => {}
        }
    }

    /// The one way to write `value` as this type, or what was expected instead.
    pub(crate) fn canonical(self, value: &Value) -> Result<String, String> {
        Ok(match self {
            Self::Text | Self::Choice | Self::Map => value.text().to_owned(),
            Self::Bool => bool::parse(value)?.to_string(),
            Self::Int => parse_int(value.text())?.to_string(),
            Self::Float => f64::parse(value)?.to_string(),
            Self::Size => Size::parse(value)?.bytes().to_string(),
            Self::Duration => Duration::parse(value)?.as_secs_f64().to_string(),
            Self::Path => PathBuf::parse(value)?.to_string_lossy().into_owned(),
            Self::Url => url::Url::parse(value.text()).map_err(expected_url)?.into(),
            Self::List => list::join(value.item_texts()),
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Kind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl From<Shape> for Kind {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Bool => Self::Bool,
            Shape::Int => Self::Int,
            Shape::Float => Self::Float,
            Shape::Date | Shape::Tagged | Shape::Disputed => Self::Text,
            Shape::List => Self::List,
        }
    }
}

pub(super) fn expected_url(error: url::ParseError) -> String {
    format!("expected an absolute URL ({error})")
}

pub(super) fn parse_duration(text: &str) -> Option<Duration> {
    match parse_float(text) {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text.trim()).ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::size::parse_size;
    use super::*;

    #[test]
    fn sizes_are_decimal_or_binary_by_unit() {
        let sizes = [
            ("20MB", 20_000_000),
            ("1 KiB", 1024),
            ("1.1mb", 1_100_000),
            ("2G", 2_000_000_000),
            ("7", 7),
            ("7B", 7),
        ];
        for (text, bytes) in sizes {
            assert_eq!(parse_size(text), Some(bytes), "{text}");
        }
        for text in ["", "MB", "-1", "1.5", "1XB", "99EB", "1.2.3K", "1 iB"] {
            assert_eq!(parse_size(text), None, "{text}");
        }
    }

    #[test]
    fn durations_take_units_or_seconds() {
        assert_eq!(
            ["90", "1m 30s", "1.5m"].map(parse_duration),
            [Some(Duration::from_secs(90)); 3]
        );
        assert_eq!(["-1", "soon", "1e99"].map(parse_duration), [None; 3]);
    }
}
