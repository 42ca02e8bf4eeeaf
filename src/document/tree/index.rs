//! The nesting of a table's rows, which dotted names alone would lose.

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use smol_str::SmolStr;

use super::draft::TreeDraft;
use super::{LongLineEnds, Member, Node, Span, TreeSyntax};
use crate::document::{Shape, Slot, WrittenType};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Null,
    Scalar(SmolStr, Option<Shape>),
    List,
    Map,
}

impl Form {
    pub(crate) fn of(node: &Node) -> Self {
        match node {
            Node::Null => Self::Null,
            Node::Scalar(text, shape) => Self::Scalar(text.clone(), *shape),
            Node::List(_) => Self::List,
            Node::Map(_) => Self::Map,
        }
    }

    pub(crate) fn is_nested(&self) -> bool {
        matches!(self, Self::List | Self::Map)
    }

    /// A scalar's type by the format's specification.
    pub(crate) fn shape(&self) -> Option<Shape> {
        match self {
            Self::Scalar(_, shape) => shape.filter(|&shape| shape != Shape::Disputed),
            _ => None,
        }
    }

    /// A scalar's text; for anything else, nothing.
    pub(crate) fn text(&self) -> &str {
        if let Self::Scalar(text, _) = self { text } else { "" }
    }
}

#[derive(Clone)]
pub(crate) struct TreeNode {
    /// For an item of a list, its position.
    pub(crate) key: SmolStr,
    pub(crate) form: Form,
    pub(super) line: SmallNumber,
    pub(crate) span: Span,
    pub(crate) parent: usize,
    /// The first node that doesn't lie below this one.
    pub(crate) end: usize,
    pub(super) row: SmallNumber,
}

impl TreeNode {
    pub(crate) fn line(&self) -> Option<usize> {
        self.line.get()
    }

    /// The row that has its value. A list of scalars has one for all its items.
    pub(crate) fn row(&self) -> Option<usize> {
        self.row.get()
    }
}

/// An `Option<usize>` in a quarter of the space. The limit on a file's size keeps its numbers within 32 bits.
#[derive(Clone, Copy, Default)]
pub(super) struct SmallNumber(Option<NonZeroU32>);

impl SmallNumber {
    pub(super) fn new(number: Option<usize>) -> Self {
        Self(number.and_then(|number| NonZeroU32::new(number as u32 + 1)))
    }

    fn get(self) -> Option<usize> {
        self.0.map(|number| number.get() as usize - 1)
    }
}

/// A scalar, or a list of scalars, as one option.
#[derive(Clone)]
pub(crate) struct TreeRow {
    pub(crate) node: usize,
    /// Nearly all rows have just the key and the text of their node, and so take little memory.
    pub(crate) own: Option<Box<RowText>>,
}

#[derive(Clone)]
pub(crate) struct RowText {
    /// Its keys from its section on, with dots between them.
    pub(crate) key: SmolStr,
    pub(crate) text: SmolStr,
    /// The file that it comes from, in a tree that was merged from several.
    pub(crate) file: Option<Arc<str>>,
}

/// An earlier member with the key of a later one. The file's owner sees only the later.
#[derive(Clone)]
pub(crate) struct Repeat {
    pub(crate) parent: usize,
    pub(crate) key: SmolStr,
    pub(crate) span: Span,
    pub(crate) line: usize,
    pub(crate) later_line: usize,
}

/// Children are found by a scan up to this many, and by an index beyond.
const FEW_CHILDREN: usize = 32;

/// Each node comes before those below it, and node 0 is the whole file.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) syntax: &'static dyn TreeSyntax,
    pub(crate) nodes: Vec<TreeNode>,
    pub(crate) rows: Vec<TreeRow>,
    pub(crate) repeats: Vec<Repeat>,
    /// Node 0 is a list of YAML documents.
    pub(crate) is_stream: bool,
    /// The text that the spans are for has `\n` where the file has these `\r\n`.
    line_ends: OnceLock<LongLineEnds>,
    /// The children of the nodes that have many, by parent and key.
    by_key: OnceLock<foldhash::HashMap<(usize, SmolStr), usize>>,
}

impl Tree {
    pub(super) fn new(syntax: &'static dyn TreeSyntax, is_stream: bool) -> Self {
        let (nodes, rows, repeats, line_ends, by_key) = Default::default();
        Self { syntax, nodes, rows, repeats, is_stream, line_ends, by_key }
    }

    /// A scalar's type as the file's owner may see it.
    pub(super) fn type_of(&self, node: usize) -> Option<WrittenType> {
        let Form::Scalar(text, shape) = &self.nodes[node].form else { return None };
        Some(self.owners_shape(text, *shape).into())
    }

    pub(super) fn owners_shape(&self, text: &str, shape: Option<Shape>) -> Option<Shape> {
        if shape == Some(Shape::Disputed) { self.syntax.implied_shape(text) } else { shape }
    }

    #[inline]
    pub(crate) fn row_key(&self, row: usize) -> &str {
        let TreeRow { node, own } = &self.rows[row];
        own.as_ref().map_or(&self.nodes[*node].key, |own| &own.key)
    }

    pub(crate) fn row_text(&self, row: usize) -> &str {
        let TreeRow { node, own } = &self.rows[row];
        own.as_ref().map_or(self.nodes[*node].form.text(), |own| &own.text)
    }

    pub(crate) fn row_shape(&self, row: usize) -> Option<Shape> {
        match &self.nodes[self.rows[row].node].form {
            Form::List => Some(Shape::List),
            scalar => scalar.shape(),
        }
    }

    pub(crate) fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let within = move |child: &usize| *child < self.nodes[node].end;
        std::iter::successors(Some(node + 1).filter(within), move |&child| {
            Some(self.nodes[child].end).filter(within)
        })
    }

    /// The same, the last one first.
    pub(crate) fn children_backwards(&self, node: usize) -> impl Iterator<Item = usize> {
        let child_before = move |next: usize| {
            let outwards =
                std::iter::successors(Some(next - 1), |&inner| Some(self.nodes[inner].parent));
            outwards.take_while(|&outer| outer > node).last()
        };
        std::iter::successors(child_before(self.nodes[node].end), move |&child| child_before(child))
    }

    /// The child with exactly this key.
    pub(crate) fn child(&self, node: usize, key: &str) -> Option<usize> {
        let mut children = self.children(node);
        let found =
            children.by_ref().take(FEW_CHILDREN).find(|&child| self.nodes[child].key == key);
        if found.is_some() || children.next().is_none() {
            return found;
        }
        let by_key = self.by_key.get_or_init(|| {
            let later =
                (0..self.nodes.len()).flat_map(|parent| self.children(parent).skip(FEW_CHILDREN));
            later
                .map(|child| ((self.nodes[child].parent, self.nodes[child].key.clone()), child))
                .collect()
        });
        by_key.get(&(node, key.into())).copied()
    }

    /// The nodes that lead to `node`, outermost first, less node 0.
    pub(crate) fn lineage(&self, node: usize) -> Vec<usize> {
        let outwards = std::iter::successors(Some(node), |&inner| Some(self.nodes[inner].parent));
        let mut lineage: Vec<usize> = outwards.take_while(|&outer| outer > 0).collect();
        lineage.reverse();
        lineage
    }

    /// The keys that lead to `node`, outermost first.
    pub(crate) fn path(&self, node: usize) -> Vec<&str> {
        self.lineage(node).into_iter().map(|outer| &*self.nodes[outer].key).collect()
    }

    /// Where the value of `node` is in `source`, which has the file's own line ends.
    pub(crate) fn span_in(&self, source: &str, node: usize) -> Option<Range<usize>> {
        let span = Some(self.nodes[node].span).filter(|span| span.is_known())?;
        Some(self.line_ends.get_or_init(|| LongLineEnds::of(source)).in_file(span.value()))
    }

    pub(crate) fn slot_of(&self, node: usize) -> Slot {
        Slot::at(super::place::keys_to(self, node))
    }

    pub(crate) fn at(&self, slot: &Slot) -> Option<usize> {
        TreeDraft::of(self).find(slot).ok()?
    }

    /// The node that has `name`, in exactly its letter case.
    pub(crate) fn named(&self, name: &crate::name::Name) -> Option<usize> {
        super::place::find_below(self, 0, name)
    }

    /// The last node on the way to `name`, and how many of its parts lie beyond that.
    pub(crate) fn nearest(&self, name: &crate::name::Name) -> (usize, usize) {
        let parts = name.parts();
        let (node, missing) = super::place::descend(self, 0, &parts);
        (node, missing.len())
    }

    /// The children in the order of the text.
    pub(crate) fn children_as_written(&self, node: usize) -> Vec<usize> {
        let mut children: Vec<usize> = self.children(node).collect();
        // Only at the top do tables come after the other values.
        if node == 0 {
            crate::util::sort::by_key(&mut children, |&child| self.nodes[child].span.start());
        }
        children
    }

    /// The earlier members of `node` that later ones repeat.
    pub(super) fn repeats_in(&self, node: usize) -> impl Iterator<Item = &Repeat> {
        let first = self.repeats.partition_point(|repeat| repeat.parent < node);
        self.repeats[first..].iter().take_while(move |repeat| repeat.parent == node)
    }

    /// The rows at and below `node`.
    pub(crate) fn rows_of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes[node..self.nodes[node].end].iter().filter_map(|inner| inner.row())
    }

    /// The node whose key differs in case alone from the first key of `slot` that is missing.
    pub(crate) fn twin_on_the_way(&self, slot: &Slot) -> Option<usize> {
        let mut node = 0;
        for key in slot.headers.iter().chain([&slot.key]) {
            match self.child(node, key) {
                Some(child) => node = child,
                None => {
                    return self
                        .children(node)
                        .find(|&child| self.nodes[child].key.eq_ignore_ascii_case(key));
                }
            }
        }
        None
    }

    /// `node` and all below it, each member marked as coming from `file`.
    pub(crate) fn to_node(&self, node: usize, file: Option<&Arc<str>>) -> Node {
        let is_list = self.nodes[node].form == Form::List;
        let member = |child: usize| {
            let TreeNode { key, line, .. } = &self.nodes[child];
            Member {
                key: if is_list { "".into() } else { key.clone() },
                line: line.get().unwrap_or(0),
                node: self.to_node(child, file),
                span: Span::default(),
                file: file.cloned(),
            }
        };
        match &self.nodes[node].form {
            Form::Null => Node::Null,
            Form::Scalar(text, shape) => {
                Node::Scalar(text.clone(), self.owners_shape(text, *shape))
            }
            Form::List => Node::List(self.children(node).map(member).collect()),
            Form::Map => Node::Map(self.children(node).map(member).collect()),
        }
    }
}
