//! Errors on their way from `serde` to the option that caused them.

use std::fmt::{self, Display};

use serde::de;

use crate::error::{Error, ErrorKind};

/// `serde` makes errors without knowing the option. The nearest node adds that on the way out.
#[derive(Debug)]
pub(crate) enum Problem {
    Placed(Error),
    Unplaced(String),
    Missing(&'static str),
    Unknown(String, &'static [&'static str]),
}

impl Problem {
    pub(crate) fn into_error(self, name: &str) -> Error {
        match self {
            Self::Placed(error) => error,
            other => Error::new(
                ErrorKind::Invalid,
                format!("the options under `{name}` don't fit: {other}"),
            )
            .with_cure("correct them"),
        }
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Placed(error) => error.fmt(f),
            Self::Unplaced(reason) => f.write_str(reason),
            Self::Missing(field) => write!(f, "`{field}` is missing"),
            Self::Unknown(field, _) => write!(f, "`{field}` is unknown"),
        }
    }
}

impl std::error::Error for Problem {}

impl de::Error for Problem {
    fn custom<T: Display>(reason: T) -> Self {
        Self::Unplaced(reason.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::Unknown(field.to_owned(), expected)
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::Placed(error)
    }
}
