//! Finding lines and white space in text.

use std::borrow::Cow;
use std::ops::Range;

/// White space, counting no-break spaces and the stray byte order mark of a joined file.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

/// An ASCII letter or digit, or one of `_.-`.
#[inline]
pub(crate) fn is_word_byte(byte: u8) -> bool {
    // A table, since this runs on nearly every byte of every name.
    const TABLE: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0_u8;
        while byte < 128 {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// How many such bytes `bytes` starts with.
#[inline(always)]
pub(crate) fn word_length(bytes: &[u8]) -> usize {
    let in_front = |bytes: &[u8]| bytes.iter().take_while(|&&byte| is_word_byte(byte)).count();
    // A loop of known length is unrolled, and then needn't watch for the end.
    let short = bytes
        .first_chunk::<16>()
        .and_then(|start| start.iter().position(|&byte| !is_word_byte(byte)));
    short.unwrap_or_else(|| in_front(bytes))
}

/// Printable ASCII that is no quote, and starts no comment or escape.
#[inline]
pub(crate) fn is_plain_byte(byte: u8) -> bool {
    const TABLE: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = b' ';
        while byte <= b'~' {
            table[byte as usize] = !matches!(byte, b'"' | b'\'' | b'#' | b';' | b'\\');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

/// Tells white space from other characters. Owners differ on a no-break space.
pub(crate) type IsSpace = fn(char) -> bool;

/// White space as C's `isspace` has it.
pub(crate) fn is_ascii_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}

/// The first position in `start..end` that isn't white space.
#[inline]
pub(crate) fn skip_space(text: &str, mut start: usize, end: usize, is_space: IsSpace) -> usize {
    let bytes = text.as_bytes();
    while start < end {
        match bytes[start] {
            b'!'..=b'~' => break,
            b' ' | b'\t' => start += 1,
            _ => return end - text[start..end].trim_start_matches(is_space).len(),
        }
    }
    start
}

/// Where the line that holds `at` ends, before its line end.
///
/// Lines are short, so testing eight bytes at a time in place beats a call to `memchr`.
#[inline(always)]
pub(crate) fn line_end(text: &str, mut at: usize) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let bytes = text.as_bytes();
    let is_end = |byte: u8| matches!(byte, b'\n' | b'\r');
    while let Some(word) = bytes[at..].first_chunk().map(|chunk| u64::from_le_bytes(*chunk)) {
        // The lowest bit that is set marks the first byte below 0x0e.
        let low_bytes = word.wrapping_sub(ONES * 0x0e) & !word & (ONES * 0x80);
        if low_bytes == 0 {
            at += 8;
            continue;
        }
        at += low_bytes.trailing_zeros() as usize / 8;
        if is_end(bytes[at]) {
            return at;
        }
        at += 1;
    }
    bytes[at..].iter().position(|&byte| is_end(byte)).map_or(bytes.len(), |found| at + found)
}

pub(crate) fn line_start(text: &str, at: usize) -> usize {
    memchr::memrchr2(b'\n', b'\r', &text.as_bytes()[..at]).map_or(0, |found| found + 1)
}

/// Not every parser takes a lone CR for a line end, and none keeps CRLF out of a long string.
pub(crate) fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// How many lines are the same at the start of both, and how many of the rest at their end.
pub(crate) fn common_ends<Old, New>(
    old: &[Old],
    new: &[New],
    is_same: impl Fn(&Old, &New) -> bool,
) -> (usize, usize) {
    let is_same = |&(old, new): &(&Old, &New)| is_same(old, new);
    let head = old.iter().zip(new).take_while(is_same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(is_same).count();
    (head, tail)
}

/// In characters, counted from 1.
pub(crate) fn column(text: &str, at: usize) -> usize {
    text[line_start(text, at)..at].chars().count() + 1
}

/// Where the line after the one that ends at `end` starts.
#[inline]
pub(crate) fn next_line(text: &str, end: usize) -> usize {
    match text.as_bytes()[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// Each line of `text` without its end, be that LF, CRLF or CR.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let line = (start < text.len()).then(|| start..line_end(text, start))?;
        start = next_line(text, line.end);
        Some(line)
    })
}

/// The offset of the first character that `is_wanted` accepts, and that no backslash escapes.
pub(crate) fn find_unescaped(text: &str, is_wanted: impl Fn(char) -> bool) -> Option<usize> {
    let mut is_escaped = false;
    text.find(|c: char| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = c == '\\' && !was_escaped;
        !was_escaped && is_wanted(c)
    })
}

/// Whether the line ends in a backslash that no other escapes.
pub(crate) fn ends_in_backslash(line: &str) -> bool {
    (line.len() - line.trim_end_matches('\\').len()) % 2 == 1
}

/// Whether only white space and perhaps a comment are left.
pub(crate) fn is_blank_or_comment(rest: &str) -> bool {
    let rest = rest.trim_start_matches(is_space);
    rest.is_empty() || rest.starts_with(['#', ';'])
}
