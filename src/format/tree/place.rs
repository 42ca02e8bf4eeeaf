//! Where a name goes among nested values.

use super::{Form, Tree};
use crate::format::Slot;
use crate::name::{Name, Part};

fn joined(parts: &[Part<'_>]) -> String {
    parts.iter().map(|part| part.text).collect::<Vec<_>>().join(".")
}

/// Follows `parts` from `node` through the keys that exist. Returns the last node, and the parts that are left.
///
/// Several parts may be one key with dots. The way that leads furthest is taken, and of those the most nested.
fn descend<'p, 'a>(tree: &Tree, node: usize, parts: &'p [Part<'a>]) -> (usize, &'p [Part<'a>]) {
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

/// The keys that lead to `name`. Each dot that no key of the file accounts for opens a table.
fn path_of(tree: &Tree, name: &Name) -> Vec<String> {
    let parts = name.parts();
    let (node, rest) = descend(tree, 0, &parts);
    let mut path: Vec<String> = tree.path(node).into_iter().map(str::to_owned).collect();
    if rest.iter().any(|part| part.text.is_empty()) && rest.iter().all(|part| !part.is_quoted) {
        path.push(joined(rest));
    } else {
        path.extend(rest.iter().map(|part| part.text.to_owned()));
    }
    path
}

fn slot_at(mut path: Vec<String>) -> Slot {
    let key = path.pop().unwrap_or_default();
    Slot { headers: path, ..Slot::new(&[], &key) }
}

pub(super) fn by_name(tree: &Tree, name: &Name) -> Slot {
    slot_at(path_of(tree, name))
}

/// Below a section that was named, a new key keeps its dots, unless quotes say where its parts end.
pub(super) fn under_headers(tree: &Tree, headers: &[&str], key: &Name) -> Slot {
    let mut path = match headers {
        [header] if !header.contains(['/', '\\', '~']) => path_of(tree, &Name::parse(header)),
        _ => headers.iter().map(|&header| header.to_owned()).collect(),
    };
    let parts = key.parts();
    let mut rest = &parts[..];
    if let Some(table) = path.iter().try_fold(0, |node, key| tree.child(node, key)) {
        let node;
        (node, rest) = descend(tree, table, rest);
        path = tree.path(node).into_iter().map(str::to_owned).collect();
    }
    if key.is_quoted() {
        path.extend(rest.iter().map(|part| part.text.to_owned()));
    } else if !rest.is_empty() {
        path.push(joined(rest));
    }
    slot_at(path)
}
