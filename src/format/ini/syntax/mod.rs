//! One file of rules for each INI syntax.

mod breezy;
mod quotes;
mod standard;

use super::Rules;

pub(crate) const STANDARD: &dyn Rules = &standard::Standard;

/// The first that claims a file has it.
pub(crate) const ALL: &[&dyn Rules] = &[STANDARD, &breezy::Breezy];
