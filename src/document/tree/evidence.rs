//! What a file shows of the type that a new text should have.

use super::draft::TreeDraft;
use super::typing::{self, Evidence};
use super::{Form, Node, Tree};
use crate::document::typing::InputRole;
use crate::document::{InputHints, Shape, Slot, WithDoubt, WrittenType, json_value};
use crate::error::{Error, Result};
use crate::util::list;

/// The scalar or the list that `text` is in `slot`.
pub(in crate::document) fn typed(
    tree: &Tree,
    slot: &Slot,
    text: &str,
    hints: InputHints,
    role: InputRole,
) -> Result<WithDoubt<Node>> {
    let mut way = vec![Some(0)];
    for key in slot.path() {
        let holder = way[way.len() - 1];
        way.push(
            holder.map(|node| TreeDraft::of(tree).step(node, key, slot)).transpose()?.flatten(),
        );
    }
    let old = way.pop().flatten().filter(|&old| tree.nodes[old].form != Form::Null);
    let list = old.filter(|&old| tree.nodes[old].form == Form::List);
    let mut typer = Typer { tree, slot, hints, doubt: None };
    let wants_list = hints.is_list
        || (hints.stated.is_none() && hints.weaker == Some(WrittenType::Of(Shape::List)));
    let node = match (role, list) {
        (InputRole::Item, Some(list)) if tree.nodes[list].row().is_none() => {
            return Err(super::plan::holds_options(slot));
        }
        (InputRole::Item, _) => {
            let models = typer.models(list);
            typer.item(text, models.last().copied())
        }
        (InputRole::Value, Some(_)) if hints.stated.is_some() && !hints.is_list => {
            typer.item(text, None)
        }
        (InputRole::Value, _) if list.is_some() || wants_list => typer.list(text, list),
        (InputRole::Value, _) => typer.scalar(text, typer.evidence(old, &way)),
    };
    Ok((node, typer.doubt))
}

struct Typer<'a> {
    tree: &'a Tree,
    slot: &'a Slot,
    hints: InputHints,
    /// The first guess that was made.
    doubt: Option<Error>,
}

impl Typer<'_> {
    fn scalar(&mut self, text: &str, evidence: Evidence) -> Node {
        let (node, doubt) = typing::typed(self.tree.syntax, text, evidence, &self.slot.name());
        self.doubt = self.doubt.take().or(doubt);
        node
    }

    fn item(&mut self, text: &str, model: Option<usize>) -> Node {
        self.scalar(text, self.evidence_from(model))
    }

    /// Each item takes the type of the one that has its position in the `old` list.
    fn list(&mut self, text: &str, old: Option<usize>) -> Node {
        let mut items = text;
        if let Some(inside) = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
            && old.is_some()
            && !self.hints.is_list
        {
            self.doubt = Some(Error::refused(
                format!(
                    "the brackets could be part of the items of `{}`, or stand around them",
                    self.slot.name()
                ),
                "use --type json for a JSON array, or --type list for items with commas between them",
            ));
            match json_value(text) {
                Ok(array) => return array,
                Err(_) => items = inside,
            }
        }
        let models = self.models(old);
        let model = |position: usize| models.get(position).or(models.last()).copied();
        let items = list::split(items).into_iter().enumerate();
        Node::list(
            items.map(|(position, item)| self.item(&item, model(position))).collect::<Vec<_>>(),
        )
    }

    /// For each item of `list`, the one whose type a new one takes. Among other text, YAML's `NO` is no boolean.
    fn models(&self, list: Option<usize>) -> Vec<usize> {
        let items = || list.into_iter().flat_map(|list| self.tree.children(list));
        let text_item = items().find(|&item| self.tree.type_of(item) == Some(WrittenType::Text));
        items().map(|item| text_item.filter(|_| self.is_word(item)).unwrap_or(item)).collect()
    }

    /// Whether a boolean is spelt as `yes` or `off` is.
    fn is_word(&self, node: usize) -> bool {
        let text = self.tree.nodes[node].form.text();
        self.tree.type_of(node) == Some(WrittenType::Of(Shape::Bool))
            && self.tree.syntax.implied_shape(text) == Some(Shape::Bool)
            && !["true", "false"].contains(&text.to_lowercase().as_str())
    }

    /// For a value in place of `old`, or after it.
    fn evidence_from(&self, old: Option<usize>) -> Evidence {
        match (self.hints.stated, old.and_then(|old| self.tree.type_of(old))) {
            (Some(stated), _) => Evidence::Stated(stated),
            _ if old.is_some_and(|old| self.is_word(old)) => Evidence::HadWord,
            (None, had) => had.map_or(Evidence::None, Evidence::Had),
        }
    }

    /// For the value in our slot. `holders` are the tables and lists on the way to it, as far as they exist.
    fn evidence(&self, old: Option<usize>, holders: &[Option<usize>]) -> Evidence {
        let tree = self.tree;
        let is_list = |node: usize| tree.nodes[node].form == Form::List;
        let types_in =
            |holder: usize| tree.children(holder).filter_map(|child| tree.type_of(child));
        let in_other_items = || match *holders {
            [.., Some(list)] if is_list(list) => types_in(list).next(),
            [.., Some(list), _] if is_list(list) => {
                tree.children(list).find_map(|item| tree.type_of(tree.child(item, &self.slot.key)?))
            }
            _ => None,
        };
        let weaker = self.hints.weaker.filter(|&weaker| weaker != WrittenType::Of(Shape::List));
        let mut beside =
            holders.last().copied().flatten().into_iter().flat_map(types_in).peekable();
        match self.evidence_from(old) {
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
}
