//! The mismatches that a host's type reports, which tell what type it wanted.

use std::cell::RefCell;

use serde::de::Unexpected;

/// How to hand over a value whose reader names no type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interpretation {
    Text,
    Number,
    Bool,
    List,
    /// As the list or the table that a variable's text is.
    Nested,
    Duration,
    /// As this name of a variant.
    Variant(&'static str),
    /// As a number or a boolean, whichever it is.
    Plain,
}

/// The value that a mismatch is about.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum FoundValue {
    /// With its address, which tells equal texts apart.
    Text(String, usize),
    Number(f64),
    Bool(bool),
    List,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct TypeMismatch {
    pub(super) found: FoundValue,
    /// What was expected, in words that hold nothing of the value.
    pub(super) expected: String,
    /// The reading that might suit.
    pub(super) wanted_as: Option<Interpretation>,
}

impl FoundValue {
    pub(super) fn of_text(text: &str) -> Self {
        Self::Text(text.to_owned(), text.as_ptr().addr())
    }

    pub(super) fn of(unexpected: Unexpected<'_>) -> Self {
        match unexpected {
            Unexpected::Str(text) => Self::of_text(text),
            Unexpected::Unsigned(number) => Self::Number(number as f64),
            Unexpected::Signed(number) => Self::Number(number as f64),
            Unexpected::Float(number) => Self::Number(number),
            Unexpected::Bool(truth) => Self::Bool(truth),
            Unexpected::Seq => Self::List,
            _ => Self::Other,
        }
    }
}

impl TypeMismatch {
    pub(super) fn of_type(found: FoundValue, expected: String) -> Self {
        let has = |words: &[&str]| words.iter().any(|word| expected.contains(word));
        let last = expected.rsplit(' ').next().unwrap_or("");
        let is_number = last
            .strip_prefix(['u', 'i', 'f'])
            .is_some_and(|width| width == "size" || width.parse::<u8>().is_ok());
        let wanted_as = match found {
            FoundValue::Other => None,
            FoundValue::Text(..) if is_number => Some(Interpretation::Number),
            FoundValue::Text(..) if has(&["boolean"]) => Some(Interpretation::Bool),
            FoundValue::Text(..) if has(&["struct Duration"]) => Some(Interpretation::Duration),
            FoundValue::Text(..) if has(&["sequence", "tuple", "array"]) => {
                Some(Interpretation::List)
            }
            FoundValue::Text(..) if has(&["struct", "map", "enum"]) => Some(Interpretation::Nested),
            FoundValue::Text(..) if has(&["unit"]) => None,
            FoundValue::Text(..) => Some(Interpretation::Plain),
            _ => Some(Interpretation::Text),
        };
        Self { found, expected, wanted_as }
    }

    /// Notes it for the reading that is under way on this thread.
    pub(super) fn noted(self) -> Self {
        HEARD.with_borrow_mut(|heard| heard.iter_mut().for_each(|heard| heard.push(self.clone())));
        self
    }
}

thread_local! {
    /// An untagged enum drops its variants' errors, and `serde` makes errors without a handle to us.
    static HEARD: RefCell<Option<Vec<TypeMismatch>>> = const { RefCell::new(None) };
}

/// Runs `work`, and also returns every mismatch that was made meanwhile.
pub(super) fn collect<T>(work: impl FnOnce() -> T) -> (T, Vec<TypeMismatch>) {
    let outer = HEARD.replace(Some(Vec::new()));
    let outcome = work();
    (outcome, HEARD.replace(outer).unwrap_or_default())
}
