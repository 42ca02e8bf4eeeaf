//! `watch`.

use std::sync::{Arc, mpsc};

use super::run::Run;
use super::{Flags, Status};
use crate::{Error, ErrorKind, Result, Update, Warning};

pub(super) const ABOUT: &str = "Print options' values, and then each change as it comes";

/// The `watch` command. It is not part of [`Command`](super::Command): mount it on its own.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  watch\n  watch server log.level --json")]
pub struct Watch {
    /// Only these options, and those under them
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

enum News {
    Updates(Vec<Update>),
    Refusal(Error),
    Warning(Warning),
}

impl Watch {
    /// It ends when its output is closed, at the next change.
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let (sender, news) = mpsc::channel();
        let mut app = run.app.clone();
        let changes = sender.clone();
        let refusals = sender.clone();
        app.sink = Some(Arc::new(move |warning| drop(sender.send(News::Warning(warning.clone())))));
        let watcher =
            run.flags.stack_builder(&app).watch().only(self.names.clone()).announcing_the_start();
        let watcher =
            watcher.on_change(move |updates| drop(changes.send(News::Updates(updates.to_vec()))));
        let _live = watcher
            .on_error(move |error| drop(refusals.send(News::Refusal(error.clone()))))
            .start()?;
        for news in news {
            match news {
                News::Warning(warning) => run.warn(&warning),
                News::Refusal(error) => run.report(&error.with_note("the last good values stand")),
                News::Updates(updates) => {
                    let line = |update: &Update| {
                        if run.flags.json {
                            serde_json::to_string(update)
                        } else {
                            Ok(update.to_string())
                        }
                    };
                    let lines: serde_json::Result<String> =
                        updates.iter().map(|update| Ok(line(update)? + "\n")).collect();
                    if !run.print_if_read(
                        lines
                            .map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?
                            .as_bytes(),
                    )? {
                        break;
                    }
                }
            }
        }
        Ok(Status::SUCCESS)
    }
}
