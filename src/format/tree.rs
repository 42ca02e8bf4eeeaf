//! The tree that each foreign format is read into, and its flattening into rows.

use std::rc::Rc;

use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::list;
use crate::limits;
use crate::store::{Row, Shape, Table};

/// How many values aliases may add to those that the text spells out.
const MOST_ALIASED_VALUES: usize = 200_000;

/// Cloning is cheap, so a YAML alias costs nothing until it is flattened.
#[derive(Clone)]
pub(crate) enum Node {
    #[cfg_attr(not(any(feature = "yaml", feature = "json")), expect(dead_code))]
    Null,
    Scalar(Rc<str>, Option<Shape>),
    List(Rc<[Member]>),
    Map(Rc<[Member]>),
}

/// An entry of a map, or with an empty key an item of a list.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) key: Rc<str>,
    pub(crate) line: usize,
    pub(crate) node: Node,
}

pub(crate) fn syntax_error(format: &str, cause: &str, line: usize, column: usize) -> Error {
    let error = Error::new(ErrorKind::Syntax, format!("this is not valid {format}: {cause}"));
    error.on_line(line).at_column(column).with_cure("correct it in an editor")
}

pub(crate) fn too_deep(line: usize) -> Error {
    Error::new(ErrorKind::Limit, "values are nested deeper than the limit of 64")
        .on_line(line)
        .with_cure("flatten them")
}

pub(crate) fn flatten(root: &Node, text_length: usize) -> Result<Table> {
    let members = match root {
        Node::Map(members) => members,
        Node::Null => return Ok(Table::new(Vec::new())),
        _ => {
            let error =
                Error::new(ErrorKind::Syntax, "the top level is not a mapping of names to values");
            return Err(error.on_line(1).with_cure("put each value under a name"));
        }
    };
    let mut flattener = Flattener {
        rows: Vec::new(),
        values_left: text_length + MOST_ALIASED_VALUES,
        bytes_left: 2 * limits::FILE_BYTES,
    };
    let is_section =
        |member: &&Member| matches!(member.node, Node::Map(_)) && !member.key.is_empty();
    for member in members.iter().filter(|member| !is_section(member)) {
        flattener.add(&member.key, member, 1)?;
    }
    let mut table = Table::new(std::mem::take(&mut flattener.rows));
    for member in members.iter().filter(is_section) {
        flattener.add("", member, 1)?;
        table.add_section(&member.key, Some(member.line), flattener.rows.drain(..));
    }
    Ok(table)
}

struct Flattener {
    rows: Vec<Row>,
    values_left: usize,
    bytes_left: usize,
}

impl Flattener {
    fn spend(&mut self, bytes: usize, line: usize) -> Result<()> {
        let left = self.values_left.checked_sub(1).zip(self.bytes_left.checked_sub(bytes));
        (self.values_left, self.bytes_left) = left.ok_or_else(|| {
            let error = Error::new(
                ErrorKind::Limit,
                "the file expands past the limit of 200,000 aliased values or 128 MiB",
            );
            error.on_line(line).with_cure("use fewer aliases of aliases")
        })?;
        Ok(())
    }

    fn add(&mut self, name: &str, member: &Member, depth: usize) -> Result<()> {
        if depth > limits::NESTING {
            return Err(too_deep(member.line));
        }
        self.spend(name.len(), member.line)?;
        let below =
            |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
        let (text, shape) = match &member.node {
            Node::Null => return Ok(()),
            Node::Scalar(text, shape) => {
                self.spend(text.len(), member.line)?;
                (text.to_string(), *shape)
            }
            Node::Map(members) => {
                return members
                    .iter()
                    .try_for_each(|inner| self.add(&below(&inner.key), inner, depth + 1));
            }
            Node::List(items)
                if items.iter().any(|item| matches!(item.node, Node::List(_) | Node::Map(_))) =>
            {
                return items.iter().enumerate().try_for_each(|(index, item)| {
                    self.add(&below(&index.to_string()), item, depth + 1)
                });
            }
            Node::List(items) => {
                let texts = || {
                    items.iter().map(|item| {
                        if let Node::Scalar(text, _) = &item.node { &**text } else { "" }
                    })
                };
                texts().try_for_each(|text| self.spend(text.len(), member.line))?;
                (list::join(texts()), Some(Shape::List))
            }
        };
        self.rows.push(Row { shape, line: Some(member.line), ..Row::new(name, text) });
        Ok(())
    }
}

/// Builds a tree from the events of a streaming parser.
#[cfg(any(feature = "yaml", feature = "json"))]
#[derive(Default)]
pub(crate) struct Builder {
    open: Vec<Open>,
    pub(crate) root: Option<Node>,
}

#[cfg(any(feature = "yaml", feature = "json"))]
struct Open {
    is_map: bool,
    line: usize,
    members: Vec<Member>,
    key: Option<(Rc<str>, usize)>,
}

#[cfg(any(feature = "yaml", feature = "json"))]
impl Builder {
    pub(crate) fn open(&mut self, is_map: bool, line: usize) -> Result<()> {
        self.open.push(Open { is_map, line, members: Vec::new(), key: None });
        if self.open.len() > limits::NESTING { Err(too_deep(line)) } else { Ok(()) }
    }

    /// The innermost map or list, finished but not yet added, and its line.
    pub(crate) fn close(&mut self) -> (Node, usize) {
        match self.open.pop() {
            Some(Open { is_map: true, members, line, .. }) => (Node::Map(members.into()), line),
            Some(Open { members, line, .. }) => (Node::List(members.into()), line),
            None => (Node::Null, 0),
        }
    }

    #[cfg(feature = "yaml")]
    pub(crate) fn awaits_key(&self) -> bool {
        self.open.last().is_some_and(|open| open.is_map && open.key.is_none())
    }

    /// Adds a key or a value, whichever is due.
    pub(crate) fn add(&mut self, node: Node, line: usize) -> Result<()> {
        let Some(open) = self.open.last_mut() else {
            self.root = Some(node);
            return Ok(());
        };
        match (open.key.take(), node) {
            (Some((key, line)), node) => open.members.push(Member { key, line, node }),
            (None, node) if !open.is_map => {
                open.members.push(Member { key: "".into(), line, node })
            }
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
