//! Edits to nested values: all of them in a draft, one splice of the text, and one check that the two agree.

use super::draft::TreeDraft;
use super::plan::Planner;
use super::splicer::Splicer;
use super::{Form, LongLineEnds, Nested, Tree};
use crate::document::encoding::{Splice, Text};
use crate::document::{Body, Edited, FileEdit, FileFormat, Table};
use crate::error::{Error, Result};
use crate::util::scan::with_plain_line_ends;

pub(crate) fn uneditable(why: &str) -> Error {
    Error::refused(format!("this can't be edited safely: {why}"), "change it in an editor")
}

pub(super) fn apply(
    format: &Nested,
    original: &Text,
    tree: &Tree,
    edits: &[&FileEdit],
) -> Result<Edited> {
    let syntax = format.0;
    let mut text = with_plain_line_ends(&original.string);
    let is_open_ended = !text.is_empty() && !text.ends_with('\n');
    if is_open_ended {
        text.to_mut().push('\n');
    }
    let mut planner = Planner { draft: TreeDraft::of(tree) };
    let outcomes = edits.iter().map(|edit| planner.carry_out(edit)).collect::<Result<_>>()?;
    let draft = planner.draft;

    let mut splicer = Splicer::new(&text, tree, syntax.comment_mark());
    syntax
        .edit(&mut splicer, &draft.changes())
        .ok_or_else(|| crate::document::read_only(syntax.name()))??;
    let mut splices = splicer.finish()?;
    if is_open_ended {
        keep_open_ended(&text, &mut splices);
    }
    let edited = original.spliced(&with_own_line_ends(&original.string, splices))?;
    let body = format.parse(edited).map_err(|error| {
        uneditable(&format!("the result would not parse ({})", error.message()))
    })?;
    match &body {
        Body::Table(Table { tree: Some(result), .. }) if agree(&draft, result) => {
            Ok(Edited { body, outcomes })
        }
        _ => {
            Err(uneditable("other values would change too, as they do through an alias or a merge"))
        }
    }
}

/// Fits `splices` to a file that lacks the last line end of `text`, and keeps it so.
fn keep_open_ended(text: &str, splices: &mut Vec<Splice>) {
    let end = text.len() - 1;
    let mut tail = (end..text.len(), "\n".to_owned());
    if splices.iter().any(|(range, _)| range.contains(&end)) {
        tail = (text.len()..text.len(), String::new());
    }
    // Whatever touches the last line end becomes one splice.
    while let Some((range, new)) = splices.pop_if(|(range, _)| range.end >= tail.0.start) {
        let at = if range.start == text.len() { usize::from(tail.0.start == end) } else { 0 };
        tail.1.insert_str(at, &new);
        tail.0.start = tail.0.start.min(range.start);
    }
    let (range, mut new) = tail;
    let start = if new.is_empty() { range.start.saturating_sub(1) } else { range.start };
    new.truncate(new.strip_suffix('\n').unwrap_or(&new).len());
    splices.push((start.min(end)..end, new));
}

/// Splices that were made for plain line ends, fitted to `original`. New lines end as its first one does.
fn with_own_line_ends(original: &str, splices: Vec<Splice>) -> Vec<Splice> {
    if !original.contains('\r') {
        return splices;
    }
    let first_end = original.find(['\r', '\n']).map_or("\n", |at| &original[at..]);
    let line_end = if first_end.starts_with("\r\n") { "\r\n" } else { &first_end[..1] };
    let ends = LongLineEnds::of(original);
    splices
        .into_iter()
        .map(|(range, new)| (ends.in_file(range), new.replace('\n', line_end)))
        .collect()
}

/// Whether `result` has just what the draft has. The order of a table's keys doesn't count.
fn agree(draft: &TreeDraft<'_>, result: &Tree) -> bool {
    let comparison = DraftCheck { draft, result };
    let mut documents = draft.children(0);
    match (documents.next(), documents.next()) {
        (None, _) => result.nodes.len() == 1,
        (Some(only), None) if draft.tree.is_stream => comparison.is_same(only, 0),
        _ => comparison.is_same(0, 0),
    }
}

struct DraftCheck<'a> {
    draft: &'a TreeDraft<'a>,
    result: &'a Tree,
}

impl DraftCheck<'_> {
    fn is_same(&self, wanted: usize, found: usize) -> bool {
        let Self { draft, result } = self;
        match (draft.form(wanted), &result.nodes[found].form) {
            (Form::Scalar(text, shape), Form::Scalar(other, found)) => {
                text == other
                    && result.owners_shape(text, *shape) == result.owners_shape(text, *found)
            }
            (form, other) if form != other => false,
            (form, _) => {
                let mut in_order = result.children(found);
                let has_counterpart = |child: usize| {
                    let key = draft.key(child);
                    let other = match in_order.next() {
                        Some(next) if *form == Form::List || result.nodes[next].key == *key => {
                            Some(next)
                        }
                        Some(_) => result.child(found, key),
                        None => None,
                    };
                    other.is_some_and(|other| self.is_same(child, other))
                };
                draft.children(wanted).all(has_counterpart) && in_order.next().is_none()
            }
        }
    }
}
