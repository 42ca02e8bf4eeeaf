//! Turning nested values into rows with dotted names.

use smol_str::{SmolStr, ToSmolStr};

use super::index::{Form, Tree, TreeNode};
use super::{Member, Node, too_deep};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Row, Shape, Table};
use crate::name::join_parts;
use crate::util::{limits, list};

/// How many values aliases may add to those that the text spells out.
const MOST_ALIASED_VALUES: usize = 200_000;

/// Each map at the top level becomes a section.
pub(crate) fn flatten(root: &Node, text_length: usize) -> Result<Table> {
    let members: &[Member] = match root {
        Node::Map(members) => members,
        Node::Null => &[],
        _ => {
            let error =
                Error::new(ErrorKind::Syntax, "the top level is not a mapping of names to values");
            return Err(error.on_line(1).with_cure("put each value under a name"));
        }
    };
    let mut flattener = Flattener {
        table: Table::new(Vec::new()),
        tree: Tree::default(),
        values_left: text_length.saturating_add(MOST_ALIASED_VALUES),
        bytes_left: 2 * limits::FILE_BYTES,
    };
    let whole =
        TreeNode { key: "".into(), form: Form::Map, line: None, parent: 0, end: 0, row: None };
    flattener.tree.nodes.push(whole);
    let is_section =
        |member: &&Member| matches!(member.node, Node::Map(_)) && !member.key.is_empty();
    for member in members.iter().filter(|member| !is_section(member)) {
        flattener.add(Some(member.key.clone()), member, (0, member.key.clone()), 1)?;
    }
    for member in members.iter().filter(is_section) {
        flattener.table.open_section(&member.key, member.line(), None);
        flattener.add(Some("".into()), member, (0, member.key.clone()), 1)?;
    }
    let Flattener { mut table, mut tree, .. } = flattener;
    tree.nodes[0].end = tree.nodes.len();
    table.tree = Some(tree);
    Ok(table)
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

    /// An item of a list of scalars has no `name`.
    fn add(
        &mut self,
        name: Option<SmolStr>,
        member: &Member,
        (parent, key): (usize, SmolStr),
        depth: usize,
    ) -> Result<()> {
        if depth > limits::NESTING {
            return Err(too_deep(member.line));
        }
        self.spend(name.as_deref().map_or(0, str::len) + member.node.text().len(), member.line)?;
        let node = self.tree.nodes.len();
        let line = member.line();
        let (form, members): (Form, &[Member]) = match &member.node {
            Node::Null => (Form::Null, &[]),
            Node::Scalar(text, shape) => (Form::Scalar(text.clone(), *shape), &[]),
            Node::List(items) => (Form::List, items),
            Node::Map(members) => (Form::Map, members),
        };
        let is_list = form == Form::List;
        let is_flat = is_list
            && members.iter().all(|item| matches!(item.node, Node::Null | Node::Scalar(..)));
        self.tree.nodes.push(TreeNode { key, form, line, parent, end: 0, row: None });
        for (position, inner) in members.iter().enumerate() {
            let key = if is_list { position.to_smolstr() } else { inner.key.clone() };
            let name = match &name {
                _ if is_flat => None,
                // A section's header holds its name.
                Some(_) if depth == 1 && !is_list && !member.key.is_empty() => Some(key.clone()),
                name => name.as_ref().map(|name| join_parts(name, &key)),
            };
            self.add(name, inner, (node, key), depth + 1)?;
        }
        let value = match &member.node {
            Node::Scalar(text, shape) => Some((text.clone(), *shape)),
            _ if is_flat => Some((
                list::join(members.iter().map(|item| item.node.text())).into(),
                Some(Shape::List),
            )),
            _ => None,
        };
        self.tree.nodes[node].end = self.tree.nodes.len();
        self.tree.nodes[node].row = name.zip(value).map(|(name, (text, shape))| {
            let file = member.file.clone();
            self.table.push(Row { shape, line, file, node: Some(node), ..Row::new(name, text) })
        });
        Ok(())
    }
}
