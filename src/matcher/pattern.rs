//! Shell globs on top of `glob::Pattern`, which rejects some that a shell takes.

use std::borrow::Cow;

use crate::util::limits;

#[inline]
pub(super) fn has_wildcards(text: impl AsRef<[u8]>) -> bool {
    text.as_ref().iter().any(|byte| matches!(byte, b'*' | b'?' | b'['))
}

pub(crate) fn glob_matches(pattern: &str, text: &str) -> bool {
    if !has_wildcards(pattern) {
        return pattern == text;
    }
    let pattern = acceptable(pattern);
    pattern.matches('*').count() <= limits::GLOB_STARS
        && ::glob::Pattern::new(&pattern).is_ok_and(|pattern| pattern.matches(text))
}

/// The same glob with each run of `*` as one, and each unclosed `[` as plain text.
fn acceptable(pattern: &str) -> String {
    let mut result = String::with_capacity(pattern.len());
    let mut rest = pattern;
    let mut may_close = true;
    while let Some(c) = rest.chars().next() {
        let class = if c == '[' && may_close { class_length(rest) } else { None };
        match (c, class) {
            (_, Some(length)) => result.push_str(&rest[..length]),
            ('[', None) => {
                may_close = false;
                result.push_str("[[]");
            }
            ('*', None) if result.ends_with('*') => {}
            _ => result.push(c),
        }
        rest = &rest[class.unwrap_or(c.len_utf8())..];
    }
    result
}

/// The length of the `[...]` that `text` starts with. Its first member may be `]`.
fn class_length(text: &str) -> Option<usize> {
    let opening = if text.starts_with("[!") { 2 } else { 1 };
    let first_member = opening + text[opening..].chars().next()?.len_utf8();
    Some(first_member + text[first_member..].find(']')? + 1)
}

/// A glob that matches just `text`.
pub(crate) fn escape_glob(text: &str) -> Cow<'_, str> {
    if !has_wildcards(text) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn globs_match_as_in_a_shell() {
        let matching = [
            ("a**b", "axyb"),
            ("**", ""),
            ("a[", "a["),
            ("[a-c]?", "bé"),
            ("[!a]", "b"),
            ("[]]", "]"),
            ("[!]", "[!]"),
            ("*", ".x"),
        ];
        for (pattern, text) in matching {
            assert!(glob_matches(pattern, text), "{pattern} on {text}");
        }
        for (pattern, text) in [("a[", "a"), ("[!a]", "a"), ("A*", "a"), ("a?", "a")] {
            assert!(!glob_matches(pattern, text), "{pattern} on {text}");
        }
    }

    #[test]
    fn an_escaped_glob_matches_only_itself() {
        assert!(glob_matches(&escape_glob("a[1]*?]"), "a[1]*?]"));
        assert!(!glob_matches(&escape_glob("a*"), "ab"));
    }
}
