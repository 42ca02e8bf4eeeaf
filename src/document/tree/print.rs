//! Nested values as a new JSON, YAML or TOML document.

use std::fmt::Write;

use super::{Member, Node};
use crate::document::Shape;
use crate::name::join_prefix;
use crate::util::scan::is_plain_byte;

/// YAML takes a longer key only after a `?`.
const LONGEST_SIMPLE_KEY: usize = 1000;

/// How a format differs from the others where a value stands on one line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flavor {
    Json,
    Yaml,
    Toml,
}

pub(crate) fn document(root: &Node, flavor: Flavor) -> String {
    let mut text = String::new();
    match flavor {
        Flavor::Json => {
            json(root, 0, &mut text);
            text.push('\n');
        }
        Flavor::Yaml if root.members().is_empty() => text.push_str("{}\n"),
        Flavor::Yaml => yaml(root, 0, &mut text),
        Flavor::Toml => toml(root.members(), "", key, &mut text),
    }
    text
}

pub(crate) fn inline_text(node: &Node, flavor: Flavor) -> String {
    let mut text = String::new();
    inline(node, flavor, &mut text);
    text
}

/// A value on one line.
pub(crate) fn inline(node: &Node, flavor: Flavor, text: &mut String) {
    match node {
        Node::Null => text.push_str("null"),
        Node::Scalar(value, shape) => scalar(value, *shape, flavor, text),
        Node::List(members) | Node::Map(members) => {
            let is_map = matches!(node, Node::Map(_));
            text.push(if is_map { '{' } else { '[' });
            for (position, member) in members.iter().enumerate() {
                text.push_str(if position > 0 { ", " } else { "" });
                if is_map {
                    if flavor == Flavor::Json {
                        quote(&member.key, text)
                    } else {
                        text.push_str(&key(&member.key))
                    }
                    text.push_str(if flavor == Flavor::Toml { " = " } else { ": " });
                }
                inline(&member.node, flavor, text);
            }
            text.push(if is_map { '}' } else { ']' });
        }
    }
}

fn scalar(value: &str, shape: Option<Shape>, flavor: Flavor, text: &mut String) {
    let is_endless = shape == Some(Shape::Float) && ["inf", "-inf", "nan"].contains(&value);
    match (shape, flavor) {
        (_, Flavor::Yaml) if is_endless => {
            text.push_str(&value.replace("inf", ".inf").replace("nan", ".nan"))
        }
        (_, Flavor::Json) if is_endless => quote(value, text),
        (None, _) | (Some(Shape::Date), Flavor::Json | Flavor::Yaml) => quote(value, text),
        _ => text.push_str(value),
    }
}

fn indent(depth: usize, text: &mut String) {
    (0..depth).for_each(|_| text.push_str("  "));
}

fn json(node: &Node, depth: usize, text: &mut String) {
    let members = node.members();
    let is_map = matches!(node, Node::Map(_));
    if members.is_empty() {
        return inline(node, Flavor::Json, text);
    }
    let members = members.iter().map(|member| (is_map.then_some(&*member.key), &member.node));
    json_members(members, depth, text, |node, text| json(node, depth + 1, text));
}

/// An object, or with no keys an array, that has at least one member.
pub(crate) fn json_members<'a, T>(
    members: impl Iterator<Item = (Option<&'a str>, T)>,
    depth: usize,
    text: &mut String,
    value: impl Fn(T, &mut String),
) {
    let mut is_map = false;
    for (position, (key, member)) in members.enumerate() {
        is_map = key.is_some();
        text.push_str(if position > 0 {
            ",\n"
        } else if is_map {
            "{\n"
        } else {
            "[\n"
        });
        indent(depth + 1, text);
        if let Some(key) = key {
            quote(key, text);
            text.push_str(": ");
        }
        value(member, text);
    }
    text.push('\n');
    indent(depth, text);
    text.push(if is_map { '}' } else { ']' });
}

fn yaml(node: &Node, depth: usize, text: &mut String) {
    for member in node.members() {
        indent(depth, text);
        match key(&member.key) {
            _ if matches!(node, Node::List(_)) => text.push('-'),
            key if key.len() > LONGEST_SIMPLE_KEY => {
                text.extend(["? ", &key, "\n"]);
                indent(depth, text);
                text.push(':');
            }
            key => text.extend([&key, ":"]),
        }
        if member.node.members().is_empty() {
            text.push(' ');
            inline(&member.node, Flavor::Yaml, text);
            text.push('\n');
        } else {
            text.push('\n');
            yaml(&member.node, depth + 1, text);
        }
    }
}

/// TOML has no null, so a member that is one is left out.
pub(crate) fn toml(members: &[Member], path: &str, key: fn(&str) -> String, text: &mut String) {
    let is_table = |member: &Member| matches!(member.node, Node::Map(_));
    let are_tables = |node: &Node| matches!(node, Node::List(items) if !items.is_empty() && items.iter().all(is_table));
    let has_header = |member: &&Member| is_table(member) || are_tables(&member.node);
    for member in
        members.iter().filter(|member| !has_header(member) && !matches!(member.node, Node::Null))
    {
        text.extend([&key(&member.key), " = "]);
        inline(&member.node, Flavor::Toml, text);
        text.push('\n');
    }
    for member in members.iter().filter(has_header) {
        let path = join_prefix(path, &key(&member.key));
        let inner = member.node.members();
        let open = |header: std::fmt::Arguments<'_>, text: &mut String| {
            let _ = writeln!(text, "{}{header}", if text.is_empty() { "" } else { "\n" });
        };
        if !is_table(member) {
            for item in inner {
                open(format_args!("[[{path}]]"), text);
                toml(item.node.members(), &path, key, text);
            }
            continue;
        } else if inner.is_empty() || !inner.iter().all(|member| has_header(&member)) {
            open(format_args!("[{path}]"), text);
        }
        toml(inner, &path, key, text);
    }
}

/// Adds a string that JSON, YAML and TOML all read the same way.
pub(crate) fn quote(value: &str, text: &mut String) {
    text.push('"');
    if value.bytes().all(is_plain_byte) {
        text.push_str(value);
        return text.push('"');
    }
    for c in value.chars() {
        match c {
            '"' | '\\' => text.extend(['\\', c]),
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            _ if c.is_control()
                || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}') =>
            {
                let _ = write!(text, "\\u{:04x}", u32::from(c));
            }
            _ => text.push(c),
        }
    }
    text.push('"');
}

/// Whether some version of YAML takes this word for a boolean or for null.
pub(crate) fn is_keyword(word: &str) -> bool {
    crate::util::text::parse_bool(word).is_some() || word.eq_ignore_ascii_case("null")
}

/// A key stays bare only where no YAML reader would take it for a boolean, a number or null.
pub(crate) fn key(key: &str) -> String {
    let is_word = key.starts_with(|c: char| c.is_ascii_alphabetic())
        && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let mut text = String::new();
    if is_word && !is_keyword(key) {
        text.push_str(key)
    } else {
        quote(key, &mut text)
    }
    text
}
