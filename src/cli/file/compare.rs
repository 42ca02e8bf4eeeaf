//! `file diff`, `apply` and `merge`.

use std::path::PathBuf;

use serde_json::json;

use super::FileFlags;
use super::open::{Mode, Opener, is_standard_input};
use super::write::WritingFlags;
use crate::Result;
use crate::cli::Status;
use crate::cli::diff::signed_lines;
use crate::cli::run::{Run, usage};
use crate::document::DecidedBy;
use crate::document::compare::{Merge, MergeSide, differences, edits_to_apply};
use crate::store::ReadOptions;
use crate::util::text::masked;

#[derive(clap::Args)]
pub(super) struct DiffArguments {
    a: PathBuf,
    b: PathBuf,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

#[derive(clap::Args)]
pub(super) struct ApplyArguments {
    file: PathBuf,
    /// A file in any format. If nothing says which, it is read as FILE is
    changes: PathBuf,
    #[command(flatten)]
    pub(super) writing: WritingFlags,
}

#[derive(clap::Args)]
pub(super) struct MergeArguments {
    #[arg(id = "our_file", value_name = "OURS")]
    ours: PathBuf,
    base: PathBuf,
    #[arg(id = "their_file", value_name = "THEIRS")]
    theirs: PathBuf,
    /// Print the result, and leave OURS as it is
    #[arg(short = 'p', long = "stdout", conflicts_with = "json")]
    prints: bool,
    /// Settle each conflict with our value
    #[arg(long = "ours", conflicts_with = "takes_theirs")]
    takes_ours: bool,
    /// Settle each conflict with their value
    #[arg(long = "theirs")]
    takes_theirs: bool,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

impl DiffArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let a = opener.open(&self.a, Mode::Read)?;
        let b = opener.open(&self.b, Mode::Read)?;
        a.contents_quietly()?;
        let b = opener.like(b, &self.b, &a)?;
        let a = opener.like(a, &self.a, &b)?;
        let mut text = String::new();
        let mut objects = Vec::new();
        let contents = [a.contents()?, b.contents()?];
        let files = [&*contents[0], &*contents[1]];
        for difference in differences(files, &|entry| a.is_secret(entry), run.flags.show_secrets) {
            let [from, to] = difference.sides.map(|side| {
                side.map(|value| {
                    masked(&value, difference.is_secret, run.flags.show_secrets).into_owned()
                })
            });
            text.push_str(&signed_lines(&difference.name, [&from, &to], run.paint()));
            objects.push(json!({ "name": difference.name, "from": from, "to": to }));
        }
        if run.flags.json { run.print_json(&objects) } else { run.print(text) }?;
        Ok(if objects.is_empty() { Status::SUCCESS } else { Status::NEGATIVE })
    }
}

impl ApplyArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        self.writing.carry_out(run, opener, &self.file, |file| {
            // The flags say what FILE is.
            let source = opener.open_as(&self.changes, &ReadOptions::default(), Mode::Read)?;
            let source = opener.like(source, &self.changes, file)?.contents()?;
            let edits = edits_to_apply(&*file.contents_to_change()?, &source, &|entry| {
                file.is_secret(entry)
            });
            file.edit(edits.map_err(|error| error.in_file(file.store.path()))?)
        })
    }
}

impl MergeArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        if is_standard_input(&self.ours) && !self.prints {
            return Err(usage("the standard input can't be replaced with the result", "add -p"));
        }
        let paths = [&self.ours, &self.base, &self.theirs];
        let opened = paths.iter().map(|path| opener.unparsed(path));
        let (files, bytes): (Vec<_>, Vec<_>) = opened.collect::<Result<_>>()?;
        let names = files.iter().zip(paths).map(|(file, path)| match file.store.address.path() {
            Some(_) => path.to_string_lossy().into_owned(),
            None => file.store.path().to_string(),
        });
        let names: Vec<String> = names.collect();
        let known = files.iter().find(|file| file.store.detection.decided_by != DecidedBy::Nothing);
        let merge = Merge {
            detection: &known.unwrap_or(&files[0]).store.detection,
            is_secret: &|entry| files[0].is_secret(entry),
            // Git's temporary names would say nothing.
            labels: if self.flags.name.is_some() {
                ["ours", "theirs"]
            } else {
                [&names[0], &names[2]]
            },
            winner: self
                .takes_ours
                .then_some(MergeSide::Ours)
                .or(self.takes_theirs.then_some(MergeSide::Theirs)),
        };
        let merged =
            merge.of([0, 1, 2].map(|number| (names[number].as_str(), bytes[number].as_slice())))?;
        if let Some(warning) = merged.warning {
            files[0].warn(warning);
        }
        if self.prints {
            run.print(&merged.bytes)?;
        } else {
            files[0].with_store(|store, access, warnings| {
                store.replace_bytes((&bytes[0], &merged.bytes), access, warnings)
            })?;
        }
        if run.flags.json {
            run.print_json(&json!({ "changed": merged.bytes != bytes[0], "conflicts": merged.conflicts.len() }))?;
        }
        merged
            .conflicts
            .iter()
            .for_each(|conflict| run.note(&format!("{}: conflict in {conflict}", run.program())));
        Ok(if merged.conflicts.is_empty() { Status::SUCCESS } else { Status::NEGATIVE })
    }
}
