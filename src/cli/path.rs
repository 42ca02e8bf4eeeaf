//! `path`.

use std::fmt::Write;

use super::run::{DIM, Run};
use super::{Flags, Status};
use crate::document::DecidedBy;
use crate::util::text::printable;
use crate::{ErrorKind, Result};

pub(super) const ABOUT: &str =
    "Show the stack's files, strongest first; with --scope, just that file's path";

/// The `path` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  path\n  path --scope user")]
pub struct Path {
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Path {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let files = run.stack()?.files()?;
        let paint = run.paint();
        let mut text = String::new();
        if run.flags.json {
            run.print_json(&files)?;
            return Ok(Status::SUCCESS);
        }
        if let Some(scope) = &self.flags.scope {
            let Some(file) = files.iter().find(|file| file.write_target).or(files.first()) else {
                run.note(&format!("the scope `{scope}` has no file here"));
                return Ok(run.status_for(ErrorKind::NotSet));
            };
            run.print(format!("{}\n", file.path))?;
            return Ok(Status::SUCCESS);
        }
        let width = files.iter().map(|file| file.scope.len()).max().unwrap_or(0);
        for file in &files {
            let states =
                [(file.exists == Some(false), "missing"), (file.write_target, "takes writes")];
            let states =
                states.into_iter().filter(|(holds, _)| *holds).map(|(_, remark)| remark.to_owned());
            let remarks: Vec<String> =
                DecidedBy::told(file.syntax.as_deref(), file.syntax_by.as_deref())
                    .into_iter()
                    .chain(states)
                    .collect();
            let remarks = if remarks.is_empty() {
                String::new()
            } else {
                paint.on(DIM, format_args!("  ({})", remarks.join(", ")))
            };
            let _ = writeln!(text, "{:width$}  {}{remarks}", file.scope, printable(&file.path));
        }
        run.print(text)?;
        Ok(Status::SUCCESS)
    }
}
