//! Where a name goes among nested values.

use super::{Form, Tree};
use crate::document::Slot;
use crate::error::Error;
use crate::name::{Name, Part, typed_key};
use crate::util::text::shell_word;

fn joined(parts: &[Part<'_>]) -> String {
    parts.iter().map(|part| part.text).collect::<Vec<_>>().join(".")
}

/// Follows `parts` from `node` through the keys that exist. Returns the last node, and the parts that are left.
///
/// Several parts may be one key with dots. The way that leads furthest is taken, and of those the most nested.
pub(super) fn descend<'p, 'a>(
    tree: &Tree,
    node: usize,
    parts: &'p [Part<'a>],
) -> (usize, &'p [Part<'a>]) {
    let bare = parts.iter().take_while(|part| !part.is_quoted).count();
    let mut best = (node, parts);
    for length in 1..=bare.max(1).min(parts.len()) {
        let (key, rest) = parts.split_at(length);
        let Some(child) = tree.child(node, &joined(key)) else { continue };
        let reached = match tree.nodes[child].form {
            _ if rest.is_empty() => (child, rest),
            Form::Map | Form::List => descend(tree, child, rest),
            Form::Null | Form::Scalar(..) => continue,
        };
        if reached.1.len() < best.1.len() {
            best = reached;
        }
    }
    best
}

pub(super) fn find_below(tree: &Tree, node: usize, name: &Name) -> Option<usize> {
    match descend(tree, node, &name.parts()) {
        (found, []) => Some(found),
        _ => None,
    }
}

pub(super) fn keys_to(tree: &Tree, node: usize) -> Vec<String> {
    tree.path(node).into_iter().map(str::to_owned).collect()
}

/// What the dots in a new name stand for.
#[derive(PartialEq, Eq)]
enum Dots {
    Tables,
    OneKey,
    Unclear,
}

/// Goes by the keys that `table` has.
fn dots_in(tree: &Tree, table: usize, parts: &[Part<'_>]) -> Dots {
    if parts.len() < 2
        || parts.iter().any(|part| part.is_quoted)
        || tree.nodes[table].form != Form::Map
    {
        return Dots::Tables;
    } else if parts.iter().any(|part| part.text.is_empty()) {
        return Dots::OneKey;
    }
    let neighbours = || tree.children(table).map(|child| &tree.nodes[child]);
    let flat = || neighbours().filter(|node| node.key.contains('.') && node.form != Form::Map);
    let nests = neighbours().any(|node| node.form == Form::Map && !node.key.contains('.'));
    let has_kin = flat().any(|node| node.key.split('.').next() == Some(parts[0].text));
    if has_kin || (flat().next().is_some() && !nests) {
        Dots::OneKey
    } else if neighbours().any(|node| node.key.contains('.'))
        || parts.iter().any(|part| part.text.contains('/'))
    {
        Dots::Unclear
    } else {
        Dots::Tables
    }
}

/// The keys that lead from the top, through `node`, to what `parts` name below it.
pub(super) fn path_from(tree: &Tree, node: usize, parts: &[Part<'_>]) -> Vec<String> {
    let (table, rest) = descend(tree, node, parts);
    let mut path = keys_to(tree, table);
    if dots_in(tree, table, rest) == Dots::OneKey {
        path.push(joined(rest));
    } else {
        path.extend(rest.iter().map(|part| part.text.to_owned()));
    }
    path
}

pub(crate) fn by_name(tree: &Tree, name: &Name) -> Slot {
    let parts = name.parts();
    let zero_is_a_key = parts.iter().any(|part| part.is_quoted && part.text == "0");
    Slot { zero_is_a_key, ..Slot::at(path_from(tree, 0, &parts)) }
}

/// Says so if a new name could as well be one key with dots as tables in tables.
pub(crate) fn doubt_about(tree: &Tree, name: &Name) -> Option<Error> {
    let parts = name.parts();
    let (table, rest) = descend(tree, 0, &parts);
    if dots_in(tree, table, rest) != Dots::Unclear {
        return None;
    }
    let start: String =
        tree.path(table).into_iter().map(|key| format!("{}.", typed_key(key))).collect();
    let one_key = format!("{start}{}", typed_key(&joined(rest)));
    let tables = format!("{start}\"{}\".{}", rest[0].text, joined(&rest[1..]));
    Some(Error::refused(
        format!("`{}` could be one key with dots, or tables in tables", joined(rest)),
        format!(
            "put a key in quotes: {} is one key, and {} is tables",
            shell_word(&one_key),
            shell_word(&tables)
        ),
    ))
}

/// Below a section that was named, a new key keeps its dots, unless quotes say where its parts end.
pub(crate) fn under_headers(tree: &Tree, headers: &[&str], key: &Name) -> Slot {
    let mut path = match headers {
        [header] if !header.contains(['/', '\\', '~']) => {
            path_from(tree, 0, &Name::parse(header).parts())
        }
        _ => headers.iter().map(|&header| header.to_owned()).collect(),
    };
    let parts = key.parts();
    let mut rest = &parts[..];
    if let Some(table) = path.iter().try_fold(0, |node, key| tree.child(node, key)) {
        let node;
        (node, rest) = descend(tree, table, rest);
        path = keys_to(tree, node);
    }
    if key.is_quoted() {
        path.extend(rest.iter().map(|part| part.text.to_owned()));
    } else if !rest.is_empty() {
        path.push(joined(rest));
    }
    Slot::at(path)
}
