//! `explain`: draws an explanation for a terminal.

use std::fmt::Write;

use super::run::{BOLD, CYAN, DIM, GREEN, Paint, RED, Run, YELLOW};
use super::{Flags, Status};
use crate::document::DecidedBy;
use crate::report::{Definition, Explanation, Reference, Step};
use crate::util::text::{excerpt, printable};
use crate::{ErrorKind, Operator, Origin, Result};

/// Lists stop here, so that the answer stays on the screen. `--json` has everything.
const MOST_ITEMS: usize = 12;
const MOST_ROWS: usize = 200;
/// Places line up in a column, but one long line doesn't push them all off the screen.
const WIDEST_LEFT: usize = 40;

pub(super) const ABOUT: &str = "Say why an option has its value, and where to change it";

/// The `explain` command.
#[derive(Clone, Debug, clap::Args)]
#[command(
    about = ABOUT,
    after_help = "Examples:\n  explain email\n  explain -d ~/work --profile ci build.jobs --json"
)]
pub struct Explain {
    /// The option
    name: String,
    /// List every combination of selectors that is tried, and every line that refers to the option
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Explain {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let stack = run.stack()?;
        let explanation =
            if self.all { stack.explain_all(&self.name) } else { stack.explain(&self.name) }?;
        if run.flags.json {
            run.print_json(&explanation)?;
        } else {
            let home = run.app.environment().home().map(|home| format!("{}/", home.display()));
            let hint = (explanation.value.is_none() && explanation.error.is_none())
                .then(|| crate::resolve::read::not_set(&stack.state.context(), &self.name));
            run.print(
                Page { paint: run.paint(), home, rows: Vec::new() }
                    .draw(&explanation, hint.as_ref().and_then(|hint| hint.cure())),
            )?;
        }
        Ok(match (&explanation.error, &explanation.value) {
            (Some(_), _) => Status::FAILURE,
            (None, None) => run.status_for(ErrorKind::NotSet),
            (None, Some(_)) => Status::SUCCESS,
        })
    }
}

/// The page without colour.
#[cfg(feature = "lsp")]
pub(super) fn plain(why: &Explanation, stack: &crate::Stack) -> String {
    let home = stack.state.plan.app.environment.home().map(|home| format!("{}/", home.display()));
    Page { paint: Paint(false), home, rows: Vec::new() }.draw(why, None)
}

enum PageRow {
    /// Ready to print.
    Text(String),
    /// Plain text, and the place that goes in the right column.
    Placed(String, String),
}

struct Page {
    paint: Paint,
    home: Option<String>,
    rows: Vec<PageRow>,
}

impl Page {
    fn draw(mut self, why: &Explanation, hint: Option<&str>) -> String {
        self.summary(why, hint);
        if !why.steps.is_empty() {
            self.heading(if why.value.is_some() { "Built from" } else { "Removed by" });
            let start = self.rows.len();
            why.steps.iter().for_each(|step| self.step(step, "  ", "  "));
            let cut = self.rows.len().saturating_sub(start + MOST_ROWS);
            self.rows.truncate(start + MOST_ROWS);
            self.more(cut);
        }
        self.list(
            if why.error.is_some() { "Definitions" } else { "Shadows" },
            &why.shadowed,
            |page, definition| page.definition("  ", definition),
        );
        self.list("Doesn't apply here", &why.related, |page, related| {
            page.definition("  ", &related.definition);
            page.text(format!("    {}", page.paint.on(YELLOW, printable(&related.reason))));
        });
        self.list("Sections tried", &why.delegates, |page, origin| {
            let header = origin.section().map_or_else(
                || {
                    if origin.path().is_some() { "(top of the file)" } else { "(no section)" }
                        .to_owned()
                },
                |section| format!("[{}]", printable(&excerpt(section))),
            );
            page.rows.push(PageRow::Placed(
                format!("  {header}"),
                page.place(&Origin { section: None, ..origin.clone() }),
            ));
        });
        self.selections(why);
        let relations = [("Depends on", &why.dependencies), ("Used by", &why.reverse_dependencies)];
        for (index, (title, names)) in
            relations.into_iter().filter(|(_, names)| !names.is_empty()).enumerate()
        {
            let rest = if names.len() > MOST_ITEMS {
                format!(" and {} more", names.len() - MOST_ITEMS)
            } else {
                String::new()
            };
            let listed = names[..names.len().min(MOST_ITEMS)].join(", ");
            self.text(format!(
                "{}{} {}{rest}",
                if index == 0 { "\n" } else { "" },
                self.paint.on(BOLD, title),
                printable(&listed)
            ));
        }
        self.finish()
    }

    /// These were asked for, so none is left out.
    fn selections(&mut self, why: &Explanation) {
        let named = |selectors: &[String]| {
            if selectors.is_empty() {
                "(no selector)".to_owned()
            } else {
                printable(&selectors.join(" ")).into_owned()
            }
        };
        if !why.selections.is_empty() {
            self.heading("Selectors tried");
        }
        for selection in &why.selections {
            let place = selection
                .defined_at
                .first()
                .map_or_else(|| self.paint.on(DIM, "not defined"), |origin| self.place(origin));
            self.rows.push(PageRow::Placed(format!("  {}", named(&selection.selectors)), place));
        }
        if !why.usages.is_empty() {
            self.heading("Referred to by");
        }
        for usage in &why.usages {
            self.rows.push(PageRow::Placed(
                format!("  {} for {}", printable(&usage.name), named(&usage.selectors)),
                self.place(&usage.origin),
            ));
        }
    }

    fn summary(&mut self, why: &Explanation, hint: Option<&str>) {
        let paint = self.paint;
        let name = self.paint.on(BOLD, printable(&why.name));
        self.text(match (&why.value, &why.error) {
            (Some(value), _) => format!(
                "{name} = {}",
                paint
                    .on(GREEN, value.split('\n').map(printable).collect::<Vec<_>>().join("\n    "))
            ),
            (None, Some(error)) => format!(
                "{name} {}\n  {}",
                paint.on(RED, "has no value"),
                self.short(&error.to_string())
            ),
            (None, None) => format!("{name} {}", paint.on(YELLOW, "is not set")),
        });
        let place = why.provided_by.as_ref().map(|origin| self.place(origin));
        let includes: Vec<String> = why.included_by.iter().map(|line| self.place(line)).collect();
        let facts = [
            ("from", place),
            (
                "via ",
                (!includes.is_empty())
                    .then(|| format!("the include at {}", includes.join(", by way of "))),
            ),
            (
                "read",
                DecidedBy::told(why.syntax.as_deref(), why.syntax_by.as_deref())
                    .map(|told| format!("in the {told}")),
            ),
            ("type", why.kind.map(|kind| kind.to_string())),
            ("help", why.help.as_ref().map(|help| printable(help).into_owned())),
            ("hint", hint.map(str::to_owned)),
        ];
        for (label, fact) in facts {
            fact.iter().for_each(|fact| self.text(format!("  {}  {fact}", paint.on(DIM, label))));
        }
    }

    fn list<T>(&mut self, title: &str, items: &[T], draw: impl Fn(&mut Self, &T)) {
        if !items.is_empty() {
            self.heading(title);
            items.iter().take(MOST_ITEMS).for_each(|item| draw(self, item));
            self.more(items.len().saturating_sub(MOST_ITEMS));
        }
    }

    /// `lead` goes before the step's own line, and `indent` before the lines below it.
    fn step(&mut self, step: &Step, lead: &str, indent: &str) {
        self.definition(lead, &step.definition);
        branches(&step.references, indent)
            .for_each(|(reference, lead, indent)| self.reference(reference, &lead, &indent));
    }

    fn reference(&mut self, reference: &Reference, lead: &str, indent: &str) {
        let name = printable(&reference.name);
        let line = match &reference.value {
            Some(value) => format!("{lead}{{{name}}} = {}", printable(value)),
            None => format!("{lead}{{{name}}} is the value so far"),
        };
        match &reference.steps[..] {
            [] => self.text(line),
            [only] if only.references.is_empty() && only.definition.operator == Operator::Set => {
                self.rows.push(PageRow::Placed(line, self.place(&only.definition.origin)))
            }
            steps => {
                self.text(line);
                branches(steps, indent)
                    .for_each(|(step, lead, indent)| self.step(step, &lead, &indent));
            }
        }
    }

    fn definition(&mut self, lead: &str, definition: &Definition) {
        let line = format!(
            "{} {} {}",
            definition.name,
            definition.operator.symbol(),
            definition.written()
        );
        let line = if line.chars().count() > 120 { excerpt(&line) } else { line.as_str().into() };
        self.rows.push(PageRow::Placed(
            format!("{lead}{}", printable(&line)),
            self.place(&definition.origin),
        ));
    }

    fn place(&self, origin: &Origin) -> String {
        let scope = self.paint.on(CYAN, origin.scope());
        let section = origin
            .section()
            .map_or_else(String::new, |section| format!(" [{}]", printable(&excerpt(section))));
        match (origin.path(), origin.source()) {
            (Some(_), _) => format!(
                "{scope} {}{}",
                self.short(&origin.to_string()),
                self.paint.on(DIM, section)
            ),
            (None, Some(source)) => format!("{scope} {}", printable(source)),
            (None, None) => scope,
        }
    }

    /// Writes the home directory as `~`, where a path starts with it.
    fn short(&self, text: &str) -> String {
        let Some(home) = self.home.as_deref().filter(|home| home.len() > 2) else {
            return text.to_owned();
        };
        format!(" {text}").replace(&format!(" {home}"), " ~/")[1..].to_owned()
    }

    fn heading(&mut self, title: &str) {
        self.text(format!("\n{}", self.paint.on(BOLD, title)));
    }

    fn more(&mut self, count: usize) {
        if count > 0 {
            self.text(format!("  ... and {count} more; --json shows all"));
        }
    }

    fn text(&mut self, text: String) {
        self.rows.push(PageRow::Text(text));
    }

    fn finish(self) -> String {
        let widths = self.rows.iter().filter_map(|row| {
            if let PageRow::Placed(left, _) = row { Some(left.chars().count()) } else { None }
        });
        let width = widths.filter(|&width| width <= WIDEST_LEFT).max().unwrap_or(0);
        self.rows.iter().fold(String::new(), |mut page, row| {
            let _ = match row {
                PageRow::Text(text) => writeln!(page, "{text}"),
                PageRow::Placed(left, place) => writeln!(page, "{left:width$}  {place}"),
            };
            page
        })
    }
}

/// Each item, with what goes before its own line and before the lines below it.
fn branches<'a, T>(
    items: &'a [T],
    indent: &'a str,
) -> impl Iterator<Item = (&'a T, String, String)> {
    items.iter().enumerate().map(move |(index, item)| {
        let (branch, trunk) =
            if index + 1 == items.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        (item, format!("{indent}{branch}"), format!("{indent}{trunk}"))
    })
}
