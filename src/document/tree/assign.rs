//! What one assignment does to a draft: its operator, its lists, and the tables that are missing on the way.

use super::pick::PICKED;
use super::plan::Planner;
use super::typing::{self, Evidence};
use super::{Form, Node};
use crate::document::{
    Assignment, Operator, Outcome, Removal, Shape, Slot, WrittenType, json_value,
};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::util::list;

/// One assignment to one slot.
pub(super) struct Assigner<'p, 'a> {
    pub(super) planner: &'p mut Planner<'a>,
    pub(super) slot: &'p Slot,
    pub(super) assignment: &'p Assignment,
    pub(super) outcome: Outcome,
}

impl Assigner<'_, '_> {
    pub(super) fn assign(mut self) -> Result<Outcome> {
        let Assignment { operator, value, inherited, exact, .. } = self.assignment;
        let draft = &self.planner.draft;
        let old = draft.find(self.slot)?.filter(|&old| *draft.form(old) != Form::Null);
        let holds_options = |old: usize| {
            *draft.form(old) == Form::Map
                || draft.children(old).any(|item| draft.form(item).is_nested())
        };
        match (operator, old, exact) {
            (Operator::SetIfUnset, ..) if old.is_some() || inherited.is_some() => {}
            _ if self.assignment.is_bare => {
                return Err(Error::refused(
                    "this format has no keys without values",
                    "give it one; --type json takes null",
                ));
            }
            (_, Some(old), _) if self.assignment.removes_all() => {
                self.planner.draft.remove(old, Removal::Delete);
            }
            (Operator::Set | Operator::SetIfUnset, _, Some(exact)) => {
                self.put(|_, _| exact.clone())?
            }
            (Operator::Append, Some(old), Some(exact)) if *draft.form(old) == Form::List => {
                self.append(old, exact)
            }
            (_, Some(old), _) if holds_options(old) => {
                let name = self.name();
                return Err(Error::refused(
                    format!("`{name}` holds other options, which a value would replace"),
                    format!(
                        "set `{name}.KEY`, remove it first, or give a whole value with --type json"
                    ),
                ));
            }
            (_, Some(old), _) if *draft.form(old) == Form::List => self.change_list(old),
            (Operator::Set | Operator::SetIfUnset, ..) if self.wants_list() => {
                self.put(|assigner, _| assigner.new_list(assigner.given()))?;
            }
            (Operator::Set | Operator::SetIfUnset, ..) => {
                self.put(|assigner, holders| {
                    assigner.typed(value, assigner.evidence(old, holders))
                })?;
            }
            (Operator::Append | Operator::Subtract, ..) => self.change_scalar(old)?,
        }
        Ok(self.outcome)
    }

    fn name(&self) -> String {
        self.slot.path().filter(|key| *key != PICKED).collect::<Vec<_>>().join(".")
    }

    fn given(&self) -> Vec<String> {
        let Assignment { value, quote, adds_line, is_repeatable, operator, .. } = self.assignment;
        if *adds_line || (*is_repeatable && *operator == Operator::Subtract) {
            return vec![value.clone()];
        }
        list::items(value, quote.is_some())
    }

    fn wants_list(&self) -> bool {
        let Assignment { is_list, stated, weaker, .. } = self.assignment;
        *is_list || (stated.is_none() && *weaker == Some(WrittenType::Of(Shape::List)))
    }

    fn doubt(&mut self, doubt: Error) {
        if self.outcome == Outcome::Done {
            self.outcome = Outcome::Doubtful(doubt);
        }
    }

    fn typed(&mut self, text: &str, evidence: Evidence) -> Node {
        if let (Some(exact), Operator::Append) = (&self.assignment.exact, self.assignment.operator)
        {
            return exact.clone();
        }
        let (node, doubt) = typing::typed(self.planner.syntax, text, evidence, &self.name());
        doubt.into_iter().for_each(|doubt| self.doubt(doubt));
        node
    }

    /// Whether a boolean is spelt as `yes` or `off` is.
    fn is_word(&self, node: usize) -> bool {
        let text = self.planner.draft.form(node).text();
        self.planner.syntax.implied_shape(text) == Some(Shape::Bool)
            && !["true", "false"].contains(&text.to_lowercase().as_str())
    }

    /// For an item in place of `old`, or after it.
    fn evidence_for_item(&self, old: Option<usize>) -> Evidence {
        let had = || match self.planner.type_of(old?)? {
            WrittenType::Of(Shape::Bool) if self.is_word(old?) => Some(Evidence::HadWord),
            own => Some(Evidence::Had(own)),
        };
        self.assignment.stated.map(Evidence::Stated).or_else(had).unwrap_or(Evidence::None)
    }

    /// For the value in our slot. `holders` are the tables and lists that it lies in, outermost first.
    fn evidence(&self, old: Option<usize>, holders: &[usize]) -> Evidence {
        let Planner { draft, .. } = &*self.planner;
        let types_in =
            |holder: usize| draft.children(holder).filter_map(|child| self.planner.type_of(child));
        let in_other_items = || match *holders {
            [.., list] if *draft.form(list) == Form::List => types_in(list).next(),
            [.., list, _] if *draft.form(list) == Form::List => draft
                .children(list)
                .find_map(|item| self.planner.type_of(draft.child(item, &self.slot.key)?)),
            _ => None,
        };
        let weaker =
            self.assignment.weaker.filter(|&weaker| weaker != WrittenType::Of(Shape::List));
        let mut beside = holders.last().into_iter().flat_map(|&holder| types_in(holder)).peekable();
        match self.evidence_for_item(old) {
            Evidence::None => match weaker.or_else(in_other_items) {
                Some(had) => Evidence::Had(had),
                None if beside.peek().is_some() && beside.all(|own| own == WrittenType::Text) => {
                    Evidence::AmongStrings
                }
                None => Evidence::None,
            },
            evidence => evidence,
        }
    }

    fn new_list(&mut self, items: Vec<String>) -> Node {
        let evidence = self.evidence_for_item(None);
        Node::list(items.iter().map(|item| self.typed(item, evidence)).collect::<Vec<_>>())
    }

    fn append(&mut self, list: usize, item: &Node) {
        let draft = &mut self.planner.draft;
        if !(self.assignment.is_repeatable
            && draft.children(list).any(|own| draft.equals(own, item)))
        {
            draft.add(list, "", item);
        }
    }

    /// Item by item, so that the list keeps its style and its comments.
    fn change_list(&mut self, list: usize) {
        let old: Vec<usize> = self.planner.draft.children(list).collect();
        let is_text = |&item: &usize| self.planner.type_of(item) == Some(WrittenType::Text);
        let text_item = old.iter().copied().find(is_text);
        let are_words: Vec<bool> = old.iter().map(|&item| self.is_word(item)).collect();
        // The item whose type a new one takes. Among other text, YAML's `NO` is no boolean.
        let model = |position: usize| {
            let own = position.min(old.len().checked_sub(1)?);
            if are_words[own] { text_item.or(Some(old[own])) } else { Some(old[own]) }
        };
        let mut given = self.given();
        let Assignment { operator, value, is_list, stated, .. } = self.assignment;
        match operator {
            Operator::Subtract => {
                let given: foldhash::HashSet<String> = given.into_iter().collect();
                self.outcome = Outcome::NothingToRemove;
                for &item in &old {
                    if given.contains(self.planner.draft.form(item).text()) {
                        self.planner.draft.remove(item, Removal::Delete);
                        self.outcome = Outcome::Done;
                    }
                }
            }
            Operator::Append => {
                if self.assignment.is_repeatable {
                    given.retain(|text| {
                        old.iter().all(|&item| self.planner.draft.form(item).text() != text)
                    });
                }
                for text in given {
                    let item = self.typed(&text, self.evidence_for_item(model(old.len())));
                    self.planner.draft.add(list, "", &item);
                }
            }
            Operator::Set | Operator::SetIfUnset if stated.is_some() && !is_list => {
                let scalar = self.typed(value, self.evidence_for_item(None));
                self.planner.set(list, &scalar);
            }
            Operator::Set | Operator::SetIfUnset => {
                if let Some(inside) =
                    value.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
                    && !is_list
                {
                    self.doubt(Error::refused(
                        format!("the brackets could be part of the items of `{}`, or stand around them", self.name()),
                        "use --type json for a JSON array, or --type list for items with commas between them",
                    ));
                    match json_value(value) {
                        Ok(array) => return self.planner.set(list, &array),
                        Err(_) => given = list::split(inside),
                    }
                }
                let typed = |(position, text): (usize, &String)| {
                    self.typed(text, self.evidence_for_item(model(position)))
                };
                let new = Node::list(given.iter().enumerate().map(typed).collect::<Vec<_>>());
                self.planner.set(list, &new);
            }
        }
    }

    /// `+=` and `-=` on a scalar, on a weaker file's value, or on nothing.
    fn change_scalar(&mut self, old: Option<usize>) -> Result<()> {
        let Assignment { operator, value, quote, is_list, inherited, adds_line, .. } =
            self.assignment;
        let own = old.map(|old| self.planner.draft.form(old).text().to_owned());
        let present = own.as_ref().or(inherited.as_ref());
        let is_one_item = *adds_line && *is_list && own.is_some();
        let mut items = present.map_or_else(Vec::new, |present| list::items(present, is_one_item));
        let given = self.given();
        let is_there = items.iter().any(|item| given.contains(item));
        match (operator, present) {
            (Operator::Append, _)
                if self.assignment.is_repeatable && own.as_ref() == Some(value) =>
            {
                return Ok(());
            }
            (Operator::Subtract, _) if self.assignment.is_repeatable => {
                match old {
                    Some(old) if own.as_ref() == Some(value) => {
                        self.planner.draft.remove(old, Removal::Delete)
                    }
                    _ => self.outcome = Outcome::NothingToRemove,
                }
                return Ok(());
            }
            (Operator::Append, Some(present)) if quote.is_some() && !is_list => {
                let text = [present.as_str(), value].concat();
                return self.put(|assigner, holders| {
                    assigner.typed(&text, assigner.evidence(old, holders))
                });
            }
            (Operator::Append, _) => items.extend(given),
            _ if is_there => items.retain(|item| !given.contains(item)),
            _ => {
                self.outcome = Outcome::NothingToRemove;
                return Ok(());
            }
        }
        if old.is_none() || *is_list {
            return self.put(|assigner, _| assigner.new_list(items));
        } else if *adds_line {
            self.doubt(Error::refused(
                format!("`{}` is one value, and not a list", self.name()),
                "add --type list to make it a list, or set the whole value",
            ));
        }
        self.put(|_, _| Node::string(&list::join(items)))
    }

    /// Puts a value in our slot, inside whatever tables and lists are missing on the way. `value` is given those.
    fn put(&mut self, value: impl FnOnce(&mut Self, &[usize]) -> Node) -> Result<()> {
        let path: Vec<&str> = self.slot.path().collect();
        let mut holders = Vec::new();
        let mut node = 0;
        for (depth, &key) in path.iter().enumerate() {
            holders.push(node);
            node = match self.planner.draft.step(node, key, self.slot)? {
                Some(child) => child,
                None => self.add_member(node, key, &path[..depth])?,
            };
        }
        let value = value(self, &holders);
        self.planner.set(node, &value);
        Ok(())
    }

    /// Adds a null under `key` to `holder`, which `path` leads to.
    fn add_member(&mut self, holder: usize, key: &str, path: &[&str]) -> Result<usize> {
        let draft = &mut self.planner.draft;
        if *draft.form(holder) == Form::Null {
            let starts_list = key == PICKED || (key == "0" && !self.slot.zero_is_a_key);
            draft
                .replace(holder, &if starts_list { Node::list([]) } else { Node::map::<&str>([]) });
        }
        let name =
            if path.is_empty() { "the file".to_owned() } else { format!("`{}`", path.join(".")) };
        let next = draft.next_position(holder);
        match (draft.form(holder), &self.slot.pick) {
            (Form::List, Some((picked_key, text))) if key == PICKED => {
                let item = draft.add(holder, "", &Node::map::<&str>([]));
                let parts: Vec<String> = Name::parse(picked_key)
                    .parts()
                    .iter()
                    .map(|part| part.text.to_owned())
                    .collect();
                let leaf = |own: usize| {
                    parts.iter().try_fold(own, |node, key| self.planner.draft.child(node, key))
                };
                let like = self.planner.draft.children(holder).find_map(leaf);
                let evidence = like
                    .and_then(|like| self.planner.type_of(like))
                    .map_or(Evidence::None, Evidence::Had);
                let (value, _) = typing::typed(self.planner.syntax, text, evidence, picked_key);
                let table =
                    parts.iter().rfold(value, |inner, key| Node::map([(key.as_str(), inner)]));
                self.planner.draft.replace(item, &table);
                Ok(item)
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
}
