//! The branch at a location, of Bazaar's format or git's.

use std::path::{Path, PathBuf};

use crate::document::{Row, Table, Traits};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::Location;
use crate::name::Naming;
use crate::origin::Origin;
use crate::resolve::Shared;
use crate::source::repository::Repository;
use crate::source::{Found, Given, LayerKind, LayerSource, SourceContext, SourceQuery, Writes};
use crate::transport::{Address, url_scheme};

/// What `{nick}` falls back on. No option can have this name.
pub(super) const OWN_NICKNAME: &str = ":nickname";

pub(super) struct Branch {
    pub(super) root: Location,
    pub(super) file: Address,
    pub(super) is_git: bool,
    pub(super) nickname: String,
}

impl LayerSource for Branch {
    fn kind(&self) -> LayerKind {
        LayerKind::FoundFiles
    }

    fn find(&self, context: &dyn SourceContext, _scope: &str) -> Result<Vec<Found>> {
        let found = match self.file.path().zip(self.root.directory.as_ref()) {
            Some((path, root)) if self.is_git => return identity(context, path, root),
            Some((path, root)) => Found::published(path.to_owned(), root),
            None => Found::file(self.file.clone()),
        };
        Ok(vec![Found { writes: Writes::Always, ..found }])
    }
}

/// What `brz` takes from a git repository's own file.
fn identity(context: &dyn SourceContext, path: &Path, root: &Path) -> Result<Vec<Found>> {
    let environment = context.environment();
    if Repository::at(root, environment).is_some_and(|found| found.may_be_cloned(environment))
        && let Some(refusal) = context.gate().repository_file(path, root)?
    {
        context.warn(refusal);
        return Ok(Vec::new());
    }
    let contents = context.read(path, "git")?;
    let shown = path.to_string_lossy();
    let user = |key: &str| contents.named(&format!("user.{key}")).pop();
    let row = |name: &str, entry: usize, text: String| Row {
        line: contents.line(entry),
        file: Some(shown.as_ref().into()),
        ..Row::new(name, text)
    };
    let text = |entry: usize| contents.value(entry).text.into_owned();
    let email = user("email").map(|email| {
        row(
            "email",
            email,
            user("name")
                .map_or_else(|| text(email), |name| format!("{} <{}>", text(name), text(email))),
        )
    });
    let key = user("signingkey").map(|key| row("gpg_signing_key", key, text(key)));
    let traits = Traits { naming: Naming::EXACT, ..Traits::VERBATIM };
    Ok(vec![Found::table(Table::new(email.into_iter().chain(key).collect()).with_traits(traits))])
}

pub(super) struct Nickname(pub(super) String);

impl LayerSource for Nickname {
    fn kind(&self) -> LayerKind {
        LayerKind::ByName
    }

    fn is_open(&self, _context: &dyn SourceContext) -> bool {
        true
    }

    fn define(&self, context: &dyn SourceContext, asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        let given = || {
            Given::new(
                asked.name,
                self.0.clone(),
                Origin::from_source(asked.scope, "its name"),
                context,
            )
        };
        Ok((asked.name == OWN_NICKNAME).then(given).into_iter().collect())
    }
}

/// The branch that holds `location`. A URL is taken for a branch's root, without asking the server.
pub(super) fn find(app: &Shared, given: &Path, location: &Location) -> Result<Option<Branch>> {
    let environment = &app.environment;
    let files = app.environment.files();
    let Some(directory) = &location.directory else {
        let scheme = given.to_str().and_then(url_scheme);
        let is_reachable = scheme
            .is_some_and(|scheme| environment.memory.is_some() || app.stores.supports(scheme));
        return is_reachable.then(|| at(app, given, location.clone())).transpose();
    };
    for root in directory.ancestors() {
        if files.is_directory(&root.join(".bzr/branch"))
            || files.is_directory(&root.join(".bzr/branches"))
        {
            return of_bazaar(app, location.moved_to(root.to_owned()), root);
        } else if let Some(repository) = Repository::at(root, environment) {
            let root = location.moved_to(root.to_owned());
            let file = Address::from_path(repository.common.join("config"));
            return Ok(Some(Branch {
                nickname: repository.branch(environment).unwrap_or_else(|| "HEAD".to_owned()),
                root,
                file,
                is_git: true,
            }));
        }
    }
    Ok(None)
}

/// A checkout, and a tree that was switched to a colocated branch, only point to theirs.
fn of_bazaar(app: &Shared, location: Location, root: &Path) -> Result<Option<Branch>> {
    let files = app.environment.files();
    let reference = root.join(".bzr/branch/location");
    if location.branch().is_some() || !files.exists(&reference) {
        let branch = at(app, root, location)?;
        return Ok(Some(branch).filter(|branch| branch.is_there(app)));
    }
    let broken = |cause: &str| {
        let error =
            Error::new(ErrorKind::Io, format!("this lightweight checkout's branch {cause}"));
        error
            .in_file(&reference.to_string_lossy())
            .with_cure("point the checkout at its branch with `brz switch --force`")
    };
    let target = files
        .note(&reference)
        .filter(|target| !target.is_empty())
        .ok_or_else(|| broken("is not named"))?;
    let target: PathBuf =
        if url_scheme(&target).is_some() { target.into() } else { root.join(target) };
    let branch = at(app, &target, Location::parse(&target, &app.environment)?)?;
    if branch.is_there(app) {
        Ok(Some(branch))
    } else {
        Err(broken(&format!("is not at {}", branch.root.text())))
    }
}

impl Branch {
    fn is_there(&self, app: &Shared) -> bool {
        self.file
            .path()
            .and_then(Path::parent)
            .is_none_or(|directory| app.environment.files().is_directory(directory))
    }
}

fn at(app: &Shared, given: &Path, root: Location) -> Result<Branch> {
    let colocated = root.branch().filter(|name| !name.is_empty());
    if colocated
        .as_ref()
        .is_some_and(|name| name.split(['/', '\\']).any(|part| ["", ".."].contains(&part)))
    {
        return Err(Error::new(ErrorKind::Usage, "this is no name for a branch")
            .with_cure("`brz branches` lists them"));
    }
    let below = colocated.as_ref().map_or_else(
        || ".bzr/branch/branch.conf".to_owned(),
        |name| format!(".bzr/branches/{name}/branch.conf"),
    );
    let file = match &root.directory {
        Some(directory) => Address::from_path(directory.join(below)),
        None => {
            let url = format!(
                "{}/{}",
                Location::without_parameters(&given.to_string_lossy()),
                Location::escaped(&below)
            );
            Address::parse(Path::new(&url), None, &app.environment)?
        }
    };
    let nickname = colocated.as_deref().or(root.text().rsplit('/').next()).unwrap_or("").to_owned();
    Ok(Branch { root, file, is_git: false, nickname })
}
