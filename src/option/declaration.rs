//! What the registry knows of an option.

use std::path::Path;
use std::sync::Arc;

use super::{Kind, Owner, Value};
use crate::document::{Operator, Shape};
use crate::environment::Environment;

/// What a lookup does with a stored value that doesn't fit the option's type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnInvalid {
    /// Warn, and use the default.
    #[default]
    Warn,
    /// Use the default silently.
    Ignore,
    /// Fail.
    Error,
}

#[derive(Clone)]
pub(crate) enum DefaultValue {
    /// May hold references.
    Text(String),
    /// What the host's struct falls back on, as plain text.
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    OfField(String),
    Function(fn(&Environment) -> Option<String>),
}

/// A default, and who gave it.
#[derive(Clone)]
pub(crate) struct Preset {
    pub(crate) value: DefaultValue,
    pub(crate) owner: Owner,
    /// Where a relative path in it starts, if not at the working directory.
    pub(crate) base: Option<Arc<Path>>,
}

impl Preset {
    /// Its text, if that may hold references.
    pub(crate) fn template(&self) -> Option<&str> {
        if let DefaultValue::Text(text) = &self.value { Some(text) } else { None }
    }
}

type ValueParser = fn(&Value) -> Result<(), String>;

#[derive(Clone)]
pub(crate) struct Declaration {
    pub(crate) name: String,
    pub(crate) owner: Owner,
    pub(crate) kind: Kind,
    /// For a list or a map, the type of what it holds.
    pub(crate) inner_kind: Kind,
    /// The Rust type's own parser, which may be stricter than `kind`.
    pub(crate) parser: Option<ValueParser>,
    pub(crate) default: Option<Preset>,
    pub(crate) default_from_env: Vec<String>,
    pub(crate) override_from_env: Vec<String>,
    pub(crate) help: String,
    pub(crate) on_invalid: OnInvalid,
    pub(crate) choices: Vec<String>,
    /// The scopes whose files may set it; empty for all.
    pub(crate) scopes: Vec<String>,
    pub(crate) secret: bool,
    /// It describes a field of the host's struct. Only the struct says which values are valid.
    pub(crate) is_field: bool,
    /// It lies in an optional table, which its default alone doesn't call into being.
    pub(crate) needs_table: bool,
    /// Only the host's type knows its shape, so it is listed, and rules nothing.
    pub(crate) is_opaque: bool,
}

impl Declaration {
    pub(crate) fn new(name: &str, owner: Owner) -> Self {
        Self {
            name: name.to_owned(),
            owner,
            kind: Kind::Text,
            inner_kind: Kind::Text,
            parser: None,
            default: None,
            default_from_env: Vec::new(),
            override_from_env: Vec::new(),
            help: String::new(),
            on_invalid: OnInvalid::Warn,
            choices: Vec::new(),
            scopes: Vec::new(),
            secret: false,
            is_field: false,
            needs_table: false,
            is_opaque: false,
        }
    }

    /// The type of the values that are stored under this declaration. A map's are its members.
    pub(crate) fn stored_kind(&self) -> Kind {
        if self.kind == Kind::Map { self.inner_kind } else { self.kind }
    }

    /// Whether it decides how values combine, and which are valid.
    pub(crate) fn rules(&self) -> bool {
        !self.is_opaque && !self.is_field
    }

    /// How a format with types writes its values, or for a list its items.
    pub(crate) fn shape(&self) -> Option<Shape> {
        if self.kind == Kind::List { self.inner_kind } else { self.stored_kind() }.shape()
    }

    /// Whether the operand of `operator` must be a valid value by itself.
    pub(crate) fn checks_operand_of(&self, operator: Operator) -> bool {
        matches!(operator, Operator::Set | Operator::SetIfUnset)
            || (operator == Operator::Append && self.stored_kind() == Kind::List)
    }

    pub(crate) fn allows_scope(&self, scope: &str) -> bool {
        self.scopes.is_empty() || self.scopes.iter().any(|allowed| allowed == scope)
    }

    /// Says what was expected, if `value` isn't valid.
    pub(crate) fn check(&self, value: &Value) -> Result<(), String> {
        match self.parser {
            Some(parser) => parser(value)?,
            None if self.stored_kind() == Kind::Text => {}
            None => drop(self.stored_kind().canonical(value)?),
        }

        if self.stored_kind() == Kind::List
            && self.parser.is_none()
            && self.inner_kind != Kind::List
        {
            value.items().try_for_each(|item| self.inner_kind.canonical(&item).map(drop))?;
        }
        if self.choices.is_empty() {
            return Ok(());
        }
        let given = if self.stored_kind() == Kind::List {
            value.item_texts()
        } else {
            vec![value.text.clone()]
        };
        if given.iter().all(|text| self.choices.contains(text)) {
            Ok(())
        } else {
            Err(format!("expected one of: {}", self.choices.join(", ")))
        }
    }
}
