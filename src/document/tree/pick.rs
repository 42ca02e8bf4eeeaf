//! Picking an item from a list of tables by one of its values, as `--where` does.

use super::draft::TreeDraft;
use super::{Form, Tree, place};
use crate::document::edit::PICKED;
use crate::document::{Pick, Slot};
use crate::error::{Error, Result};
use crate::name::Name;

impl TreeDraft<'_> {
    /// The node in `slot`.
    pub(super) fn find(&self, slot: &Slot) -> Result<Option<usize>> {
        let mut node = 0;
        for key in slot.path() {
            match self.step(node, key, slot)? {
                Some(child) => node = child,
                None => return Ok(None),
            }
        }
        Ok(Some(node))
    }

    /// Follows one of the keys of `slot`.
    pub(super) fn step(&self, node: usize, key: &str, slot: &Slot) -> Result<Option<usize>> {
        match &slot.pick {
            Some(pick) if key == PICKED => self.picked(node, pick),
            _ => Ok(self.child(node, key)),
        }
    }

    pub(super) fn picked(&self, list: usize, pick: &Pick) -> Result<Option<usize>> {
        let mut found = self.children(list).filter(|&item| self.has(item, pick));
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(Error::refused(
                format!(
                    "the items {} and {} both have this `{}`",
                    self.key(first),
                    self.key(second),
                    pick.0
                ),
                "pick by another key, or name the item by its number",
            )),
            (only, _) => Ok(only),
        }
    }

    pub(super) fn has(&self, item: usize, (key, value): &Pick) -> bool {
        let name = Name::parse(key);
        let node = if self.is_original(item) {
            place::find_below(self.tree, item, &name)
        } else {
            name.parts().iter().try_fold(item, |node, part| self.child(node, part.text))
        };
        node.is_some_and(|node| matches!(self.form(node), Form::Scalar(text, _) if text == value))
    }
}

impl Tree {
    /// The node that `name` stands for in the item that `pick` chooses; with an empty name, the item itself.
    pub(crate) fn picked(&self, name: &Name, pick: &Pick) -> Result<Option<usize>> {
        let draft = TreeDraft::of(self);
        let (list, _) = place::descend(self, 0, &name.parts());
        match self.nodes[list].form {
            Form::List => draft.find(&place(self, name, pick)?),
            _ if !draft.has(0, pick) => Ok(None),
            _ if name.is_empty() => Ok(Some(0)),
            _ => Ok(self.named(name)),
        }
    }
}

/// Where `name` goes in the item that `pick` chooses. The name leaves out the item's position.
pub(crate) fn place(tree: &Tree, name: &Name, pick: &Pick) -> Result<Slot> {
    let draft = TreeDraft::of(tree);
    // With no name, the item itself is meant.
    let parts = if name.is_empty() { Vec::new() } else { name.parts() };
    let (node, rest) = place::descend(tree, 0, &parts);
    let mut path = place::keys_to(tree, node);
    if tree.nodes[node].form == Form::List {
        path.push(PICKED.to_owned());
        match draft.picked(node, pick)? {
            Some(item) => path.extend(place::path_from(tree, item, rest).drain(path.len()..)),
            None => path.extend(rest.iter().map(|part| part.text.to_owned())),
        }
    } else if draft.has(0, pick) {
        // A stream of one document is no list, but is picked from as the longer ones are.
        return Ok(place::by_name(tree, name));
    } else if place::find_below(tree, 0, &Name::parse(&pick.0)).is_some() {
        return Err(Error::refused(
            format!("the file is one document, and has another `{}`", pick.0),
            "check what follows --where; start a new list with its item 0",
        ));
    } else if let [list, key] = rest {
        path.extend([list.text, PICKED, key.text].map(str::to_owned));
    } else {
        return Err(Error::refused(
            format!("`{name}` leads through no list of tables to pick from"),
            "leave out --where, or start the list with its item 0",
        ));
    }
    Ok(Slot { pick: Some(pick.clone()), ..Slot::at(path) })
}
