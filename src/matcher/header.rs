//! The forms of a section header under the standard matcher.

use smol_str::SmolStr;

use super::PROFILE;
use crate::document::unquote;
use crate::name::join_small;
use crate::transport::url_scheme;
use crate::util::scan::word_length;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Header<'a> {
    /// The top of the file, or `[DEFAULT]`.
    Unnamed,
    /// Axes and their values.
    Selector(Vec<(&'a str, &'a str)>),
    Path,
    Condition,
    Prefix,
}

impl<'a> Header<'a> {
    pub(crate) fn of(header: &'a str) -> Self {
        let is_path = || {
            let first = header.split('/').next().unwrap_or("");
            matches!(first, "" | "~" | "." | "..")
                || url_scheme(header).is_some()
                || std::path::Path::new(header).is_absolute()
        };
        if matches!(header, "" | "DEFAULT") {
            Self::Unnamed
        } else if starts_with_a_name(header) {
            Self::Prefix
        } else if is_path() {
            Self::Path
        } else if condition_in(header).is_some() {
            Self::Condition
        } else if let Some(name) = after_word(header, PROFILE) {
            Self::Selector(vec![(PROFILE, unquote(name).unwrap_or(name))])
        } else {
            after_word(header, "for").and_then(axes).map_or(Self::Prefix, Self::Selector)
        }
    }
}

/// Whether it is one word, or starts with one that means nothing to us. Nearly all headers do.
fn starts_with_a_name(header: &str) -> bool {
    let (word, rest) = header.split_at(word_length(header.as_bytes()));
    !word.is_empty()
        && !word.starts_with('.')
        && (rest.is_empty() || (rest.starts_with(' ') && !matches!(word, "if" | "for" | PROFILE)))
}

fn after_word<'a>(header: &'a str, word: &str) -> Option<&'a str> {
    header
        .strip_prefix(word)
        .filter(|rest| rest.starts_with(char::is_whitespace))
        .map(str::trim_start)
}

/// `a=x b=y`, where commas and spaces around `=` are allowed too.
fn axes(mut text: &str) -> Option<Vec<(&str, &str)>> {
    let is_gap = |c: char| c == ',' || c.is_whitespace();
    let mut pairs = Vec::new();
    while !text.is_empty() {
        let (axis, rest) = text.split_once('=')?;
        let (value, rest) = rest.trim_start().split_once(is_gap).unwrap_or((rest.trim_start(), ""));
        pairs.push((
            Some(axis.trim()).filter(|axis| !axis.is_empty() && !axis.contains(is_gap))?,
            unquote(value).unwrap_or(value),
        ));
        text = rest.trim_start_matches(is_gap);
    }
    Some(pairs)
}

/// The condition of an `[if ...]` header.
pub(crate) fn condition_in(header: &str) -> Option<&str> {
    after_word(header, "if")
        .or_else(|| header.strip_prefix("if").filter(|rest| rest.starts_with('(')))
}

/// The names that a header holds: `remote "a"` holds `remote.a.*`.
pub(crate) fn name_prefix(header: &str) -> SmolStr {
    let subsection =
        header.ends_with('"').then(|| header.split_once(char::is_whitespace)).flatten();
    match subsection.and_then(|(name, quoted)| Some((name, unquote(quoted.trim_start())?))) {
        Some((name, subsection)) => join_small(name, subsection),
        None => header.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_are_told_apart_by_form() {
        for path in ["/a", "~", "~/x", ".", "./rel", "../up", "sftp://h/x"] {
            assert_eq!(Header::of(path), Header::Path, "{path}");
        }
        for prefix in [
            "ui",
            "if",
            "profile",
            "for example",
            "iffy thing",
            ".hidden",
            "default",
            "tool:pytest",
        ] {
            assert_eq!(Header::of(prefix), Header::Prefix, "{prefix}");
        }
        assert_eq!(Header::of("for a = x, b=y"), Header::Selector(vec![("a", "x"), ("b", "y")]));
        assert_eq!(Header::of("if(a)"), Header::Condition);
    }
}
