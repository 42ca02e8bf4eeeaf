//! From an action on a slot to operations on nested values, with the types that those should have.

use super::{Node, Operation, OperationKind, TreeSyntax};
use crate::error::{Error, Result};
use crate::format::{Action, Assignment, Operator, Shape, Slot};
use crate::util::list;
use crate::util::text::parse_bool;

fn path_of(slot: &Slot) -> Vec<String> {
    slot.headers.iter().chain([&slot.key]).cloned().collect()
}

pub(super) fn find<'a>(root: &'a Node, path: &[String]) -> Option<&'a Node> {
    path.iter().try_fold(root, |node, key| node.get(key))
}

pub(super) fn operations(
    syntax: &dyn TreeSyntax,
    root: &Node,
    action: &Action,
) -> Result<Vec<Operation>> {
    match action {
        Action::Assign(slot, assignment) => {
            Planner { syntax, root, path: path_of(slot), assignment }.plan()
        }
        Action::Remove(slots) | Action::Section(slots, None) => {
            let present = slots.iter().map(path_of).filter(|path| find(root, path).is_some());
            Ok(present.map(|path| Operation { path, kind: OperationKind::Remove }).collect())
        }
        Action::Section(_, Some(_)) => Err(Error::refused(
            format!("a table of a {} file can't be renamed", syntax.name().to_uppercase()),
            "rename it in an editor",
        )),
    }
}

struct Planner<'a> {
    syntax: &'a dyn TreeSyntax,
    root: &'a Node,
    path: Vec<String>,
    assignment: &'a Assignment,
}

impl Planner<'_> {
    fn plan(&self) -> Result<Vec<Operation>> {
        let Assignment { operator, value, quote, is_list, inherited, .. } = self.assignment;
        let old = find(self.root, &self.path).filter(|old| !matches!(old, Node::Null));
        let is_nested = |node: &Node| matches!(node, Node::List(_) | Node::Map(_));
        let given = || list::items(value, quote.is_some());
        let outer = &self.path[..self.path.len() - 1];
        if let Some(Node::List(items)) = find(self.root, outer)
            && !items.iter().any(|item| is_nested(&item.node))
        {
            let list = outer.join(".");
            return Err(Error::refused(
                format!("`{list}` is a list of plain values, which have no names of their own"),
                format!("set `{list}` whole, or change it with `+=` and `-=`"),
            ));
        }
        match (operator, old) {
            (Operator::SetIfUnset, _) if old.is_some() || inherited.is_some() => Ok(Vec::new()),
            (Operator::Subtract, _) if value == "*" && quote.is_none() => Ok(old
                .iter()
                .map(|_| Operation { path: self.path.clone(), kind: OperationKind::Remove })
                .collect()),
            (_, Some(old))
                if matches!(old, Node::Map(_))
                    || old.members().iter().any(|item| is_nested(&item.node)) =>
            {
                let name = self.path.join(".");
                Err(Error::refused(
                    format!("`{name}` holds other options, which a value would replace"),
                    format!("set `{name}.KEY`, or use --remove-section first"),
                ))
            }
            (_, Some(old @ Node::List(_))) => Ok(self.change_list(old, given())),
            (Operator::Set | Operator::SetIfUnset, _) if *is_list => {
                self.put(self.new_list(given()))
            }
            (Operator::Set | Operator::SetIfUnset, _) => self.put(self.typed(value, old)),
            (_, _) => {
                let Some(present) = old.map(Node::text).or(inherited.as_deref()) else {
                    let is_append = *operator == Operator::Append;
                    return if is_append {
                        self.put(self.new_list(given()))
                    } else {
                        Ok(Vec::new())
                    };
                };
                let mut items = list::split(present);
                let given = given();
                match operator {
                    Operator::Append if quote.is_some() && !is_list => {
                        return self.put(self.typed(&[present, value].concat(), old));
                    }
                    Operator::Append => items.extend(given),
                    _ if !items.iter().any(|item| given.contains(item)) => return Ok(Vec::new()),
                    _ => items.retain(|item| !given.contains(item)),
                }
                let stays_text = old.is_some() && !is_list;
                self.put(if stays_text {
                    Node::string(&list::join(items))
                } else {
                    self.new_list(items)
                })
            }
        }
    }

    /// Item by item, so that the list keeps its style and its comments.
    fn change_list(&self, old: &Node, given: Vec<String>) -> Vec<Operation> {
        let items = old.members();
        let at = |position: usize, kind| Operation {
            path: [&self.path[..], &[position.to_string()]].concat(),
            kind,
        };
        let typed = |text: &str, position: usize| {
            self.typed(text, items.get(position).or(items.last()).map(|item| &item.node))
        };
        let first = match self.assignment.operator {
            Operator::Subtract => {
                let is_meant = |position: &usize| {
                    given.iter().any(|text| text == items[*position].node.text())
                };
                return (0..items.len())
                    .rev()
                    .filter(is_meant)
                    .map(|position| at(position, OperationKind::Remove))
                    .collect();
            }
            Operator::Append => items.len(),
            _ => 0,
        };
        let written =
            (first..).zip(&given).filter_map(|(position, text)| match items.get(position) {
                Some(item) if item.node.text() == text && !matches!(item.node, Node::Null) => None,
                Some(_) => Some(at(position, OperationKind::Replace(typed(text, position)))),
                None => Some(at(position, OperationKind::Add(typed(text, position)))),
            });
        let surplus = (first + given.len()..items.len())
            .rev()
            .map(|position| at(position, OperationKind::Remove));
        written.chain(surplus).collect()
    }

    fn new_list(&self, items: Vec<String>) -> Node {
        Node::list(items.iter().map(|item| self.typed(item, None)))
    }

    /// Puts `value` at our path, inside whatever tables are missing on the way.
    fn put(&self, value: Node) -> Result<Vec<Operation>> {
        let mut node = self.root;
        let mut depth = 0;
        while let Some(inner) = self.path.get(depth).and_then(|key| node.get(key)) {
            node = inner;
            depth += 1;
        }
        let wrapped = |from: usize| {
            self.path[from..]
                .iter()
                .rfold(value.clone(), |inner, key| Node::map([(key.as_str(), inner)]))
        };
        let (length, kind) = match node {
            _ if depth == self.path.len() => (depth, OperationKind::Replace(wrapped(depth))),
            Node::Null if depth > 0 => (depth, OperationKind::Replace(wrapped(depth))),
            Node::Null | Node::Map(_) => (depth + 1, OperationKind::Add(wrapped(depth + 1))),
            Node::List(items) if self.path[depth] == items.len().to_string() => {
                (depth + 1, OperationKind::Add(wrapped(depth + 1)))
            }
            Node::List(items) => {
                let cause = format!(
                    "`{}` is a list, which has no item `{}`",
                    self.path[..depth].join("."),
                    self.path[depth]
                );
                return Err(Error::refused(
                    cause,
                    format!("its next item is number {}", items.len()),
                ));
            }
            Node::Scalar(..) => {
                let cause = format!(
                    "`{}` has a value, so it can't hold other options",
                    self.path[..depth].join(".")
                );
                return Err(Error::refused(cause, "remove it first, or choose another name"));
            }
        };
        Ok(vec![Operation { path: self.path[..length].to_vec(), kind }])
    }

    /// `text` as the type that is declared, else as that of `old`, else as what it looks like.
    fn typed(&self, text: &str, old: Option<&Node>) -> Node {
        let had =
            old.and_then(|old| if let Node::Scalar(_, shape) = old { Some(*shape) } else { None });
        let bare = |text: &str, shape| {
            self.syntax.takes_bare(text, shape).then(|| Node::Scalar(text.into(), Some(shape)))
        };
        let kept = match (self.assignment.declared.or(had), shape_of(text)) {
            (Some(None), _) => return Node::string(text),
            (Some(Some(Shape::Bool)), _) => {
                parse_bool(text).and_then(|truth| bare(&truth.to_string(), Shape::Bool))
            }
            (Some(Some(Shape::Float)), Some(Shape::Int)) => {
                bare(&format!("{text}.0"), Shape::Float)
            }
            (Some(Some(shape)), _) => bare(text, shape),
            (None, _) => None,
        };
        kept.or_else(|| bare(text, shape_of(text)?)).unwrap_or_else(|| Node::string(text))
    }
}

/// The shape of a number or boolean that is spelt as JSON has it. `007` and `yes` are text.
pub(crate) fn shape_of(text: &str) -> Option<Shape> {
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let is_number = [whole, fraction, exponent.strip_prefix(['+', '-']).unwrap_or(exponent)]
        .into_iter()
        .all(is_digits)
        && (whole == "0" || !whole.starts_with('0'));
    match text {
        "true" | "false" => Some(Shape::Bool),
        _ if is_number && whole == unsigned => Some(Shape::Int),
        _ => (is_number && text.parse::<f64>().is_ok_and(f64::is_finite)).then_some(Shape::Float),
    }
}
