//! `config`: list, get, set and remove.

mod get;
mod list;

mod set;
mod verb;

use self::verb::Verb;
use super::run::{Run, usage};
use super::values::{TypeFlag, pair};
use super::{Flags, Status};
use crate::{Change, Result};

const EXAMPLES: &str = "\
Examples:
  config                              list the definitions, strongest first
  config --all '^ui'                  only those whose names match
  config ui.editor                    print a value
  config ui.editor=vim 'libs+=z'      change two options in one write
  config set ui.editor 'vim -n'       the same, as git has it; also get, unset and list
  config --scope user --remove email  remove one from your own file
  config --dry-run ui.editor=hx       see what a change would do";

pub(super) const ABOUT: &str = "List, print, set or remove options";

/// The `config` command.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = EXAMPLES)]
pub struct Config {
    /// Nothing to list all, a NAME to print, or assignments (=, +=, -=, ?=) to set; or `get NAME`, `set NAME VALUE`, `unset NAME` or `list`
    #[arg(value_name = "NAME[=VALUE]", allow_negative_numbers = true)]
    arguments: Vec<String>,
    /// List the definitions; the same as no argument
    #[arg(short, long, group = "verb", conflicts_with = "arguments")]
    list: bool,
    /// List the definitions whose names match the argument, a regular expression
    #[arg(long, group = "verb")]
    all: bool,
    /// Print each of the option's values on a line, where it has several
    #[arg(long, group = "verb", requires = "arguments", conflicts_with_all = ["raw", "kind"])]
    get_all: bool,
    /// Add a line for the option, and keep those that it has
    #[arg(long, group = "verb", requires = "arguments")]
    add: bool,
    /// Remove the named options from the write target
    #[arg(long, visible_alias = "unset", group = "verb", requires = "arguments")]
    remove: bool,
    /// Remove a section and its options from the write target
    #[arg(long, value_name = "SECTION", group = "verb", conflicts_with = "arguments")]
    remove_section: Option<String>,
    /// Rename a section of the write target
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], group = "verb", conflicts_with = "arguments")]
    rename_section: Option<Vec<String>>,
    /// Print the value as written, without expanding references
    #[arg(long, conflicts_with = "kind")]
    raw: bool,
    /// Check the value as this type, and print its canonical form; or write it as this type
    #[arg(long = "type", value_name = "TYPE", value_parser = TypeFlag::parser())]
    kind: Option<TypeFlag>,
    /// Print this if the option isn't set
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    default: Option<String>,
    /// Print, set, remove or list in this section
    #[arg(long)]
    section: Option<String>,
    /// Of repeated sections or a list of tables, use the one that has this key and value
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = pair)]
    pick: Option<(String, String)>,
    /// Escape references, so that the value reads back as given
    #[arg(long)]
    literal: bool,
    /// Put the file and line before each value
    #[arg(long)]
    show_origin: bool,
    /// Print the change as a diff, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Config {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let stack = run.stack()?;
        let verb = Verb::of(self, &stack)?;
        let (action, allowed) = verb.terms();
        let given = [
            ("--raw", self.raw),
            ("--type", self.kind.is_some()),
            ("--default", self.default.is_some()),
            ("--section", self.section.is_some()),
            ("--where", self.pick.is_some()),
            ("--literal", self.literal),
            ("--show-origin", self.show_origin),
            ("--dry-run", self.dry_run),
        ];
        if let Some((flag, _)) =
            given.iter().find(|(flag, is_given)| *is_given && !allowed.contains(flag))
        {
            return Err(usage(&format!("{flag} doesn't go with {action}"), "leave it out"));
        }
        match verb {
            Verb::List(pattern) => list::run(self, run, &stack, pattern),
            Verb::Get(name) => get::run(self, run, &stack, name, get::Lines::Folded),
            Verb::GetAll(name) => get::run(self, run, &stack, name, get::Lines::Each),
            Verb::Set(changes) => set::run(self, run, &stack, changes),
            Verb::Remove(names) => {
                set::run(self, run, &stack, names.iter().map(|name| Change::remove(name)).collect())
            }
            Verb::Section(old, new) => {
                set::carry_out(self, run, &stack, vec![Change::of_section(old, new)])
            }
        }?;
        Ok(Status::SUCCESS)
    }

    /// Whether a flag is given that only printing a value takes.
    fn asks_for_a_value(&self) -> bool {
        self.get_all || self.kind.is_some() || self.default.is_some() || self.pick.is_some()
    }
}
