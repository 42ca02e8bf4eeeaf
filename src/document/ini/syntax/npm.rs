//! npm's `.npmrc`.

use std::borrow::Cow;

use crate::document::ini::IniDocument;
use crate::document::ini::rules::{Fault, Grammar, KeyLine, Rules};
use crate::document::tree::Node;
use crate::document::tree::print::{Flavor, inline_text};
use crate::document::{NewLine, Quoting, Slot, json_value, unquote};
use crate::error::{Error, Result};
use crate::util::scan::{find_unescaped, is_space};

pub(super) struct Npm;

fn is_quoted(text: &str) -> bool {
    text.len() > 1
        && ['"', '\''].into_iter().any(|quote| text.starts_with(quote) && text.ends_with(quote))
}

impl Rules for Npm {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "npm",
            is_space,
            separator: "=",
            between_items: ",",
            guesses_lists: true,
            secret_keys: &["_authtoken", "_auth", "_password"],
            ..Grammar::PLAINEST
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let key = line.split('=').next().unwrap_or(line);
        KeyLine::assigning(&key[..self.continued_length(key)], is_space)
    }

    /// A `;` or a `#` starts a comment anywhere, unless it is escaped or quotes are around all the rest of the line.
    fn continued_length(&self, line: &str) -> usize {
        let line = line.trim_end_matches(is_space);

        let comment =
            if is_quoted(line) { None } else { find_unescaped(line, |c| c == ';' || c == '#') };
        line[..comment.unwrap_or(line.len())].trim_end_matches(is_space).len()
    }

    /// What stands in quotes is JSON if it can be. npm trims even that.
    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        if is_quoted(written) {
            let inside =
                if written.starts_with('\'') { &written[1..written.len() - 1] } else { written };
            let text = match json_value(inside) {
                Ok(Node::Scalar(text, None)) => text.trim().to_owned().into(),
                // A build without JSON can still read a string that has no escapes.
                _ => unquote(inside)
                    .filter(|text| inside.starts_with('"') && !text.contains('\\'))
                    .unwrap_or(inside)
                    .trim()
                    .into(),
            };
            return (text, Quoting::Bare);
        }
        let mut characters = written.chars().peekable();
        let next = || {
            characters.next().map(|c| {
                characters.next_if(|next| c == '\\' && "\\;#".contains(*next)).unwrap_or(c)
            })
        };
        (std::iter::from_fn(next).collect::<String>().into(), Quoting::Bare)
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let escaped = value.replace('\\', r"\\").replace(';', r"\;").replace('#', r"\#");
        let quoted = inline_text(&Node::string(value), Flavor::Json);
        let needs_quotes = value.starts_with(['"', '\'']) || value.contains(char::is_control);
        if is_quoted(old) || needs_quotes { vec![quoted] } else { vec![escaped, quoted] }
    }

    /// npm makes no use of sections.
    fn place(&self, _document: &IniDocument, name: &str) -> Result<Slot> {
        Ok(Slot::new(&[], name))
    }

    fn repeats(&self, key: &str) -> bool {
        key.ends_with("[]")
    }

    /// With a comment after them, quotes are part of the value.
    fn objections(&self, document: &IniDocument) -> Vec<Error> {
        (0..document.entries.len())
            .filter_map(|entry| self.doubt_about_entry(document, entry))
            .collect()
    }

    fn doubt_about_entry(&self, document: &IniDocument, entry: usize) -> Option<Error> {
        (is_quoted(&document.verbatim(entry)) && !document.parts(entry).comment().is_empty()).then(
            || {
                let cause = "npm keeps the quotes of a value that a comment follows";
                Error::refused(cause, "move the comment to a line of its own")
                    .on_line(document.line(entry))
            },
        )
    }

    fn doubt_about_value(
        &self,
        document: &IniDocument,
        new: &NewLine,
        old: Option<usize>,
    ) -> Option<Error> {
        let value = &new.text;
        let old = old.filter(|&old| !document.parts(old).comment().is_empty())?;
        let needs_quotes = self.spellings(value, &document.verbatim(old)).len() == 1;
        needs_quotes.then(|| {
            Error::refused(
                "npm keeps the quotes of a value that a comment follows",
                "move the comment to a line of its own",
            )
        })
    }
}
