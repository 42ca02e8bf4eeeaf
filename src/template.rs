//! The syntax of `{references}`.

use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::Dialect;
use crate::limits;
use crate::option::is_name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference<'a> {
    Name(&'a str),
    Variable(&'a str),
}

impl<'a> Reference<'a> {
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        // The quick test keeps a long run of `{a{a{a...}}}` linear.
        if !text.chars().all(|c| c.is_alphanumeric() || "_.-:".contains(c)) {
            return None;
        }
        match text.strip_prefix("env:") {
            Some(variable) => (is_name(variable) && !variable.contains(['.', '-']))
                .then_some(Self::Variable(variable)),
            None => is_name(text).then_some(Self::Name(text)),
        }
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
    dialect: Dialect,
    mut close: impl FnMut(&mut String, usize) -> Result<()>,
) -> Result<String> {
    let (mut output, mut open, mut rest) = (String::new(), Vec::<u32>::new(), template);
    while let Some(brace) = memchr::memchr2(b'{', b'}', rest.as_bytes()) {
        let opens = rest.as_bytes()[brace] == b'{';
        let is_shell = opens && dialect == Dialect::Standard && rest[..brace].ends_with('$');
        let taken = if is_shell {
            rest[brace..].find('}').map_or(rest.len(), |end| brace + end + 1)
        } else {
            brace + 1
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

/// Replaces each reference, innermost first, by what `resolve` gives.
///
/// `resolve` also learns how many of its latest answers went into this reference's name.
pub(crate) fn expand(
    template: &str,
    dialect: Dialect,
    mut resolve: impl FnMut(Reference<'_>, usize) -> Result<String>,
) -> Result<String> {
    let mut answers_at: Vec<usize> = Vec::new();
    let expanded = scan(template, dialect, |output, start| {
        let inside = &output[start + 1..output.len() - 1];
        if let Some(reference) = Reference::parse(inside) {
            let inner = answers_at.iter().rev().take_while(|&&at| at > start).count();
            let answer = resolve(reference, inner)?;
            let outer = answers_at.len() - inner;
            answers_at[outer..].fill(start);
            answers_at.push(start);
            output.replace_range(start.., &answer);
        } else if inside.starts_with('!')
            && Reference::parse(inside.trim_start_matches('!')).is_some()
        {
            output.remove(start + 1);
        }
        if output.len() > limits::VALUE_BYTES { Err(too_long()) } else { Ok(()) }
    })?;
    if expanded.len() > limits::VALUE_BYTES { Err(too_long()) } else { Ok(expanded) }
}

/// A template that expands to `text`.
pub(crate) fn escape(text: &str, dialect: Dialect) -> String {
    let escaped = scan(text, dialect, |output, start| {
        if Reference::parse(output[start + 1..output.len() - 1].trim_start_matches('!')).is_some() {
            output.insert(start + 1, '!');
        }
        Ok(())
    });
    escaped.unwrap_or_default()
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

pub(crate) fn mentions(template: &str, dialect: Dialect) -> Mentions {
    let mut found = Mentions::default();
    let expanded = expand(template, dialect, |reference, inner| {
        match reference {
            _ if inner > 0 => found.builds_names = true,
            Reference::Name(name) => found.names.push(name.to_owned()),
            Reference::Variable(variable) => found.variables.push(variable.to_owned()),
        }
        Ok("x".to_owned())
    });
    found.constant = expanded.ok().filter(|_| found.names.is_empty() && found.variables.is_empty());
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shout(template: &str, dialect: Dialect) -> String {
        let answer = |reference: Reference<'_>, _| match reference {
            Reference::Name(name) => Ok(name.to_uppercase()),
            Reference::Variable(_) => Ok("{text}".to_owned()),
        };
        expand(template, dialect, answer).unwrap()
    }

    #[test]
    fn only_names_in_braces_are_references() {
        assert_eq!(
            shout("{a} {a.{b}} {} {1} {a b} {a..b} {a-} }{", Dialect::Standard),
            "A A.B {} {1} {a b} {a..b} {a-} }{"
        );
        assert_eq!(
            shout(r#"{"k": {v}} {env:X} {env:} {!a} {!!a} {!}"#, Dialect::Standard),
            r#"{"k": V} {text} {env:} {a} {!a} {!}"#
        );
    }

    #[test]
    fn a_dollar_protects_only_in_the_standard_dialect() {
        assert_eq!(shout("${a} {b}", Dialect::Standard), "${a} B");
        assert_eq!(shout("${a} {b}", Dialect::Breezy), "$A B");
    }

    #[test]
    fn escaped_text_expands_to_itself() {
        for text in ["{a}", "{!a}", "{a.{b}}", "${a}{b}", "{env:X}", "{{a}}", "{"] {
            for dialect in [Dialect::Standard, Dialect::Breezy] {
                assert_eq!(shout(&escape(text, dialect), dialect), text);
            }
        }
    }
}
