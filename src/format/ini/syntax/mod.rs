//! One file of rules for each INI syntax.

mod aws;
mod breezy;
mod desktop;
mod editorconfig;
pub(crate) mod git;
mod hg;
mod mysql;
mod php;
mod plain;
mod python;
mod quotes;
mod standard;
mod systemd;

use super::Rules;

pub(crate) const STANDARD: &dyn Rules = &standard::Standard;

/// The first that claims a file has it.
pub(crate) const ALL: &[&dyn Rules] = &[
    STANDARD,
    &breezy::Breezy,
    &git::Git,
    &hg::Mercurial,
    &python::Python,
    &aws::Aws::Config,
    &aws::Aws::Credentials,
    &systemd::Systemd,
    &desktop::Desktop,
    &php::Php,
    &mysql::MySql,
    &editorconfig::EditorConfig,
    &plain::Plain,
];
