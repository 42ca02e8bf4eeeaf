//! An edit, in terms that survive other people's edits to the same file.

use super::tree::Node;
use super::{Body, Operator, Pick, Quoting, Written, WrittenType};
use crate::error::Error;
use crate::util::list;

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

    pub(crate) fn path(&self) -> impl Iterator<Item = &str> {
        self.headers.iter().chain([&self.key]).map(String::as_str)
    }
}

/// What to write after the key.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) operator: Operator,
    pub(crate) value: String,
    /// The quotes that the operand of `+=` or `-=` was given in, which make it text or a single item.
    pub(crate) quote: Option<char>,
    pub(crate) is_list: bool,
    /// The type of the value or of its items, as the user or a declaration has it.
    pub(crate) stated: Option<WrittenType>,
    /// The type of the value that this one is to override.
    pub(crate) weaker: Option<WrittenType>,
    /// The Rust type that the value had, or its items.
    pub(crate) of_rust: Option<WrittenType>,
    /// It was a Rust list.
    pub(crate) is_rust_list: bool,
    /// The value with all its types, for a format that has them. `value` is then the same as text.
    pub(crate) exact: Option<Node>,
    /// It states what the file should have: an item that is there isn't added again, and a section that it picks
    /// is made if it is missing. The operand of `+=` or `-=` is then one item, exactly as it is.
    pub(crate) is_repeatable: bool,
    /// What stands between the items of the list, if the user says so.
    pub(crate) separator: Option<String>,
    /// The key is to stand with no value.
    pub(crate) is_bare: bool,
    /// How another file of the same syntax writes the value. Quotes can mean more to the owner than to us.
    pub(crate) spelled_as: Option<String>,
    /// It asks for one more line, even where `+=` would lengthen a list.
    pub(crate) adds_line: bool,
    /// The value that the option has without this slot, for an operator that can't be written.
    pub(crate) inherited: Option<String>,
}

impl Assignment {
    pub(crate) fn set(value: String) -> Self {
        Self {
            operator: Operator::Set,
            value,
            quote: None,
            is_list: false,
            stated: None,
            weaker: None,
            of_rust: None,
            is_rust_list: false,
            exact: None,
            is_repeatable: false,
            separator: None,
            is_bare: false,
            spelled_as: None,
            adds_line: false,
            inherited: None,
        }
    }

    /// The operand with its quotes, for files in which those are text.
    pub(crate) fn as_given(&self) -> String {
        self.quote
            .map_or_else(|| self.value.clone(), |quote| format!("{quote}{}{quote}", self.value))
    }

    /// As a line that has operators would say it.
    pub(crate) fn as_line(&self) -> Written<'_> {
        let quoting = self.quote.map_or(Quoting::Bare, Quoting::Single);
        Written {
            operator: self.operator,
            text: self.value.as_str().into(),
            quoting,
            unsets: false,
        }
    }

    /// Whether it is `-= *`.
    pub(super) fn removes_all(&self) -> bool {
        self.operator == Operator::Subtract
            && self.value == "*"
            && self.quote.is_none()
            && !self.is_repeatable
    }

    pub(super) fn has_bare_items(&self) -> bool {
        matches!(self.operator, Operator::Append | Operator::Subtract) && self.quote.is_none()
    }

    /// Whether `found` means what this assignment means. Quotes can change that.
    pub(super) fn is_met_by(&self, found: &Written<'_>) -> bool {
        let one_item = found.is_one_item();
        if found.operator != self.operator {
            false
        } else if self.has_bare_items() {
            found.quoting == Quoting::Bare && list::split(&found.text) == list::split(&self.value)
        } else if self.quote.is_some() {
            found.text == self.value
                && found.quoting != Quoting::Bare
                && (one_item || !self.is_list)
        } else {
            found.text == self.value
                && (!self.is_list || list::items(&found.text, one_item) == list::split(&self.value))
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Assign(Slot, Assignment),
    Remove(Vec<Slot>, Removal),
    /// The slots' keys are empty.
    Section(Vec<Slot>, SectionChange),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Removal {
    #[default]
    Delete,
    CommentOut,
}

#[derive(Clone, Debug)]
pub(crate) enum SectionChange {
    Rename(String),
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    Remove(Removal),
}

impl Action {
    pub(crate) fn slots(&self) -> &[Slot] {
        match self {
            Self::Assign(slot, _) => std::slice::from_ref(slot),
            Self::Remove(slots, _) | Self::Section(slots, _) => slots,
        }
    }

    pub(crate) fn assignment(&self) -> Option<&Assignment> {
        if let Self::Assign(_, assignment) = self { Some(assignment) } else { None }
    }
}

/// A file after some actions.
pub(crate) struct Edited {
    pub(crate) body: Body,
    /// What each of the actions came to.
    pub(crate) outcomes: Vec<Outcome>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Done,
    /// It is a `-=` that the file can't hold as a line, and found nothing to remove.
    NothingToRemove,
    /// It is done, but rests on a guess.
    Doubtful(Error),
}

pub(crate) fn unwritable(syntax: &str) -> Error {
    Error::refused(
        "this name and value can't be written so that they read back the same",
        format!(
            "the {syntax} syntax has no way to say it: keep `=`, brackets and line breaks out of names, and simplify the value's quotes and spaces"
        ),
    )
}
