//! Turning nested values into rows with dotted names.

use smol_str::{SmolStr, ToSmolStr};

use super::index::{Form, Repeat, RowText, SmallNumber, Tree, TreeNode, TreeRow};
use super::{Member, Node, Root, TreeSyntax, too_deep};
use crate::document::Table;
use crate::error::{Error, ErrorKind, Result};
use crate::name::join_parts;
use crate::util::{limits, list, sort};

/// How many values aliases may add to those that the text spells out.
const MOST_ALIASED_VALUES: usize = 200_000;

/// Each map at the top level becomes a section.
pub(crate) fn flatten(
    root: &Root,
    syntax: &'static dyn TreeSyntax,
    text_length: usize,
) -> Result<Table> {
    let form = match root.node {
        Node::Map(_) | Node::Null => Form::Map,
        Node::List(_) => Form::List,
        Node::Scalar(..) => return Err(not_a_mapping()),
    };
    let mut flattener = Flattener {
        table: Table::new(Vec::new()),
        tree: Tree::new(syntax, root.is_stream),
        values_left: text_length.saturating_add(MOST_ALIASED_VALUES),
        bytes_left: 2 * limits::FILE_BYTES,
    };

    let whole = TreeNode {
        key: "".into(),
        form,
        line: SmallNumber::default(),
        span: root.span,
        parent: 0,
        end: 0,
        row: SmallNumber::default(),
    };
    flattener.tree.nodes.push(whole);
    let members = flattener.keyed_members(&root.node, 0);
    // The items of a list keep their order.
    let is_section = |(key, member): &&(SmolStr, &Member)| {
        matches!((&root.node, &member.node), (Node::Map(_), Node::Map(_))) && !key.is_empty()
    };
    for (key, member) in members.iter().filter(|member| !is_section(member)) {
        flattener.add(RowName::Key(key.clone()), member, (0, key.clone()), 1)?;
    }
    for (key, member) in members.iter().filter(is_section) {
        let section = flattener.table.open_section(key, member.line(), None);
        flattener.table.sections[section].node = Some(flattener.tree.nodes.len());
        flattener.add(RowName::Header, member, (0, key.clone()), 1)?;
    }
    let Flattener { mut table, mut tree, .. } = flattener;
    tree.nodes[0].end = tree.nodes.len();
    sort::by_key(&mut tree.repeats, |repeat| repeat.parent);
    table.unfit =
        root.unfit.clone().or_else(|| (tree.nodes[0].form == Form::List).then(not_a_mapping));
    table.tree = Some(tree);
    Ok(table)
}

fn not_a_mapping() -> Error {
    let error = Error::new(ErrorKind::Syntax, "the top level is not a mapping of names to values");
    error.on_line(1).with_cure("put each value under a name")
}

/// What a member is called within its section.
enum RowName {
    /// It is the section.
    Header,
    Key(SmolStr),
    /// It is an item of a list of scalars, which is one row.
    Item,
}

struct Flattener {
    table: Table,
    tree: Tree,
    values_left: usize,
    bytes_left: usize,
}

impl Flattener {
    fn spend(&mut self, bytes: usize, line: usize) -> Result<()> {
        let left = self.values_left.checked_sub(1).zip(self.bytes_left.checked_sub(bytes));
        (self.values_left, self.bytes_left) = left.ok_or_else(|| {
            let cause = "the file expands past the limit of 200,000 aliased values or 128 MiB";
            Error::new(ErrorKind::Limit, cause)
                .on_line(line)
                .with_cure("use fewer aliases of aliases")
        })?;
        Ok(())
    }

    /// The members of the node with the number `parent` and their keys, less those that a later one repeats.
    fn keyed_members<'n>(&mut self, node: &'n Node, parent: usize) -> Vec<(SmolStr, &'n Member)> {
        let members = node.members();
        if let Node::List(_) = node {
            return members.iter().enumerate().map(|(at, item)| (at.to_smolstr(), item)).collect();
        }
        // Most tables are so small that comparing all their keys is quicker than hashing them.
        let is_repeat =
            |at: usize| members[..at].iter().any(|earlier| earlier.key == members[at].key);
        if members.len() <= 16 && !(1..members.len()).any(is_repeat) {
            return members.iter().map(|member| (member.key.clone(), member)).collect();
        }
        let last: foldhash::HashMap<&str, usize> =
            members.iter().enumerate().map(|(at, member)| (member.key.as_str(), at)).collect();
        let mut kept = Vec::with_capacity(last.len());
        for (at, member @ Member { key, span, line, .. }) in members.iter().enumerate() {
            let later = if last.len() == members.len() { at } else { last[key.as_str()] };
            if later == at {
                kept.push((key.clone(), member));
            } else {
                let later_line = members[later].line;
                self.tree.repeats.push(Repeat {
                    parent,
                    key: key.clone(),
                    span: *span,
                    line: *line,
                    later_line,
                });
            }
        }
        kept
    }

    fn add(
        &mut self,
        name: RowName,
        member: &Member,
        (parent, key): (usize, SmolStr),
        depth: usize,
    ) -> Result<()> {
        if depth > limits::NESTING {
            return Err(too_deep(member.line));
        }
        let name_length = if let RowName::Key(name) = &name { name.len() } else { 0 };
        self.spend(name_length + member.node.text().len(), member.line)?;
        let node = self.tree.nodes.len();
        let line = SmallNumber::new(member.line());
        let items = member.node.members();
        let is_flat = items.iter().all(|item| matches!(item.node, Node::Null | Node::Scalar(..)));
        let form = Form::of(&member.node);
        let is_one_value = matches!(form, Form::Scalar(..)) || (form == Form::List && is_flat);
        self.tree.nodes.push(TreeNode {
            key,
            form,
            line,
            span: member.span,
            parent,
            end: 0,
            row: SmallNumber::default(),
        });
        if !items.is_empty() {
            for (key, inner) in self.keyed_members(&member.node, node) {
                let inner_name = match &name {
                    RowName::Header => RowName::Key(key.clone()),
                    RowName::Key(name) if !is_one_value => RowName::Key(join_parts(name, &key)),
                    RowName::Key(_) | RowName::Item => RowName::Item,
                };
                self.add(inner_name, inner, (node, key), depth + 1)?;
            }
        }
        self.tree.nodes[node].end = self.tree.nodes.len();
        if let RowName::Key(name) = name
            && is_one_value
        {
            let is_plain = name == self.tree.nodes[node].key
                && member.file.is_none()
                && matches!(member.node, Node::Scalar(..));
            let own = (!is_plain).then(|| {
                let text = match &member.node {
                    Node::Scalar(text, _) => text.clone(),
                    _ => list::join(items.iter().map(|item| item.node.text())).into(),
                };
                Box::new(RowText { key: name, text, file: member.file.clone() })
            });
            self.tree.nodes[node].row = SmallNumber::new(Some(self.table.count_row()));
            self.tree.rows.push(TreeRow { node, own });
        }
        Ok(())
    }
}
