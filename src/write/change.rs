//! A change to one option, as the host or the command line describes it.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::document::{Input, InputHints, Node, Operation, Operator, Pick, WrittenType, unquote};
use crate::error::{Error, ErrorKind, Result};
use crate::name::assignment_sign;
use crate::option::Kind;
use crate::template::{self, References};
use crate::util::scan::trim;

/// A change for [`Stack::apply`](crate::Stack::apply), where [`Stack::set`](crate::Stack::set) is too plain.
///
/// It also parses from the command line's `NAME=VALUE`, `NAME+=VALUE`, `NAME-=VALUE` and `NAME?=VALUE`.
///
/// ```
/// use inistack::{App, Change, Sandbox};
///
/// let sandbox = Sandbox::new();
/// let stack = App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
/// stack.apply(Change::set("format", "{date}").literal().scope("system"))?;
/// stack.apply("libs+=z".parse::<Change>()?.scope("system").section("profile ci"))?;
/// stack.save()?;
/// assert_eq!(sandbox.read("/etc/tool/tool.conf").unwrap(), "format = {!date}\n\n[profile ci]\nlibs += z\n");
/// # Ok::<(), inistack::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Change {
    pub(crate) name: String,
    pub(super) kind: ChangeKind,
    pub(super) scope: Option<String>,
    pub(super) section: Option<String>,
    /// Of repeated sections, the one that has this key and value.
    pub(crate) pick: Option<Pick>,
    pub(crate) literal: bool,
    pub(super) ignores_selectors: bool,
    pub(super) rust_type: RustType,
}

#[derive(Clone)]
pub(super) enum ChangeKind {
    Assign(Operation),
    Remove,
    /// `name` is a section, which gets this name or goes.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Section(Option<String>),
}

/// The type that a value had in the host's code.
#[derive(Clone, Copy, Default)]
pub(super) struct RustType {
    /// Of the value, or of its items.
    pub(super) scalar: Option<WrittenType>,
    pub(super) is_list: bool,
}

impl Change {
    /// `name = value`.
    pub fn set(name: &str, value: impl Display) -> Self {
        Self::with_operator(name, Operator::Set, value)
    }

    /// `name += value` and the like. As in a file, quotes around the operand of `+=` or `-=`
    /// make it text or a single item.
    pub fn with_operator(name: &str, operator: Operator, value: impl Display) -> Self {
        let value = value.to_string();
        let inside = match operator {
            Operator::Append | Operator::Subtract => unquote(&value),
            Operator::Set | Operator::SetIfUnset => None,
        };
        let quote = inside.and(value.chars().next());
        let input = Input::plain(inside.unwrap_or(&value));
        let operation = Operation { operator, input, quote, adds_line: false };
        Self { kind: ChangeKind::Assign(operation), ..Self::remove(name) }
    }

    /// Removes the option's lines, duplicates too.
    pub fn remove(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            kind: ChangeKind::Remove,
            pick: None,
            scope: None,
            section: None,
            literal: false,
            ignores_selectors: false,
            rust_type: RustType::default(),
        }
    }

    /// Changes this scope's file, in place of the stack's write target.
    pub fn scope(self, scope: &str) -> Self {
        Self { scope: Some(scope.to_owned()), ..self }
    }

    /// Changes this section, creating it if need be. Nested headers are joined by ` > `.
    pub fn section(self, header: &str) -> Self {
        Self { section: Some(header.to_owned()), ..self }
    }

    /// Escapes the value's references, so that it reads back as given.
    pub fn literal(self) -> Self {
        Self { literal: true, ..self }
    }

    /// Gives the section `name` a new one, or removes it.
    #[cfg(feature = "cli")]
    pub(crate) fn of_section(name: &str, new: Option<&str>) -> Self {
        Self { kind: ChangeKind::Section(new.map(str::to_owned)), ..Self::remove(name) }
    }

    /// One more line or item for the option, as `--add` asks.
    #[cfg(feature = "cli")]
    pub(crate) fn adding_a_line(mut self) -> Result<Self> {
        if let ChangeKind::Assign(operation) = &mut self.kind {
            if matches!(operation.operator, Operator::Subtract | Operator::SetIfUnset) {
                let cause = format!("--add doesn't go with `{}`", operation.operator.symbol());
                return Err(Error::new(ErrorKind::Usage, cause).with_cure("leave out --add"));
            }
            operation.operator = Operator::Append;
            operation.adds_line = true;
        }
        Ok(self)
    }

    /// Writes the value as this type in TOML, JSON and YAML, as `--type` does. Without it, a guess gives a warning.
    ///
    /// The kinds that files have are text, bool, int, float and list. Any other leaves the type open.
    ///
    /// ```
    /// # use inistack::{App, Change, Kind, Sandbox};
    /// let sandbox = Sandbox::new().with_file("/package.json", "{\"a\": 1}\n");
    /// let stack = App::builder("tool").sandbox(&sandbox).build()?.stack_builder("/").file("/package.json").build()?;
    /// stack.apply(Change::set("b", 18).of_kind(Kind::Text))?;
    /// stack.apply(Change::set("c", r#"[true, {"d": null}]"#).of_json()?)?;
    /// stack.save()?;
    /// assert_eq!(sandbox.read("/package.json").unwrap(), "{\"a\": 1, \"b\": \"18\", \"c\": [true, {\"d\": null}]}\n");
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn of_kind(self, kind: Kind) -> Self {
        self.with_hints(|hints| kind.state_in(hints))
    }

    /// Takes the value for any JSON value, and writes that with its types, as `--type json` does.
    pub fn of_json(mut self) -> Result<Self> {
        if let ChangeKind::Assign(operation) = &mut self.kind {
            operation.input = Input::json(&operation.as_given())?;
            operation.quote = None;
        }
        Ok(self)
    }

    pub(crate) fn with_hints(mut self, change: impl FnOnce(&mut InputHints)) -> Self {
        if let ChangeKind::Assign(operation) = &mut self.kind {
            operation.input.change_hints(change);
        }
        self
    }

    /// The same change, for a Rust value of this kind or a list of such. `None` is any other type.
    pub(super) fn of_rust_type(self, kind: Option<Kind>, is_list: bool) -> Self {
        Self {
            rust_type: RustType { scalar: kind.map(|kind| kind.shape().into()), is_list },
            ..self
        }
    }

    /// What it assigns, as it was given; `None` for a removal.
    pub(crate) fn operation(&self) -> Option<&Operation> {
        if let ChangeKind::Assign(operation) = &self.kind { Some(operation) } else { None }
    }

    /// What to write in a file with these references, with `literal` applied.
    pub(super) fn operation_in(&self, style: References) -> Result<Option<Operation>> {
        let Some(mut operation) = self.operation().cloned() else { return Ok(None) };
        let escape =
            |text: &str, shape| escaped(text, style).map(|own| Node::Scalar(own.into(), shape));
        match &mut operation.input {
            Input::Text(text, _) if self.literal => *text = escaped(text, style)?,
            Input::Exact(node) if self.literal => *node = node.with_scalars(&escape)?,
            _ => {}
        }
        Ok(Some(operation))
    }

    pub(super) fn for_all_selectors(self) -> Self {
        Self { ignores_selectors: true, ..self }
    }
}

pub(super) fn escaped(text: &str, style: References) -> Result<String> {
    template::escape(text, style).ok_or_else(|| {
        Error::refused(
            "this file's syntax has no way to keep `{name}` from being a reference",
            "leave out the braces",
        )
    })
}

impl FromStr for Change {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // The text may be a password that lacks its name, so the message doesn't quote it.
        let malformed = || {
            Error::new(ErrorKind::Usage, "an assignment lacks its name or its `=`")
                .with_cure("write NAME=VALUE")
        };
        let sign = assignment_sign(text).ok_or_else(malformed)?;
        Self::parse_at(text, sign).ok_or_else(malformed)
    }
}

impl Change {
    /// `NAME=VALUE` and the like, whose `=` is at the offset `sign`. `None` if there is no name.
    pub(crate) fn parse_at(text: &str, sign: usize) -> Option<Self> {
        let name = &text[..sign];
        let value = &text[sign + 1..];
        // Names end in `c++`, and none in `c+`.
        let ends_in_two_pluses = name.ends_with("++") && !name.ends_with("+++");
        let signed = if ends_in_two_pluses {
            None
        } else {
            name.bytes().next_back().and_then(Operator::from_sign)
        };
        let name = Some(trim(&name[..name.len() - usize::from(signed.is_some())]))
            .filter(|name| !name.is_empty())?;
        Some(Self::with_operator(name, signed.unwrap_or(Operator::Set), value))
    }
}

// The value may be a secret.
impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Change")
            .field("name", &self.name)
            .field("scope", &self.scope)
            .finish_non_exhaustive()
    }
}
