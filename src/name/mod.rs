//! Options' names: which are valid, how they join, and when two are the same.

mod naming;
mod parts;
mod variable;

pub(crate) use naming::{Case, EXEC_PREFIX, Likeness, Naming, OtherCase, blurred, variable_in};

pub(crate) use parts::{Name, Part, assignment_sign, ends_in_operator, typed_key};
use smol_str::{SmolStr, SmolStrBuilder};
pub(crate) use variable::{after_name, after_prefix, as_variable, spells, words_of};

/// Whether `text` can be declared, and stand in a reference.
pub(crate) fn is_name(text: &str) -> bool {
    let is_word =
        |word: &str| !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_');
    text.starts_with(|c: char| c.is_alphabetic() || c == '_') && text.split(['.', '-']).all(is_word)
}

pub(crate) fn join_prefix(prefix: &str, key: &str) -> String {
    if prefix.is_empty() { key.to_owned() } else { [prefix, ".", key].concat() }
}

/// The same, as text that takes no allocation if it is short.
pub(crate) fn join_small(prefix: &str, key: &str) -> SmolStr {
    if prefix.is_empty() { key.into() } else { join_parts(prefix, key) }
}

/// `name.key`, even if `name` is a key that is empty.
pub(crate) fn join_parts(name: &str, key: &str) -> SmolStr {
    let mut joined = SmolStrBuilder::new();
    joined.push_str(name);
    joined.push_str(".");
    joined.push_str(key);
    joined.finish()
}

#[inline]
pub(crate) fn push_joined(text: &mut String, prefix: &str, key: &str) {
    if !prefix.is_empty() {
        text.push_str(prefix);
        text.push('.');
    }
    text.push_str(key);
}
