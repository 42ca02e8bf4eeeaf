//! A list or a table that is given as one text, in JSON or in TOML.

use super::registry::{json_value, read_as};
use super::tree::Node;
use crate::error::{Error, ErrorKind, Result};

/// Whether `text` starts as a list or a table does.
pub(crate) fn looks_nested(text: &str) -> bool {
    text.trim_start().starts_with(['[', '{'])
}

/// The list or the table that `text` is, or why it fails to be one. `None` if it isn't meant as either.
pub(crate) fn inline_value(text: &str) -> Option<Result<Node>> {
    let text = text.trim();
    if !looks_nested(text) {
        return None;
    }
    let as_toml = || match read_as("toml", &format!("value = {text}")).ok()?.members() {
        [only] => Some(only.node.clone()),
        _ => None,
    };
    match json_value(text).ok().or_else(as_toml) {
        Some(node) => Some(Ok(node)),
        None if starts_with_a_bracketed_word(text) => None,
        None => Some(Err(malformed())),
    }
}

/// As `[::1]:80` and `[a-z]*.txt` do.
fn starts_with_a_bracketed_word(text: &str) -> bool {
    let Some((word, rest)) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')) else {
        return false;
    };
    word.parse::<std::net::Ipv6Addr>().is_ok()
        || (!rest.is_empty() && !word.contains(['[', '{', '"', '\'']))
}

/// The parsers' own messages could quote a secret.
fn malformed() -> Error {
    let formats = match (cfg!(feature = "json"), cfg!(feature = "toml")) {
        (true, true) => "in JSON or TOML",
        (true, false) => "in JSON",
        (false, true) => "in TOML",
        (false, false) => "that this program can read",
    };
    Error::new(
        ErrorKind::Invalid,
        format!("this starts as a list or a table does, but isn't one {formats}"),
    )
    .with_cure(
        r#"put text in quotes, as in ["a", "b"] or {"host": "h"}; a plain list can also be a, b"#,
    )
}
