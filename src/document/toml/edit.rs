//! Edits to TOML, whose tables may stand under headers, in dotted keys or in braces.

use std::ops::Range;

use super::spelling::{self, Quotes};
use crate::document::Removal;
use crate::document::tree::flow::{self, FlowStyle};
use crate::document::tree::{
    CollectionChange, Fate, Form, Member, Node, OldMember, Splicer, print, uneditable,
};
use crate::error::{Error, Result};

/// How a node is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    /// After an `=`, or in brackets.
    Value,
    /// A table under its `[header]`, or the whole file.
    Section,
    /// A list with a `[[header]]` for each item.
    Sections,
    /// A table that is only named in the keys or the headers of what it holds.
    Implied,
}

pub(super) fn apply(splicer: &mut Splicer<'_>, changes: &[CollectionChange]) -> Result<()> {
    let mut editor = TomlEditor { splicer, new_sections: Vec::new() };
    changes.iter().try_for_each(|change| editor.change(change))?;
    let TomlEditor { splicer, new_sections } = editor;
    let mut is_first = splicer.text.is_empty()
        && changes.iter().flat_map(|change| &change.added).all(|new| has_header(&new.node));
    for (at, text) in new_sections {
        splicer.insert(at, if std::mem::take(&mut is_first) { text } else { format!("\n{text}") });
    }
    Ok(())
}

fn has_header(node: &Node) -> bool {
    let is_table = |item: &Member| matches!(item.node, Node::Map(_));
    !node.members().is_empty()
        && (matches!(node, Node::Map(_)) || node.members().iter().all(is_table))
}

fn ensure_no_null(node: &Node) -> Result<()> {
    match node {
        Node::Null => Err(Error::refused("TOML has no null", "leave it out, or remove the option")),
        _ => node.members().iter().try_for_each(|member| ensure_no_null(&member.node)),
    }
}

struct TomlEditor<'e, 't> {
    splicer: &'e mut Splicer<'t>,
    /// These go in last, since a new key at the same place belongs to the section before.
    new_sections: Vec<(usize, String)>,
}

impl TomlEditor<'_, '_> {
    fn notation(&self, node: usize) -> Notation {
        let Splicer { text, tree, .. } = *self.splicer;
        let own = &tree.nodes[node];
        match (&own.form, text[own.span.lead()..].chars().next()) {
            _ if node == 0 => Notation::Section,
            (Form::Map, Some('[')) => Notation::Section,
            (Form::Map, Some('{')) => Notation::Value,
            (Form::Map, _) => Notation::Implied,
            (Form::List, _)
                if own.end > node + 1 && self.notation(node + 1) == Notation::Section =>
            {
                Notation::Sections
            }
            _ => Notation::Value,
        }
    }

    /// The nodes at and below `node` that are a header or a `key = value`, in no order.
    fn statements(&self, node: usize) -> Vec<usize> {
        let notation = self.notation(node);
        let mut found =
            Vec::from_iter(matches!(notation, Notation::Value | Notation::Section).then_some(node));
        if notation != Notation::Value {
            found.extend(self.splicer.tree.children(node).flat_map(|child| self.statements(child)));
        }
        found
    }

    /// The last `key = value` that gives `table` a member, be it with a dotted key.
    fn last_entry(&self, table: usize) -> Option<usize> {
        let entry_of = |child: usize| match self.notation(child) {
            Notation::Value => Some(child),
            Notation::Implied => self.last_entry(child),
            Notation::Section | Notation::Sections => None,
        };
        self.splicer
            .tree
            .children(table)
            .filter_map(entry_of)
            .max_by_key(|&entry| self.range(entry).end)
    }

    fn range(&self, node: usize) -> Range<usize> {
        let span = self.splicer.tree.nodes[node].span;
        span.start()..span.end()
    }

    fn change(&mut self, change: &CollectionChange) -> Result<()> {
        let tree = self.splicer.tree;
        let mut added = change.added.clone();
        for member in &change.members {
            let (Fate::Replaced(new), Some(node)) = (&member.fate, member.node) else { continue };
            ensure_no_null(new)?;
            if self.notation(node) == Notation::Value {
                let quotes = Quotes::of(&self.splicer.text[member.span.value()]);
                self.splicer.replace_value(member, spelling::value(new, quotes));
            } else {
                self.remove(node, Removal::Delete);
                added.push(Member::new(tree.nodes[node].key.clone(), 0, new.clone()));
            }
        }
        added.iter().try_for_each(|member| ensure_no_null(&member.node))?;
        if tree
            .lineage(change.node)
            .into_iter()
            .any(|outer| self.notation(outer) == Notation::Value)
        {
            return self.change_in_brackets(change);
        }
        for member in &change.members {
            if let Some((node, removal)) = member.node.zip(member.removal()) {
                self.remove(node, removal);
            }
        }
        // With nothing in it, a table or a list is there only if it is spelt out.
        let own = &tree.nodes[change.node];
        let spelt_out = |value: Node| [Member::new(own.key.clone(), 0, value)];
        match self.notation(change.node) {
            Notation::Sections if change.ends_up_empty => {
                self.add(own.parent, &spelt_out(Node::list([])))
            }
            Notation::Implied if change.ends_up_empty => {
                self.add(own.parent, &spelt_out(Node::map::<&str>([])))
            }
            Notation::Sections if added.iter().any(|item| !matches!(item.node, Node::Map(_))) => {
                return Err(uneditable("a list of [[tables]] can hold only tables"));
            }
            Notation::Sections if !added.is_empty() => {
                self.add_sections(change.node, own.parent, &spelt_out(Node::List(added.into())));
            }
            _ => self.add(change.node, &added),
        }
        Ok(())
    }

    fn change_in_brackets(&mut self, change: &CollectionChange) -> Result<()> {
        let is_dotted = |node: usize| self.notation(node) == Notation::Implied;
        if change.adds_or_removes()
            && (is_dotted(change.node) || self.splicer.tree.children(change.node).any(is_dotted))
        {
            return Err(uneditable("the inline table has dotted keys"));
        }
        let Splicer { text, tree, .. } = *self.splicer;
        let is_map = tree.nodes[change.node].form == Form::Map;
        let quotes = change
            .members
            .last()
            .map_or(Quotes::Basic, |last| Quotes::of(&text[last.span.value()]));
        let spell = |member: &Member, _: flow::FlowPosition<'_>| {
            let value = spelling::value(&member.node, quotes);
            if is_map { format!("{} = {value}", spelling::key(&member.key)) } else { value }
        };
        flow::edit(
            self.splicer,
            change,
            &FlowStyle { spell: &spell, separator: ", ", step: "    ", opens_up: false },
        )
    }

    fn remove(&mut self, node: usize, removal: Removal) {
        let statements = self.statements(node);
        let takes_blank_lines = removal == Removal::Delete
            && statements.iter().any(|&own| self.notation(own) == Notation::Section);
        let text = self.splicer.text;
        for &statement in &statements {
            let range = self.range(statement);
            let start = self.splicer.line_start(range.start);
            let value = (self.notation(statement) == Notation::Value).then(|| OldMember {
                node: Some(statement),
                span: self.splicer.tree.nodes[statement].span,
                fate: Fate::Removed(removal),
            });
            self.splicer.remove_lines(range, value.as_slice(), removal);
            if takes_blank_lines && text[..start].ends_with("\n\n") {
                self.splicer.delete(start - 1..start);
            }
        }
    }

    /// The keys from `outer` to `table`, as a header or a dotted key has them.
    fn dotted_path(&self, outer: usize, table: usize) -> String {
        let nodes = &self.splicer.tree.nodes;
        let has_key = |&node: &usize| node > outer && nodes[nodes[node].parent].form == Form::Map;
        let keys = self.splicer.tree.lineage(table).into_iter().filter(has_key);
        keys.map(|node| spelling::key(&nodes[node].key)).collect::<Vec<_>>().join(".")
    }

    fn add(&mut self, table: usize, members: &[Member]) {
        if members.is_empty() {
            return;
        }
        let Splicer { text, tree, .. } = *self.splicer;
        let last = self.last_entry(table);
        let is_implied = self.notation(table) == Notation::Implied;
        if is_implied && last.is_none() {
            let whole = Member::new(
                tree.nodes[table].key.clone(),
                0,
                Node::Map(members.iter().cloned().collect()),
            );
            return self.add_sections(table, tree.nodes[table].parent, &[whole]);
        }
        // A new table is written as those beside it are.
        let mut beside =
            tree.children(table).filter(|&child| tree.nodes[child].form == Form::Map).peekable();
        let are_inline = table > 0
            && beside.peek().is_some()
            && beside.all(|child| self.notation(child) == Notation::Value);
        let (sections, entries): (Vec<Member>, Vec<Member>) = members
            .iter()
            .cloned()
            .partition(|member| has_header(&member.node) && !is_implied && !are_inline);

        let section = tree
            .lineage(table)
            .into_iter()
            .rfind(|&outer| self.notation(outer) == Notation::Section)
            .unwrap_or(0);
        let prefix = self.dotted_path(section, table);
        let (at, margin, equals) = match last.map(|last| tree.nodes[last].span) {
            Some(span) => {
                let is_tight = text[..span.lead()].ends_with('=');
                (
                    self.splicer.next_line(span.end()),
                    self.splicer.margin(span.start()),
                    if is_tight { "=" } else { " = " },
                )
            }
            None if table == 0 => (self.before_first_header(), "", " = "),
            None => (self.splicer.next_line(self.range(table).end), "", " = "),
        };
        for entry in &entries {
            for (key, value) in spelling::entries(&prefix, entry, is_implied) {
                self.splicer.insert(at, format!("{margin}{key}{equals}{value}\n"));
            }
        }
        if !sections.is_empty() {
            self.add_sections(table, table, &sections);
        }
    }

    /// Above the comments that lead up to it.
    fn before_first_header(&self) -> usize {
        let headers = self.statements(0).into_iter().filter(|&node| node > 0);
        let Some(first) = headers.map(|node| self.range(node).start).min() else {
            return self.splicer.text.len();
        };
        let mut at = self.splicer.line_start(first);
        while at > 0 && self.splicer.is_comment_line(self.splicer.line_start(at - 1)) {
            at = self.splicer.line_start(at - 1);
        }
        // Comments at the very top are about the file.
        if at == 0 { self.splicer.line_start(first) } else { at }
    }

    /// Writes `members` of `table` under headers, after all that belongs to `after`.
    fn add_sections(&mut self, after: usize, table: usize, members: &[Member]) {
        let text = self.splicer.text;
        let mut at = text.len();
        if after > 0 {
            let end = self.statements(after).into_iter().map(|node| self.range(node).end).max();
            at = self.splicer.next_line(end.unwrap_or(at));
            let mut beyond = at;
            while self.splicer.is_comment_line(beyond) {
                beyond = self.splicer.next_line(beyond);
            }
            // Comments that end the section stay in it; those that lead up to the next header stay there.
            if !text[self.splicer.after_spaces(beyond)..].starts_with('[') {
                at = beyond;
            }
        }
        let mut sections = String::new();
        print::toml(members, &self.dotted_path(0, table), spelling::key, &mut sections);
        self.new_sections.push((at, sections));
    }
}
