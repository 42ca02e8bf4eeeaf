//! `file set`, `add` and `unset`. Each can be repeated, and what is so already leaves the file untouched.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::FileFlags;
use super::listing::FileLister;
use super::open::{Opener, is_standard_input};
use crate::app::lone_file::LoneFile;
use crate::cli::Status;
use crate::cli::preview::unified_diff;
use crate::cli::run::{Run, usage};
use crate::cli::values::{TypeFlag, pair};
use crate::document::{Assignment, Operator, Removal};
use crate::{Change, ErrorKind, OnConflict, Result, write};

#[derive(clap::Args)]
pub(super) struct SetArguments {
    file: PathBuf,
    /// Each NAME and its VALUE
    #[arg(value_name = "NAME VALUE", allow_hyphen_values = true, required_unless_present = "bare")]
    operands: Vec<String>,
    /// Write this key with no value
    #[arg(long, value_name = "NAME")]
    bare: Vec<String>,
    #[command(flatten)]
    value: ValueFlags,
    #[command(flatten)]
    pub(super) writing: WritingFlags,
}

#[derive(clap::Args)]
pub(super) struct AddArguments {
    file: PathBuf,
    #[arg(id = "option", value_name = "NAME")]
    name: String,
    #[arg(value_name = "VALUE", allow_hyphen_values = true)]
    item: String,
    #[command(flatten)]
    list: ListFlags,
    #[command(flatten)]
    value: ValueFlags,
    #[command(flatten)]
    pub(super) writing: WritingFlags,
}

#[derive(clap::Args)]
pub(super) struct UnsetArguments {
    file: PathBuf,
    #[arg(id = "option", value_name = "NAME")]
    name: String,
    /// Remove only this item
    #[arg(value_name = "VALUE", allow_hyphen_values = true)]
    item: Option<String>,
    /// Comment the lines out, and don't delete them
    #[arg(long, conflicts_with = "item")]
    comment: bool,
    /// Of repeated sections or a list of tables, use the one that has this key and value
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = pair)]
    pick: Option<(String, String)>,
    #[command(flatten)]
    list: ListFlags,
    #[command(flatten)]
    pub(super) writing: WritingFlags,
}

#[derive(clap::Args)]
#[group(skip)]
struct ValueFlags {
    /// Write the value as this type; json takes any JSON value
    #[arg(long = "type", value_name = "TYPE", value_parser = TypeFlag::parser())]
    kind: Option<TypeFlag>,
    /// Of repeated sections or a list of tables, use the one that has this key and value, or make it
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = pair)]
    pick: Option<(String, String)>,
}

#[derive(clap::Args)]
#[group(skip)]
struct ListFlags {
    /// What stands between the items, where the file doesn't show it; '\n' gives each a line
    #[arg(long, allow_hyphen_values = true, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    separator: Option<String>,
}

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct WritingFlags {
    /// Write nothing, and exit 1 if the file would change
    #[arg(long)]
    check: bool,
    /// Print the change as a diff, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

impl ValueFlags {
    fn change(
        &self,
        run: &Run<'_>,
        file: &LoneFile,
        name: &str,
        assignment: Assignment,
    ) -> Result<Change> {
        let mut change =
            Change::of_assignment(name, Assignment { is_repeatable: true, ..assignment });
        change.pick.clone_from(&self.pick);
        change.literal = true;
        self.kind.map_or(Ok(change.clone()), |flag| {
            flag.applied_to(change, run, &file.state.plan.registry)
        })
    }
}

impl ListFlags {
    fn assignment(&self, operator: Operator, item: &str) -> Assignment {
        Assignment {
            operator,
            adds_line: operator == Operator::Append,
            is_repeatable: true,
            separator: self.separator.as_ref().map(|separator| separator.replace(r"\n", "\n")),
            ..Assignment::set(item.to_owned())
        }
    }
}

impl SetArguments {
    /// See [`FileCommand::reordered`](super::FileCommand::reordered).
    pub(super) fn reordered(&self, arguments: &[OsString]) -> Option<Vec<OsString>> {
        let head = &arguments[..arguments.len() - self.operands.len()];
        if head.iter().any(|word| word == "--")
            || !self.operands.iter().step_by(2).any(|word| word.starts_with("--"))
        {
            return None;
        }
        let command = <Self as clap::Args>::augment_args(clap::Command::new("set"));
        let takes_value = |flag: &str| {
            command.get_arguments().any(|own| {
                own.get_long() == flag.strip_prefix("--") && own.get_action().takes_values()
            })
        };
        let mut flags = Vec::new();
        let mut operands = Vec::new();
        let mut words = self.operands.iter();
        while let Some(word) = words.next() {
            match word.as_str() {
                "--" => operands.extend(words.by_ref()),
                flag if flag.starts_with("--") => flags.extend(
                    [word].into_iter().chain(words.by_ref().take(usize::from(takes_value(flag)))),
                ),
                _ => operands.extend([word].into_iter().chain(words.next())),
            }
        }
        // Before FILE, a flag that doesn't exist is an error.
        let (file, before) = head
            .iter()
            .rposition(|word| word == "set")
            .map(|at| (&head[at + 1..], &head[..=at]))?;
        let words = |words: Vec<&String>| words.into_iter().map(OsString::from).collect::<Vec<_>>();
        Some([before, &words(flags), file, &["--".into()], &words(operands)].concat())
    }

    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        if self.operands.len() % 2 == 1 {
            return Err(usage(
                "the last NAME has no VALUE",
                "write `set FILE NAME VALUE`, or use --bare NAME for a key with no value",
            ));
        }
        let file = opener.open(&self.file)?;
        let pairs =
            self.operands.chunks(2).map(|pair| (&pair[0], Assignment::set(pair[1].clone())));
        let bare = self
            .bare
            .iter()
            .map(|name| (name, Assignment { is_bare: true, ..Assignment::set("true".to_owned()) }));
        let changes = pairs
            .chain(bare)
            .map(|(name, assignment)| self.value.change(run, &file, name, assignment));
        let changes = changes.collect::<Result<Vec<Change>>>()?;
        self.writing.carry_out(run, (&file, &self.file), &[changes])
    }
}

impl AddArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let file = opener.open(&self.file)?;
        let change = self.value.change(
            run,
            &file,
            &self.name,
            self.list.assignment(Operator::Append, &self.item),
        )?;
        self.writing.carry_out(run, (&file, &self.file), &[vec![change]])
    }
}

impl UnsetArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let file = opener.open(&self.file)?;
        let contents = file.contents_to_change()?;
        if contents.exists && contents.has_aliases() && self.item.is_none() {
            FileLister::new(&file, None)?.ensure_not_inherited(&self.name)?;
        }
        let ways = match &self.item {
            Some(item) => vec![Change::of_assignment(
                &self.name,
                self.list.assignment(Operator::Subtract, item),
            )],
            None => vec![Change::remove(&self.name), Change::of_section(&self.name, None)],
        };
        let removal = if self.comment { Removal::CommentOut } else { Removal::Delete };
        let alone = |change: Change| {
            let mut change = change.removing_by(removal);
            change.pick.clone_from(&self.pick);
            vec![change]
        };
        self.writing.carry_out(
            run,
            (&file, &self.file),
            &ways.into_iter().map(alone).collect::<Vec<_>>(),
        )
    }
}

impl WritingFlags {
    /// Makes the first of `ways` that finds what it is about. If none does, there is nothing to do.
    pub(super) fn carry_out(
        &self,
        run: &mut Run<'_>,
        (file, path): (&LoneFile, &Path),
        ways: &[Vec<Change>],
    ) -> Result<Status> {
        let before = file.contents_to_change()?;
        let mut planned = ways.iter().map(|changes| write::plan(&file.state, changes));
        let transaction = planned
            .find(|planned| {
                planned.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::NotSet)
            })
            .transpose()?;
        let transaction =
            transaction.filter(|transaction| transaction.revised.source() != before.source());
        if let Some(transaction) = &transaction {
            transaction.warn();
        }
        let is_filter = is_standard_input(path) && !self.check && !self.dry_run;
        match &transaction {
            _ if is_filter && run.flags.json => {
                return Err(usage(
                    "--json doesn't go with a filter, whose output is the file",
                    "add --check",
                ));
            }
            _ if is_filter => {
                let result =
                    transaction.as_ref().map_or(&before, |transaction| &transaction.revised);
                run.print(result.text().map(|text| text.to_bytes()).unwrap_or_default())?;
            }
            Some(transaction) if self.dry_run && !run.flags.json => {
                run.print(unified_diff(transaction, run.paint())?)?
            }
            Some(transaction) if !self.dry_run && !self.check => {
                transaction.commit(&file.state);
                write::save(&file.state, OnConflict::KeepOurs)?;
            }
            _ => {}
        }
        if run.flags.json {
            run.print_json(&json!({ "changed": transaction.is_some() }))?;
        }
        Ok(if self.check && transaction.is_some() { Status::NEGATIVE } else { Status::SUCCESS })
    }
}
