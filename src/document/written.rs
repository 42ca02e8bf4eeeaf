//! A definition's right side, as a file has it.

use std::borrow::Cow;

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

/// The quotes that a value was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    Bare,
    /// `"..."` or `'...'`: as a list, this is one item.
    Single(char),
    Triple,
}

impl Quoting {
    pub(crate) fn around(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Bare => text.into(),
            Self::Single(quote) => format!("{quote}{text}{quote}").into(),
            Self::Triple if text.contains("\"\"\"") => format!("'''{text}'''").into(),
            Self::Triple => format!("\"\"\"{text}\"\"\"").into(),
        }
    }
}

/// The type that a value was written as, in a format that has types. Text has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Bool,
    Int,
    Float,
    Date,
    List,
    /// A YAML scalar with a tag of its program's, such as `!secret`. Its text starts with the tag.
    Tagged,
    /// Text to the format's specification, which many of its readers take for a boolean or a date, as with YAML's `no`.
    /// It stays within a file's own nodes: an entry gives either reading.
    Disputed,
}

impl Shape {
    /// As `--type` has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Date => "date",
            Self::List => "list",
            Self::Tagged => "tag",
            Self::Disputed => "text",
        }
    }
}

/// The type to write a value as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WrittenType {
    Text,
    Of(Shape),
}

impl From<Option<Shape>> for WrittenType {
    fn from(shape: Option<Shape>) -> Self {
        shape.map_or(Self::Text, Self::Of)
    }
}

/// A value without its quotes and comments.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Written<'a> {
    pub(crate) operator: Operator,
    pub(crate) text: Cow<'a, str>,
    pub(crate) quoting: Quoting,
    /// It takes away the weaker definitions of its name, and of no other.
    pub(crate) unsets: bool,
}

impl Written<'_> {
    pub(crate) const UNSET: Self = Self {
        operator: Operator::Subtract,
        text: Cow::Borrowed("*"),
        quoting: Quoting::Bare,
        unsets: true,
    };

    /// Whether this is `-= *`, or unsets its name some other way.
    pub(crate) fn replaces_with_nothing(&self) -> bool {
        self.operator == Operator::Subtract && self.quoting == Quoting::Bare && self.text == "*"
    }

    /// Whether it does that to the names below its own too.
    pub(crate) fn clears_below(&self) -> bool {
        self.replaces_with_nothing() && !self.unsets
    }

    /// Whether weaker definitions don't count, unless this refers to them.
    pub(crate) fn replaces(&self) -> bool {
        self.operator == Operator::Set || self.replaces_with_nothing()
    }

    pub(crate) fn is_one_item(&self) -> bool {
        matches!(self.quoting, Quoting::Single(_))
    }
}

/// The inside of `text`, if it is one `"..."` or `'...'` string.
pub(crate) fn unquote(text: &str) -> Option<&str> {
    match text.as_bytes() {
        [quote @ (b'"' | b'\''), inside @ .., last] if last == quote && !inside.contains(quote) => {
            Some(&text[1..text.len() - 1])
        }
        _ => None,
    }
}
