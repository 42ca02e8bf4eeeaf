//! The syntax of `{references}`.

use crate::error::{Error, ErrorKind, Result};
use crate::name::is_name;
use crate::util::limits;

/// What braces mean in a file's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum References {
    /// They are text.
    Off,
    /// `{name}` and `{env:VAR}`; `{!name}` and `${name}` are text.
    Standard,
    /// `{name}`, with no way to escape one.
    NamesOnly,
    /// `{name}`, which doesn't nest; a backslash makes the next character text.
    Backslashed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReferenceText<'a> {
    Name(&'a str),
    Variable(&'a str),
}

impl<'a> ReferenceText<'a> {
    pub(crate) fn parse(text: &'a str, style: References) -> Option<Self> {
        // The quick test keeps a long run of `{a{a{a...}}}` linear.
        if !text.chars().all(|c| c.is_alphanumeric() || "_.-:".contains(c)) {
            return None;
        }
        match (style, text.strip_prefix("env:")) {
            (References::Standard, Some(variable)) => (is_name(variable)
                && !variable.contains(['.', '-']))
            .then_some(Self::Variable(variable)),
            (References::Backslashed, _) => (!text.contains(':')
                && !text.split('.').any(str::is_empty))
            .then_some(Self::Name(text)),
            _ => is_name(text).then_some(Self::Name(text)),
        }
    }
}

impl References {
    /// What to do about a reference to `name`, which has no value: `first`, or escape it.
    pub(crate) fn cure(self, first: &str, name: &str) -> String {
        match self {
            Self::Standard => format!("{first}, or write `{{!{name}}}` for the plain text"),
            Self::Backslashed => format!("{first}, or write `\\{{{name}\\}}` for the plain text"),
            Self::Off | Self::NamesOnly => first.to_owned(),
        }
    }

    /// Whether expanding `text` could change it.
    #[inline]
    pub(crate) fn could_be_in(self, text: &str) -> bool {
        self != Self::Off
            && (text.contains('{') || (self == Self::Backslashed && text.contains('\\')))
    }
}

pub(crate) fn too_long() -> Error {
    Error::new(ErrorKind::Limit, "the value is longer than the limit of 1 MiB")
        .with_cure("shorten it, or keep such data in a file of its own")
}

/// Calls `close` with the text so far at each `}` that closes a `{`, and the offset of that `{`.
///
/// What `close` puts in is never scanned, so inserted text stays text.
fn scan(
    template: &str,
    style: References,
    mut close: impl FnMut(&mut String, usize) -> Result<()>,
) -> Result<String> {
    if style == References::Off {
        return Ok(template.to_owned());
    }
    let mut output = String::new();
    let mut open = Vec::<u32>::new();
    let mut rest = template;
    let escape = if style == References::Backslashed { b'\\' } else { b'{' };
    while let Some(at) = memchr::memchr3(b'{', b'}', escape, rest.as_bytes()) {
        if let Some(escaped) = rest[at..].strip_prefix('\\') {
            let length = escaped.chars().next().map_or(0, char::len_utf8);
            output.extend([&rest[..at], &escaped[..length]]);
            rest = &escaped[length..];
            continue;
        }
        let opens = rest.as_bytes()[at] == b'{';
        let is_shell = opens && style == References::Standard && rest[..at].ends_with('$');
        let taken = if is_shell {
            rest[at..].find('}').map_or(rest.len(), |end| at + end + 1)
        } else {
            at + 1
        };
        output.push_str(&rest[..taken]);
        rest = &rest[taken..];
        if opens && !is_shell {
            open.push(output.len() as u32 - 1);
        } else if !opens && let Some(start) = open.pop() {
            close(&mut output, start as usize)?;
        }
    }
    Ok(output + rest)
}

/// Replaces each reference, innermost first, by the text that `resolve` gives.
///
/// `resolve` also gives a mark, and gets the marks of the answers that make up this reference's name.
pub(crate) fn expand<M>(
    template: &str,
    style: References,
    mut resolve: impl FnMut(ReferenceText<'_>, Vec<M>) -> Result<(String, M)>,
) -> Result<String> {
    let mut answers: Vec<(usize, M)> = Vec::new();
    let expanded = scan(template, style, |output, start| {
        let inside = &output[start + 1..output.len() - 1];
        if let Some(reference) = ReferenceText::parse(inside, style) {
            let outer = answers.partition_point(|&(at, _)| at <= start);
            let (answer, mark) =
                resolve(reference, answers.drain(outer..).map(|(_, mark)| mark).collect())?;
            answers.push((start, mark));
            output.replace_range(start.., &answer);
        } else if style == References::Standard
            && inside.starts_with('!')
            && ReferenceText::parse(inside.trim_start_matches('!'), style).is_some()
        {
            output.remove(start + 1);
        }
        if output.len() > limits::VALUE_BYTES { Err(too_long()) } else { Ok(()) }
    })?;
    if expanded.len() > limits::VALUE_BYTES { Err(too_long()) } else { Ok(expanded) }
}

/// A template that expands to `text`, if this style has one.
pub(crate) fn escape(text: &str, style: References) -> Option<String> {
    if style != References::Standard {
        return mentions(text, style).constant.filter(|constant| constant == text);
    }
    let escaped = scan(text, style, |output, start| {
        let inside = output[start + 1..output.len() - 1].trim_start_matches('!');
        if ReferenceText::parse(inside, style).is_some() {
            output.insert(start + 1, '!');
        }
        Ok(())
    });
    escaped.ok()
}

/// What can be told of a template without looking anything up.
#[derive(Default)]
pub(crate) struct Mentions {
    /// The options that it names outright.
    pub(crate) names: Vec<String>,
    pub(crate) variables: Vec<String>,
    /// Some name is built from other references.
    pub(crate) builds_names: bool,
    /// The whole expansion, if there is no reference in it.
    pub(crate) constant: Option<String>,
}

pub(crate) fn mentions(template: &str, style: References) -> Mentions {
    let mut found = Mentions::default();
    let expanded = expand(template, style, |reference, inner| {
        match reference {
            _ if !inner.is_empty() => found.builds_names = true,
            ReferenceText::Name(name) => found.names.push(name.to_owned()),
            ReferenceText::Variable(variable) => found.variables.push(variable.to_owned()),
        }
        Ok(("x".to_owned(), ()))
    });
    if found.names.is_empty() && found.variables.is_empty() {
        found.constant = expanded.ok();
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shout(template: &str, style: References) -> String {
        let answer = |reference: ReferenceText<'_>, _| match reference {
            ReferenceText::Name(name) => Ok((name.to_uppercase(), ())),
            ReferenceText::Variable(_) => Ok(("{text}".to_owned(), ())),
        };
        expand(template, style, answer).unwrap()
    }

    #[test]
    fn only_names_in_braces_are_references() {
        assert_eq!(
            shout("{a} {a.{b}} {} {1} {a b} {a..b} {a-} }{", References::Standard),
            "A A.B {} {1} {a b} {a..b} {a-} }{"
        );
        assert_eq!(
            shout(r#"{"k": {v}} {env:X} {env:} {!a} {!!a} {!}"#, References::Standard),
            r#"{"k": V} {text} {env:} {a} {!a} {!}"#
        );
    }

    #[test]
    fn each_style_has_its_own_escapes() {
        let text = r"${a} {b} {!c} {env:D} \{e\}";
        assert_eq!(shout(text, References::Standard), r"${a} B {c} {text} \{e\}");
        assert_eq!(shout(text, References::NamesOnly), r"$A B {!c} {env:D} \{e\}");
        assert_eq!(shout(text, References::Backslashed), "$A B {!c} {env:D} {e}");
        assert_eq!(shout(text, References::Off), text);
    }

    #[test]
    fn escaped_text_expands_to_itself() {
        for text in ["{a}", "{!a}", "{a.{b}}", "${a}{b}", "{env:X}", "{{a}}", "{"] {
            let style = References::Standard;
            assert_eq!(shout(&escape(text, style).unwrap(), style), text);
        }
        assert_eq!(escape("{a}", References::NamesOnly), None);
    }
}
