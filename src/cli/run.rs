//! What each command runs in: the stack, the streams, and the reporting of errors and warnings.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};

use anstyle::{AnsiColor, Style};

use super::dialect::Dialect;
use super::{Console, Flags, Status};
use crate::resolve::Mounted;
use crate::util::sync::lock;
use crate::util::text::printable;
use crate::{App, Error, ErrorKind, Result, Stack, Warning};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
pub(super) const RED: Style = AnsiColor::Red.on_default();
pub(super) const GREEN: Style = AnsiColor::Green.on_default();
pub(super) const YELLOW: Style = AnsiColor::Yellow.on_default();
pub(super) const CYAN: Style = AnsiColor::Cyan.on_default();

/// Styles text, or leaves it plain.
#[derive(Clone, Copy)]
pub(super) struct Paint(pub(super) bool);

impl Paint {
    pub(super) fn on(self, style: Style, text: impl Display) -> String {
        if self.0 { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    /// Styles what `text` has from `start` on.
    pub(super) fn tail(self, style: Style, text: &mut String, start: usize) {
        if self.0 {
            let styled = self.on(style, &text[start..]);
            text.replace_range(start.., &styled);
        }
    }
}

pub(super) struct Run<'a> {
    /// The host's app, with its warnings coming to us.
    pub(super) app: App,
    pub(super) flags: &'a Flags,
    pub(super) console: Console<'a>,
    pub(super) warnings: Arc<Mutex<Vec<Warning>>>,
}

pub(super) fn usage(cause: &str, cure: &str) -> Error {
    Error::new(ErrorKind::Usage, cause).with_cure(cure)
}

/// `app`, with the knowledge that its host has `command`, and any others that its parser shows.
pub(super) fn mounting(app: &App, command: &str, console: &Console<'_>) -> App {
    let mut app = app.clone();
    if !matches!(app.mounted, Mounted::All) {
        let others = console.parser.iter().flat_map(|parser| parser.get_subcommands());
        let names = others.map(|other| other.get_name()).chain([command]);
        app.mounted = Mounted::These(names.map(str::to_owned).collect());
    }
    app
}

impl<'a> Run<'a> {
    pub(super) fn execute(
        app: &App,
        flags: &'a Flags,
        console: Console<'a>,
        command: impl FnOnce(&mut Self) -> Result<Status>,
    ) -> Status {
        let mut app = app.clone();
        let warnings = Arc::<Mutex<Vec<Warning>>>::default();
        let collected = warnings.clone();
        app.sink = Some(Arc::new(move |warning| lock(&collected).push(warning.clone())));
        let mut run = Self { app, flags, console, warnings };
        let outcome = command(&mut run);
        run.flush_warnings();
        outcome.unwrap_or_else(|error| {
            run.report(&error);
            run.status_for(error.kind())
        })
    }

    pub(super) fn stack(&self) -> Result<Stack> {
        self.flags.stack_builder(&self.app).build()
    }

    pub(super) fn status_for(&self, kind: ErrorKind) -> Status {
        match kind {
            ErrorKind::NotSet => Dialect::of(&self.app).not_set,
            ErrorKind::Usage => Dialect::of(&self.app).usage,
            _ => Status::FAILURE,
        }
    }

    /// The first word of what the user typed.
    pub(super) fn program(&self) -> &str {
        self.app.shared.command.split(' ').next().unwrap_or("")
    }

    pub(super) fn print(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.print_if_read(text.as_ref()).map(drop)
    }

    /// Says whether anyone still reads the output.
    pub(super) fn print_if_read(&mut self, text: &[u8]) -> Result<bool> {
        self.flush_warnings();
        match self.console.out.write_all(text).and_then(|()| self.console.out.flush()) {
            // The reader has all that it wants, as with `| head`.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::new(ErrorKind::Io, format!("can't write the output: {error}"))
                    .with_cure("check where it is redirected to"))
            }
            written => Ok(written.is_ok()),
        }
    }

    pub(super) fn print_json(&mut self, data: &impl serde::Serialize) -> Result<()> {
        let text = serde_json::to_string_pretty(data)
            .map_err(|error| Error::new(ErrorKind::Io, error.to_string()))?;
        self.print(text + "\n")
    }

    /// Writes to the error stream. If that is closed, there is nobody to tell.
    pub(super) fn say(&mut self, text: impl AsRef<[u8]>) {
        let _ = self.console.err.write_all(text.as_ref()).and_then(|()| self.console.err.flush());
    }

    pub(super) fn note(&mut self, text: &str) {
        self.flush_warnings();
        self.say(format!("{}\n", printable(text)));
    }

    pub(super) fn report(&mut self, error: &Error) {
        self.labelled(RED.bold(), "error", error);
    }

    pub(super) fn flush_warnings(&mut self) {
        let warnings = Warning::distinct(std::mem::take(&mut *lock(&self.warnings)));
        warnings.iter().for_each(|warning| self.warn(warning));
    }

    pub(super) fn warn(&mut self, warning: &Warning) {
        self.labelled(YELLOW.bold(), "warning", warning);
    }

    fn labelled(&mut self, style: Style, label: &str, text: &impl Display) {
        self.say(format!("{}: {}: {text}\n", self.program(), self.paint_errors().on(style, label)));
    }

    pub(super) fn paint(&self) -> Paint {
        self.paint_for(&io::stdout())
    }

    pub(super) fn paint_errors(&self) -> Paint {
        self.paint_for(&io::stderr())
    }

    fn paint_for(&self, stream: &impl IsTerminal) -> Paint {
        let environment = self.app.environment();
        let is_unwanted = environment.var("NO_COLOR").is_some_and(|value| !value.is_empty())
            || environment.var("TERM").is_some_and(|term| term == "dumb");
        Paint(
            self.console
                .color
                .unwrap_or_else(|| self.console.is_stdio && !is_unwanted && stream.is_terminal()),
        )
    }
}
