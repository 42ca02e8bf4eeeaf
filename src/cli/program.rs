//! The `inistack` binary: a host like any other, whose app is named by `--app`.

use std::ffi::OsString;
use std::io::Write;

use clap::{CommandFactory, Parser};

use super::{Command, Console, Flags, Status};
use crate::layout::Layout;
use crate::store::Reading;
use crate::{App, Environment, ErrorKind};

const NAME: &str = "inistack";

const EXAMPLES: &str = "\
Examples:
  inistack config ui.editor=vim           set an option
  inistack config ui.editor               print it
  inistack config -d ~/work email         the value for another directory
  inistack explain email                  why is it that, and where do I change it?
  inistack config --file php.ini memory_limit=1G
                                          edit another program's file, as that program reads it
  inistack --app breezy config            list Breezy's settings

Exit status: 0; 1 if the option isn't set; 2 for wrong usage; 3 for any other error.";

/// Layered configuration in INI files: read it, change it, and ask why
#[derive(Parser)]
#[command(name = NAME, version, after_help = EXAMPLES)]
struct Program {
    /// Whose configuration to use [default: $INISTACK_APP, else inistack]
    #[arg(long, global = true, overrides_with = "app", display_order = 100)]
    app: Option<String>,
    /// The syntax of each --file, such as git, python or toml [default: by its name]
    #[arg(long, global = true, overrides_with = "syntax", display_order = 102)]
    syntax: Option<String>,
    /// The encoding of each --file, such as windows-1251, gbk, shift_jis or euc-kr
    #[arg(long, global = true, overrides_with = "encoding", display_order = 103)]
    encoding: Option<String>,
    #[command(flatten)]
    flags: Flags,
    #[command(subcommand)]
    command: Command,
}

/// The binary's parser, for its manual page.
pub fn parser() -> clap::Command {
    Program::command()
}

/// The binary's whole work.
pub fn main() -> Status {
    let (arguments, environment) =
        (std::env::args_os().collect::<Vec<_>>(), Environment::from_process());
    let parsed = Program::try_parse_from(&arguments);
    let given = match &parsed {
        Ok(Program { app, command, .. }) if !matches!(command, Command::Completions(_)) => {
            app.clone()
        }
        // The words that are being completed, or that didn't parse, may name the app too.
        _ => app_among(&arguments),
    };
    let inherited = environment
        .var("INISTACK_APP")
        .filter(|app| !app.is_empty())
        .map(|app| app.to_string_lossy().into_owned());
    let name = given.or(inherited).unwrap_or_else(|| NAME.to_owned());
    let usage_status = if Layout::for_app(&name).conventions.has_one_failure {
        Status::FAILURE
    } else {
        Status::USAGE
    };
    let program = match parsed {
        Ok(program) => program,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { usage_status } else { Status::SUCCESS };
        }
    };

    let tell = |label: &str, text: &dyn std::fmt::Display| {
        drop(writeln!(std::io::stderr(), "{NAME}: {label}: {text}"))
    };
    let command = if name == NAME { NAME.to_owned() } else { format!("{NAME} --app {name}") };
    let mut builder = App::builder(&name);
    builder.named_files = Reading {
        syntax: program.syntax.map(Into::into),
        encoding: program.encoding.map(Into::into),
    };
    match builder
        .environment(environment)
        .command_name(&command)
        .on_warning(move |warning| tell("warning", warning))
        .build()
    {
        Ok(app) => {
            let console = Console::stdio().replacing_process();
            let console = if matches!(program.command, Command::Completions(_)) {
                console.with_parser(parser())
            } else {
                console
            };
            let status = program.command.with_flags(program.flags).run(&app, console);
            // The process ends now, and freeing a large file piece by piece would only delay that.
            std::mem::forget(app);
            status
        }
        Err(error) => {
            tell("error", &error);
            if error.kind() == ErrorKind::Usage { usage_status } else { Status::FAILURE }
        }
    }
}

fn app_among(arguments: &[OsString]) -> Option<String> {
    // Bash hands `--app=x` over as three words.
    let words: Vec<&str> =
        arguments.iter().filter_map(|word| word.to_str()).filter(|&word| word != "=").collect();
    let named = words.windows(2).rev().find_map(|pair| {
        if pair[0] == "--app" { Some(pair[1]) } else { pair[1].strip_prefix("--app=") }
    });
    named.filter(|name| !name.is_empty()).map(str::to_owned)
}
