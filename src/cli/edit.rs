//! `edit`: the user edits a draft, which replaces the file only if it parses.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::exec::place_in;
use super::run::Run;
use super::{Flags, Status};
use crate::platform::process::{DEFAULT_EDITOR, editor_command};
use crate::store::Store;
use crate::write::draft::Draft;
use crate::{Error, ErrorKind, Result};

pub(super) const ABOUT: &str =
    "Edit the write target in $VISUAL or $EDITOR; it is checked before it is saved";

/// The `edit` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  edit\n  edit --scope locations")]
pub struct Edit {
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Edit {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let stack = run.stack()?;
        let draft = Draft::begin(&stack.state)?;
        let file = write_draft(run, &draft.store, &draft.original)?;
        let installed = edit_until_sound(run, &draft, &file).and_then(|()| stack.save());
        if let Err(error) = &installed
            && std::fs::read(&file).is_ok_and(|bytes| bytes != draft.original)
        {
            return Err(error
                .clone()
                .with_note(format!("nothing was saved; your text is kept in {}", file.display())));
        }
        let _ = std::fs::remove_file(&file);
        installed.map(|()| Status::SUCCESS)
    }
}

/// The draft is private, and outlives us on purpose: a crash must not take the user's text along.
fn write_draft(run: &Run<'_>, store: &Store, bytes: &[u8]) -> Result<PathBuf> {
    let directory = run.app.environment().directory_in("TMPDIR").unwrap_or_else(std::env::temp_dir);
    let prefix = format!("{}-", run.app.name());
    let suffix = format!(".{}", store.address.extension().unwrap_or("conf"));
    let written =
        tempfile::Builder::new().prefix(&prefix).suffix(&suffix).tempfile_in(&directory).and_then(
            |mut file| {
                file.write_all(bytes)?;
                Ok(file.keep()?.1)
            },
        );
    written.map_err(|error| {
        Error::new(ErrorKind::Io, format!("can't create a draft: {error}"))
            .with_cure("set $TMPDIR to a writable directory")
    })
}

fn edit_until_sound(run: &mut Run<'_>, draft: &Draft<'_>, file: &Path) -> Result<()> {
    loop {
        run_editor(run, file)?;
        let bytes = std::fs::read(file).map_err(|error| {
            Error::new(ErrorKind::Io, format!("can't read the draft back: {error}"))
        })?;
        if bytes == draft.original {
            run.note("nothing was changed");
            return Ok(());
        }
        match draft.finish(bytes) {
            Err(error) if wants_another_try(run, &error) => {}
            finished => return finished,
        }
    }
}

fn run_editor(run: &mut Run<'_>, draft: &Path) -> Result<()> {
    run.flush_warnings();
    let environment = run.app.environment();
    let named = |variable: &str| {
        Ok::<_, Error>(environment.text_var(variable)?.filter(|editor| !editor.trim().is_empty()))
    };
    let editor = named("VISUAL")?.or(named("EDITOR")?).unwrap_or(DEFAULT_EDITOR);
    let fault = match place_in(environment, &mut editor_command(editor, draft)).status() {
        Ok(status) if status.success() => return Ok(()),
        Ok(status) => status.to_string(),
        Err(error) => error.to_string(),
    };
    Err(Error::new(ErrorKind::Io, format!("the editor `{editor}` failed: {fault}"))
        .with_cure("set $VISUAL to an editor that waits until you are done"))
}

fn wants_another_try(run: &mut Run<'_>, error: &Error) -> bool {
    if !(run.console.is_stdio && io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return false;
    }
    run.report(error);
    run.say("Edit it again? [Y/n] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).is_ok_and(|length| length > 0)
        && !answer.trim().starts_with(['n', 'N'])
}
