//! The quotes and the nested headers that the standard syntax shares with Breezy's.

use std::borrow::Cow;

use crate::document::ini::rules::{Fault, HeaderLine};
use crate::document::{Quoting, unquote};
use crate::util::scan::{is_blank_or_comment, is_space, line_end, with_plain_line_ends};

/// The length of the triple-quoted string that `text` starts with.
fn triple_quote_end(text: &str) -> Option<usize> {
    let quotes = ["\"\"\"", "'''"].into_iter().find(|quotes| text.starts_with(quotes))?;
    let close = 3 + text[3..].find(quotes)?;
    // In a longer run of quotes, the last three close the string.
    Some(close + text[close..].bytes().take_while(|&byte| byte == quotes.as_bytes()[0]).count())
}

pub(super) fn strip_triple_quotes(text: &str) -> Option<&str> {
    (triple_quote_end(text) == Some(text.len())).then(|| &text[3..text.len() - 3])
}

/// The length of the value, if `rest` starts with one that is all in triple quotes.
pub(super) fn triple_quoted(rest: &str) -> Result<Option<usize>, Fault> {
    if !starts_triple(rest) {
        return Ok(None);
    }
    let close = triple_quote_end(rest).ok_or_else(|| {
        let cure = "close them, or put the value in the other kind of quotes";
        Fault::new(0, "the triple quotes are never closed", cure)
    })?;
    if is_blank_or_comment(&rest[close..line_end(rest, close)]) {
        Ok(Some(close))
    } else if close > line_end(rest, 0) {
        Err(Fault::new(
            close,
            "text follows the closing triple quotes",
            "move it inside the quotes",
        ))
    } else {
        Ok(None)
    }
}

pub(super) fn starts_triple(text: &str) -> bool {
    text.starts_with("\"\"\"") || text.starts_with("'''")
}

/// The inside of triple quotes, with its line ends as `\n`.
pub(super) fn long_text(inside: &str) -> (Cow<'_, str>, Quoting) {
    (with_plain_line_ends(inside), Quoting::Triple)
}

pub(super) fn short_text(written: &str) -> (Cow<'_, str>, Quoting) {
    match unquote(written) {
        Some(inside) => (inside.into(), Quoting::Single(char::from(written.as_bytes()[0]))),
        None => (written.into(), Quoting::Bare),
    }
}

/// `value` in each kind of quotes that could hold it.
pub(super) fn quoted(value: &str) -> impl Iterator<Item = String> {
    let fits =
        |quotes: &&str| !value.contains(quotes) && (quotes.len() == 3 || !value.contains('\n'));
    ["\"", "'", "\"\"\"", "'''"]
        .into_iter()
        .filter(fits)
        .map(move |quotes| [quotes, value, quotes].concat())
}

/// `[name]` or `[[nested]]`, and perhaps a comment.
pub(super) fn nested_header(line: &str) -> Result<HeaderLine, Fault> {
    let (depth, end) = header_name(line).ok_or_else(|| match line.rfind(']') {
        Some(close) if !is_blank_or_comment(&line[close + 1..]) => Fault::after_header(close + 1),
        _ => Fault::unclosed_header(),
    })?;
    let inside = line[depth..end].trim_start_matches(is_space);
    let start = end - inside.len();
    Ok(HeaderLine {
        depth,
        name: start..start + inside.trim_end_matches(is_space).len(),
        rest: None,
    })
}

/// The depth of a header line, and where its name ends. A name may hold brackets, as globs do.
pub(super) fn header_name(line: &str) -> Option<(usize, usize)> {
    let bytes = line.as_bytes();
    let depth = bytes.iter().take_while(|&&byte| byte == b'[').count();
    if depth == 0 {
        return None;
    }
    if depth == 1 && bytes.ends_with(b"]") && !bytes.iter().any(|byte| matches!(byte, b'#' | b';'))
    {
        return Some((1, bytes.len() - 1));
    }
    let mut inside_quotes = false;
    let mut fallback = None;
    let mut brackets = 0;
    let mut previous = 0;
    for at in memchr::memchr2_iter(b']', b'"', bytes) {
        if bytes[at] == b'"' {
            inside_quotes = !inside_quotes;
            brackets = 0;
            continue;
        }
        brackets = if at == previous + 1 { brackets + 1 } else { 1 };
        previous = at;
        if brackets >= depth && is_blank_or_comment(&line[at + 1..]) {
            let found = Some((depth, at + 1 - depth));
            if !inside_quotes {
                return found;
            }
            fallback = fallback.or(found);
        }
    }
    fallback
}

/// The length of `line` up to the first offset outside a quoted item that `is_comment` accepts.
pub(super) fn before_comment(line: &str, is_comment: impl Fn(usize) -> bool) -> usize {
    let bytes = line.as_bytes();
    let mut at = 0;
    let mut item_starts = true;
    while at < bytes.len() && !is_comment(at) {
        if item_starts && matches!(bytes[at], b'"' | b'\'') {
            at += crate::util::list::quoted_length(&line[at..]).unwrap_or(1) - 1;
        }
        item_starts = bytes[at] == b',' || (item_starts && matches!(bytes[at], b' ' | b'\t'));
        at += 1;
    }
    line[..at].trim_end_matches(is_space).len()
}
