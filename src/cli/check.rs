//! `check`: draws findings with their source lines.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::run::Run;
use super::{Flags, Status};
use crate::Result;
use crate::report::Finding;
use crate::util::text::printable;

pub(super) const ABOUT: &str = "Find mistakes in every file of the stack; exit 1 if there are any";

/// The `check` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  check\n  check --scope runtime --file setup.cfg --json")]
pub struct Check {
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Check {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let findings = run.stack()?.check()?;
        if self.flags.json {
            run.print_json(&findings)?;
        } else if !findings.is_empty() {
            let renderer =
                if run.paint_errors().0 { Renderer::styled() } else { Renderer::plain() };
            let drawn: String =
                findings.iter().map(|finding| renderer.render(&[draw(finding)]) + "\n\n").collect();
            run.flush_warnings();
            run.say(format!(
                "{drawn}{} finding{}\n",
                findings.len(),
                if findings.len() == 1 { "" } else { "s" }
            ));
        }
        Ok(if findings.is_empty() { Status::SUCCESS } else { Status::NEGATIVE })
    }
}

fn draw(finding: &Finding) -> Group<'_> {
    let mut group =
        Group::with_title(Level::ERROR.primary_title(&finding.message).id(finding.code));
    let path = finding.path.as_deref().map(printable);
    let quoted = finding.source_line.as_ref().zip(finding.line);
    // The renderer counts the column in the line as shown, which may be cut, escaped or masked.
    let shown_column =
        quoted.map(|(source, _)| source[..finding.highlight.start].chars().count() + 1);
    let snippet_has_place = quoted.is_some() && shown_column == finding.column;
    if let Some(path) = path.clone()
        && !snippet_has_place
    {
        group = group.element(match finding.line.zip(finding.column) {
            Some((line, column)) => Origin::path(path).line(line).char_column(column),
            None => Origin::path(path),
        });
    }
    if let Some((source, line)) = quoted {
        let path = if snippet_has_place { path } else { None };
        let snippet = Snippet::source(source).line_start(line).path(path);
        group = group
            .element(snippet.annotation(AnnotationKind::Primary.span(finding.highlight.clone())));
    }
    group
        .elements(finding.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(finding.cure.iter().map(|cure| Level::HELP.message(cure)))
}
