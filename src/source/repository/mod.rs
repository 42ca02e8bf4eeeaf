//! The git repository around a directory, read from its files.

use std::path::{Path, PathBuf};

use crate::environment::Environment;

pub(crate) struct Repository {
    directory: PathBuf,
}

impl Repository {
    pub(crate) fn around(start: &Path, environment: &Environment) -> Option<Self> {
        let files = environment.files();
        let mark = start
            .ancestors()
            .map(|directory| directory.join(".git"))
            .find(|mark| files.exists(mark))?;
        if files.is_directory(&mark) {
            return Some(Self { directory: mark });
        }
        // In a linked work tree or a submodule, `.git` is a file that names the directory.
        Some(Self {
            directory: mark.with_file_name(files.note(&mark)?.strip_prefix("gitdir:")?.trim()),
        })
    }

    pub(crate) fn branch(&self, environment: &Environment) -> Option<String> {
        let head = environment.files().note(&self.directory.join("HEAD"))?;
        // A repository in the reftable format keeps a dummy here.
        head.strip_prefix("ref: refs/heads/")
            .filter(|branch| *branch != ".invalid")
            .map(str::to_owned)
    }
}
