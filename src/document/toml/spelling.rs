//! How a new key or value is written in TOML.

use crate::document::tree::print::{self, Flavor};
use crate::document::tree::{Member, Node};
use crate::name::join_prefix;

/// The quotes of a string, which its successor keeps if it can.
#[derive(Clone, Copy)]
pub(super) enum Quotes {
    Basic,
    Literal,
    Multiline(&'static str),
}

impl Quotes {
    pub(super) fn of(written: &str) -> Self {
        match ["\"\"\"", "'''"].into_iter().find(|quotes| written.starts_with(quotes)) {
            Some(quotes) => Self::Multiline(quotes),
            None if written.starts_with('\'') => Self::Literal,
            None => Self::Basic,
        }
    }
}

pub(super) fn key(key: &str) -> String {
    if !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c)) {
        key.to_owned()
    } else {
        print::inline_text(&Node::string(key), Flavor::Toml)
    }
}

pub(super) fn value(node: &Node, quotes: Quotes) -> String {
    match (node, quotes) {
        (Node::Scalar(text, None), Quotes::Literal)
            if !text.contains(|c: char| c == '\'' || c.is_control()) =>
        {
            format!("'{text}'")
        }
        (Node::Scalar(text, None), Quotes::Multiline(quotes)) if stands_unescaped(text, quotes) => {
            format!("{quotes}{}{text}{quotes}", if text.contains('\n') { "\n" } else { "" })
        }
        (Node::Map(members), _) if !members.is_empty() => {
            let pair = |member: &Member| {
                format!("{} = {}", key(&member.key), value(&member.node, Quotes::Basic))
            };
            format!("{{ {} }}", members.iter().map(pair).collect::<Vec<_>>().join(", "))
        }
        (Node::List(items), _) => {
            format!(
                "[{}]",
                items
                    .iter()
                    .map(|item| value(&item.node, Quotes::Basic))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        _ => print::inline_text(node, Flavor::Toml),
    }
}

fn stands_unescaped(text: &str, quotes: &str) -> bool {
    let needs_escape = |c: char| {
        (c.is_control() && c != '\n' && c != '\t') || (c == '\\' && quotes.starts_with('"'))
    };
    !text.contains(needs_escape) && !text.contains(quotes) && !text.ends_with(&quotes[..1])
}

/// The keys and values of the lines for `member`. Among dotted keys, a table is more of them.
pub(super) fn entries(prefix: &str, member: &Member, is_dotted: bool) -> Vec<(String, String)> {
    let name = join_prefix(prefix, &key(&member.key));
    match &member.node {
        Node::Map(inner) if is_dotted && !inner.is_empty() => {
            inner.iter().flat_map(|inner| entries(&name, inner, true)).collect()
        }
        node => vec![(name, value(node, Quotes::Basic))],
    }
}
