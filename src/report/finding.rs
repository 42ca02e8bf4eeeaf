//! What `check` reports, and how a finding gets its source line.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use crate::error::Error;
use crate::format::ini;
use crate::matcher::Outline;
use crate::resolve::Context;
use crate::text::{MASK, printable, without_passwords};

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
}

/// The part of a line that a finding is about.
pub(super) enum Mark {
    /// The error's column, or else all of the line.
    Line,
    Value,
    /// The first place where this text stands.
    Text(String),
}

struct Source {
    outline: Arc<Outline>,
    lines: Vec<Range<usize>>,
    /// By line: the value's place in the line, and whether it is a secret.
    values: HashMap<usize, (Range<usize>, bool)>,
}

pub(super) struct Findings<'a> {
    context: &'a Context<'a>,
    sources: HashMap<String, Option<Source>>,
    seen: HashSet<(&'static str, Option<String>, Option<usize>, String)>,
    pub(super) all: Vec<Finding>,
}

impl<'a> Findings<'a> {
    pub(super) fn new(context: &'a Context<'a>) -> Self {
        Self { context, sources: HashMap::new(), seen: HashSet::new(), all: Vec::new() }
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
        });
    }

    /// The line as it may be shown, the part to point at, and that part's column in the file.
    fn quote(&mut self, error: &Error, mark: &Mark) -> Option<(String, Range<usize>, usize)> {
        let (context, path, number) = (self.context, error.path()?, error.line()?);
        let source = self
            .sources
            .entry(path.to_owned())
            .or_insert_with(|| source_of(context, path))
            .as_ref()?;
        let line =
            &source.outline.contents.source()[source.lines.get(number.checked_sub(1)?)?.clone()];
        let (value, is_secret) = source.values.get(&number).cloned().unwrap_or((0..0, false));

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
        let marked =
            if is_secret && marked.start > value.start { value.start..line.len() } else { marked };
        let column = line[..marked.start].chars().count() + 1;

        let show_secrets = context.plan().show_secrets;
        // A line that doesn't parse has no known value, but may still hold a secret.
        let secret_from = if is_secret {
            Some(value.start)
        } else {
            after_secret_name(context, line).filter(|_| value.is_empty())
        };
        let shown = match secret_from.filter(|_| !show_secrets) {
            Some(start) => format!("{}{MASK}", &line[..start]),
            None if show_secrets => line.to_owned(),
            None => without_passwords(line).into_owned(),
        };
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

fn source_of(context: &Context<'_>, path: &str) -> Option<Source> {
    let has_path = |&layer: &usize| matches!(context.opened(layer), Ok(Some(opened)) if &**opened.store.path() == path);
    let view = context.full_view((0..context.plan().layers.len()).find(has_path)?).ok()??;
    let (contents, mut values) = (view.contents(), HashMap::new());
    let lines: Vec<Range<usize>> = ini::lines(contents.source()).collect();
    for hit in view.entries() {
        let Some((number, line)) =
            contents.line(hit.1).and_then(|number| Some((number, lines.get(number - 1)?)))
        else {
            continue;
        };
        let span = contents.document().map(|document| document.value_span(hit.1));
        let value =
            span.map_or(0..0, |span| span.start - line.start..span.end.min(line.end) - line.start);
        let known: &mut (Range<usize>, bool) = values.entry(number).or_insert((value, false));
        known.1 |= context.plan().registry.is_secret(&view.name(hit));
    }
    Some(Source { outline: view.outline.clone(), lines, values })
}

/// Where the rest of `line` starts, if it opens with the last part of a secret option's name.
fn after_secret_name(context: &Context<'_>, line: &str) -> Option<usize> {
    let start = line.len() - line.trim_start().len();
    let word = line[start..].split(|c: char| !c.is_alphanumeric() && !"_.-".contains(c)).next()?;
    let last_part = |name: &'_ str| name.rsplit('.').next().unwrap_or("").to_ascii_lowercase();
    let mut secrets =
        context.plan().registry.declarations().filter(|declaration| declaration.secret);
    secrets.any(|secret| last_part(&secret.name) == last_part(word)).then_some(start + word.len())
}
