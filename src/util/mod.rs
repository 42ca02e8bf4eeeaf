//! Small tools that know nothing of configuration files.

pub(crate) mod few;
pub(crate) mod interner;
pub(crate) mod limits;
pub(crate) mod list;
pub(crate) mod near;
pub(crate) mod number;
pub(crate) mod scan;
pub(crate) mod sort;
pub(crate) mod sync;
pub(crate) mod text;
