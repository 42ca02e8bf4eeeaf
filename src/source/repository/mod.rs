//! The git repository around a directory, read from its files.

mod reftable;

use std::path::{Path, PathBuf};

use crate::environment::Environment;

#[derive(Clone)]
pub(crate) struct Repository {
    /// This work tree's own directory, as it was reached.
    pub(crate) directory: PathBuf,
    /// What all its work trees share.
    pub(crate) common: PathBuf,
    /// Its work tree, or a bare one's own directory.
    pub(crate) top: PathBuf,
}

impl Repository {
    /// As git does, it goes up from where `start` really is, and into no directory of `$GIT_CEILING_DIRECTORIES`.
    pub(crate) fn around(start: &Path, environment: &Environment) -> Option<Self> {
        let files = environment.files();
        let listed =
            environment.var("GIT_CEILING_DIRECTORIES").into_iter().flat_map(std::env::split_paths);
        let ceilings: Vec<PathBuf> =
            listed.filter(|path| path.is_absolute()).map(|path| files.real_path(&path)).collect();
        let real = files.real_path(start);
        let mut upwards = real.ancestors().take_while(|directory| {
            *directory == real || ceilings.iter().all(|ceiling| ceiling != directory)
        });
        upwards.find_map(|directory| Self::at(directory, environment))
    }

    /// The repository whose work tree `top` is, or which it is itself.
    pub(crate) fn at(top: &Path, environment: &Environment) -> Option<Self> {
        let bare = || {
            let found = Self::with_directory(top, top, environment)?;
            ["objects", "refs"]
                .iter()
                .all(|name| environment.files().is_directory(&found.common.join(name)))
                .then_some(found)
        };
        Self::with_directory(&top.join(".git"), top, environment).or_else(bare)
    }

    /// In a linked work tree or a submodule, `mark` is a file that names the directory.
    pub(crate) fn with_directory(
        mark: &Path,
        top: &Path,
        environment: &Environment,
    ) -> Option<Self> {
        let files = environment.files();
        let directory = if files.is_directory(mark) {
            mark.to_owned()
        } else {
            files.real_path(&mark.with_file_name(files.note(mark)?.strip_prefix("gitdir:")?.trim()))
        };
        files.exists(&directory.join("HEAD")).then(|| {
            let shared = files
                .note(&directory.join("commondir"))
                .map(|path| files.real_path(&directory.join(path)));
            Self {
                common: shared.unwrap_or_else(|| directory.clone()),
                directory,
                top: top.to_owned(),
            }
        })
    }

    /// Whether it is a bare repository that lies in no `.git`. Git's own clones can hold such a one.
    pub(crate) fn is_bare(&self) -> bool {
        self.directory == self.top && self.top.components().all(|part| part.as_os_str() != ".git")
    }

    /// Whether a clone could have brought it. Git brings no `.git`, but other tools do.
    pub(crate) fn may_be_cloned(&self, environment: &Environment) -> bool {
        let is_other_tree = |directory: &Path| {
            [".hg", ".bzr"].iter().any(|mark| environment.files().exists(&directory.join(mark)))
        };
        self.is_bare()
            || (environment.files().is_symlink(&self.common.join("config"))
                && self.top.ancestors().any(is_other_tree))
    }

    pub(crate) fn branch(&self, environment: &Environment) -> Option<String> {
        let files = environment.files();
        let target = match files.note(&self.directory.join("HEAD"))?.strip_prefix("ref:")?.trim() {
            // A repository in the reftable format keeps a dummy here.
            "refs/heads/.invalid" => reftable::head(&self.directory.join("reftable"), files)?,
            target => target.to_owned(),
        };
        target.strip_prefix("refs/heads/").map(str::to_owned)
    }
}
