//! Edits to YAML, through `yaml-edit`.

use std::str::FromStr;

use yaml_edit::{Mapping, MappingEntry, YamlFile, YamlNode};

use super::Yaml;
use crate::error::Result;
use crate::format::tree::print::{self, Flavor};
use crate::format::tree::{Node, Operation, OperationKind, uneditable};

pub(super) fn apply(text: &str, Operation { path, kind }: &Operation) -> Result<String> {
    let file =
        YamlFile::from_str(text).map_err(|_| uneditable("the file uses a rare form of YAML"))?;
    let Some(root) = file.document().and_then(|document| document.as_mapping()) else {
        let OperationKind::Add(new) = kind else {
            return Err(uneditable("the top level has a tag or an anchor"));
        };
        return Ok([text, &entry_text(&path[0], new, Style::block(2), 2), "\n"].concat());
    };
    let indented = text.lines().filter(|line| !line.trim_start().starts_with(['#', '-']));
    let step = indented
        .map(|line| line.len() - line.trim_start_matches(' ').len())
        .find(|&width| width > 0);
    let editor = Editor { text, file, step: step.unwrap_or(2) };
    editor
        .change(&YamlNode::Mapping(root), path, kind)
        .ok_or_else(|| uneditable("the value lies behind an alias, a merge or a tag"))
}

#[derive(Clone, Copy)]
struct Style {
    /// The width of one level of indentation; `None` inside brackets.
    step: Option<usize>,
    quote: Option<char>,
}

impl Style {
    fn block(step: usize) -> Self {
        Self { step: Some(step), quote: None }
    }
}

struct Editor<'a> {
    text: &'a str,
    file: YamlFile,
    step: usize,
}

fn entry_in(mapping: &Mapping, key: &str) -> Option<MappingEntry> {
    let has_key = |entry: &MappingEntry| {
        entry
            .key_node()
            .is_some_and(|own| own.as_scalar().is_some_and(|own| own.as_string() == key))
    };
    mapping.entries().filter(has_key).last()
}

fn child(holder: &YamlNode, key: &str) -> Option<YamlNode> {
    match holder {
        YamlNode::Mapping(mapping) => entry_in(mapping, key)?.value_node(),
        _ => holder.as_sequence()?.get(key.parse().ok()?),
    }
}

fn quote_of(node: Option<&YamlNode>) -> Option<char> {
    node?.as_scalar()?.value().chars().next().filter(|c| matches!(c, '"' | '\''))
}

impl Editor<'_> {
    fn change(&self, holder: &YamlNode, path: &[String], kind: &OperationKind) -> Option<String> {
        let (key, rest) = path.split_first()?;
        let old = child(holder, key);
        let is_flow = is_flow(holder);
        let style = Style { step: (!is_flow).then_some(self.step), quote: quote_of(old.as_ref()) };
        if !rest.is_empty() {
            // In block style, a map or a list with nothing left in it would be a null.
            let emptied = match (old.as_ref()?, kind, rest.len()) {
                (YamlNode::Mapping(inner), OperationKind::Remove, 1)
                    if inner.len() == 1 && entry_in(inner, &rest[0]).is_some() =>
                {
                    Node::Map([].into())
                }
                (YamlNode::Sequence(inner), OperationKind::Remove, 1) if inner.len() == 1 => {
                    Node::list([])
                }
                (inner, ..) => return self.change(inner, rest, kind),
            };
            return self.change(holder, &path[..1], &OperationKind::Replace(emptied));
        }
        let new = match kind {
            OperationKind::Remove => return self.remove(holder, key),
            OperationKind::Add(new) | OperationKind::Replace(new) => new,
        };
        // In place, its anchor and the comment after it stay as they are.
        if let (Node::Scalar(..), Some(YamlNode::Scalar(old))) = (new, &old)
            && !old.is_block()
            && !old.value().is_empty()
        {
            let start = old.byte_range().start as usize;
            let length = old.value().trim_end().len();
            return Some(
                [
                    self.text.get(..start)?,
                    &spelled(new, style, 0),
                    self.text.get(start + length..)?,
                ]
                .concat(),
            );
        }
        // The library makes room, and we spell the value: it would pick its own quotes and indentation.
        let mark = (0..)
            .map(|number| format!("new_value_{number}"))
            .find(|mark| !self.text.contains(mark))?;
        let mut style = style;
        let made =
            YamlFile::from_str(&entry_text(key, &Node::string(&mark), Style::block(2), 0)).ok()?;
        let made = made.document()?.as_mapping()?.entries().next()?;
        match (holder, kind) {
            (YamlNode::Mapping(mapping), _) => {
                let own = entry_in(mapping, key).and_then(|entry| entry.key_node());
                mapping.set(own.or(made.key_node())?, made.value_node()?);
            }
            (YamlNode::Sequence(items), OperationKind::Replace(_)) => {
                _ = items.set(key.parse().ok()?, made.value_node()?)
            }
            _ => {
                style.quote = quote_of(holder.as_sequence()?.last().as_ref());
                holder.as_sequence()?.push(made.value_node()?);
            }
        }
        let marked = self.file.to_string();
        let (before, after) = marked.split_once(&mark)?;
        let line = before.rsplit('\n').next()?;
        let column = line.len() - line.trim_start_matches([' ', '-']).len();
        // A map that is an item starts on the line of its dash.
        let value = match holder {
            YamlNode::Mapping(_) => spelled(new, style, column + self.step),
            _ => spelled(new, style, column).trim_start().to_owned(),
        };
        Some(
            [if value.starts_with('\n') { before.trim_end() } else { before }, &value, after]
                .concat(),
        )
    }

    fn remove(&self, holder: &YamlNode, key: &str) -> Option<String> {
        let start = match holder {
            YamlNode::Mapping(mapping) => entry_in(mapping, key)?.key_node()?.byte_range().start,
            _ => child(holder, key)?.byte_range().start,
        };
        if let Some(rest) = self.without_lines(start as usize, holder.is_sequence())
            && !is_flow(holder)
        {
            return Some(rest);
        }
        match holder {
            YamlNode::Mapping(mapping) => entry_in(mapping, key)?.remove(),
            _ => drop(holder.as_sequence()?.remove(key.parse().ok()?)?),
        }
        Some(self.file.to_string())
    }

    /// The text less the entry at `start`, if that has its lines to itself.
    ///
    /// The library would take its neighbours' comments and indentation along.
    fn without_lines(&self, start: usize, is_item: bool) -> Option<String> {
        let first = self.text.get(..start)?.rfind('\n').map_or(0, |end| end + 1);
        if self.text[first..start].trim() != if is_item { "-" } else { "" } {
            return None;
        }
        let width = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let own = width(&self.text[first..]);
        let mut end = first;
        let mut at = first;
        for line in self.text[first..].split_inclusive('\n') {
            let is_own_item = !is_item
                && width(line) == own
                && line[own..].split_whitespace().next() == Some("-");
            let is_aside = line.trim().is_empty() || line.trim_start().starts_with('#');
            if at == first
                || (width(line) > own && !line.trim().is_empty())
                || is_own_item
                || line.trim_start().starts_with([']', '}'])
            {
                end = at + line.len();
            } else if !is_aside {
                break;
            }
            at += line.len();
        }
        Some([&self.text[..first], &self.text[end..]].concat())
    }
}

fn is_flow(node: &YamlNode) -> bool {
    node.as_mapping().is_some_and(Mapping::is_flow_style)
        || node.as_sequence().is_some_and(|items| items.is_flow_style())
}

fn entry_text(key: &str, value: &Node, style: Style, indent: usize) -> String {
    let value = spelled(value, style, indent);
    let key = spelled(&Node::string(key), Style { step: None, quote: None }, 0);
    [key.as_str(), if value.starts_with('\n') { ":" } else { ": " }, &value].concat()
}

/// `indent` is that of the lines of a map in block style.
fn spelled(node: &Node, style: Style, indent: usize) -> String {
    let is_calm = |text: &str| {
        !text.contains(|c: char| {
            c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}'..)
        })
    };
    match (node, style.step, style.quote) {
        (Node::Scalar(text, None), _, None)
            if is_calm(text) && can_be_plain(text, style.step.is_none()) =>
        {
            text.to_string()
        }
        (Node::Scalar(text, None), _, Some('\'')) if is_calm(text) => {
            format!("'{}'", text.replace('\'', "''"))
        }
        (Node::Map(members), Some(step), _) if !members.is_empty() => {
            let margin = " ".repeat(indent);
            let line = |key: &str, inner| {
                format!("\n{margin}{}", entry_text(key, inner, Style::block(step), indent + step))
            };
            members.iter().map(|member| line(&member.key, &member.node)).collect()
        }
        (Node::List(items), ..) => {
            let items: Vec<String> = items
                .iter()
                .map(|item| spelled(&item.node, Style { step: None, ..style }, 0))
                .collect();
            format!("[{}]", items.join(", "))
        }
        _ => {
            let mut text = String::new();
            print::inline(node, Flavor::Yaml, &mut text);
            text
        }
    }
}

/// Whether every version of YAML reads `text` as that very text.
fn can_be_plain(text: &str, in_brackets: bool) -> bool {
    let is_text = |version: Yaml| matches!(version.plain_scalar(text), Node::Scalar(_, None));
    let marks = if in_brackets { " _-./" } else { " _-./:@+=~()" };
    text.starts_with(|c: char| c.is_alphabetic() || "_/".contains(c))
        && text.chars().all(|c| c.is_alphanumeric() || marks.contains(c))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !print::is_keyword(text)
        && [Yaml::V1_1, Yaml::V1_2].into_iter().all(is_text)
}
