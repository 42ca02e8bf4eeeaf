//! The types that an option can be declared with, and their parsers.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use super::{OptionType, Size, Value};
use crate::document::Shape;
use crate::name::Case;
use crate::util::list;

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
            Shape::Date | Shape::Tagged => Self::Text,
            Shape::List => Self::List,
        }
    }
}

pub(super) fn expected_url(error: url::ParseError) -> String {
    format!("expected an absolute URL ({error})")
}

/// TOML keeps its numbers as typed, so its `1_000` and `0xff` must parse.
pub(crate) fn parse_int(text: &str) -> Result<i128, String> {
    let text = text.trim();
    let parse_rare_forms = || {
        let (radix, digits) = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find_map(|(prefix, radix)| {
                Some((
                    radix,
                    text.strip_prefix(prefix).filter(|digits| !digits.starts_with(['+', '-']))?,
                ))
            })
            .unwrap_or((10, text));
        let grouped =
            digits.split('_').all(|group| group.ends_with(|c: char| c.is_ascii_hexdigit()));
        grouped.then(|| i128::from_str_radix(&digits.replace('_', ""), radix).ok()).flatten()
    };
    text.parse().ok().or_else(parse_rare_forms).ok_or_else(|| "expected a whole number".to_owned())
}

pub(super) fn parse_float(text: &str) -> Result<f64, String> {
    let number =
        text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "expected a number such as 1.5".to_owned())
}

/// Any number that a file can hold, `0xff`, `inf` and YAML's `.inf` too.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = Case::Ignored.fold(text.trim());
    let endless = match text.strip_prefix(['+', '-']).unwrap_or(&text).trim_start_matches('.') {
        "inf" if text.starts_with('-') => Some(f64::NEG_INFINITY),
        "inf" => Some(f64::INFINITY),
        "nan" => Some(f64::NAN),
        _ => None,
    };
    endless.or_else(|| parse_float(&text).ok()).or_else(|| Some(parse_int(&text).ok()? as f64))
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
    fn integers_take_the_forms_that_toml_has() {
        assert_eq!(
            ["+5", "-5", "1_000", "0xff", "010"].map(|text| parse_int(text).unwrap()),
            [5, -5, 1000, 255, 10]
        );
        assert!(["", "_1", "1_", "1.0", "0x-1", "1 2"].iter().all(|text| parse_int(text).is_err()));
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
