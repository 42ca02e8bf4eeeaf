//! From what a user or a host gave to the value that an edit writes. The type is decided here, before the edit is made.

use super::tree::evidence;
use super::{Contents, NewValue, Node, Operators, Slot, TextStyle, WrittenType, json_value};
use crate::error::{Error, ErrorKind, Result};
use crate::template;
use crate::util::limits;

/// A value as it was given.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// Text, whose type the hints and the file decide.
    Text(String, InputHints),
    /// A value with all its types.
    Exact(Node),
    /// The key is to stand with no value.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Bare,
}

/// What is known of a text's type from outside the file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InputHints {
    /// The type of the value or of its items, as the user or a declaration has it.
    pub(crate) stated: Option<WrittenType>,
    /// The type of the value that this one is to override.
    pub(crate) weaker: Option<WrittenType>,
    pub(crate) is_list: bool,
}

/// What an input is to be in its slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InputRole {
    Value,
    /// One more item of the list there.
    Item,
}

/// A result, and why it may not be what was meant.
pub(crate) type WithDoubt<T> = (T, Option<Error>);

impl Input {
    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self::Text(text.into(), InputHints::default())
    }

    pub(crate) fn json(text: &str) -> Result<Self> {
        json_value(text).map(Self::Exact).map_err(|error| {
            Error::new(ErrorKind::Usage, error.message())
                .with_cure("give any JSON value, with its strings in double quotes")
        })
    }

    pub(crate) fn text(&self) -> std::borrow::Cow<'_, str> {
        match self {
            Self::Text(text, _) => text.into(),
            Self::Exact(node) => node.as_text(),
            Self::Bare => "true".into(),
        }
    }

    pub(crate) fn hints(&self) -> InputHints {
        match self {
            Self::Text(_, hints) => *hints,
            _ => InputHints {
                is_list: matches!(self, Self::Exact(Node::List(_))),
                ..InputHints::default()
            },
        }
    }

    /// Only a text takes hints.
    pub(crate) fn change_hints(&mut self, change: impl FnOnce(&mut InputHints)) {
        if let Self::Text(_, hints) = self {
            change(hints);
        }
    }
}

impl Contents {
    /// The value that `input` is in `slot`.
    pub(super) fn typed(
        &self,
        slot: &Slot,
        input: &Input,
        role: InputRole,
    ) -> Result<WithDoubt<NewValue>> {
        if input.text().len() > limits::VALUE_BYTES {
            return Err(template::too_long());
        }
        let value = match (input, self.tree()) {
            (Input::Text(text, hints), Some(tree)) => {
                let (node, doubt) = evidence::typed(tree, slot, text, *hints, role)?;
                return Ok((NewValue::Typed(node), doubt));
            }
            (Input::Exact(node), Some(tree)) => {
                NewValue::Whole(super::tree::fitted(tree.syntax, node)?)
            }
            (Input::Bare, Some(_)) => {
                let cause = "this format has no keys without values";
                return Err(Error::refused(cause, "give it one; --type json takes null"));
            }
            (Input::Text(text, hints), None) => {
                NewValue::Text(text.clone(), self.style_for(*hints))
            }
            (Input::Exact(node), None) if is_flat(node) => {
                NewValue::Text(node.as_text().into_owned(), self.style_for(input.hints()))
            }
            (Input::Exact(_), None) => {
                let cause =
                    format!("the {} syntax has no nulls and no nested values", self.syntax());
                return Err(Error::refused(cause, "set each option by its own name"));
            }
            (Input::Bare, None) => NewValue::Text(input.text().into_owned(), TextStyle::Bare),
        };
        Ok((value, None))
    }

    fn style_for(&self, hints: InputHints) -> TextStyle {
        // Where lists are the owner's business, its quotes don't make several items one.
        if hints.is_list && self.traits.operators != Operators::Applied {
            TextStyle::Items
        } else if hints.stated == Some(WrittenType::Text) {
            TextStyle::Literal
        } else {
            TextStyle::Plain
        }
    }
}

fn is_flat(node: &Node) -> bool {
    match node {
        Node::List(items) => items.iter().all(|item| item.node.is_scalar()),
        other => other.is_scalar(),
    }
}
