//! `file diff`, `apply` and `merge`.

use std::path::PathBuf;

use serde_json::json;

use super::FileFlags;
use super::open::{Opener, is_standard_input};
use super::write::WritingFlags;
use crate::Result;
use crate::cli::Status;
use crate::cli::diff::signed_lines;
use crate::cli::run::{Run, usage};
use crate::compare::{differences};
use crate::format::DecidedBy;
use crate::store::ReadOptions;
use crate::util::text::masked;

#[derive(clap::Args)]
pub(super) struct DiffArguments {
    a: PathBuf,
    b: PathBuf,
    #[command(flatten)]
    pub(super) flags: FileFlags,
}

impl DiffArguments {
    pub(super) fn execute(&self, run: &mut Run<'_>, opener: &Opener) -> Result<Status> {
        let (a, b) = (opener.open(&self.a)?, opener.open(&self.b)?);
        a.contents_quietly()?;
        let b = opener.like(b, &self.b, &a)?;
        let a = opener.like(a, &self.a, &b)?;
        let mut text = String::new();
        let mut objects = Vec::new();
        for difference in differences([&*a.contents()?, &*b.contents()?]) {
            let is_secret =
                difference.is_secret || a.state.plan.registry.is_secret(&difference.dotted_name);
            let [from, to] = difference.sides.map(|side| {
                side.map(|value| masked(&value, is_secret, run.flags.show_secrets).into_owned())
            });
            text.push_str(&signed_lines(&difference.name, [&from, &to], run.paint()));
            objects.push(json!({ "name": difference.name, "from": from, "to": to }));
        }
        if run.flags.json { run.print_json(&objects) } else { run.print(text) }?;
        Ok(if objects.is_empty() { Status::SUCCESS } else { Status::NEGATIVE })
    }
}
