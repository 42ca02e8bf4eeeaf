//! Where a dotted name goes among nested values.

use super::{Form, Tree};
use crate::error::{Error, Result};
use crate::format::Slot;

/// Follows `name` from `node` through the tables and lists that exist. Returns the last, and what is left.
fn descend<'a>(tree: &Tree, mut node: usize, mut name: &'a str) -> (usize, &'a str) {
    let holds_others = |child: &usize| matches!(tree.nodes[*child].form, Form::Map | Form::List);
    while tree.child(node, name).is_none() {
        let cuts = || name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
        let exact = |(key, rest)| Some((tree.child(node, key).filter(holds_others)?, rest));
        let in_any_case = |(key, rest): (&str, &'a str)| {
            let mut tables = tree.children(node).filter(holds_others);
            Some((tables.find(|&child| tree.nodes[child].key.eq_ignore_ascii_case(key))?, rest))
        };
        match cuts().find_map(exact).or_else(|| cuts().find_map(in_any_case)) {
            Some(deeper) => (node, name) = deeper,
            None => break,
        }
    }
    (node, name)
}

fn path_of<'a>(tree: &'a Tree, name: &'a str) -> Vec<&'a str> {
    let (node, rest) = descend(tree, 0, name);
    let mut path = tree.path(node);
    if tree.child(node, rest).is_some() || rest.split('.').any(str::is_empty) {
        path.push(rest);
    } else {
        path.extend(rest.split('.'));
    }
    path
}

/// Each dot that no key of the file accounts for opens a table.
pub(super) fn by_name(tree: &Tree, name: &str) -> Result<Slot> {
    let path = path_of(tree, name);
    let (key, headers) =
        path.split_last().ok_or_else(|| Error::refused("the name is empty", "give one"))?;
    Ok(Slot::new(headers, key))
}

/// Below a section that was named, a new key keeps its dots: that is how to write `example.org`.
pub(super) fn under_headers(tree: &Tree, slot: &Slot) -> Slot {
    let mut path = match &slot.headers[..] {
        [header] if !header.contains(['/', '\\', '~']) => path_of(tree, header),
        headers => headers.iter().map(String::as_str).collect(),
    };
    let mut key = slot.key.as_str();
    if let Some(table) = path.iter().try_fold(0, |node, key| tree.child(node, key)) {
        let (node, rest) = descend(tree, table, key);
        (path, key) = (tree.path(node), rest);
    }
    Slot::new(&path, key)
}
