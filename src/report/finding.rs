//! What `check` reports, and how a finding gets its source line.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::quotation::Quotation;
use crate::error::{Error, Misspelling};
use crate::resolve::{Context, View};
use crate::text::printable;

/// How much of a very long line is kept on each side of the place.
const CONTEXT_CHARACTERS: usize = 200;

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
    /// The first place where this text stands.
    Text(String),
}

pub(super) struct Findings<'a> {
    cx: &'a Context<'a>,
    views: &'a [Arc<View>],
    sources: HashMap<String, Option<Quotation>>,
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
        // A line's static and evaluated checks may word one mistake differently.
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
        let (source_line, highlight, column) = self
            .quote(error, &mark)
            .map_or((None, 0..0, error.column()), |(line, highlight, column)| {
                (Some(line), highlight, Some(column))
            });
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

    /// The line as it may be shown, the part to point at, and that part's column in the file.
    fn quote(&mut self, error: &Error, mark: &Mark) -> Option<(String, Range<usize>, usize)> {
        let (plan, path, number) = (self.cx.plan(), error.path()?, error.line()?.checked_sub(1)?);
        let source = self.sources.entry(path.to_owned()).or_insert_with(|| {
            let mut files = self.views.iter().flat_map(|view| &view.files);
            let file = files.find(|file| file.opened.path().is_some_and(|own| &**own == path))?;
            Some(Quotation::of(file, &plan.registry))
        });
        let source = source.as_ref().filter(|source| number < source.lines.len())?;
        let (line, value) = (source.line(number), source.value_in(number));

        let whole = line.len() - line.trim_start().len()
            ..line.trim_end().len().max(line.len() - line.trim_start().len());
        let at_column = error.column().map(|column| {
            line.char_indices().nth(column - 1).map_or(line.len(), |(offset, _)| offset)..line.len()
        });
        let marked = match mark {
            Mark::Text(text) => line.find(text.as_str()).map(|start| start..start + text.len()),
            Mark::Value => Some(value.clone()).filter(|value| !value.is_empty()),
            Mark::Line => None,
        };
        let marked = marked.or(at_column).unwrap_or(whole);
        // Where a reference stands inside a secret says something about the secret.
        let marked = source
            .secret_in(number)
            .filter(|&start| marked.start > start)
            .map_or(marked, |start| start..line.len());
        let column = line[..marked.start].chars().count() + 1;

        let shown = source.shown(number, plan.show_secrets);
        let common = line.bytes().zip(shown.bytes()).take_while(|(a, b)| a == b).count();
        let clamp =
            |offset: usize, otherwise: usize| if offset <= common { offset } else { otherwise };
        let start =
            clamp(marked.start, (0..=common).rfind(|&at| shown.is_char_boundary(at)).unwrap_or(0));
        let (before, rest) = shown.split_at(start);
        let (inside, after) = rest.split_at(clamp(marked.end, shown.len()) - start);
        let head = |text: &str| {
            printable(&text.chars().take(CONTEXT_CHARACTERS).collect::<String>()).into_owned()
        };
        let skipped = before.chars().count().saturating_sub(CONTEXT_CHARACTERS);
        let (before, inside) =
            (head(&before.chars().skip(skipped).collect::<String>()), head(inside));
        Some((
            format!("{before}{inside}{}", head(after)),
            before.len()..before.len() + inside.len(),
            column,
        ))
    }
}
