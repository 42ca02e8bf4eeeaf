//! Gathers the splices for a file with nested values, and knows its lines.

use std::ops::Range;

use super::draft::OldMember;
use super::{Form, Tree, uneditable};
use crate::document::Removal;
use crate::document::encoding::Splice;
use crate::error::Result;
use crate::util::{scan, sort};

pub(crate) struct Splicer<'a> {
    /// Every line ends in `\n`.
    pub(crate) text: &'a str,
    pub(crate) tree: &'a Tree,
    pub(super) comment_mark: &'static str,
    splices: Vec<Splice>,
}

impl<'a> Splicer<'a> {
    pub(super) fn new(text: &'a str, tree: &'a Tree, comment_mark: &'static str) -> Self {
        Self { text, tree, comment_mark, splices: Vec::new() }
    }

    pub(crate) fn replace(&mut self, range: Range<usize>, new: impl Into<String>) {
        self.splices.push((range, new.into()));
    }

    /// After whatever has been inserted there before.
    pub(crate) fn insert(&mut self, at: usize, new: impl Into<String>) {
        self.replace(at..at, new);
    }

    pub(crate) fn delete(&mut self, range: Range<usize>) {
        self.replace(range, "");
    }

    pub(crate) fn line_start(&self, at: usize) -> usize {
        scan::line_start(self.text, at)
    }

    /// Where the line after the one that holds `at` starts.
    pub(crate) fn next_line(&self, at: usize) -> usize {
        scan::next_line(self.text, scan::line_end(self.text, at))
    }

    /// Where the spaces and tabs just before `at` start.
    pub(crate) fn before_spaces(&self, at: usize) -> usize {
        self.text[..at].trim_end_matches([' ', '\t']).len()
    }

    pub(crate) fn after_spaces(&self, at: usize) -> usize {
        self.text.len() - self.text[at..].trim_start_matches([' ', '\t']).len()
    }

    pub(crate) fn starts_its_line(&self, at: usize) -> bool {
        let before = &self.text[..self.before_spaces(at)];
        before.is_empty() || before.ends_with('\n')
    }

    /// Whether at most a comment follows.
    pub(crate) fn ends_its_line(&self, at: usize) -> bool {
        let rest = &self.text[self.after_spaces(at)..];
        rest.starts_with('\n') || rest.starts_with(self.comment_mark)
    }

    /// The white space at the start of the line that holds `at`.
    pub(crate) fn margin(&self, at: usize) -> &'a str {
        let start = self.line_start(at);
        &self.text[start..self.after_spaces(start)]
    }

    pub(crate) fn is_comment_line(&self, start: usize) -> bool {
        self.text[self.after_spaces(start)..].starts_with(self.comment_mark)
    }

    /// Gives `member` a new value. Lines of comment inside the old one move above it.
    pub(crate) fn replace_value(&mut self, member: &OldMember, new: impl Into<String>) {
        let old = member.span.value();
        if self.text[old.clone()].contains('\n') {
            let start = member.span.start();
            let inside = self.next_line(old.start)..self.line_start(old.end);
            let comments = self.what_stays(
                inside,
                self.margin(start),
                std::slice::from_ref(member),
                Removal::Delete,
            );
            self.insert(self.line_start(start), comments);
        }
        self.replace(old, new);
    }

    /// Removes the lines that `range` touches, where `members` stand. Lines of comment among them stay.
    pub(crate) fn remove_lines(
        &mut self,
        range: Range<usize>,
        members: &[OldMember],
        removal: Removal,
    ) {
        let lines = self.line_start(range.start)..self.next_line(range.end);
        let kept = self.what_stays(lines.clone(), self.margin(range.start), members, removal);
        self.replace(lines, kept);
    }

    /// What is left of `lines`, at this margin, once `members` are removed from them.
    fn what_stays(
        &self,
        lines: Range<usize>,
        margin: &str,
        members: &[OldMember],
        removal: Removal,
    ) -> String {
        let mut scalars = Vec::new();
        for member in members {
            match member.node {
                Some(node) => {
                    let below = &self.tree.nodes[node..self.tree.nodes[node].end];
                    scalars.extend(
                        below
                            .iter()
                            .filter(|own| matches!(own.form, Form::Scalar(..)))
                            .map(|own| own.span.value()),
                    );
                }
                None => scalars.push(member.span.value()),
            }
        }
        // What an alias brings in stands elsewhere.
        scalars.retain(|scalar| scalar.start < lines.end && lines.start < scalar.end);
        sort::by_key(&mut scalars, |scalar| scalar.start);
        let is_in_scalar = |at: usize| {
            scalars[..scalars.partition_point(|scalar| scalar.start < at)]
                .last()
                .is_some_and(|scalar| at < scalar.end)
        };
        let mut kept = String::new();
        let mut at = lines.start;
        for line in self.text[lines.clone()].split_inclusive('\n') {
            if self.is_comment_line(at) && !is_in_scalar(at) {
                // Any deeper, it could become part of a block of text above it.
                kept.extend([margin, line.trim_start()]);
            } else if removal == Removal::CommentOut {
                kept.extend([
                    margin,
                    self.comment_mark,
                    " ",
                    line.strip_prefix(margin).unwrap_or(line),
                ]);
            }
            at += line.len();
        }
        kept
    }

    /// In the order of the text. Only deletions may overlap.
    pub(super) fn finish(mut self) -> Result<Vec<Splice>> {
        sort::by_key(&mut self.splices, |(range, _)| (range.start, !range.is_empty()));
        let mut ordered: Vec<Splice> = Vec::with_capacity(self.splices.len());
        for (range, new) in self.splices {
            match ordered.last_mut() {
                Some((last, earlier)) if range.start < last.end => {
                    if !new.is_empty() || !earlier.is_empty() {
                        return Err(uneditable("two of the changes touch the same text"));
                    }
                    last.end = last.end.max(range.end);
                }
                _ => ordered.push((range, new)),
            }
        }
        Ok(ordered)
    }
}
