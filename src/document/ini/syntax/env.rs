//! Files of variables, such as `.env`. A value is written so that both `sh` and python-dotenv read it as it is.

use std::borrow::Cow;

use crate::document::Quoting;
use crate::document::ini::IniDocument;
use crate::document::ini::rules::{
    Fault, Grammar, InlineComments, KeyLine, Rules, Severity, Statement,
};
use crate::error::Error;
use crate::util::scan::{is_ascii_space, line_end, with_plain_line_ends};

const EXPORT: &str = "export";
const CONTROL_WORDS: [&str; 6] = ["if", "case", "for", "while", "until", "function"];

pub(super) struct EnvFile;

impl Rules for EnvFile {
    fn grammar(&self) -> &'static Grammar {
        &Grammar {
            name: "env",
            comments: &['#'],
            has_sections: false,
            key_prefix: Some(EXPORT),
            separator: "=",
            between_items: ",",
            guesses_lists: true,
            secret_keys: &["password", "passwd", "secret", "token", "_key"],
            ..Grammar::PLAINEST
        }
    }

    fn key(&self, line: &str, _before: &str) -> Result<KeyLine, Fault> {
        let after_export = line.strip_prefix(EXPORT).filter(|rest| rest.starts_with([' ', '\t']));
        let statement = after_export.map_or(line, str::trim_start);
        let start = line.len() - statement.len();
        let key = statement
            .split(|c: char| c == '=' || c == '#' || is_ascii_space(c))
            .next()
            .unwrap_or("");
        if !key.is_empty()
            && !key.ends_with('+')
            && statement[key.len()..].trim_start().starts_with('=')
        {
            return Ok(KeyLine { statement: Statement::Assignment, key: start..start + key.len() });
        } else if CONTROL_WORDS.contains(&key)
            || line.contains("()")
            || line.trim_end().ends_with(['{', '\\', '(', '&', '|'])
        {
            return Err(script(0));
        }
        let fault = Fault::new(
            0,
            "this line is no assignment, and is kept as it is",
            "write NAME=value, or start it with `#`",
        );
        Err(fault.only(if after_export.is_some() { Severity::Idle } else { Severity::Announced }))
    }

    fn value_length(&self, rest: &str, after_space: bool) -> Result<usize, Fault> {
        let line = &rest[..line_end(rest, 0)];
        if rest.starts_with(['"', '\'']) {
            let length = shell_word(rest, |_| {})?;
            let after = rest[length..line_end(rest, length)].trim_start();
            return if after.is_empty() || after.starts_with('#') {
                Ok(length)
            } else {
                Err(script(length))
            };
        }
        let value =
            InlineComments::AfterSpace(&['#']).strip(line, after_space, is_ascii_space).trim_end();
        let is_open =
            value.ends_with('\\') || value.matches('(').count() > value.matches(')').count();
        if is_open || value.contains("; ") || value.contains(" && ") {
            Err(script(0))
        } else {
            Ok(value.len())
        }
    }

    fn read<'a>(&self, written: &'a str) -> (Cow<'a, str>, Quoting) {
        let mut text = String::new();
        let is_quoted = written.starts_with(['"', '\''])
            && shell_word(&with_plain_line_ends(written), |c| text.push(c)).is_ok();
        (if is_quoted { text.into() } else { written.into() }, Quoting::Bare)
    }

    fn spell_key<'a>(&self, key: &'a str) -> Option<Cow<'a, str>> {
        let is_variable = !key.starts_with(|c: char| c.is_ascii_digit())
            && key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        is_variable.then_some(key.into())
    }

    fn spellings(&self, value: &str, old: &str) -> Vec<String> {
        let is_word = value.chars().all(|c| c.is_alphanumeric() || "_./:@%+,=-".contains(c));
        let bare = is_word.then(|| value.to_owned());
        // python-dotenv has escapes and `${NAME}` in single quotes too, and no way to escape a `$`.
        let ends_in_escape = value.ends_with('\\');
        let single = (!value.contains('\'')
            && !value.contains(r"\\")
            && !value.contains("${")
            && !ends_in_escape)
            .then(|| format!("'{value}'"));
        let double = (!value.contains(['$', '`']) && !ends_in_escape)
            .then(|| format!("\"{}\"", value.replace('\\', r"\\").replace('"', "\\\"")));
        let in_order = match old.chars().next() {
            _ if value.contains('\r') => return Vec::new(),
            Some('"') => [double, single, bare],
            Some('\'') => [single, double, bare],
            _ => [bare, double, single],
        };
        in_order.into_iter().flatten().collect()
    }

    fn unwritable(&self) -> Error {
        Error::refused(
            "however this value is quoted, the shell and python-dotenv would read it differently",
            "leave out `${`, a backslash at its end, or a `'` beside a `$`; or name another --syntax",
        )
    }

    /// python-dotenv would take the comment for the value.
    fn empty_before_comment(&self) -> &'static str {
        "\"\""
    }

    fn doubt_about_entry(&self, document: &IniDocument, entry: usize) -> Option<Error> {
        let written = document.verbatim(entry);
        let differs = match written.chars().next()? {
            '"' => written.replace(r"\\", "").replace("\\\"", "").contains('\\'),
            '\'' => written.contains(r"\\"),
            _ => written.contains(['\\', '"', '\'']),
        };
        differs.then(|| {
            Error::refused(
                "the shell and python-dotenv read this value's quotes or backslashes differently",
                "set it again, and they will agree",
            )
            .on_line(document.line(entry))
        })
    }
}

fn script(at: usize) -> Fault {
    Fault::new(
        at,
        "this is shell code, and more than an assignment",
        "put the value in quotes, or change the file in an editor",
    )
}

/// Hands each character of the shell's word that `text` starts with to `emit`, and returns its length as written.
fn shell_word(text: &str, mut emit: impl FnMut(char)) -> Result<usize, Fault> {
    let mut quote = None;
    let mut characters = text.char_indices().peekable();
    while let Some((at, c)) = characters.next() {
        match (quote, c) {
            (None, _) if is_ascii_space(c) || c == ';' => return Ok(at),
            (None, '"' | '\'') => quote = Some(c),
            (Some(open), _) if open == c => quote = None,
            (None | Some('"'), '\\') => match characters
                .next_if(|(_, next)| quote.is_none() || "$`\"\\\n".contains(*next))
            {
                Some((_, '\n')) => {}
                escaped => emit(escaped.map_or(c, |(_, next)| next)),
            },
            _ => emit(c),
        }
    }
    if quote.is_none() {
        Ok(text.len())
    } else {
        Err(Fault::new(0, "the quote is never closed", "close it"))
    }
}
