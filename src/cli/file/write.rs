//! `file set`, `add` and `unset`. Each can be repeated, and what is so already leaves the file untouched.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::FileFlags;
use super::open::{Mode, Opener, is_standard_input};
use crate::cli::Status;
use crate::cli::preview::unified_diff;
use crate::cli::run::{Run, usage};
use crate::cli::values::{TypeFlag, pair};
use crate::document::{Input, Intent, Pick, Removal, Separator};
use crate::{Document, Result};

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
    pick: Option<Pick>,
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
    pick: Option<Pick>,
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
    fn input(&self, file: &Document, name: &str, text: &str) -> Result<Input> {
        self.kind.map_or_else(|| Ok(Input::plain(text)), |flag| flag.input(file, name, text))
    }
}

impl ListFlags {
    fn separator(&self) -> Separator {
        self.separator.as_ref().map(|separator| separator.replace(r"\n", "\n"))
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
        self.writing.carry_out(run, opener, &self.file, |file| {
            file.pick.clone_from(&self.value.pick);
            let mut intents = Vec::new();
            for pair in self.operands.chunks(2) {
                intents.push((
                    pair[0].as_str(),
                    Intent::Set(self.value.input(file, &pair[0], &pair[1])?),
                ));
            }
            intents.extend(self.bare.iter().map(|name| (name.as_str(), Intent::Set(Input::Bare))));
            file.change(&intents)
        })
    }
}

impl AddArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        self.writing.carry_out(run, opener, &self.file, |file| {
            file.pick.clone_from(&self.value.pick);
            let item = self.value.input(file, &self.name, &self.item)?;
            file.change(&[(&self.name, Intent::Add(item, self.list.separator()))])
        })
    }
}

impl UnsetArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let intent = match &self.item {
            Some(item) => Intent::RemoveItem(item.clone(), self.list.separator()),
            None if self.comment => Intent::Unset(Removal::CommentOut),
            None => Intent::Unset(Removal::Delete),
        };
        self.writing.carry_out(run, opener, &self.file, |file| {
            file.pick.clone_from(&self.pick);
            file.change(&[(&self.name, intent)])
        })
    }
}

impl WritingFlags {
    /// Opens the file at `path` for `change`, which says whether it changed anything. Then saves or shows the result.
    pub(super) fn carry_out(
        &self,
        run: &mut Run<'_>,
        opener: &Opener,
        path: &Path,
        change: impl FnOnce(&mut Document) -> Result<bool>,
    ) -> Result<Status> {
        let mut file = opener.open(path, Mode::Write)?;
        let before = file.contents_to_change()?;
        let is_changed = change(&mut file)?;
        let after = file.contents_to_change()?;
        if self.dry_run {
            if !run.flags.json {
                let sides = [&before, &after].map(|contents| file.masked(contents));
                run.print(unified_diff(
                    file.store.path(),
                    sides,
                    run.flags.show_secrets,
                    run.paint(),
                ))?;
            }
        } else if !self.check {
            match (is_standard_input(path), run.flags.json) {
                (true, true) => {
                    return Err(usage(
                        "--json doesn't go with a filter, whose output is the file",
                        "add --check",
                    ));
                }
                (true, false) => run.print(after.to_bytes())?,
                (false, _) => file.save()?,
            }
        }
        if run.flags.json {
            run.print_json(&json!({ "changed": is_changed }))?;
        }
        Ok(if self.check && is_changed { Status::NEGATIVE } else { Status::SUCCESS })
    }
}
