//! What a value means, whatever its spelling.

use std::borrow::Cow;
use std::convert::Infallible;

use crate::document::Shape;
use crate::document::tree::{Node, shape_of};

use crate::util::list;
use crate::util::number::{parse_int, parse_number};
use crate::util::text::parse_bool;

/// The value with its numbers and booleans spelt as JSON has them, which every format takes.
pub(crate) fn in_plain_spelling(node: &Node) -> Node {
    let Ok(plain) = node.with_scalars(&|text, shape| {
        let spelled = match shape {
            _ if shape.is_some() && shape_of(text) == shape => None,
            Some(Shape::Bool) => parse_bool(text).map(|truth| truth.to_string()),
            Some(Shape::Int) => parse_int(text).ok().map(|number| number.to_string()),
            Some(Shape::Float) => {
                parse_number(text).map(|number| format!("{number:?}").to_lowercase())
            }
            _ => None,
        };
        Ok::<Node, Infallible>(Node::Scalar(spelled.map_or(text.into(), Into::into), shape))
    });
    plain
}

/// The order of a table's keys doesn't count.
pub(super) fn is_same(a: &Node, b: &Node) -> bool {
    match (a, b) {
        (Node::Null, Node::Null) => true,
        (Node::Scalar(text, shape), Node::Scalar(other, other_shape)) => match (shape, other_shape)
        {
            // JSON has a date as text.
            (None | Some(Shape::Date), None | Some(Shape::Date)) => text == other,
            _ if shape != other_shape => false,
            _ if text == other => true,
            (Some(Shape::Float), _) => {
                parse_number(text).is_some_and(|number| parse_number(other) == Some(number))
            }
            _ => in_plain_spelling(a).text() == in_plain_spelling(b).text(),
        },
        (Node::List(items), Node::List(others)) => {
            items.len() == others.len()
                && items.iter().zip(others.iter()).all(|(a, b)| is_same(&a.node, &b.node))
        }
        (Node::Map(members), Node::Map(others)) => {
            let has_counterpart = |(own, beside): (
                &crate::document::tree::Member,
                &crate::document::tree::Member,
            )| {
                let other =
                    if own.key == beside.key { Some(&beside.node) } else { b.get(&own.key) };
                other.is_some_and(|other| is_same(&own.node, other))
            };
            members.len() == others.len() && members.iter().zip(others.iter()).all(has_counterpart)
        }
        _ => false,
    }
}

/// A scalar or a list of them as a file without types would have it.
pub(super) fn as_text(node: &Node) -> Cow<'_, str> {
    match node {
        Node::Null => "null".into(),
        Node::Scalar(text, _) => text.as_str().into(),
        Node::List(items) => list::join(items.iter().map(|item| as_text(&item.node))).into(),
        Node::Map(_) => "{}".into(),
    }
}

/// Merges lists of tables item by item, where each item is plainly still the same one. `None` for a conflict.
pub(super) fn merged(base: &Node, ours: &Node, theirs: &Node) -> Option<Node> {
    if is_same(base, theirs) || is_same(ours, theirs) {
        return Some(ours.clone());
    } else if is_same(base, ours) {
        return Some(theirs.clone());
    }
    match (base, ours, theirs) {
        (Node::List(items), Node::List(own), Node::List(other))
            if own.len() == items.len() && other.len() == items.len() =>
        {
            let item = |position: usize| {
                let [base, ours, theirs] = [items, own, other].map(|side| &side[position].node);
                let Node::Map(members) = base else { return None };
                let label = members.first()?;
                let keeps_label =
                    |side: &Node| side.get(&label.key).is_some_and(|own| is_same(own, &label.node));
                (keeps_label(ours) && keeps_label(theirs)).then(|| merged(base, ours, theirs))?
            };
            Some(Node::list((0..items.len()).map(item).collect::<Option<Vec<_>>>()?))
        }
        (Node::Map(_), Node::Map(own), Node::Map(other)) => {
            let mut members = Vec::new();
            for key in own
                .iter()
                .chain(other.iter().filter(|member| ours.get(&member.key).is_none()))
                .map(|member| &member.key)
            {
                match [base, ours, theirs].map(|side| side.get(key)) {
                    [Some(base), Some(ours), Some(theirs)] => {
                        members.push((key.clone(), merged(base, ours, theirs)?))
                    }
                    [None, Some(ours), Some(theirs)] if is_same(ours, theirs) => {
                        members.push((key.clone(), ours.clone()))
                    }
                    [None, Some(new), None] | [None, None, Some(new)] => {
                        members.push((key.clone(), new.clone()))
                    }
                    [Some(base), Some(kept), None] | [Some(base), None, Some(kept)]
                        if is_same(base, kept) => {}
                    _ => return None,
                }
            }
            Some(Node::map(members))
        }
        _ => None,
    }
}
