//! YAML, JSON and TOML as read-only tables: nesting becomes dotted names, arrays become lists.

#[cfg(feature = "json")]
mod json;
#[cfg(feature = "toml")]
mod toml;
#[cfg(any(feature = "yaml", feature = "json", feature = "toml"))]
mod tree;
#[cfg(feature = "yaml")]
mod yaml;

pub(crate) mod contents;
pub(crate) mod encoding;
pub(crate) mod ini;
pub(crate) mod table;

use self::contents::Format;
use self::table::Table;
use crate::error::{Error, ErrorKind, Result};

pub(crate) fn parse(text: &str, format: Format) -> Result<Table> {
    // Not every parser takes a lone CR for a line end, and none keeps CRLF out of a long string.
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut table = read(&text, format).map_err(|error| with_likely_cause(error, &text))?;
    table.source = Some(text);
    Ok(table)
}

fn read(text: &str, format: Format) -> Result<Table> {
    Ok(match format {
        _ if text.trim().is_empty() => Table::new(Vec::new()),
        #[cfg(feature = "yaml")]
        Format::Yaml => tree::flatten(&yaml::parse(text)?, text.len())?,
        #[cfg(feature = "json")]
        Format::Json => tree::flatten(&json::parse(text)?, text.len())?,
        #[cfg(feature = "toml")]
        Format::Toml => tree::flatten(&toml::parse(text)?, text.len())?,
        _ => {
            let error = Error::new(
                ErrorKind::Syntax,
                format!("this program was built without {} support", format.name()),
            );
            return Err(error.with_cure("write the file as INI, with the extension .conf"));
        }
    })
}

/// The parsers' own messages don't name these, and the first is invisible.
fn with_likely_cause(error: Error, text: &str) -> Error {
    let Some(line) = error.line().filter(|_| error.kind() == ErrorKind::Syntax) else {
        return error;
    };
    let mut nearby = (1..).zip(text.lines()).take(line).skip(line.saturating_sub(2));
    match nearby.clone().find(|(_, text)| text.contains('\u{a0}')) {
        Some((line, _)) => {
            error.with_cure(format!("line {line} holds a no-break space: make it a plain one"))
        }
        None if nearby.any(|(_, text)| text.trim_start().starts_with("//")) => {
            error.with_cure("this format has no `//` comments: remove it")
        }
        None => error,
    }
}
