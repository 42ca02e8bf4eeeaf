//! A change to one option, as the host or the command line describes it.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::document::Node;
use crate::document::{
    Assignment, Operator, Removal, SectionChange, Shape, WrittenType, json_value, unquote,
};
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
    pub(crate) pick: Option<(String, String)>,
    pub(crate) literal: bool,
    pub(super) ignores_selectors: bool,
    /// An earlier change of the same write removes the option's lines.
    pub(crate) follows_a_removal: bool,
}

#[derive(Clone)]
pub(super) enum ChangeKind {
    Assign(Box<Assignment>),
    Remove(Removal),
    /// `name` is a section, which gets this name or goes.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Section(SectionChange),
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
        let plain = Assignment::set(inside.unwrap_or(&value).to_owned());
        Self {
            kind: ChangeKind::Assign(Box::new(Assignment { operator, quote, ..plain })),
            ..Self::remove(name)
        }
    }

    /// Removes the option's lines, duplicates too.
    pub fn remove(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            kind: ChangeKind::Remove(Removal::Delete),
            pick: None,
            scope: None,
            section: None,
            literal: false,
            ignores_selectors: false,
            follows_a_removal: false,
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
        let change = new.map_or(SectionChange::Remove(Removal::Delete), |new| {
            SectionChange::Rename(new.to_owned())
        });
        Self { kind: ChangeKind::Section(change), ..Self::remove(name) }
    }

    /// Any assignment, just as it is.
    #[cfg(feature = "cli")]
    pub(crate) fn of_assignment(name: &str, assignment: Assignment) -> Self {
        Self { kind: ChangeKind::Assign(Box::new(assignment)), ..Self::remove(name) }
    }

    /// The same removal, done in this way.
    #[cfg(feature = "cli")]
    pub(crate) fn removing_by(mut self, how: Removal) -> Self {
        if let ChangeKind::Remove(removal) | ChangeKind::Section(SectionChange::Remove(removal)) =
            &mut self.kind
        {
            *removal = how;
        }
        self
    }

    /// One more line or item for the option, as `--add` asks.
    #[cfg(feature = "cli")]
    pub(crate) fn adding_a_line(mut self) -> Result<Self> {
        if let ChangeKind::Assign(assignment) = &mut self.kind {
            if matches!(assignment.operator, Operator::Subtract | Operator::SetIfUnset) {
                let cause = format!("--add doesn't go with `{}`", assignment.operator.symbol());
                return Err(Error::new(ErrorKind::Usage, cause).with_cure("leave out --add"));
            }
            assignment.operator = Operator::Append;
            assignment.adds_line = true;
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
    pub fn of_kind(mut self, kind: Kind) -> Self {
        match (kind, &mut self.kind) {
            (Kind::Text, _) => return self.of_written_type(WrittenType::Text),
            (Kind::Bool, _) => return self.of_written_type(WrittenType::Of(Shape::Bool)),
            (Kind::Int, _) => return self.of_written_type(WrittenType::Of(Shape::Int)),
            (Kind::Float, _) => return self.of_written_type(WrittenType::Of(Shape::Float)),
            (Kind::List, ChangeKind::Assign(assignment)) => assignment.is_list = true,
            _ => {}
        }
        self
    }

    /// Takes the value for any JSON value, and writes that with its types, as `--type json` does.
    pub fn of_json(self) -> Result<Self> {
        let Some(assignment) = self.assignment() else { return Ok(self) };
        let node = json_value(&assignment.as_given()).map_err(|error| {
            Error::new(ErrorKind::Usage, error.message())
                .with_cure("give any JSON value, with its strings in double quotes")
        })?;
        Ok(self.with_exact(node))
    }

    pub(crate) fn of_written_type(mut self, written: WrittenType) -> Self {
        if let ChangeKind::Assign(assignment) = &mut self.kind {
            assignment.stated = Some(written);
        }
        self
    }

    /// The same change, for a Rust value of this kind or a list of such. `None` is any other type.
    pub(super) fn of_rust_type(mut self, kind: Option<Kind>, is_list: bool) -> Self {
        if let ChangeKind::Assign(assignment) = &mut self.kind {
            assignment.is_rust_list = is_list;
            assignment.of_rust = kind.map(|kind| kind.shape().into());
        }
        self
    }

    pub(super) fn text_unless_stated(mut self) -> Self {
        if let ChangeKind::Assign(assignment) = &mut self.kind {
            assignment.stated.get_or_insert(WrittenType::Text);
        }
        self
    }

    /// The same change with a value that has all its types.
    pub(crate) fn with_exact(mut self, node: Node) -> Self {
        if let ChangeKind::Assign(assignment) = &mut self.kind {
            assignment.is_list = matches!(node, Node::List(_));
            assignment.quote = None;
            assignment.value = match &node {
                Node::List(items) => {
                    crate::util::list::join(items.iter().map(|item| item.node.text()))
                }
                _ => node.text().to_owned(),
            };
            assignment.exact = Some(node);
        }
        self
    }

    /// What it assigns, as it was given; `None` for a removal.
    pub(crate) fn assignment(&self) -> Option<&Assignment> {
        if let ChangeKind::Assign(assignment) = &self.kind { Some(assignment) } else { None }
    }

    pub(super) fn removal(&self) -> Removal {
        if let ChangeKind::Remove(removal) = self.kind { removal } else { Removal::Delete }
    }

    /// What to write in a file with these references, with `literal` applied.
    pub(super) fn assignment_in(&self, style: References) -> Result<Option<Assignment>> {
        let Some(mut assignment) = self.assignment().cloned() else { return Ok(None) };
        if self.literal {
            assignment.value = escaped(&assignment.value, style)?;
            let escape =
                |text: &str, shape| escaped(text, style).map(|own| Node::Scalar(own.into(), shape));
            assignment.exact =
                assignment.exact.map(|exact| exact.with_scalars(&escape)).transpose()?;
        }
        Ok(Some(assignment))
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
