//! From an edit of a slot to changes in a draft.

use super::draft::TreeDraft;
use super::typing::{self, Evidence, shape_of};
use super::{Form, Node};
use crate::document::edit::PICKED;
use crate::document::{FileEdit, NewValue, Operator, Outcome, Removal, Slot, WrittenType};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::util::list;

pub(super) struct Planner<'a> {
    pub(super) draft: TreeDraft<'a>,
}

pub(super) fn holds_options(slot: &Slot) -> Error {
    let name = slot.name();
    Error::refused(
        format!("`{name}` holds other options, which a value would replace"),
        format!("set `{name}.KEY`, remove it first, or give a whole value with --type json"),
    )
}

impl Planner<'_> {
    pub(super) fn carry_out(&mut self, edit: &FileEdit) -> Result<Outcome> {
        let slot = edit.slot();
        let found = self.draft.find(slot)?;
        let old = found.filter(|&old| *self.draft.form(old) != Form::Null);
        match (edit, old) {
            (FileEdit::Remove(_, removal) | FileEdit::RemoveSection(_, removal), _) => {
                found.into_iter().for_each(|node| self.draft.remove(node, *removal))
            }
            (FileEdit::RenameSection(..), _) => {
                let format = self.draft.tree.syntax.name().to_uppercase();
                let cause = format!("a table of a {format} file can't be renamed");
                return Err(Error::refused(cause, "rename it in an editor"));
            }
            (FileEdit::AddSection(_) | FileEdit::Operate(_, Operator::SetIfUnset, _), Some(_)) => {}
            (FileEdit::AddSection(_), None) => self.put(slot, &Node::map::<&str>([]))?,
            (FileEdit::Set(_, NewValue::Whole(value)), _) => self.put(slot, value)?,
            (FileEdit::Operate(_, operator, value), Some(old))
                if value.as_line(*operator).removes_all() =>
            {
                self.draft.remove(old, Removal::Delete)
            }
            (_, Some(old)) if self.would_lose_options(edit, old) => {
                return Err(holds_options(slot));
            }
            (FileEdit::Operate(_, Operator::Subtract, _) | FileEdit::RemoveItem(..), None) => {
                return Ok(Outcome::NothingToRemove);
            }
            (
                FileEdit::Operate(_, operator @ (Operator::Append | Operator::Subtract), operand),
                Some(old),
            ) => {
                return Ok(self.operate(old, *operator, operand));
            }
            (FileEdit::Set(_, value) | FileEdit::Operate(_, _, value), _) => {
                self.put(slot, &value.clone().into_node())?
            }
            (FileEdit::AddItem(_, item, _), None) => {
                self.put(slot, &Node::list([item.clone().into_node()]))?
            }
            (FileEdit::AddItem(_, item, _), Some(old)) => {
                self.add_item(old, &item.clone().into_node())
            }
            (FileEdit::RemoveItem(_, item, _), Some(old)) => return Ok(self.remove_item(old, item)),
        }
        Ok(Outcome::Done)
    }

    /// Whether `edit` takes `old` for a value, though it is a table or a list of tables. Such a list can only grow.
    fn would_lose_options(&self, edit: &FileEdit, old: usize) -> bool {
        let draft = &self.draft;
        let only_adds =
            matches!(edit, FileEdit::AddItem(..) | FileEdit::Operate(_, Operator::Append, _));
        *draft.form(old) == Form::Map
            || (!only_adds && draft.children(old).any(|item| draft.form(item).is_nested()))
    }

    /// `+=` or `-=`. An operand that is text leaves a scalar a scalar, and one that is a list makes it a list.
    fn operate(&mut self, old: usize, operator: Operator, operand: &NewValue) -> Outcome {
        let line = operand.as_line(operator);
        let given = match operand {
            NewValue::Typed(list) => list.members().iter().map(|item| item.node.clone()).collect(),
            _ => Vec::from_iter(
                list::items(&line.text, line.quote().is_some())
                    .iter()
                    .map(|item| Node::string(item)),
            ),
        };
        if let Form::Scalar(text, shape) = self.draft.form(old).clone() {
            // A piece of the old text has the type of the old value or of the new items, if it is spelt so.
            let like = given.first().and_then(|item| Form::of(item).shape());
            let typed = |text: &str| {
                Node::Scalar(
                    text.into(),
                    shape_of(text).filter(|&own| [shape, like].contains(&Some(own))),
                )
            };
            let mut items = list::split(&text);
            match operand {
                NewValue::Typed(_) => {
                    self.draft.replace(old, &Node::list(items.iter().map(|item| typed(item))))
                }
                _ if operator == Operator::Append && line.quote().is_some() => {
                    self.set(old, &typed(&format!("{text}{}", line.text)));
                    return Outcome::Done;
                }
                _ => {
                    let count = items.len();
                    match operator {
                        Operator::Append => {
                            items.extend(given.iter().map(|item| item.text().to_owned()))
                        }
                        _ => items.retain(|item| given.iter().all(|gone| gone.text() != item)),
                    }
                    if operator == Operator::Subtract && items.len() == count {
                        return Outcome::NothingToRemove;
                    }
                    self.set(old, &Node::string(&list::join(items)));
                    return Outcome::Done;
                }
            }
        }
        if operator == Operator::Subtract {
            return self.remove_items(old, &given.iter().map(Node::text).collect());
        }
        given.iter().for_each(|item| _ = self.draft.add(old, "", item));
        Outcome::Done
    }

    fn add_item(&mut self, old: usize, item: &Node) {
        if let Form::Scalar(text, shape) = self.draft.form(old).clone() {
            self.draft.replace(old, &Node::list([Node::Scalar(text, shape)]));
        }
        if !self.draft.children(old).any(|own| self.draft.equals(own, item)) {
            self.draft.add(old, "", item);
        }
    }

    /// A scalar is its own only item.
    fn remove_item(&mut self, old: usize, item: &str) -> Outcome {
        if matches!(self.draft.form(old), Form::Scalar(text, _) if text == item) {
            self.draft.remove(old, Removal::Delete);
            return Outcome::Done;
        }
        self.remove_items(old, &foldhash::HashSet::from_iter([item]))
    }

    /// Item by item, so that the list keeps its style and its comments.
    fn remove_items(&mut self, list: usize, texts: &foldhash::HashSet<&str>) -> Outcome {
        let is_meant = |&item: &usize| texts.contains(self.draft.form(item).text());
        let items: Vec<usize> = self.draft.children(list).filter(is_meant).collect();
        items.iter().for_each(|&item| self.draft.remove(item, Removal::Delete));
        if items.is_empty() { Outcome::NothingToRemove } else { Outcome::Done }
    }

    fn type_of(&self, node: usize) -> Option<WrittenType> {
        match self.draft.form(node) {
            _ if self.draft.is_original(node) => self.draft.tree.type_of(node),
            Form::Scalar(_, shape) => Some((*shape).into()),
            _ => None,
        }
    }

    /// Gives `node` this value, and leaves alone whatever in it is so already.
    fn set(&mut self, node: usize, value: &Node) {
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

    /// Puts `value` in `slot`, inside whatever tables and lists are missing on the way.
    fn put(&mut self, slot: &Slot, value: &Node) -> Result<()> {
        let path: Vec<&str> = slot.path().collect();
        let mut node = 0;
        for (depth, &key) in path.iter().enumerate() {
            node = match self.draft.step(node, key, slot)? {
                Some(child) => child,
                None => self.add_member(node, key, &path[..depth], slot)?,
            };
        }
        self.set(node, value);
        Ok(())
    }

    /// Adds a null under `key` to `holder`, which `path` leads to.
    fn add_member(
        &mut self,
        holder: usize,
        key: &str,
        path: &[&str],
        slot: &Slot,
    ) -> Result<usize> {
        let draft = &mut self.draft;
        if *draft.form(holder) == Form::Null {
            let starts_list = key == PICKED || (key == "0" && !slot.zero_is_a_key);
            draft
                .replace(holder, &if starts_list { Node::list([]) } else { Node::map::<&str>([]) });
        }
        let name =
            if path.is_empty() { "the file".to_owned() } else { format!("`{}`", path.join(".")) };
        let next = draft.next_position(holder);
        match (draft.form(holder), &slot.pick) {
            (Form::List, Some((picked_key, text))) if key == PICKED => {
                let item = self.picked_item(holder, picked_key, text);
                Ok(self.draft.add(holder, "", &item))
            }
            (Form::List, _) if key != next.to_string() => Err(Error::refused(
                format!("{name} is a list, which has no item `{key}`"),
                format!("its next item is number {next}; --where KEY=VALUE picks one by a value"),
            )),
            (Form::Scalar(..), _) => Err(Error::refused(
                format!("{name} has a value, so it can't hold other options"),
                "remove it first, or choose another name",
            )),
            _ => Ok(draft.add(holder, key, &Node::Null)),
        }
    }

    /// A new item for `list` in which `key` has the value `text`, typed as in the other items.
    fn picked_item(&self, list: usize, key: &str, text: &str) -> Node {
        let name = Name::parse(key);
        let parts = name.parts();
        let leaf = |item: usize| {
            parts.iter().try_fold(item, |node, part| self.draft.child(node, part.text))
        };
        let like = self.draft.children(list).find_map(leaf).and_then(|like| self.type_of(like));
        let (value, _) = typing::typed(
            self.draft.tree.syntax,
            text,
            like.map_or(Evidence::None, Evidence::Had),
            key,
        );
        parts.iter().rfold(value, |inner, part| Node::map([(part.text, inner)]))
    }
}
