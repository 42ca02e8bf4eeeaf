//! The commas between lines of JSON that were put together from two files.

use crate::util::scan::find_unescaped;

/// `text` with a comma after each line that another member follows, and none before a closing bracket.
pub(super) fn mended(text: &str, keeps_final_commas: bool) -> String {
    let mut result = String::with_capacity(text.len() + 1);
    // Where the last token ends in `result`.
    let mut last = 0;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = token_length(rest).unwrap_or(rest.len());
        let previous = result[..last].chars().next_back();
        let is_trivia = first.is_whitespace() || first == '/';
        match first {
            _ if is_trivia => {}
            '}' | ']' if previous == Some(',') && !keeps_final_commas => {
                result.remove(last - 1);
            }
            '}' | ']' | ',' | ':' => {}
            _ if previous.is_some_and(|previous| !"{[,:".contains(previous))
                && result[last..].contains('\n') =>
            {
                result.insert(last, ',')
            }
            _ => {}
        }
        result.push_str(&rest[..length]);
        last = if is_trivia { last } else { result.len() };
        rest = &rest[length..];
    }
    result
}

/// A string, a comment, or else one character.
fn token_length(rest: &str) -> Option<usize> {
    match rest.as_bytes() {
        [b'"', ..] => Some(find_unescaped(&rest[1..], |c| c == '"')? + 2),
        [b'/', b'/', ..] => rest.find('\n'),
        [b'/', b'*', ..] => Some(rest[2..].find("*/")? + 4),
        _ => rest.chars().next().map(char::len_utf8),
    }
}
