//! How an environment variable spells a name: the prefix, and then its parts with `_` or `__` between them.

use crate::platform;

/// `name` as it stands in an environment variable's name.
pub(crate) fn as_variable(name: &str) -> String {
    name.chars().map(in_variable).collect()
}

fn in_variable(c: char) -> char {
    if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' }
}

/// What follows `prefix` in `variable`, if it starts so.
pub(crate) fn after_prefix<'a>(variable: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, words) = variable.split_at_checked(prefix.len())?;
    (head == prefix || (platform::IGNORES_CASE && head.eq_ignore_ascii_case(prefix)))
        .then_some(words)
}

/// The part of `variable` that spells a name, if it could set an option.
///
/// Without a prefix, variables such as `_` and `http_proxy` are surely not meant for us.
pub(crate) fn words_of<'a>(variable: &'a str, prefix: &str) -> Option<&'a str> {
    let words = after_prefix(variable, prefix)?;
    let is_foreign =
        prefix.is_empty() && (words.starts_with('_') || words.contains(char::is_lowercase));
    if is_foreign
        || words.is_empty()
        || !words.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    {
        return None;
    }
    Some(if words.starts_with("__") && !prefix.ends_with('_') { &words[1..] } else { words })
}

/// What is left of `words` after those that spell `name`: nothing, or a `_` and more words.
pub(crate) fn after_name<'a>(words: &'a str, name: &str) -> Option<&'a str> {
    let mut rest = words;
    for (position, part) in name.split('.').enumerate() {
        if position > 0 {
            rest = rest.strip_prefix('_')?;
        }
        rest = after_part(rest, part).or_else(|| after_part(rest.strip_prefix('_')?, part))?;
    }
    (rest.is_empty() || rest.starts_with('_')).then_some(rest)
}

fn after_part<'a>(words: &'a str, part: &str) -> Option<&'a str> {
    let mut rest = words.chars();
    let is_spelled = part.chars().all(|c| rest.next().map(in_variable) == Some(in_variable(c)));
    is_spelled.then_some(rest.as_str())
}

/// Whether `words` spell just `name`.
pub(crate) fn spells(words: &str, name: &str) -> bool {
    after_name(words, name) == Some("")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dot_can_be_two_underscores() {
        for words in ["DB_MAX_IDLE", "DB__MAX_IDLE", "_DB__MAX_IDLE", "Db__max_idle"] {
            assert!(spells(words, "db.max-idle"), "{words}");
        }
        for words in ["DB__MAX__IDLE", "DB___MAX_IDLE", "DBMAX_IDLE", "DB_MAX_IDLE_"] {
            assert!(!spells(words, "db.max-idle"), "{words}");
        }
        assert!(spells("A__B", "a._b") && spells("_A", "_a"));
    }
}
