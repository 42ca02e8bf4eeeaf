//! Sections of definitions, from INI, foreign formats and the command line.

mod change;
mod file;

pub(crate) use crate::format::contents::{Contents, Format, Shape};
pub(crate) use crate::format::table::{Row, Table};
pub use change::OnConflict;
pub(crate) use change::{Action, Edit};
#[cfg(feature = "cli")]
pub(crate) use file::Writing;
pub(crate) use file::{Access, Store, Stores};
