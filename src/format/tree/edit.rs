//! Edits to nested values: made on the text by its format, and on a model that the result must equal.

use std::sync::Arc;

use super::{Member, Nested, Node, plan};
use crate::error::{Error, Result};
use crate::format::encoding::Text;
use crate::format::{Action, Edited, FileFormat, Operator, Outcome};
use crate::util::scan::{common_ends, lines, with_plain_line_ends};

pub(crate) struct Operation {
    /// Keys, and positions in lists. All but the last exist.
    pub(crate) path: Vec<String>,
    pub(crate) kind: OperationKind,
}

pub(crate) enum OperationKind {
    Replace(Node),
    /// A new key, or one more item at the end of a list.
    Add(Node),
    Remove,
}

pub(crate) fn uneditable(why: &str) -> Error {
    Error::refused(format!("this can't be edited safely: {why}"), "change it in an editor")
}

pub(super) fn apply(format: &Nested, original: &Text, actions: &[&Action]) -> Result<Edited> {
    let mut outcomes = Vec::new();
    let mut text = original.clone();
    let mut model = format.read(&with_plain_line_ends(&text.string))?.node;
    for action in actions {
        let operations = plan::operations(format.0, &model, action)?;
        let subtracts =
            matches!(action, Action::Assign(_, change) if change.operator == Operator::Subtract);
        outcomes.push(if subtracts && operations.is_empty() {
            Outcome::NothingToRemove
        } else {
            Outcome::Done
        });
        for operation in operations {
            let mut old = with_plain_line_ends(&text.string).into_owned();
            let is_open_ended = !old.is_empty() && !old.ends_with('\n');
            old.extend(is_open_ended.then_some('\n'));
            let new = format.0.edit(&old, &operation).ok_or_else(|| format.read_only())??;
            let gone = plan::find(&model, &operation.path);
            let is_comment = |line: &str| {
                line.starts_with(format.0.comment_mark())
                    && !gone.is_some_and(|gone| holds_text(gone, line))
            };
            let mut new = grafted(&text.string, (&old, &new), is_comment);
            if is_open_ended {
                new.truncate(new.trim_end_matches(['\r', '\n']).len());
            }
            text = text.replaced(&new)?;
            model = changed(&model, &operation.path, &operation.kind);
        }
    }
    match format.read(&with_plain_line_ends(&text.string)) {
        Ok(result) if is_same(&result.node, &model) => {
            Ok(Edited { body: format.parse(text)?, outcomes })
        }
        _ => {
            Err(uneditable("other values would change too, as they do through an alias or a merge"))
        }
    }
}

fn holds_text(node: &Node, text: &str) -> bool {
    node.text().contains(text) || node.members().iter().any(|member| holds_text(&member.node, text))
}

/// `original` with the lines that differ between `old` and `new`, which have plain line ends.
///
/// The other lines keep their own ends, and so do the lines of comment that an editor dropped.
fn grafted(original: &str, (old, new): (&str, &str), is_comment: impl Fn(&str) -> bool) -> String {
    let starts: Vec<usize> =
        lines(original).map(|line| line.start).chain([original.len(); 2]).collect();
    let (old, new): (Vec<&str>, Vec<&str>) =
        (old.split_terminator('\n').collect(), new.split_terminator('\n').collect());
    let (head, tail) = common_ends(&old, &new, PartialEq::eq);
    let dropped = &old[head..old.len() - tail];
    let added = &new[head..new.len() - tail];
    let first_end = original.find(['\r', '\n']).map_or("\n", |at| &original[at..]);
    let end = if first_end.starts_with("\r\n") { "\r\n" } else { &first_end[..1] };

    let mut result = original[..starts[head]].to_owned();
    if !result.is_empty() && !result.ends_with(['\r', '\n']) {
        result.push_str(end);
    }
    let is_lost = |line: &&&str| {
        is_comment(line.trim()) && !added.iter().any(|other| other.contains(line.trim()))
    };
    result.extend(added.iter().flat_map(|line| [line, end]));
    // Any deeper, a comment could become part of a block of text above it.
    let margin =
        dropped.first().map_or("", |first| &first[..first.len() - first.trim_start().len()]);
    result.extend(dropped.iter().filter(is_lost).flat_map(|line| [margin, line.trim_start(), end]));
    result + &original[starts[old.len() - tail]..]
}

fn changed(node: &Node, path: &[String], kind: &OperationKind) -> Node {
    let mut members = node.members().to_vec();
    let is_list = matches!(node, Node::List(_));
    match (path, node.position(&path[0]), kind) {
        ([key], _, OperationKind::Add(new)) => {
            members.push(Member::new(if is_list { "" } else { key }, 0, new.clone()))
        }
        ([_], Some(at), OperationKind::Replace(new)) => members[at].node = new.clone(),
        ([_], Some(at), OperationKind::Remove) if is_list => drop(members.remove(at)),
        ([key], _, OperationKind::Remove) => members.retain(|member| *member.key != **key),
        (_, Some(at), _) => members[at].node = changed(&members[at].node, &path[1..], kind),
        (_, None, _) => {}
    }
    if is_list { Node::List(members.into()) } else { Node::Map(members.into()) }
}

/// The order of a map's keys doesn't count, and at the top nothing is as good as an empty map.
fn is_same(result: &Node, model: &Node) -> bool {
    fn sorted(members: &Arc<[Member]>) -> Vec<&Member> {
        let mut sorted: Vec<&Member> = members.iter().collect();
        sorted.sort_by_key(|member| &member.key);
        sorted
    }
    fn equal(a: &Node, b: &Node) -> bool {
        match (a, b) {
            (Node::Null, Node::Null) => true,
            (Node::Scalar(a, own), Node::Scalar(b, other)) => (a, own) == (b, other),
            (Node::List(a), Node::List(b)) | (Node::Map(a), Node::Map(b)) => {
                a.len() == b.len()
                    && sorted(a)
                        .into_iter()
                        .zip(sorted(b))
                        .all(|(a, b)| a.key == b.key && equal(&a.node, &b.node))
            }
            _ => false,
        }
    }
    (result.members().is_empty() && model.members().is_empty()) || equal(result, model)
}
