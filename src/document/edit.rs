//! An edit, in terms that survive other people's edits to the same file.

use std::borrow::Cow;

use super::{Body, Node, Operator, Pick, Quoting, Written};
use crate::error::Error;
use crate::name::Name;
use crate::util::list;

/// Stands in a slot for the position of the item that it picks, which someone else's edit may change.
pub(super) const PICKED: &str = "\0";

/// The place of an option in a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    /// Outermost first; none for the no-name section.
    pub(crate) headers: Vec<String>,
    pub(crate) key: String,
    /// Of several sections with these headers, those that have this key and value.
    pub(crate) pick: Option<Pick>,
    /// The key's letter case counts, whatever the file's rule is.
    pub(crate) is_exact: bool,
    /// A new key `0` is a key like any other, and doesn't start a list.
    pub(crate) zero_is_a_key: bool,
}

impl Slot {
    pub(crate) fn new(headers: &[&str], key: &str) -> Self {
        let headers = headers.iter().map(|&header| header.to_owned()).collect();
        Self { headers, key: key.to_owned(), pick: None, is_exact: false, zero_is_a_key: false }
    }

    /// The slot that these keys lead to.
    pub(crate) fn at(mut path: Vec<String>) -> Self {
        let key = path.pop().unwrap_or_default();
        Self { headers: path, ..Self::new(&[], &key) }
    }

    /// The same slot, in the record or item that `pick` chooses.
    pub(crate) fn picking(self, pick: Option<&Pick>) -> Self {
        Self { pick: pick.cloned(), ..self }
    }

    /// Empty for the no-name section.
    pub(super) fn innermost_header(&self) -> &str {
        self.headers.last().map_or("", String::as_str)
    }

    /// Its keys with dots between them, for messages.
    pub(crate) fn name(&self) -> String {
        self.path().filter(|key| *key != PICKED).collect::<Vec<_>>().join(".")
    }

    pub(crate) fn path(&self) -> impl Iterator<Item = &str> {
        self.headers.iter().chain([&self.key]).map(String::as_str)
    }
}

/// A change to a file. Its value has its type already, from [`Contents::typed`](super::Contents::typed).
#[derive(Clone, Debug)]
pub(crate) enum FileEdit {
    Set(Slot, NewValue),
    /// `+=`, `-=` or `?=`: a line of its own where the syntax has operators, and else a change to the value.
    Operate(Slot, Operator, NewValue),
    /// One more item of a list, or one more line of a repeated key, unless it is there.
    AddItem(Slot, NewValue, Separator),
    RemoveItem(Slot, String, Separator),
    Remove(Slot, Removal),
    /// The slot of a section has an empty key.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    AddSection(Slot),
    RemoveSection(Slot, Removal),
    RenameSection(Slot, String),
}

/// An edit, with the name of the option or section that it is for.
#[derive(Clone, Debug)]
pub(crate) struct OptionEdit {
    pub(crate) name: Name,
    pub(crate) edit: FileEdit,
    pub(crate) is_secret: bool,
}

/// What stands between a list's items, if the user says so.
pub(crate) type Separator = Option<String>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Removal {
    #[default]
    Delete,
    CommentOut,
}

impl FileEdit {
    pub(crate) fn slot(&self) -> &Slot {
        match self {
            Self::Set(slot, _)
            | Self::Operate(slot, ..)
            | Self::AddItem(slot, ..)
            | Self::RemoveItem(slot, ..)
            | Self::Remove(slot, _)
            | Self::AddSection(slot)
            | Self::RemoveSection(slot, _)
            | Self::RenameSection(slot, _) => slot,
        }
    }

    /// What it puts into the file, if anything.
    pub(crate) fn value(&self) -> Option<&NewValue> {
        match self {
            Self::Operate(_, Operator::Subtract, _) => None,
            Self::Set(_, value) | Self::Operate(_, _, value) | Self::AddItem(_, value, _) => {
                Some(value)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum NewValue {
    /// Text with no type.
    Text(String, TextStyle),
    /// A scalar or a list of scalars. It never takes the place of a table.
    Typed(Node),
    /// Any value, in place of whatever is there.
    Whole(Node),
    /// Whole lines of a key that may be repeated.
    Lines(Vec<NewLine>),
}

/// How a text must be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TextStyle {
    /// In any way that reads back.
    Plain,
    /// So that it splits into the same items.
    Items,
    /// So that the owner takes it for text, and not for a keyword or a constant.
    Literal,
    /// The key stands with no value.
    Bare,
    /// In quotes, which make an operand text and not items.
    Quoted(char),
    /// In quotes that make an operand one item.
    QuotedItem(char),
    /// As another file of the same syntax has it. Quotes can mean more to the owner than to us.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Copied(String),
}

/// What to write after a key.
#[derive(Clone, Debug)]
pub(crate) struct NewLine {
    pub(super) operator: Operator,
    pub(super) text: String,
    pub(super) style: TextStyle,
}

impl NewValue {
    /// The value as a file without types has it.
    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text, _) => text.into(),
            Self::Typed(node) | Self::Whole(node) => node.as_text(),
            Self::Lines(lines) => lines.last().map_or("", |line| &line.text).into(),
        }
    }

    /// The value for a file with types.
    pub(super) fn into_node(self) -> Node {
        match self {
            Self::Typed(node) | Self::Whole(node) => node,
            untyped => Node::string(&untyped.text()),
        }
    }

    /// The one line that gives this value with `operator`.
    pub(super) fn as_line(&self, operator: Operator) -> NewLine {
        let style = match self {
            Self::Text(_, style) => style.clone(),

            _ => TextStyle::Plain,
        };
        NewLine { operator, text: self.text().into_owned(), style }
    }
}

impl NewLine {
    pub(super) fn plain(text: impl Into<String>) -> Self {
        Self { operator: Operator::Set, text: text.into(), style: TextStyle::Plain }
    }

    pub(super) fn quote(&self) -> Option<char> {
        match self.style {
            TextStyle::Quoted(quote) | TextStyle::QuotedItem(quote) => Some(quote),
            _ => None,
        }
    }

    /// Whether it is `-= *`.
    pub(super) fn removes_all(&self) -> bool {
        self.operator == Operator::Subtract && self.text == "*" && self.quote().is_none()
    }

    pub(super) fn has_bare_items(&self) -> bool {
        let is_copied = matches!(self.style, TextStyle::Copied(_));
        matches!(self.operator, Operator::Append | Operator::Subtract)
            && self.quote().is_none()
            && !is_copied
    }

    /// Whether `found` means what this line means. Quotes can change that.
    pub(super) fn is_met_by(&self, found: &Written<'_>) -> bool {
        if found.operator != self.operator {
            return false;
        } else if self.has_bare_items() {
            return found.quoting == Quoting::Bare
                && list::split(&found.text) == list::split(&self.text);
        }
        found.text == self.text
            && match self.style {
                TextStyle::Quoted(_) => found.quoting != Quoting::Bare,
                TextStyle::QuotedItem(_) => found.is_one_item(),
                TextStyle::Items => {
                    list::items(&found.text, found.is_one_item()) == list::split(&self.text)
                }
                _ => true,
            }
    }
}

/// A file after some edits.
pub(crate) struct Edited {
    pub(super) body: Body,
    /// What each of the edits came to.
    pub(super) outcomes: Vec<Outcome>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Done,
    /// It was to remove an item, and found none.
    NothingToRemove,
    /// It is done, but rests on a guess.
    Doubtful(Error),
}

impl From<Option<Error>> for Outcome {
    fn from(doubt: Option<Error>) -> Self {
        doubt.map_or(Self::Done, Self::Doubtful)
    }
}

pub(crate) fn unwritable(syntax: &str) -> Error {
    Error::refused(
        "this name and value can't be written so that they read back the same",
        format!(
            "the {syntax} syntax has no way to say it: keep `=`, brackets and line breaks out of names, and simplify the value's quotes and spaces"
        ),
    )
}
