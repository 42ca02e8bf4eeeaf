//! `completions`: a small script for each shell, which asks us for candidates as the user types.
//!
//! `clap_complete` has no stable way to complete values that are only known at run time.

use clap::Subcommand;

use super::run::Run;
use super::{Command, Flags, Status};
use crate::matcher::PROFILE;
use crate::resolve::selection::{self, SectionOwner};
use crate::resolve::{Context, names};
use crate::{Freshness, Layout, Result, Stack};

const EXAMPLES: &str = "\
Examples:
  completions bash > ~/.local/share/bash-completion/completions/PROGRAM
  completions zsh > DIRECTORY_IN_FPATH/_PROGRAM
  completions fish > ~/.config/fish/completions/PROGRAM.fish";

pub(super) const ABOUT: &str =
    "Print a shell script that completes commands, flags, option names and scopes";

/// The `completions` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
    /// The scripts pass the words so far, the unfinished one last
    #[arg(last = true, hide = true)]
    words: Vec<String>,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Shell {
    Bash,
    Zsh,
    Fish,
}

impl Completions {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let text = match self.words.split_last() {
            Some((current, before)) => self
                .candidates(run, before, current)
                .iter()
                .map(|candidate| format!("{candidate}\n"))
                .collect(),
            None => {
                let script = match self.shell {
                    Shell::Bash => include_str!("scripts/completion.bash"),
                    Shell::Zsh => include_str!("scripts/completion.zsh"),
                    Shell::Fish => include_str!("scripts/completion.fish"),
                };
                script
                    .replace("@PROGRAM@", run.program())
                    .replace("@FUNCTION@", &run.program().replace(['-', '.'], "_"))
            }
        };
        run.print(text)?;
        Ok(Status::SUCCESS)
    }

    fn candidates(&self, run: &mut Run<'_>, before: &[String], current: &str) -> Vec<String> {
        let mut root = run
            .console
            .parser
            .take()
            .unwrap_or_else(|| Command::augment_subcommands(clap::Command::new("host")));
        root.build();
        // Bash hands `--scope=user` over as three words, and the others as one.
        let (flag, current) = match current
            .split_once('=')
            .filter(|(flag, _)| flag.starts_with("--") || flag.is_empty())
        {
            Some((flag, value)) => (Some(flag).filter(|flag| !flag.is_empty()), value),
            None => (None, current),
        };
        let line = CommandLine::read(
            &root,
            before.iter().map(String::as_str).filter(|&word| word != "=").chain(flag),
        );
        let mut candidates = line.candidates(run, current);
        // Bash puts a candidate on the command line unquoted, and names may come from a stranger's file.
        candidates.retain(|candidate| {
            candidate.starts_with(current)
                && candidate.chars().all(|c| c.is_alphanumeric() || "._-:/@+".contains(c))
        });
        candidates.sort();
        candidates.dedup();
        candidates
            .into_iter()
            .map(|candidate| flag.map_or(candidate.clone(), |flag| format!("{flag}={candidate}")))
            .collect()
    }
}

/// What the finished words of a command line say.
struct CommandLine<'a> {
    command: &'a clap::Command,
    /// The flag whose value comes next.
    awaiting: Option<&'a clap::Arg>,
    /// Flags' ids and their values.
    values: Vec<(&'a str, &'a str)>,
    /// The names of the commands that lead to `command`, and its own.
    path: Vec<&'a str>,
    /// The words after the command that are neither flags nor their values.
    operands: Vec<&'a str>,
}

impl<'a> CommandLine<'a> {
    fn read(root: &'a clap::Command, words: impl Iterator<Item = &'a str>) -> Self {
        let mut line = Self {
            command: root,
            awaiting: None,
            values: Vec::new(),
            path: Vec::new(),
            operands: Vec::new(),
        };
        for word in words {
            let (name, attached) =
                word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
            let flag = line.command.get_arguments().find(|flag| {
                spellings(flag).any(|spelling| spelling == name) && flag.get_action().takes_values()
            });
            match (line.awaiting.take(), flag, attached) {
                (Some(flag), ..) => line.values.push((flag.get_id().as_str(), word)),
                (None, Some(flag), Some(value)) => {
                    line.values.push((flag.get_id().as_str(), value))
                }
                (None, Some(flag), None) => line.awaiting = Some(flag),
                (None, None, _) => match line.command.find_subcommand(word) {
                    Some(command) => {
                        line.command = command;
                        line.path.push(command.get_name());
                    }
                    None if word.starts_with("--") || word == "-z" => {}
                    None => line.operands.push(word),
                },
            }
        }
        line
    }

    fn candidates(&self, run: &Run<'_>, current: &str) -> Vec<String> {
        let positional =
            if current.starts_with('-') { None } else { self.command.get_positionals().next() };
        let Some(argument) = self.awaiting.or(positional) else {
            let flags = self
                .command
                .get_arguments()
                .filter(|flag| !flag.is_hide_set() && current.starts_with('-'))
                .flat_map(spellings);
            return self
                .command
                .get_subcommands()
                .map(|command| command.get_name().to_owned())
                .chain(flags)
                .collect();
        };
        let is_our_binary = run.program() == super::program::NAME;
        if is_our_binary && self.awaiting.is_none() && self.awaits_name_in_file() {
            return super::file::names_in(run, self.operands[0], self.value("syntax"))
                .unwrap_or_default();
        }
        let from_stack = |list: fn(&Stack) -> Result<Vec<String>>| {
            self.stack(run).and_then(|stack| list(&stack)).unwrap_or_default()
        };
        match (self.command.get_name(), argument.get_id().as_str()) {
            (_, "scope") => run.app.scopes().into_iter().map(str::to_owned).collect(),
            // A host's flags of these names mean something else.
            (_, "layout") if is_our_binary => Layout::names().map(str::to_owned).collect(),
            (_, "syntax") if is_our_binary => {
                run.app.shared.stores.formats.names().into_iter().map(str::to_owned).collect()
            }
            (_, "profiles" | "to_profile") => from_stack(|stack| {
                Ok(selection::hierarchy(
                    &Context::detached(&stack.state, true),
                    SectionOwner::Anyone,
                )?
                .values(PROFILE))
            }),
            ("options", "name") => from_stack(|stack| {
                Ok(stack.options().into_iter().map(|option| option.name).collect())
            }),
            (_, "overrides")
            | ("config", "arguments")
            | ("explain", "name")
            | ("watch", "names") => from_stack(|stack| {
                Ok(names::all(&Context::detached(&stack.state, true))?
                    .iter()
                    .map(|name| name.text.to_owned())
                    .collect())
            }),
            _ => argument
                .get_possible_values()
                .iter()
                .map(|value| value.get_name().to_owned())
                .collect(),
        }
    }

    /// Whether the next operand is a NAME of `inistack file`, which comes after the FILE.
    fn awaits_name_in_file(&self) -> bool {
        let count = self.operands.len();
        match self.path[..] {
            ["file", "get"] => count >= 1,
            ["file", "set"] => count % 2 == 1,
            ["file", "list" | "add" | "unset"] => count == 1,
            _ => false,
        }
    }

    /// The last value of the flag with this id.
    fn value(&self, flag: &str) -> Option<&'a str> {
        self.values.iter().rfind(|(id, _)| *id == flag).map(|&(_, value)| value)
    }

    /// The stack for the words so far. It is offline, since completion must not wait for a server.
    fn stack(&self, run: &Run<'_>) -> Result<Stack> {
        let location = self.value("directory").unwrap_or(".");
        let builder =
            self.values.iter().fold(run.app.stack_builder(location), |builder, &(id, value)| {
                match id {
                    "files" => builder.file(value),
                    "scope" => builder.scope(value),
                    "profiles" => builder.profile(value),
                    _ => builder,
                }
            });
        builder.freshness(Freshness::Offline).build()
    }
}

fn spellings(flag: &clap::Arg) -> impl Iterator<Item = String> {
    flag.get_long()
        .map(|long| format!("--{long}"))
        .into_iter()
        .chain(flag.get_short().map(|short| format!("-{short}")))
}
