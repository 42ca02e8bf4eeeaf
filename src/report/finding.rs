//! What `check` reports, and how a finding gets its source line.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::excerpt::{Excerpt, QuotedLine};
use crate::document::MaskedSource;
use crate::error::{Error, Misspelling};
use crate::resolve::{Context, View};

/// A mistake in the configuration. See [`Stack::check`](crate::Stack::check).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Finding {
    /// The kind of mistake, such as `syntax`, `loop` or `duplicate`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// Further places that are involved.
    pub notes: Vec<String>,
    /// What to do about it.
    pub cure: Option<String>,
    /// The file or URL; `None` for a variable or an override.
    pub path: Option<String>,
    /// Counted from 1.
    pub line: Option<usize>,
    /// In characters, counted from 1.
    pub column: Option<usize>,
    /// The line's text, with secrets masked and control characters escaped.
    pub source_line: Option<String>,
    /// The bytes of `source_line` to point at.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub highlight: Range<usize>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) misspelling: Option<Misspelling>,
}

/// The part of a line that a finding is about.
pub(super) enum Mark {
    /// The error's column, or else all of the line.
    Line,
    Value,
    /// The next place where this text stands.
    Text(String),
}

pub(super) struct Findings<'a> {
    cx: &'a Context<'a>,
    views: &'a [Arc<View>],
    /// By path, with the line that was quoted last.
    sources: HashMap<String, Option<(MaskedSource, Option<QuotedLine>)>>,
    seen: HashSet<(&'static str, Option<String>, Option<usize>, String)>,
    /// The lines that have a finding, with its code.
    lines: HashSet<(&'static str, Option<String>, Option<usize>)>,
    pub(super) all: Vec<Finding>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(cx: &'a Context<'a>, views: &'a [Arc<View>]) -> Self {
        Self {
            cx,
            views,
            sources: HashMap::new(),
            seen: HashSet::new(),
            lines: HashSet::new(),
            all: Vec::new(),
        }
    }

    /// Whether the line of `error` has a finding with this code.
    pub(super) fn has(&self, code: &'static str, error: &Error) -> bool {
        self.lines.contains(&(code, error.path().map(str::to_owned), error.line()))
    }

    pub(super) fn add(&mut self, code: &'static str, error: &Error, mark: Mark) {
        let path = error.path().map(str::to_owned);
        // The linter and the resolver may word one mistake differently, so for these codes the wording is
        // ignored.
        let wording =
            if error.line().is_some() && matches!(code, "invalid-value" | "loop" | "untrusted") {
                ""
            } else {
                error.message()
            };
        if !self.seen.insert((code, path.clone(), error.line(), wording.to_owned())) {
            return;
        }
        self.lines.insert((code, path.clone(), error.line()));
        let (source_line, highlight, column) = match self.quote(error, &mark) {
            Some(Excerpt { text, highlight, column }) => (Some(text), highlight, Some(column)),
            None => (None, 0..0, error.column()),
        };
        self.all.push(Finding {
            code,
            message: error.message().to_owned(),
            notes: error.notes().to_vec(),
            cure: error.cure().map(str::to_owned),
            path,
            line: error.line(),
            column: column.or(error.line().map(|_| 1)),
            source_line,
            highlight,
            misspelling: error.misspelling().cloned(),
        });
    }

    fn quote(&mut self, error: &Error, mark: &Mark) -> Option<Excerpt> {
        let plan = self.cx.plan();
        let path = error.path()?;
        let number = error.line()?.checked_sub(1)?;
        let source = self.sources.entry(path.to_owned()).or_insert_with(|| {
            let mut files = self.views.iter().flat_map(|view| &view.files);
            let file = files.find(|file| file.opened.path().is_some_and(|own| &**own == path))?;
            Some((file.masked(&plan.registry), None))
        });
        let (source, latest) = source.as_mut().filter(|(source, _)| number < source.lines.len())?;
        latest.take_if(|line| line.number != number);
        let line = latest.get_or_insert_with(|| QuotedLine::of(source, number, plan.show_secrets));
        Some(line.excerpt(source, mark, error.column()))
    }
}
