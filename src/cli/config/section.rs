//! `config --remove-section` and `--rename-section`.

use super::Config;
use crate::cli::run::Run;
use crate::{Change, Result};

pub(super) fn run(config: &Config, run: &mut Run<'_>, old: &str, new: Option<&str>) -> Result<()> {
    let stack = run.stack()?;
    super::set::carry_out(config, run, &stack, vec![Change::of_section(old, new)])
}
