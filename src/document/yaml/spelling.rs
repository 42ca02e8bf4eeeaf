//! How a new key or value is written in YAML, so that versions 1.1 and 1.2 read the same.

use super::Yaml;
use super::scalar::implied_shape;
use crate::document::Shape;
use crate::document::tree::print::{self, Flavor};
use crate::document::tree::{Member, Node};

#[derive(Clone, Copy)]
pub(super) struct ScalarLook {
    /// The quote that the value before it had.
    pub(super) quote: Option<char>,
    pub(super) is_in_brackets: bool,
}

impl ScalarLook {
    pub(super) const PLAIN: Self = Self { quote: None, is_in_brackets: false };

    pub(super) fn of(written: &str, is_in_brackets: bool) -> Self {
        Self { quote: written.chars().next().filter(|c| ['"', '\''].contains(c)), is_in_brackets }
    }
}

fn needs_escape(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// A value on one line.
pub(super) fn inline(node: &Node, look: ScalarLook) -> String {
    let inner = ScalarLook { is_in_brackets: true, ..look };
    let joined = |members: &[Member], has_keys: bool| {
        members
            .iter()
            .map(|member| flow_member(member, has_keys, inner))
            .collect::<Vec<_>>()
            .join(", ")
    };
    match (node, look.quote) {
        (Node::Scalar(text, None), None) if can_be_plain(text, look.is_in_brackets) => {
            text.to_string()
        }
        (Node::Scalar(text, None), Some('\'')) if !text.contains(needs_escape) => {
            format!("'{}'", text.replace('\'', "''"))
        }
        (Node::Scalar(text, Some(Shape::Date)), _) if implied_shape(text).is_some() => {
            text.to_string()
        }
        (Node::Scalar(text, Some(Shape::Tagged)), _) => match text.split_once(' ') {
            Some((tag, rest)) => format!("{tag} {}", inline(&Node::string(rest), look)),
            None => text.to_string(),
        },
        (Node::List(items), _) => format!("[{}]", joined(items, false)),
        (Node::Map(members), _) => format!("{{{}}}", joined(members, true)),
        _ => print::inline_text(node, Flavor::Yaml),
    }
}

pub(super) fn flow_member(member: &Member, has_key: bool, look: ScalarLook) -> String {
    let value = inline(&member.node, look);
    if has_key { format!("{}: {value}", key(&member.key, true)) } else { value }
}

fn key(key: &str, is_in_brackets: bool) -> String {
    inline(&Node::string(key), ScalarLook { quote: None, is_in_brackets })
}

/// A table, or a list that holds more than scalars, is written on lines of its own.
pub(super) fn takes_lines(node: &Node) -> bool {
    node.members()
        .iter()
        .any(|member| matches!(node, Node::Map(_)) || !member.node.members().is_empty())
}

/// The members of a table or a list as lines that start in the column `indent`.
pub(super) fn block(node: &Node, look: ScalarLook, indent: usize, step: usize) -> String {
    let is_map = matches!(node, Node::Map(_));
    let margin = " ".repeat(indent);
    let lines = |Member { key: own, node, .. }: &Member| {
        let start = if is_map { key(own, false) + ":" } else { "-".to_owned() };
        if !takes_lines(node) {
            format!("{margin}{start} {}\n", inline(node, look))
        } else if is_map {
            format!("{margin}{start}\n{}", block(node, ScalarLook::PLAIN, indent + step, step))
        } else {
            format!("{margin}- {}", block(node, ScalarLook::PLAIN, indent + 2, step).trim_start())
        }
    };
    node.members().iter().map(lines).collect()
}

/// The header and the lines of a block scalar, if one can hold `text`.
pub(super) fn block_scalar(text: &str, is_folded: bool, indent: usize) -> Option<(String, String)> {
    let body = text.strip_suffix('\n').unwrap_or(text);
    let fits = body.starts_with(|c: char| !c.is_whitespace())
        && !body.ends_with(char::is_whitespace)
        && !body.contains(|c: char| needs_escape(c) && c != '\n' && c != '\t');
    let style = if is_folded && !body.contains('\n') { '>' } else { '|' };
    let margin = " ".repeat(indent);
    let line =
        |line: &str| if line.is_empty() { "\n".to_owned() } else { format!("\n{margin}{line}") };
    fits.then(|| {
        (
            format!("{style}{}", if body == text { "-" } else { "" }),
            body.split('\n').map(line).collect(),
        )
    })
}

/// Whether every version of YAML reads `text` without quotes as that very text.
fn can_be_plain(text: &str, is_in_brackets: bool) -> bool {
    let is_text = |version: Yaml| matches!(version.plain_scalar(text), Node::Scalar(_, None));
    let starts_well = match text.as_bytes() {
        [b'-', b'-', b'-', ..] | [b'.', b'.', b'.', ..] | [] => false,
        [b'-', next, ..] => next.is_ascii_alphabetic() || *next == b'-',
        [first, ..] => !b" -?:,[]{}#&*!|>'\"%@`".contains(first),
    };
    // Readers differ on what is a number or a time, so only text that is clearly neither may start with a digit.
    let may_be_a_number = text.starts_with(|c: char| c.is_ascii_digit() || "+.".contains(c))
        && text.chars().all(|c| c.is_ascii_hexdigit() || "+-._:xXoOTtZ ".contains(c))
        && (text.matches('.').count() < 2 || text.contains(':'));
    starts_well
        && !may_be_a_number
        && !text.contains(|c: char| {
            needs_escape(c)
                || (c.is_whitespace() && c != ' ')
                || (is_in_brackets && ",[]{}:?".contains(c))
        })
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(" #")
        && !["=", "<<"].contains(&text)
        && !print::is_keyword(text)
        && [Yaml::V1_1, Yaml::V1_2].into_iter().all(is_text)
}
