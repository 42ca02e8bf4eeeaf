//! A name as a list of parts, and the way to type one.

use std::borrow::Cow;
use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

use smol_str::SmolStr;

use crate::error::{Error, ErrorKind, Result};
use crate::util::limits;
use crate::util::text::excerpt;

/// An option's name. It dereferences to its parts joined by dots, which is how files' lines spell it.
///
/// Parts are typed with `.` between them. A part in double quotes may hold anything, with `\"` and `\\`
/// as its escapes, and `steps[0]` is `steps.0`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name {
    dotted: SmolStr,
    /// Set if it was typed with quotes or an index. Otherwise every dot ends a part.
    quoted: Option<Arc<Quoted>>,
    is_exact: bool,
}

#[derive(Debug, PartialEq, Eq)]
struct Quoted {
    typed: String,
    /// Where each part is in the dotted text, and whether it was in quotes.
    parts: Vec<(Range<usize>, bool)>,
}

/// One part of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part<'a> {
    pub(crate) text: &'a str,
    /// It is one whole key. Parts without quotes may also run together into a key that has dots.
    pub(crate) is_quoted: bool,
}

impl Name {
    /// The name that a user or a host typed.
    pub(crate) fn parse(typed: &str) -> Self {
        if !typed.contains(['"', '[']) {
            return Self::dotted(typed);
        }
        let mut dotted = String::new();
        let mut parts = Vec::new();
        let mut rest = Some(typed);
        while let Some(text) = rest {
            let (key, is_quoted, indexes, after) = next_part(text);
            let own =
                (!key.is_empty() || is_quoted || indexes.is_empty()).then_some((&*key, is_quoted));
            let numbers = indexes.split(['[', ']']).filter(|number| !number.is_empty());
            for (part, is_quoted) in own.into_iter().chain(numbers.map(|number| (number, false))) {
                if !parts.is_empty() {
                    dotted.push('.');
                }
                parts.push((dotted.len()..dotted.len() + part.len(), is_quoted));
                dotted.push_str(part);
            }
            rest = after;
        }
        if dotted == typed {
            return Self::dotted(typed);
        }
        let quoted = Quoted { typed: typed.to_owned(), parts };
        Self { dotted: dotted.into(), quoted: Some(Arc::new(quoted)), is_exact: false }
    }

    /// A name as a line, a reference or a declaration spells it. Its quotes and brackets are text.
    pub(crate) fn dotted(text: &str) -> Self {
        Self { dotted: text.into(), quoted: None, is_exact: false }
    }

    /// The name whose parts are these keys, typed with quotes only where they are needed.
    pub(crate) fn of_keys<K: AsRef<str>>(keys: &[K]) -> Self {
        let typed: Vec<Cow<'_, str>> = keys.iter().map(|key| typed_key(key.as_ref())).collect();
        Self::parse(&typed.join("."))
    }

    /// The same name, for which a file that minds letter case takes no other spelling.
    pub(crate) fn exact(&self) -> Self {
        Self { is_exact: true, ..self.clone() }
    }

    /// The same name as a read takes it.
    pub(crate) fn inexact(&self) -> Self {
        Self { is_exact: false, ..self.clone() }
    }

    /// Another dotted name, which is as exact as this one.
    pub(crate) fn respelled(&self, text: &str) -> Self {
        Self { is_exact: self.is_exact, ..Self::dotted(text) }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Whether it was typed with quotes or an index.
    pub(crate) fn is_quoted(&self) -> bool {
        self.quoted.is_some()
    }

    pub(crate) fn typed(&self) -> &str {
        self.quoted.as_ref().map_or(&self.dotted, |quoted| &quoted.typed)
    }

    pub(crate) fn parts(&self) -> Vec<Part<'_>> {
        let Some(quoted) = &self.quoted else {
            return self.split('.').map(|text| Part { text, is_quoted: false }).collect();
        };
        let part = |(range, is_quoted): &(Range<usize>, bool)| Part {
            text: &self.dotted[range.clone()],
            is_quoted: *is_quoted,
        };
        quoted.parts.iter().map(part).collect()
    }

    /// Whether each of its quoted parts is one whole key among `keys`, which join to its dotted text.
    pub(crate) fn fits<K: AsRef<str>>(&self, keys: &[K]) -> bool {
        let Some(quoted) = &self.quoted else { return true };
        let mut ranges = Vec::new();
        for key in keys {
            let start = ranges.last().map_or(0, |previous: &Range<usize>| previous.end + 1);
            ranges.push(start..start + key.as_ref().len());
        }
        quoted.parts.iter().all(|(range, is_quoted)| !is_quoted || ranges.contains(range))
    }

    /// Deeper names would be nested deeper than any of our readers goes.
    pub(crate) fn ensure_within_limit(&self) -> Result<()> {
        let count = match &self.quoted {
            Some(quoted) => quoted.parts.len(),
            None => self.matches('.').count() + 1,
        };
        if count <= limits::NESTING {
            return Ok(());
        }
        let cause =
            format!("the name `{}` has more parts than the limit of 64", excerpt(self.typed()));
        Err(Error::new(ErrorKind::Limit, cause).with_cure("choose a shorter one"))
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.dotted
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.typed())
    }
}

/// Whether a `=` after `key` would look like `+=`, `-=` or `?=`, with a space before it.
pub(crate) fn ends_in_operator(key: &str) -> bool {
    key.strip_suffix(['+', '-', '?']).is_some_and(|before| before.ends_with([' ', '\t']))
}

/// `key` as one part of a typed name.
pub(crate) fn typed_key(key: &str) -> Cow<'_, str> {
    let is_bare = !key.is_empty()
        && !key.contains(['.', '='])
        && !key.starts_with('"')
        && !ends_in_operator(key)
        && without_indexes(key) == key;
    if is_bare { key.into() } else { in_quotes(key).into() }
}

/// `key` as one part of a typed name, in quotes whether or not it needs them.
fn in_quotes(key: &str) -> String {
    format!("\"{}\"", key.replace('\\', r"\\").replace('"', r#"\""#))
}

/// The first part of `text`: its key, whether that is quoted, its `[0][1]`, and what follows its dot.
fn next_part(text: &str) -> (String, bool, &str, Option<&str>) {
    let up_to_dot = |text| match str::split_once(text, '.') {
        Some((part, rest)) => (part, Some(rest)),
        None => (text, None),
    };
    if let Some((key, length)) = quoted_key(text) {
        let (indexes, rest) = up_to_dot(&text[length..]);
        if without_indexes(indexes).is_empty() {
            return (key, true, indexes, rest);
        }
    }
    let (part, rest) = up_to_dot(text);
    let key = without_indexes(part);
    (key.to_owned(), false, &part[key.len()..], rest)
}

/// The key in the double quotes that `text` starts with, and the length of those.
fn quoted_key(text: &str) -> Option<(String, usize)> {
    let mut characters = text.strip_prefix('"')?.char_indices().peekable();
    let mut key = String::new();
    while let Some((at, c)) = characters.next() {
        match c {
            '"' => return Some((key, at + 2)),
            '\\' => {
                let escaped = characters.next_if(|(_, next)| matches!(next, '"' | '\\'));
                key.push(escaped.map_or('\\', |(_, next)| next));
            }
            _ => key.push(c),
        }
    }
    None
}

fn without_indexes(mut part: &str) -> &str {
    while let Some((before, number)) = part.strip_suffix(']').and_then(|open| open.rsplit_once('['))
        && !number.is_empty()
        && number.bytes().all(|byte| byte.is_ascii_digit())
    {
        part = before;
    }
    part
}

/// Where the name ends in `NAME=VALUE`: at the first `=` that is in no quoted part.
pub(crate) fn assignment_sign(text: &str) -> Option<usize> {
    let mut start = 0;
    loop {
        let rest = &text[start..];
        let ends_part = |&length: &usize| {
            let after = rest[length..].trim_start();
            after.is_empty() || after.starts_with(['.', '[', '=', '+', '-', '?'])
        };
        let quoted = quoted_key(rest).map(|(_, length)| length).filter(ends_part).unwrap_or(0);
        let at = start + quoted + rest[quoted..].find(['.', '='])?;
        if text[at..].starts_with('=') {
            return Some(at);
        }
        start = at + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(typed: &str) -> Vec<String> {
        Name::parse(typed).parts().iter().map(|part| part.text.to_owned()).collect()
    }

    #[test]
    fn any_keys_can_be_typed() {
        let awkward = ["a", "", "b.c", "\"", "x[0]", "\\", "a=b", "\"q\".\\\"", "[1]"];
        for pair in awkward.iter().flat_map(|a| awkward.map(|b| [*a, b])) {
            assert_eq!(keys(Name::of_keys(&pair).typed()), pair);
        }
    }

    #[test]
    fn quotes_and_indexes_make_parts() {
        assert_eq!(keys(r#"labels."a.org/b".c"#), ["labels", "a.org/b", "c"]);
        assert_eq!(keys(r#""a\"\\\n"[1][22].x"#), ["a\"\\\\n", "1", "22", "x"]);
        assert_eq!(keys(r#"[0].a."""#), ["0", "a", ""]);
        assert_eq!(keys("a..b[0]"), ["a", "", "b", "0"]);
    }

    #[test]
    fn other_quotes_and_brackets_are_text() {
        for typed in
            ["Name[fr]", "a[]", "a[0]b", r#"a"b".c"#, r#""a"b"#, r#""a"#, r#"f(x = "y").z"#]
        {
            assert_eq!(Name::parse(typed), Name::dotted(typed));
        }
    }

    #[test]
    fn a_quoted_part_is_one_whole_key() {
        let name = Name::parse(r#"a.b."c.d""#);
        assert!(name.fits(&["a", "b", "c.d"]) && name.fits(&["a.b", "c.d"]));
        assert!(!name.fits(&["a", "b", "c", "d"]) && !name.fits(&["a", "b.c.d"]));
    }

    #[test]
    fn a_sign_in_quotes_is_part_of_the_name() {
        assert_eq!(assignment_sign(r#"a."b=c".d+=e=f"#), Some(10));
        assert_eq!(assignment_sign(r#"a."b=c""#), None);
        assert_eq!(assignment_sign(r#""a=b"c"#), Some(2));
    }
}
