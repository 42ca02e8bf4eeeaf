//! Lists as text: items between commas or on lines, quoted where needed.

use std::borrow::Cow;

use crate::util::scan::{is_space, trim};

/// The length of the quoted item that `text` starts with. Inside it, a doubled quote is a quote.
pub(crate) fn quoted_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = *bytes.first().filter(|byte| matches!(byte, b'"' | b'\''))?;
    let mut at = 1;
    loop {
        at += memchr::memchr(quote, &bytes[at..])? + 1;
        if bytes.get(at) != Some(&quote) {
            return Some(at);
        }
        at += 1;
    }
}

pub(crate) fn split(text: &str) -> Vec<String> {
    let mut items = Vec::new();
    let mut rest = trim(text);
    while !rest.is_empty() {
        let ends_item = |&length: &usize| {
            let after = rest[length..].trim_start_matches(|c| c != '\n' && is_space(c));
            after.is_empty() || after.starts_with([',', '\n'])
        };
        let length = if let Some(length) = quoted_length(rest).filter(ends_item) {
            items.push(rest[1..length - 1].replace(&rest[..1].repeat(2), &rest[..1]));
            length
        } else {
            let length = rest.find([',', '\n']).unwrap_or(rest.len());
            items.extend(
                Some(trim(&rest[..length])).filter(|item| !item.is_empty()).map(str::to_owned),
            );
            length
        };
        rest = rest[length..].trim_start_matches(|c| c == ',' || is_space(c));
    }
    items
}

/// The items of a value. One that was quoted whole is a single item, unless it is empty.
pub(crate) fn items(text: &str, one_item: bool) -> Vec<String> {
    if one_item && !text.is_empty() { vec![text.to_owned()] } else { split(text) }
}

pub(crate) fn quoted(item: &str) -> String {
    if item.contains('"') && !item.contains('\'') {
        format!("'{item}'")
    } else {
        format!("\"{}\"", item.replace('"', "\"\""))
    }
}

pub(crate) fn join<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut joined = String::new();
    for item in items {
        let item = item.as_ref();
        let plain = !item.is_empty()
            && trim(item) == item
            && !item.contains([',', '\n'])
            && !item.starts_with(['"', '\'']);
        if !joined.is_empty() {
            joined.push_str(", ");
        }
        joined.push_str(&if plain { Cow::Borrowed(item) } else { Cow::Owned(quoted(item)) });
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_split_at_commas_and_lines() {
        assert_eq!(split("a, 'b, c'\n d ,,it's, \"x\" y,"), ["a", "b, c", "d", "it's", "\"x\" y"]);
    }

    #[test]
    fn any_items_read_back() {
        let items = ["", " a", "b,c", "\"", "'\",", "x\ny", "plain", "\"\""];
        assert_eq!(split(&join(items)), items);
    }
}
