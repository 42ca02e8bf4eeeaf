//! Edits to YAML, in block style and in brackets.

use super::spelling::{self, ScalarLook};
use crate::document::Removal;
use crate::document::tree::flow::{self, FlowStyle};
use crate::document::tree::{CollectionChange, Fate, Form, Node, OldMember, Splicer, uneditable};
use crate::error::Result;

pub(super) fn apply(splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Result<()> {
    let lines = splicer.text.lines().filter(|line| !line.trim_start().starts_with(['#', '-']));
    let step =
        lines.map(|line| line.len() - line.trim_start_matches(' ').len()).find(|&width| width > 0);
    let mut editor = YamlEditor { splicer, step: step.unwrap_or(2) };
    changes.iter().try_for_each(|change| editor.change(change))
}

struct YamlEditor<'e, 't> {
    splicer: &'e mut Splicer<'t>,
    /// The width of one level of indentation.
    step: usize,
}

impl<'t> YamlEditor<'_, 't> {
    fn written(&self, node: usize) -> &'t str {
        &self.splicer.text[self.splicer.tree.nodes[node].span.value()]
    }

    fn is_in_brackets(&self, node: usize) -> bool {
        let tree = self.splicer.tree;
        let is_stream = node == 0 && tree.is_stream;
        !is_stream
            && tree.nodes[node].form.is_nested()
            && self.written(node).starts_with(['[', '{'])
    }

    fn column(&self, at: usize) -> usize {
        at - self.splicer.line_start(at)
    }

    fn change(&mut self, change: &CollectionChange) -> Result<()> {
        let tree = self.splicer.tree;
        let lineage = tree.lineage(change.node);
        if lineage.iter().any(|&outer| {
            !tree.nodes[outer].span.is_known() || self.written(outer).starts_with('*')
        }) {
            return Err(uneditable("the value lies behind an alias or a merge"));
        }
        let is_in_brackets = self.is_in_brackets(change.node);
        if !is_in_brackets
            && lineage.iter().chain([&0]).any(|&outer| self.is_in_brackets(outer))
            && change.adds_or_removes()
        {
            return Err(uneditable("it is a lone pair in a list in brackets"));
        }
        for member in &change.members {
            match &member.fate {
                Fate::Replaced(new) if is_in_brackets => self.replace_inline(member, new, true),
                Fate::Replaced(new) => self.replace_in_block(member, new),
                Fate::Kept | Fate::Removed(_) => {}
            }
        }
        let is_map = tree.nodes[change.node].form == Form::Map;
        let last_item = match change.members.last() {
            Some(last) if !is_map => &self.splicer.text[last.span.value()],
            _ => "",
        };
        let look = ScalarLook::of(last_item, is_in_brackets);
        if is_in_brackets {
            let spell =
                |member: &_, _: flow::FlowPosition<'_>| spelling::flow_member(member, is_map, look);
            let step = " ".repeat(self.step);
            return flow::edit(
                self.splicer,
                change,
                &FlowStyle { spell: &spell, separator: ", ", step: &step, opens_up: false },
            );
        }
        self.remove_from_block(change)?;
        self.add_to_block(change, look);
        Ok(())
    }

    fn replace_inline(&mut self, old: &OldMember, new: &Node, is_in_brackets: bool) {
        let range = old.span.value();
        let look = ScalarLook::of(&self.splicer.text[range.clone()], is_in_brackets);
        let space = if range.is_empty() { " " } else { "" };
        self.splicer.replace_value(old, [space, &spelling::inline(new, look)].concat());
    }

    fn replace_in_block(&mut self, old: &OldMember, new: &Node) {
        let range = old.span.value();
        let lead = old.span.lead();
        let written = &self.splicer.text[range.clone()];
        let indent = self.column(old.span.start()) + self.step;
        let is_block = old.node.is_some_and(|node| self.splicer.tree.nodes[node].form.is_nested())
            && !written.starts_with(['[', '{', '*']);
        let mut lines_at = self.splicer.next_line(range.end);
        if written.starts_with(['|', '>']) {
            let header =
                range.start..range.start + written.find([' ', '\n']).unwrap_or(written.len());
            let body = (self.splicer.next_line(range.start) - 1).min(range.end)..range.end;
            let own_indent = written
                .lines()
                .skip(1)
                .find(|line| !line.trim().is_empty())
                .map(|line| line.len() - line.trim_start().len());
            let as_block = match new {
                Node::Scalar(text, None) => spelling::block_scalar(
                    text,
                    written.starts_with('>'),
                    own_indent.unwrap_or(indent),
                ),
                _ => None,
            };
            // The comment after the header stays.
            let (first, rest) = as_block
                .unwrap_or_else(|| (spelling::inline(new, ScalarLook::PLAIN), String::new()));
            self.splicer.replace(header, first);
            return self.splicer.replace(body, rest);
        } else if is_block && self.splicer.starts_its_line(range.start) {
            self.splicer.remove_lines(range, std::slice::from_ref(old), Removal::Delete);
            lines_at = self.splicer.next_line(lead);
        } else if spelling::takes_lines(new) {
            self.splicer.delete(self.splicer.before_spaces(range.start).max(lead)..range.start);
            self.splicer.replace_value(old, "");
        } else {
            return self.replace_inline(old, new, false);
        }
        if spelling::takes_lines(new) {
            self.splicer
                .insert(lines_at, spelling::block(new, ScalarLook::PLAIN, indent, self.step));
        } else {
            self.splicer.insert(lead, format!(" {}", spelling::inline(new, ScalarLook::PLAIN)));
        }
    }

    fn remove_from_block(&mut self, change: &CollectionChange) -> Result<()> {
        let Splicer { text, tree, .. } = *self.splicer;
        let holder = &tree.nodes[change.node];
        let is_document = change.node == 0 || (holder.parent == 0 && tree.is_stream);
        if change.ends_up_empty && change.adds_or_removes() {
            let empty = if holder.form == Form::Map { "{}" } else { "[]" };
            if !is_document {
                self.splicer.insert(holder.span.lead(), format!(" {empty}"));
            } else if change.node > 0 || (holder.form == Form::List && !tree.is_stream) {
                self.splicer
                    .insert(self.splicer.next_line(holder.span.end()), format!("{empty}\n"));
            }
        }
        for member in &change.members {
            let Some(removal) = member.removal() else { continue };
            let start = member.span.start();
            let end = member.span.end();
            if self.splicer.starts_its_line(start) {
                self.splicer.remove_lines(
                    start..self.with_deeper_comments(start, end),
                    std::slice::from_ref(member),
                    removal,
                );
                continue;
            } else if removal == Removal::CommentOut {
                return Err(uneditable(
                    "it shares its line with a dash, so it can't be made a comment",
                ));
            }
            // It follows the dash of an item. The next member moves up, unless a comment is in the way.
            let next = change
                .members
                .iter()
                .find(|other| other.removal().is_none())
                .map(|next| next.span.start());
            match next {
                Some(next) if !text[start..next].contains('#') => self.splicer.delete(start..next),
                _ => {
                    let second_line = self.splicer.next_line(start);
                    self.splicer.delete(self.splicer.before_spaces(start)..second_line - 1);
                    if second_line <= end {
                        self.splicer.remove_lines(
                            second_line..end,
                            std::slice::from_ref(member),
                            removal,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// The end of the comments that follow the member at `start..end`, and are indented as its insides are.
    fn with_deeper_comments(&self, start: usize, mut end: usize) -> usize {
        let column = self.column(start);
        loop {
            let next = self.splicer.next_line(end);
            if !self.splicer.is_comment_line(next) || self.splicer.margin(next).len() <= column {
                return end;
            }
            end = next;
        }
    }

    fn add_to_block(&mut self, change: &CollectionChange, look: ScalarLook) {
        if change.added.is_empty() {
            return;
        }
        let Splicer { text, tree, .. } = *self.splicer;
        let holder = &tree.nodes[change.node];
        if change.node == 0 && tree.is_stream {
            for document in &change.added {
                self.splicer.insert(
                    text.len(),
                    format!("---\n{}", spelling::block(&document.node, look, 0, self.step)),
                );
            }
            return;
        }
        let added = change.added.iter().cloned().collect();
        let added = if holder.form == Form::Map { Node::Map(added) } else { Node::List(added) };
        let (at, indent) = if holder.span.is_known() {
            let start = holder.span.value().start;
            (
                self.splicer.next_line(self.with_deeper_comments(start, holder.span.end())),
                self.column(start),
            )
        } else {
            (text.len(), 0)
        };
        self.splicer.insert(at, spelling::block(&added, look, indent, self.step));
    }
}
