//! A file's nested values with changes laid over them. Its cost is that of the changes, not of the file.

use std::collections::BTreeMap;

use smol_str::{SmolStr, ToSmolStr};

use super::{Form, Member, Node, Span, Tree};
use crate::document::Removal;
use crate::util::sort;

/// The file's nodes keep their numbers, and new ones are numbered after them.
///
/// An item of a list keeps its position as its key while others are removed, so each position in one write
/// means what it meant in the file.
pub(super) struct TreeDraft<'t> {
    pub(super) tree: &'t Tree,
    /// The keys of the new nodes.
    new_keys: Vec<SmolStr>,
    overlays: BTreeMap<usize, Overlay>,
}

#[derive(Default)]
struct Overlay {
    /// With a new form, the file's own members are gone.
    form: Option<Form>,
    removal: Option<Removal>,
    added: Vec<usize>,
    added_by_key: foldhash::HashMap<SmolStr, usize>,
    /// How many members it has had, once that has been counted.
    length: Option<usize>,
}

/// What becomes of the members of one of the file's tables or lists.
pub(crate) struct CollectionChange {
    pub(crate) node: usize,
    /// Those that are written in it, in the order of the text.
    pub(crate) members: Vec<OldMember>,
    pub(crate) added: Vec<Member>,
    pub(crate) ends_up_empty: bool,
}

pub(crate) struct OldMember {
    /// `None` for the earlier of a repeated key.
    pub(crate) node: Option<usize>,
    pub(crate) span: Span,
    pub(crate) fate: Fate,
}

pub(crate) enum Fate {
    Kept,
    Replaced(Node),
    Removed(Removal),
}

impl OldMember {
    pub(crate) fn removal(&self) -> Option<Removal> {
        if let Fate::Removed(removal) = self.fate { Some(removal) } else { None }
    }
}

impl CollectionChange {
    pub(crate) fn adds_or_removes(&self) -> bool {
        !self.added.is_empty() || self.members.iter().any(|member| member.removal().is_some())
    }
}

impl<'t> TreeDraft<'t> {
    pub(super) fn of(tree: &'t Tree) -> Self {
        Self { tree, new_keys: Vec::new(), overlays: BTreeMap::new() }
    }

    fn new_form(&self, node: usize) -> Option<&Form> {
        self.overlays.get(&node)?.form.as_ref()
    }

    fn removal(&self, node: usize) -> Option<Removal> {
        self.overlays.get(&node)?.removal
    }

    /// Whether `node` stands in the file, and hasn't been given a new value.
    pub(super) fn is_original(&self, node: usize) -> bool {
        self.new_form(node).is_none()
    }

    pub(super) fn form(&self, node: usize) -> &Form {
        self.new_form(node).unwrap_or_else(|| &self.tree.nodes[node].form)
    }

    pub(super) fn key(&self, node: usize) -> &SmolStr {
        match node.checked_sub(self.tree.nodes.len()) {
            Some(new) => &self.new_keys[new],
            None => &self.tree.nodes[node].key,
        }
    }

    fn members_ever(&self, node: usize) -> impl Iterator<Item = usize> {
        let own = self.is_original(node).then(|| self.tree.children(node));
        let added = self.overlays.get(&node).map(|overlay| overlay.added.iter().copied());
        own.into_iter().flatten().chain(added.into_iter().flatten())
    }

    pub(super) fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.members_ever(node).filter(|&child| self.removal(child).is_none())
    }

    fn child_ever(&self, node: usize, key: &str) -> Option<usize> {
        let added = self.overlays.get(&node).and_then(|overlay| overlay.added_by_key.get(key));
        added.copied().or_else(|| self.is_original(node).then(|| self.tree.child(node, key))?)
    }

    pub(super) fn child(&self, node: usize, key: &str) -> Option<usize> {
        self.child_ever(node, key).filter(|&child| self.removal(child).is_none())
    }

    /// The position that one more item of this list would have.
    pub(super) fn next_position(&self, list: usize) -> usize {
        let counted = self.overlays.get(&list).and_then(|overlay| overlay.length);
        counted.unwrap_or_else(|| self.members_ever(list).count())
    }

    pub(super) fn remove(&mut self, node: usize, removal: Removal) {
        self.overlays.entry(node).or_default().removal = Some(removal);
    }

    pub(super) fn replace(&mut self, node: usize, value: &Node) {
        self.overlays.insert(node, Overlay { form: Some(Form::of(value)), ..Overlay::default() });
        for member in value.members() {
            self.add(node, &member.key, &member.node);
        }
    }

    /// Adds a member to a table, or an item to a list, where `key` doesn't count. Returns the new node.
    pub(super) fn add(&mut self, holder: usize, key: &str, value: &Node) -> usize {
        let position = self.next_position(holder);
        let key = if *self.form(holder) == Form::List { position.to_smolstr() } else { key.into() };
        // A key that was removed comes back in its old place.
        let node = self.child_ever(holder, &key).unwrap_or_else(|| {
            let node = self.tree.nodes.len() + self.new_keys.len();
            self.new_keys.push(key.clone());
            let overlay = self.overlays.entry(holder).or_default();
            overlay.added.push(node);
            overlay.added_by_key.insert(key, node);
            overlay.length = Some(position + 1);
            node
        });
        self.replace(node, value);
        node
    }

    pub(super) fn equals(&self, node: usize, value: &Node) -> bool {
        let members = value.members();
        let are_equal = |(position, member): (usize, &Member)| {
            let own = if let Node::List(_) = value {
                self.children(node).nth(position)
            } else {
                self.child(node, &member.key)
            };
            own.is_some_and(|own| self.equals(own, &member.node))
        };
        let is_alike = match (self.form(node), value) {
            (Form::Scalar(text, shape), Node::Scalar(other, wanted)) => {
                text == other && self.tree.owners_shape(text, *shape) == *wanted
            }
            (form, _) => *form == Form::of(value),
        };
        is_alike
            && self.children(node).count() == members.len()
            && members.iter().enumerate().all(are_equal)
    }

    fn to_member(&self, node: usize) -> Member {
        let members = || self.children(node).map(|child| self.to_member(child)).collect();
        let value = match self.form(node) {
            Form::Null => Node::Null,
            Form::Scalar(text, shape) => {
                Node::Scalar(text.clone(), self.tree.owners_shape(text, *shape))
            }
            Form::List => Node::List(members()),
            Form::Map => Node::Map(members()),
        };
        Member::new(self.key(node).clone(), 0, value)
    }

    /// The file's tables and lists whose members change, each before those that it lies in.
    pub(super) fn changes(&self) -> Vec<CollectionChange> {
        let mut holders = std::collections::BTreeSet::new();
        for (&node, overlay) in self.overlays.range(..self.tree.nodes.len()) {
            let is_gone = overlay.form.is_some() || overlay.removal.is_some();
            holders.insert(if is_gone { self.tree.nodes[node].parent } else { node });
        }
        let is_in_place = |&node: &usize| self.is_original(node) && self.removal(node).is_none();
        let still_counts = |&node: &usize| self.tree.lineage(node).iter().all(is_in_place);
        holders.into_iter().rev().filter(still_counts).map(|node| self.change_of(node)).collect()
    }

    fn change_of(&self, node: usize) -> CollectionChange {
        let mut members = Vec::new();
        let mut added = Vec::new();
        for child in self.members_ever(node) {
            let span = self.tree.nodes.get(child).map(|own| own.span).unwrap_or_default();
            let fate = match self.removal(child) {
                Some(removal) => Fate::Removed(removal),
                None if self.is_original(child) => Fate::Kept,
                None => Fate::Replaced(self.to_member(child).node),
            };
            // A key that YAML merges in gets its new value by being written out.
            match fate {
                _ if span.is_known() => members.push(OldMember { node: Some(child), span, fate }),
                Fate::Replaced(value) => added.push(Member::new(self.key(child).clone(), 0, value)),
                Fate::Kept | Fate::Removed(_) => {}
            }
        }
        for repeat in self.tree.repeats_in(node) {
            let later = self.tree.child(node, &repeat.key);
            let fate =
                later.and_then(|later| self.removal(later)).map_or(Fate::Kept, Fate::Removed);
            members.push(OldMember { node: None, span: repeat.span, fate });
        }
        sort::by_key(&mut members, |member| member.span.start());
        CollectionChange {
            node,
            members,
            added,
            ends_up_empty: self.children(node).next().is_none(),
        }
    }
}
