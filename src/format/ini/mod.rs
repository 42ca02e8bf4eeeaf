//! Text to a lossless document and back: decoding, parsing, quoting, editing. No I/O.

mod document;
mod edit;
mod entries;
mod parse;
mod spelling;
mod splice;
mod style;
#[cfg(test)]
mod tests;
mod value;

use std::borrow::Cow;

pub(crate) use super::encoding::{Encoding, decode};
pub(crate) use crate::list;
pub(crate) use crate::scan::{is_word_byte, lines, trim};
pub(crate) use document::Document;
pub(crate) use edit::{Assignment, Slot};
pub(crate) use spelling::standalone;
pub(crate) use value::{Quoting, Written, unquote};

/// The two flavours of INI that we read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Standard,
    Breezy,
}

impl Dialect {
    pub(crate) fn same_name(self, a: &str, b: &str) -> bool {
        match self {
            Self::Standard => a.eq_ignore_ascii_case(b),
            Self::Breezy => a == b,
        }
    }

    /// The form under which equal names compare equal.
    pub(crate) fn fold(self, name: &str) -> Cow<'_, str> {
        if self == Self::Standard && name.bytes().any(|byte| byte.is_ascii_uppercase()) {
            Cow::Owned(name.to_ascii_lowercase())
        } else {
            Cow::Borrowed(name)
        }
    }

    /// What follows `prefix.` in `name`.
    pub(crate) fn below<'a>(self, prefix: &str, name: &'a str) -> Option<&'a str> {
        if prefix.is_empty() {
            return Some(name);
        }
        let (head, rest) = name.split_at_checked(prefix.len())?;
        // Sibling sections tend to differ at their ends.
        let ends_alike = head.as_bytes()[head.len() - 1]
            .eq_ignore_ascii_case(&prefix.as_bytes()[prefix.len() - 1]);
        rest.strip_prefix('.').filter(|_| ends_alike && self.same_name(head, prefix))
    }
}

/// What a definition does to the value from weaker ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `=` replaces it.
    Set,
    /// `+=` appends items or text.
    Append,
    /// `-=` removes items. With a bare `*` it removes the option and all those below it.
    Subtract,
    /// `?=` sets it only if there is none.
    SetIfUnset,
}

impl Operator {
    /// The operator as a file spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Set => "=",
            Self::Append => "+=",
            Self::Subtract => "-=",
            Self::SetIfUnset => "?=",
        }
    }

    /// The operator that `sign` makes of a following `=`.
    pub(crate) fn from_sign(sign: u8) -> Option<Self> {
        match sign {
            b'+' => Some(Self::Append),
            b'-' => Some(Self::Subtract),
            b'?' => Some(Self::SetIfUnset),
            _ => None,
        }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Operator {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.symbol())
    }
}
