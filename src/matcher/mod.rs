//! Which sections of a store apply at a location, and in what order.

mod header;
mod index;
mod location;
mod path_index;
mod pattern;
mod selector;

pub(crate) use header::{Header, condition_in, join_prefix, name_prefix};
pub(crate) use index::{Matched, Outline, Unmatched};
pub(crate) use location::{Anchors, Below, Location, components};
pub(crate) use pattern::{escape_glob, glob_matches};
pub(crate) use selector::{Delegation, Hierarchy, INHERIT, PROFILE};

/// What the section names in a layer's file mean.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Matcher {
    /// By the form of the header: a selector, a path, a condition, or else a name prefix.
    #[default]
    Standard,
    /// Only the section with exactly this name applies. An empty name is the top of the file.
    Name(String),
    /// Each header is a path or URL, with globs. The one with the most components wins.
    Location,
    /// Each header is a path or URL, with globs. The later one in the file wins.
    PathPrefix,
}

pub(crate) const IGNORE_PARENTS: &str = "ignore_parents";
pub(crate) const POLICY_SUFFIX: &str = ":policy";
pub(crate) const APPEND_PATH: &str = "appendpath";

/// The words that are true or false, in any case.
pub(crate) fn parse_bool(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_any(["true", "yes", "y", "on", "1"]) {
        Some(true)
    } else {
        is_any(["false", "no", "n", "off", "0"]).then_some(false)
    }
}
