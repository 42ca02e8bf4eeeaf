//! From an action on a slot to changes in a draft.

use super::assign::Assigner;
use super::draft::TreeDraft;
use super::typing::{self};
use super::{Form, Node, TreeSyntax};
use crate::document::{Action, Assignment, Outcome, Removal, SectionChange, Slot, WrittenType};
use crate::error::{Error, Result};

pub(super) struct Planner<'a> {
    pub(super) syntax: &'a dyn TreeSyntax,
    /// The file, with `\n` for every line end.
    pub(super) text: &'a str,
    pub(super) draft: TreeDraft<'a>,
}

impl Planner<'_> {
    pub(super) fn carry_out(&mut self, action: &Action) -> Result<Outcome> {
        match action {
            Action::Assign(slot, assignment) => {
                let exact = assignment
                    .exact
                    .as_ref()
                    .map(|exact| typing::fitted(self.syntax, exact))
                    .transpose()?;
                let assignment = &Assignment { exact, ..assignment.clone() };
                Assigner { planner: self, slot, assignment, outcome: Outcome::Done }.assign()
            }
            Action::Remove(slots, removal) => self.remove(slots, *removal),
            Action::Section(slots, SectionChange::Remove(removal)) => self.remove(slots, *removal),
            Action::Section(_, SectionChange::Rename(_)) => Err(Error::refused(
                format!("a table of a {} file can't be renamed", self.syntax.name().to_uppercase()),
                "rename it in an editor",
            )),
        }
    }

    fn remove(&mut self, slots: &[Slot], removal: Removal) -> Result<Outcome> {
        for slot in slots {
            if let Some(node) = self.draft.find(slot)? {
                self.draft.remove(node, removal);
            }
        }
        Ok(Outcome::Done)
    }

    /// A scalar's type as the file's owner may see it.
    pub(super) fn type_of(&self, node: usize) -> Option<WrittenType> {
        let Form::Scalar(_, shape) = self.draft.form(node) else { return None };
        let implied = || {
            let span = self.draft.is_original(node).then(|| self.draft.tree.nodes[node].span)?;
            self.syntax.implied_shape(&self.text[span.value()])
        };
        Some(shape.or_else(implied).into())
    }

    /// Gives `node` this value, and leaves alone whatever in it is so already.
    pub(super) fn set(&mut self, node: usize, value: &Node) {
        let old: Vec<usize> = self.draft.children(node).collect();
        match (self.draft.form(node), value) {
            (Form::Null, Node::Null) => {}
            (Form::Scalar(text, _), Node::Scalar(new, shape))
                if text == new && self.type_of(node) == Some((*shape).into()) => {}
            (Form::List, Node::List(items)) => {
                for (position, item) in items.iter().enumerate() {
                    match old.get(position) {
                        Some(&own) => self.set(own, &item.node),
                        None => drop(self.draft.add(node, "", &item.node)),
                    }
                }
                old.iter()
                    .skip(items.len())
                    .for_each(|&surplus| self.draft.remove(surplus, Removal::Delete));
            }
            (Form::Map, Node::Map(members)) => {
                let wanted: foldhash::HashSet<&str> =
                    members.iter().map(|member| &*member.key).collect();
                for child in old {
                    if !wanted.contains(self.draft.key(child).as_str()) {
                        self.draft.remove(child, Removal::Delete);
                    }
                }
                for member in members.iter() {
                    match self.draft.child(node, &member.key) {
                        Some(own) => self.set(own, &member.node),
                        None => drop(self.draft.add(node, &member.key, &member.node)),
                    }
                }
            }
            _ => self.draft.replace(node, value),
        }
    }
}
