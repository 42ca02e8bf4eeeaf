//! Bounds that keep a hostile or broken input from taking all time or memory.

use std::time::Duration;

use crate::error::{Error, ErrorKind};
use crate::util::text::excerpt;

pub(crate) const FILE_BYTES: usize = 64 << 20;
pub(crate) const VALUE_BYTES: usize = 1 << 20;
pub(crate) const REFERENCE_DEPTH: usize = 256;
/// For sections, conditions, and the nesting of YAML, JSON and TOML.
pub(crate) const NESTING: usize = 64;
/// Values on a reference cycle can't be remembered, so their evaluations are counted instead.
pub(crate) const CYCLE_STEPS: usize = 10_000;
/// For all the values of one lookup, one cache or one export together.
pub(crate) const TOTAL_BYTES: usize = 256 << 20;
/// What one file's headers add to its names, since each counts once for every option below it.
pub(crate) const NAME_BYTES: usize = 512 << 20;
/// Names that differ only in letter case or the like, each of which is compared with all the others.
pub(crate) const SPELLINGS: usize = 64;
pub(crate) const INCLUDE_DEPTH: usize = 16;
/// For one layer, counting a file each time that it is included.
pub(crate) const INCLUDED_FILES: usize = 10_000;
/// Options that sections inherit from a section of defaults, all told.
pub(crate) const INHERITED_OPTIONS: usize = 4_000_000;
/// The `glob` crate recurses once for each `*`.
pub(crate) const GLOB_STARS: usize = 256;
pub(crate) const TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) fn file_too_large(path: &str) -> Error {
    Error::new(ErrorKind::Limit, "the file is larger than the limit of 64 MiB")
        .in_file(path)
        .with_cure("check that this is the right file, or split it")
}

pub(crate) fn total_too_large() -> Error {
    Error::new(ErrorKind::Limit, "the values together exceed the limit of 256 MiB")
        .with_cure("look for references that repeat a large value")
}

pub(crate) fn too_many_spellings(name: &str) -> Error {
    let cause = format!("`{}` is spelled in more ways than the limit of 64", excerpt(name));
    Error::new(ErrorKind::Limit, cause).with_cure("make the names differ in more than letter case")
}
