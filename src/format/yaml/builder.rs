//! A tree from the events of a streaming parser.

use smol_str::SmolStr;

use crate::error::{Error, ErrorKind, Result};
use crate::format::tree::{Member, Node, too_deep};
use crate::util::limits;

#[derive(Default)]
pub(super) struct TreeBuilder {
    open: Vec<Open>,
    pub(super) root: Option<Node>,
}

struct Open {
    is_map: bool,
    line: usize,
    members: Vec<Member>,
    key: Option<(SmolStr, usize)>,
}

impl TreeBuilder {
    pub(super) fn open(&mut self, is_map: bool, line: usize) -> Result<()> {
        self.open.push(Open { is_map, line, members: Vec::new(), key: None });
        if self.open.len() > limits::NESTING { Err(too_deep(line)) } else { Ok(()) }
    }

    /// The innermost map or list, finished but not yet added, and its line.
    pub(super) fn close(&mut self) -> (Node, usize) {
        match self.open.pop() {
            Some(Open { is_map: true, members, line, .. }) => (Node::Map(members.into()), line),
            Some(Open { members, line, .. }) => (Node::List(members.into()), line),
            None => (Node::Null, 0),
        }
    }

    pub(super) fn awaits_key(&self) -> bool {
        self.open.last().is_some_and(|open| open.is_map && open.key.is_none())
    }

    /// Adds a key or a value, whichever is due.
    pub(super) fn add(&mut self, node: Node, line: usize) -> Result<()> {
        let Some(open) = self.open.last_mut() else {
            self.root = Some(node);
            return Ok(());
        };
        match (open.key.take(), node) {
            (Some((key, line)), node) => open.members.push(Member::new(key, line, node)),
            (None, node) if !open.is_map => open.members.push(Member::new("", line, node)),
            (None, Node::Scalar(key, _)) => open.key = Some((key, line)),
            (None, _) => {
                let error = Error::new(
                    ErrorKind::Syntax,
                    "a key is a list or a mapping, and can't be a name",
                );
                return Err(error
                    .on_line(line)
                    .with_cure("if this is a {reference}, put the value in quotes"));
            }
        }
        Ok(())
    }
}
