//! The Breezy layout: the files, scopes and options of `brz config`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{Location, Matcher};
use crate::option::{Declaration, DefaultValue, Kind, Owner, Preset};
use crate::resolve::{FileSource, LayerSpec, Shared};
use crate::transport::{Address, url_scheme};

pub(crate) const APP: &str = "breezy";
pub(crate) const LOCATIONS: &str = "locations";
pub(crate) const BRANCH: &str = "branch";

/// Name, type, default, `default_from_env` and `override_from_env`, between tabs.
const OPTIONS: &str = include_str!("breezy-options.tsv");

/// The directory of the user's files, and the name of the main one.
pub(crate) fn config_directory(environment: &Environment) -> Option<(PathBuf, &'static str)> {
    let exists = |directory: &PathBuf| environment.files().is_directory(directory);
    let breezy = environment
        .path_in("BRZ_HOME")
        .or_else(|| environment.config_home())
        .map(|base| base.join(APP));
    let bazaar = || match environment.path_in("BZR_HOME") {
        Some(base) => Some(base.join(".bazaar")),
        None => environment
            .config_home()
            .map(|base| base.join("bazaar"))
            .filter(exists)
            .or_else(|| Some(environment.home()?.join(".bazaar"))),
    };
    let legacy = if breezy.as_ref().is_some_and(exists) { None } else { bazaar().filter(exists) };
    legacy
        .map(|directory| (directory, "bazaar.conf"))
        .or(breezy.map(|directory| (directory, "breezy.conf")))
}

/// The layers between `runtime` and `default`. Each stack fills in its own branch's file.
pub(crate) fn layers(environment: &Environment) -> Vec<LayerSpec> {
    let directory = config_directory(environment);
    let in_config = |file: Option<&str>| match &directory {
        Some((directory, main)) => {
            FileSource::Exact(Arc::new(Address::from_path(directory.join(file.unwrap_or(main)))))
        }
        None => FileSource::Homeless,
    };
    vec![
        LayerSpec::file(LOCATIONS, in_config(Some("locations.conf")), Matcher::Location),
        LayerSpec::file(BRANCH, FileSource::Homeless, Matcher::Name(String::new())),
        LayerSpec::file(APP, in_config(None), Matcher::Name("DEFAULT".to_owned())),
    ]
}

pub(crate) fn declarations() -> impl Iterator<Item = Declaration> {
    let owner = Owner::host(APP);
    OPTIONS.lines().skip(1).map(move |line| {
        let mut columns = line.split('\t');
        let [name, kind, default, default_from_env, override_from_env] =
            std::array::from_fn(|_| columns.next().unwrap_or(""));
        let variables = |list: &str| list.split_terminator(',').map(str::to_owned).collect();
        Declaration {
            kind: Kind::from_name(kind).unwrap_or_default(),
            default: (!default.is_empty()).then(|| Preset {
                value: DefaultValue::Text(default.to_owned()),
                owner: owner.clone(),
                base: None,
            }),
            default_from_env: variables(default_from_env),
            override_from_env: variables(override_from_env),
            ..Declaration::new(name, owner.clone())
        }
    })
}

pub(crate) struct Branch {
    pub(crate) root: Location,
    pub(crate) file: Address,
}

/// The branch that holds `location`. A URL is taken for a branch's root, without asking the server.
pub(crate) fn find_branch(
    app: &Shared,
    given: &Path,
    location: &Location,
) -> Result<Option<Branch>> {
    let files = app.environment.files();
    let Some(directory) = &location.directory else {
        let is_reachable = given
            .to_str()
            .and_then(url_scheme)
            .is_some_and(|scheme| app.environment.memory.is_some() || app.stores.supports(scheme));
        return is_reachable.then(|| branch_at(app, given)).transpose();
    };
    let Some(root) =
        directory.ancestors().find(|root| files.is_directory(&root.join(".bzr/branch")))
    else {
        return Ok(None);
    };
    let reference = root.join(".bzr/branch/location");
    if !files.exists(&reference) {
        // The location's own `,branch=` still names the branch.
        let branch = branch_at(app, root)?;
        return Ok(Some(if root == directory {
            Branch { root: location.clone(), ..branch }
        } else {
            branch
        }));
    }
    let broken = |cause: &str| {
        let error =
            Error::new(ErrorKind::Io, format!("this lightweight checkout's branch {cause}"));
        error
            .in_file(&reference.to_string_lossy())
            .with_cure("point the checkout at its branch with `brz switch --force`")
    };
    let target = app
        .read_note(&Address::from_path(reference.clone()))
        .filter(|target| !target.is_empty())
        .ok_or_else(|| broken("is not named"))?;
    let branch = branch_at(
        app,
        &if url_scheme(&target).is_some() { target.into() } else { root.join(target) },
    )?;
    match branch.file.path().and_then(Path::parent) {
        Some(directory) if !files.is_directory(directory) => {
            Err(broken(&format!("is not at {}", branch.root.text())))
        }
        _ => Ok(Some(branch)),
    }
}

fn branch_at(app: &Shared, given: &Path) -> Result<Branch> {
    let root = Location::parse(given, &app.environment)?;
    let file = match &root.directory {
        Some(directory) => Address::from_path(directory.join(".bzr/branch/branch.conf")),
        None => {
            let url = format!(
                "{}/.bzr/branch/branch.conf",
                Location::without_parameters(&given.to_string_lossy())
            );
            Address::parse(Path::new(&url), None, &app.environment)?
        }
    };
    Ok(Branch { root, file })
}
