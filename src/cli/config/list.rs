//! `config`, `config --list` and `config --all REGEX`.

use std::fmt::Write;
use std::sync::Arc;

use super::Config;
use crate::cli::dialect::Dialect;
use crate::cli::run::{BOLD, CYAN, Paint, Run, usage};
use crate::document::{Operator, Quoting};
use crate::name::Case;
use crate::origin::{NESTED, Origin};
use crate::report::{Line, each_line};
use crate::source::scope;
use crate::util::text::{is_plain_ascii, printable};
use crate::{Result, Stack};

/// A listing goes out in pieces of about this many bytes.
const PIECE: usize = 1 << 16;

pub(super) fn run(config: &Config, run: &mut Run<'_>, stack: &Stack, pattern: &str) -> Result<()> {
    let ignores_case = run.app.shared.naming().key == Case::Ignored;
    let regex = regex_lite::RegexBuilder::new(pattern)
        .case_insensitive(ignores_case)
        .build()
        .map_err(|error| {
            usage(
                &format!("`{pattern}` is not a regular expression: {error}"),
                "write `.*` for any text, and `\\.` for a dot",
            )
        })?;
    let cx = stack.state.context();
    let list = |visit: &mut dyn FnMut(Line<'_>)| {
        each_line(&cx, &|name| pattern.is_empty() || regex.is_match(name), &mut |line| {
            if config.section.as_deref().is_none_or(|section| lies_in(&line, section)) {
                visit(line);
            }
        })
    };
    if run.flags.json {
        let mut definitions = Vec::new();
        list(&mut |line| definitions.push(line.into_definition()))?;
        return run.print_json(&definitions);
    }
    let mut listing = Listing {
        text: String::new(),
        previous: None,
        labels_top_of_file: Dialect::of(&run.app).labels_top_of_file,
        paint: run.paint(),
    };
    let mut printed = Ok(());
    list(&mut |line| {
        if config.show_origin {
            listing.add_with_origin(&line)
        } else {
            listing.add(&line)
        }
        if listing.text.len() >= PIECE {
            printed = printed.clone().and_then(|()| run.print(&listing.text));
            listing.text.clear();
        }
    })?;
    printed.and_then(|()| run.print(listing.text))
}

fn lies_in(line: &Line<'_>, section: &str) -> bool {
    let prefix = line.name.strip_suffix(line.key).and_then(|start| start.strip_suffix('.'));
    match line.origin.section() {
        Some(own) => own == section || prefix == Some(section),
        None => section.is_empty() || (section == "DEFAULT" && line.origin.path().is_some()),
    }
}

/// The lines of a section share these texts, so there is seldom anything to compare.
fn is_same(a: Option<&Arc<str>>, b: Option<&Arc<str>>) -> bool {
    a.zip(b).is_some_and(|(a, b)| Arc::ptr_eq(a, b)) || a == b
}

struct Listing {
    text: String,
    /// Where the latest heading was for.
    previous: Option<Origin>,
    labels_top_of_file: bool,
    paint: Paint,
}

impl Listing {
    fn add_with_origin(&mut self, Line { name, origin, written, .. }: &Line<'_>) {
        let name = printable(name);
        let operator = written.operator.symbol();
        let value = printable(&written.text);
        let _ = writeln!(self.text, "{origin}\t{name}{operator}{value}");
    }

    fn add(&mut self, Line { key, origin, written, .. }: &Line<'_>) {
        self.add_headings(origin);
        self.text += "  ";
        self.text += &printable(key);
        if written.operator == Operator::Set {
            self.text += " = ";
        } else {
            self.text.extend([" ", written.operator.symbol(), " "]);
        }
        let between = if written.quoting == Quoting::Bare { "\n      " } else { "\n" };
        let value = written.quoting.around(&written.text);
        if is_plain_ascii(&value) {
            self.text.push_str(&value);
        } else {
            self.text += &value.split('\n').map(printable).collect::<Vec<_>>().join(between);
        }
        self.text.push('\n');
    }

    fn add_headings(&mut self, origin: &Origin) {
        let in_same_file = self.previous.as_ref().filter(|previous| {
            is_same(Some(&previous.scope), Some(&origin.scope))
                && (is_same(previous.path.as_ref(), origin.path.as_ref())
                    || origin.scope() == scope::DEFAULT)
        });
        match in_same_file {
            Some(previous) if is_same(previous.section.as_ref(), origin.section.as_ref()) => return,
            Some(_) => {}
            None => self.text += &(self.paint.on(BOLD, format_args!("{}:", origin.scope)) + "\n"),
        }
        // The top of a file is its weakest part, and would seem to belong to the section before it.
        let unnamed = (in_same_file.is_some() && self.labels_top_of_file).then_some("DEFAULT");
        let headers =
            origin.section().or(unnamed).into_iter().flat_map(|headers| headers.split(NESTED));
        for (depth, header) in (1..).zip(headers) {
            let brackets = |bracket| std::iter::repeat_n(bracket, depth);
            self.text += "  ";
            let start = self.text.len();
            self.text.extend(brackets('[').chain(printable(header).chars()).chain(brackets(']')));
            self.paint.tail(CYAN, &mut self.text, start);
            self.text.push('\n');
        }
        self.previous = Some(origin.clone());
    }
}
