//! A resolved value, with its origin.

use std::borrow::Cow;
use std::fmt;

use super::{Kind, OptionType};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Anchors;
use crate::origin::Origin;
use crate::util::list;
use crate::util::text::{excerpt, masked};

/// An option's value, with references expanded and operators applied, and where it comes from.
///
/// `Debug` masks a secret.
#[derive(Clone)]
pub struct Value {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) origin: Origin,
    /// Declared, or taken from a YAML, JSON or TOML value.
    pub(crate) kind: Option<Kind>,
    /// It was quoted whole, so as a list it is one item.
    pub(crate) one_item: bool,
    pub(crate) secret: bool,
    pub(crate) anchors: Anchors,
    pub(crate) members: Vec<(String, Value)>,
}

impl Value {
    pub(crate) fn new(name: &str, text: String, origin: Origin, anchors: Anchors) -> Self {
        Self {
            name: name.to_owned(),
            text,
            origin,
            kind: None,
            one_item: false,
            secret: false,
            anchors,
            members: Vec::new(),
        }
    }

    /// A map, whose text is a `key = value` line for each member.
    pub(crate) fn of_members(name: &str, members: Vec<(String, Self)>, origin: Origin) -> Self {
        let lines: Vec<String> =
            members.iter().map(|(key, value)| format!("{key} = {}", value.text)).collect();
        let secret = members.iter().any(|(_, value)| value.secret);
        Self {
            kind: Some(Kind::Map),
            secret,
            members,
            ..Self::new(name, lines.join("\n"), origin, Anchors::default())
        }
    }

    /// The option's name, as its definition spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value as text. A secret is given in full.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The strongest definition that went into it.
    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    /// Whether it is a secret, or built from one.
    pub fn is_secret(&self) -> bool {
        self.secret
    }

    /// The value as a `T`. An error names the option and its `file:line`.
    pub fn parse<T: OptionType>(&self) -> Result<T> {
        T::parse(self).map_err(|reason| self.invalid(&reason))
    }

    pub(crate) fn item_texts(&self) -> Vec<String> {
        list::items(&self.text, self.one_item)
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = Self> {
        self.item_texts().into_iter().map(|text| Self {
            secret: self.secret,
            ..Self::new(&self.name, text, self.origin.clone(), self.anchors.clone())
        })
    }

    /// The text as a listing may show it.
    pub(crate) fn shown(&self, show_secrets: bool) -> Cow<'_, str> {
        masked(&self.text, self.secret, show_secrets)
    }

    pub(crate) fn invalid(&self, reason: &str) -> Error {
        self.rejection(reason).at(&self.origin).with_cure("correct the value there")
    }

    pub(crate) fn refused(&self, reason: &str) -> Error {
        self.rejection(reason).with_cure("nothing was changed; give a valid value")
    }

    pub(crate) fn rejection(&self, reason: &str) -> Error {
        Error::new(
            ErrorKind::Invalid,
            format!(
                "`{}` is not a valid value for `{}`: {reason}",
                excerpt(&self.shown(false)),
                self.name
            ),
        )
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {:?} ({})", self.name, self.shown(false), self.origin)
    }
}
