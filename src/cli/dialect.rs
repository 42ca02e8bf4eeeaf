//! Where the commands imitate the program that a layout stands for.

use super::Status;
use crate::App;

/// How the commands behave under one layout.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// Listings call the top of a file `[DEFAULT]` where it follows a section.
    pub(super) labels_top_of_file: bool,
    /// The exit status for an option that isn't set.
    pub(super) not_set: Status,
    /// The exit status for wrong usage.
    pub(super) usage: Status,
    /// The binary accepts `-q`, `-v` and `--no-plugins`, and ignores them.
    pub(super) ignores_global_flags: bool,
}

const USUAL: Dialect = Dialect {
    labels_top_of_file: true,
    not_set: Status::NEGATIVE,
    usage: Status::USAGE,
    ignores_global_flags: false,
};

const BREEZY: Dialect = Dialect {
    labels_top_of_file: false,
    not_set: Status::FAILURE,
    usage: Status::FAILURE,
    ignores_global_flags: true,
};

impl Dialect {
    pub(super) fn of_layout(name: Option<&str>) -> Self {
        if name == Some("breezy") { BREEZY } else { USUAL }
    }

    pub(super) fn of(app: &App) -> Self {
        Self::of_layout(app.layout_name)
    }
}
