//! Listings, explanations, findings, differences and exports, as data.
//!
//! These come from methods of [`Stack`](crate::Stack). With the `serde` feature they serialize to
//! what `--json` prints. Secrets are masked in all but exports, unless the stack was built with
//! [`show_secrets`](crate::StackBuilder::show_secrets).

mod check;
mod diff;
mod excerpt;
mod explain;
mod export;
mod files;
mod finding;
mod idle;
mod lint;
mod listing;
mod loops;
mod nested;
mod options;
mod related;
mod selections;
mod tree;
mod typed;
mod variables;

pub use diff::Difference;
pub use explain::{Explanation, Reference, Related, Selection, Step, Usage};
pub use export::ExportFormat;
pub use files::FileInfo;
pub use finding::Finding;
pub use listing::Definition;
#[cfg(feature = "cli")]
pub(crate) use listing::{Line, each_line};
pub use options::OptionInfo;

pub(crate) use self::check::check;
pub(crate) use self::diff::diff;
pub(crate) use self::explain::explain;
pub(crate) use self::export::{export, export_typed, to_ini, variables};
pub(crate) use self::files::files;
pub(crate) use self::listing::definitions;
pub(crate) use self::options::options;
