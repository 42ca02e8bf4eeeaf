//! `diff`.

use std::fmt::Write;
use std::path::PathBuf;

use super::flags::selector;
use super::run::{GREEN, Paint, RED, Run};
use super::{Flags, Status};
use crate::Result;
use crate::matcher::PROFILE;
use crate::report::Difference;
use crate::util::text::printable;

pub(super) const ABOUT: &str =
    "Show which values differ in another directory, profile or selection";

/// The `diff` command.
#[derive(Clone, Debug, clap::Args)]
#[command(
    about = ABOUT,
    after_help = "Examples:\n  diff --to-directory ../other\n  diff --profile beta --to-profile prod"
)]
#[command(group = clap::ArgGroup::new("other").required(true).multiple(true))]
pub struct Diff {
    /// The other directory or URL
    #[arg(long, value_name = "LOCATION", group = "other")]
    to_directory: Option<PathBuf>,
    /// The other profiles, in place of the selected ones
    #[arg(long, value_name = "PROFILE", group = "other")]
    to_profile: Vec<String>,
    /// Other values for these axes
    #[arg(long, value_name = "AXIS=VALUE", value_delimiter = ',', value_parser = selector, group = "other")]
    to_for: Vec<(String, String)>,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

/// `- NAME = VALUE` and `+ NAME = VALUE`, for each side that has a value.
pub(super) fn signed_lines(name: &str, sides: [&Option<String>; 2], paint: Paint) -> String {
    let mut text = String::new();
    for ((sign, style), value) in [('-', RED), ('+', GREEN)].into_iter().zip(sides) {
        if let Some(value) = value {
            let _ = writeln!(
                text,
                "{}",
                paint.on(style, format_args!("{sign} {} = {}", printable(name), printable(value)))
            );
        }
    }
    text
}

impl Diff {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let differences =
            run.stack()?.diff(&self.other_flags().stack_builder(&run.app).build()?)?;
        if run.flags.json {
            run.print_json(&differences)?;
            return Ok(Status::SUCCESS);
        }
        let lines = |own: &Difference| signed_lines(&own.name, [&own.from, &own.to], run.paint());
        run.print(differences.iter().map(lines).collect::<String>())?;
        Ok(Status::SUCCESS)
    }

    /// Our flags, with each axis that the other side names replaced.
    fn other_flags(&self) -> Flags {
        let profiles = self.to_profile.iter().map(|profile| (PROFILE.to_owned(), profile.clone()));
        let chosen: Vec<(String, String)> = self.to_for.iter().cloned().chain(profiles).collect();
        let is_replaced = |axis: &str| chosen.iter().any(|(other, _)| other == axis);
        let mut flags = Flags::clone(&self.flags);
        flags.directory = self.to_directory.clone().or(flags.directory);
        flags.profiles.retain(|_| !is_replaced(PROFILE));
        flags.selectors.retain(|(axis, _)| !is_replaced(axis));
        flags.selectors.extend(chosen);
        flags
    }
}
