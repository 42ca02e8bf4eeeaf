//! The files that an include stands for.

use std::path::{Component, Path, PathBuf};

use super::SourceContext;
use super::file::files_in;
use crate::document::{Include, IncludeKind};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::glob_matches;
use crate::transport::{Address, url_scheme};
use crate::util::limits;

/// Decides the conditions that another program's includes have.
pub(crate) trait Conditions: Send + Sync {
    /// Why `condition`, which stands in the file `from`, doesn't hold; `None` if it does.
    fn unmet(
        &self,
        condition: &str,
        from: &Address,
        context: &dyn SourceContext,
    ) -> Result<Option<Unmet>>;
}

pub(crate) struct Unmet {
    pub(crate) reason: String,
    /// It could hold nowhere.
    pub(crate) is_hopeless: bool,
}

/// The files that `include` names from the file `from`, weakest first. Only a glob needs them to exist.
pub(crate) fn targets(
    include: &Include,
    from: &Address,
    environment: &Environment,
) -> Result<Vec<Address>> {
    let named = match include.kind {
        IncludeKind::FileWithVariables => with_variables(&include.path, environment),
        _ => include.path.clone(),
    };
    let named = environment.with_users_home(&named).unwrap_or(named);
    let path = Path::new(&named);
    let is_many = matches!(include.kind, IncludeKind::Directory(_))
        || (include.kind == IncludeKind::Glob && named.contains(['*', '?', '[']));
    let is_relative = path.is_relative() && !path.starts_with("~");
    if url_scheme(&named).is_some() || (from.path().is_none() && is_relative && is_many) {
        let error = Error::new(
            ErrorKind::Syntax,
            "an include can't name a URL, nor several files on a server",
        );
        return Err(error.with_cure("name one path, or give the remote file a layer of its own"));
    } else if from.path().is_none() && is_relative {
        return Ok(vec![from.beside(&named, environment)?]);
    }
    let directory = from.path().and_then(Path::parent);
    let paths = match include.kind {
        IncludeKind::Glob if is_many => matching(path, directory, environment)?,
        IncludeKind::Directory(extension) => {
            let directory = Address::parse(path, directory, environment)?;
            files_in(directory.path().unwrap_or(path), &[extension], environment)?
        }
        _ => return Ok(vec![Address::parse(path, directory, environment)?]),
    };
    Ok(paths.into_iter().map(Address::from_path).collect())
}

/// The files that match `pattern`, sorted. As in a shell, a wildcard matches no leading dot.
fn matching(
    pattern: &Path,
    directory: Option<&Path>,
    environment: &Environment,
) -> Result<Vec<PathBuf>> {
    let (start, pattern) = match pattern.strip_prefix("~") {
        Ok(below) => (environment.home(), below),
        Err(_) => (directory, pattern),
    };
    let files = environment.files();
    let mut found = vec![start.unwrap_or(Path::new("/")).to_owned()];
    let mut listed = 0;
    for component in pattern.components() {
        let glob = component.as_os_str().to_string_lossy();
        if !matches!(component, Component::Normal(_)) || !glob.contains(['*', '?', '[']) {
            found.iter_mut().for_each(|path| path.push(component));
            continue;
        }
        let fits = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            glob_matches(&glob, &name) && (glob.starts_with('.') || !name.starts_with('.'))
        };
        for directory in std::mem::take(&mut found) {
            found.extend(files.list(&directory)?.into_iter().filter(fits));
            listed += 1;
            if listed + found.len() > limits::INCLUDED_FILES {
                return Err(too_many());
            }
        }
    }
    found.retain(|path| files.exists(path) && !files.is_directory(path));
    found
        .iter()
        .map(|path| Ok(Address::parse(path, None, environment)?.path().unwrap_or(path).to_owned()))
        .collect()
}

/// A variable that isn't set stays as it is written.
fn with_variables(path: &str, environment: &Environment) -> String {
    let mut pieces = path.split('$');
    let mut expanded = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let bare = || {
            piece.split_at(
                piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len()),
            )
        };
        let (name, rest) =
            piece.strip_prefix('{').and_then(|inside| inside.split_once('}')).unwrap_or_else(bare);
        match environment.var(name) {
            Some(value) => expanded.extend([&value.to_string_lossy(), rest]),
            None => expanded.extend(["$", piece]),
        }
    }
    expanded
}

pub(crate) fn too_many() -> Error {
    Error::new(
        ErrorKind::Limit,
        "the includes come to more than the limit of 10,000 files or 64 MiB",
    )
    .with_cure("look for a file that is included many times over")
}
